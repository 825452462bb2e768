"""The data that the check hands on are taken only while they are those of the files."""

import pytest

import epitail
from epitail import archive
from epitail.pipeline import handover
from epitail.pipeline.fingerprints import checksum

SOURCE = {"counts": "counts.csv"}


@pytest.fixture
def counts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (file := tmp_path / "counts.csv").write_text("week,a,b\n2024-W01,1,0\n2024-W02,2,3\n")
    handover.leave("study", epitail.read_counts(**SOURCE), SOURCE, {file.name: checksum(file)})
    return file


def test_they_are_taken_once_with_their_notes(counts, capsys):
    assert handover.take("study", SOURCE, [counts.name], "data.npz")
    assert archive.load("data.npz").counts.tolist() == [[1, 0], [2, 3]]
    assert "ISO weeks" in capsys.readouterr().out
    assert not handover.take("study", SOURCE, [counts.name], "again.npz")


def test_not_after_a_change(counts):
    assert not handover.take("study", SOURCE | {"calendar": "mmwr"}, [counts.name], "data.npz")
    counts.write_text(counts.read_text().replace(",3", ",4"))
    assert not handover.take("study", SOURCE, [counts.name], "data.npz")
    assert not list(counts.parent.glob("*data*"))
