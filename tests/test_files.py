import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epitail.files import atomic, read_table, write_table


def test_text_never_becomes_a_spreadsheet_formula(tmp_path):
    names = ["=1+1", "+49", "-x", "@SUM(A1)", "\t=1", "plain", "03401"]
    write_table(pd.DataFrame({"region": names, "=value": -1.5}), tmp_path / "t.csv")
    raw = pd.read_csv(tmp_path / "t.csv", dtype=str)
    assert raw["region"].tolist() == ["'" + name for name in names[:5]] + names[5:]
    assert raw["'=value"].tolist() == ["-1.5"] * 7


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text("'=+-@0NA,\"\n\r é", min_size=1), min_size=1, max_size=4))
def test_any_text_is_read_back(tmp_path_factory, keys):
    path = tmp_path_factory.getbasetemp() / "text.csv"
    write_table(pd.DataFrame({"region": keys, "value": 1.0}), path)
    assert read_table(path)["region"].tolist() == keys


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    (tmp_path / ".a.csv.123.partial").write_text("left by a killed job")
    with pytest.raises(OSError, match="full"), atomic(tmp_path / "a.csv") as partial:
        partial.write_text("half")
        raise OSError("full")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.csv": "old"}
