"""The paper at its full size."""

import numpy as np
import pandas as pd
import pytest

from epitail.files import read_table, write_table
from epitail_paper.comparison import compare
from paths import RESOURCES
from runs import snakemake


@pytest.mark.long
def test_every_judged_number_is_within_tolerance(paper_run):
    comparison = read_table(paper_run / "results/paper/comparison.csv")
    published = read_table(RESOURCES / "published.csv")
    pd.testing.assert_frame_equal(comparison[list(published)], published)
    judged = comparison.dropna(subset="tolerance")
    assert judged[~((judged["reproduced"] - judged["published"]).abs() <= judged["tolerance"])].to_dict("records") == []
    assert "205 of 205 published numbers are within tolerance" in (paper_run / "output.txt").read_text()
    assert "Nothing to be done" in snakemake(paper_run, "--cores=1")


def test_the_comparison_takes_medians_of_converged_fits_and_can_fail(tmp_path):
    values = {
        "model": ["a", "a", "a", "a", "b"],
        "x": [0.0, 1.0, 5.0, 90.0, 2.0],
        "converged": [True] * 3 + [False, True],
    }
    write_table(pd.DataFrame(values), tmp_path / "t.csv")
    rows = [
        "t,model=a,x,exp,2.7,0.02",
        "t,model=b,x,,2.2,0.1",
        "t,model=b,x,,2,",
        "t,model=c,x,,1,9",
        "u,model=a,x,,1,9",
    ]
    (tmp_path / "p.csv").write_text("\n".join(["file,where,column,transform,published,tolerance", *rows]))
    result = compare(tmp_path / "p.csv", {"t": tmp_path / "t.csv"})
    np.testing.assert_allclose(result["reproduced"], [np.e, 2, 2, np.nan, np.nan])
    assert result["within_tolerance"].tolist() == [True, False, pd.NA, False, False]
