"""A fit warns where what looks like spread is something else, and not where it is spread."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import epitail
from branching import fitted, traced
from epitail.cases.fit import fit_cases
from epitail.config.case_models import CaseModel

OFFSET = "offset(log(population_density))"


@pytest.fixture(scope="module")
def towns():
    """Independent cases, most of them in three towns, and a map that has the population."""
    rng, people = np.random.default_rng(3), np.full(100, 1000)
    people[[12, 47, 83]] = 100_000
    squares = [shapely.box(x, y, x + 10, y + 10) for x in range(0, 100, 10) for y in range(0, 100, 10)]
    columns = {"region": [f"R{k}" for k in range(100)], "population": people, "crowding": people / 7}
    home = rng.choice(100, 500, p=people / people.sum())
    table = pd.DataFrame({"time": rng.uniform(0, 200, 500)})
    table["x"] = home // 10 * 10 + rng.uniform(0, 10, 500)
    table["y"] = home % 10 * 10 + rng.uniform(0, 10, 500)
    return table, epitail.read_cases(table, geopandas.GeoDataFrame(columns, geometry=squares), crs="km", map_crs="km")


def fit_with(cases, endemic):
    return fit_cases(cases, CaseModel(endemic=endemic, epidemic="1", kernel="gaussian", infectious_days=14))


def test_an_unused_population_is_named_with_its_offset(towns):
    [warning] = fit_with(towns[1], "1").warnings
    assert OFFSET in warning


@pytest.mark.parametrize("endemic", [f"1 + {OFFSET}", "1 + log(crowding)"])
def test_with_the_population_under_any_name_the_spread_is_gone(towns, endemic):
    fit = fit_with(towns[1], endemic)
    assert not any("population" in warning for warning in fit.warnings)
    assert fit.reproduction(within_study=False)["lower"][0] < 0.01


def test_towns_that_no_map_shows_are_doubted_too(towns):
    [warning] = fitted(towns[0], kernel="gaussian").warnings
    assert "such as towns" in warning


@pytest.mark.parametrize(("background", "r", "days"), [(13, 2.5, 30), (60, 0.6, 100), (5, 2, 35)])
def test_real_spread_is_not_doubted(background, r, days):
    assert fitted(traced(0, background, r, days), intervals="normal").warnings == ()


def test_a_limit_on_distance_is_doubted_only_if_infections_reach_it():
    table = traced(0, 60, 0.8, 100)
    assert fitted(table, max_distance_km=20).warnings == ()
    assert "cuts the infections off at 4 km" in fitted(table, max_distance_km=4).warnings[-1]
