import os
import re
import sys
from pathlib import Path

import pytest

from epitail.files import read_table
from paths import ROOT
from runs import call, jobs


@pytest.mark.long
def test_the_tutorial_as_typed(tmp_path):
    blocks = re.findall(r"```(sh|yaml)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)
    add_model = "cat > model.txt <<'END'\n{}END\nsed -i.old '/^    models:/r model.txt' config.yaml\n"
    script = "".join(add_model.format(text) if language == "yaml" else text for language, text in blocks)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    call(["bash", "-ec", script], tmp_path, env=os.environ | {"PATH": path})

    refitted = [
        job
        for job in jobs(max((tmp_path / "measles/.snakemake/log").iterdir()).read_text())
        if job.startswith("fit_counts")
    ]
    assert refitted == ["fit_counts measles vaccination"]
    for study, models in {"measles": 9, "meningococci": 3}.items():
        table = read_table(tmp_path / study / "results" / study / "models.csv")
        assert table["converged"].all()
        assert table["model"].nunique() == models
        assert (tmp_path / study / "results" / study / "report.html").is_file()
