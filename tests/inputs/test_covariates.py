"""Variables by region, by time and by both."""

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import describe, read_counts

COUNTS = pd.DataFrame({"week": ["2001-W51", "2001-W52", "2002-W01"], "01": [1, 0, 2], "02": 0, "03": 1})
nan = np.nan


def test_by_region(write, towns):
    table = write("name,vaccinated,kind / Elsewhere,0.1,town / Bünde,0.8,town / Aach,0.9,village / St. Cloud,,town")
    data = read_counts(COUNTS, towns, covariates=[table])
    np.testing.assert_array_equal(data.regions.table["vaccinated"], [0.9, 0.8, nan])
    assert (list(data.regions.table["kind"]), data.covariates) == (["village", "town", "town"], {})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,week,v / 2001,50,9 / 2001,51,1 / 2002,1,3 / 2002,2,4", [1, nan, 3, 4]),
        ("date,v / 2001-12-17,1 / 2001-12-24,2", [1, 2, nan]),
        ("date,v / 2001-12-23,1 / 2001-12-30,2 / 2002-01-06,3", [1, 2, 3]),
        ("month,v / 2001-12,1 / 2002-01,2", [1, 1, 2, 2, 2, 2, 2]),
        ("date,v / 2001-12-01,1 / 2002-01-01,2", [1, 1, 2, 2, 2, 2, 2]),
        ("year,v / 2001,1 / 2002,2", [1, 1] + [2] * 52),
        ("date,v / 2001-12-31,1 / 2002-12-31,2", [1, 1] + [2] * 52),
    ],
)
def test_by_time_with_the_future_and_with_gaps(text, expected, write):
    np.testing.assert_array_equal(read_counts(COUNTS, covariates=write(text)).covariates["v"], np.c_[expected])


def test_weeks_spread_over_days(write):
    daily = pd.DataFrame({"date": ["2020-01-05", "2020-01-06"], "a": [1, 0]})
    for text in ("week,v / 2020-W01,off / 2020-W02,on", "date,v / 2019-12-30,off / 2020-01-06,on"):
        assert read_counts(daily, covariates=write(text)).covariates["v"][:, 0].tolist() == ["off"] + ["on"] * 7


@pytest.mark.parametrize(
    "text",
    [
        "year,region,Pop / 2001,1,1 / 2001,2,1 / 2001,3,2 / 2002,3,5 / 2002,2,3 / 2002,1,2",
        "year,Bünde,Aach,St. Cloud / 2001,1,1,2 / 2002,3,2,5",
        "region,2001,2002 / 03,2,5 / 01,1,2 / 02,1,3",
    ],
)
def test_population_by_region_and_year(text, write, towns):
    data = read_counts(COUNTS, towns, covariates=write(text, "population.csv"))
    assert data.covariates["population_share"][:3].tolist() == [[0.25, 0.25, 0.5]] * 2 + [[0.2, 0.3, 0.5]]
    assert "population_share" not in data.regions.table
    assert "population, population_share" in describe(data).partition("by both:")[2]


def test_a_wide_frame_is_named_by_a_mapping():
    rain = COUNTS.set_index("week") / 2
    np.testing.assert_array_equal(read_counts(COUNTS, covariates={"rain": rain}).covariates["rain"], rain)
    with pytest.raises(InputError, match="does not name its variable"):
        read_counts(COUNTS, covariates=[rain])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,v / Aach,1 / Bünd,2 / St. Cloud,3", "line 3, column 'region'.*Did you mean 'Bünde'"),
        ("region,v / 01,1 / 02,2 / 03,high", "line 4, column 'v': 'high' is not a number"),
        ("region,v / 01,1 / 1,2", "line 3: '1' appears twice"),
        ("region,population / 01,1", "already is a variable 'population'"),
        ("date,v / 2001-12-17,1 / 2001-12-18,2", "shorter than the study's weeks"),
        ("year,v / 1990,1 / 1991,2", "None of its periods lies between 2001-W51 and 2002-W01"),
        ("t,v / 1,1 / 2,2", "cannot be matched to the study's periods"),
        ("u,v / 1,1 / 2,2 / 3,3", "None of its columns"),
    ],
)
def test_refusals(text, message, write, towns):
    with pytest.raises(InputError, match=message):
        read_counts(COUNTS, towns, covariates=[write(text)])
