import pytest

from paths import ROOT
from worked_examples import follow


@pytest.mark.long
@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/examples/*.md")), ids=lambda page: page.stem)
def test_a_worked_example_shows_what_its_commands_give(page, tmp_path):
    text, figures = follow(page, tmp_path)
    assert text == page.read_text(encoding="utf-8"), "`make examples` renews the outputs; then reread the words."
    assert figures
    assert all(result.is_file() for result in figures.values())
