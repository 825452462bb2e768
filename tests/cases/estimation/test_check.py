"""Mistakes are named before any fit."""

from dataclasses import replace

import numpy as np
import pytest

from epitail.cases.estimation.check import check_model, expected_pairs
from epitail.cases.fit import fit_cases
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.errors import ConfigError, ModelError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"endemic": "1 + densty"}, "unknown variable 'densty'. Did you mean 'density'"),
        ({"endemic": "1 + child"}, "unknown variable 'child'"),
        ({"epidemic": "1 + age"}, "unknown variable 'age'"),
        ({"endemic": "1 + region + density"}, "collinear: .*density"),
        ({"epidemic": "1 + child + I(1 - child)"}, "collinear: .*child"),
        ({"epidemic": "1 + log(child)"}, r"not finite for case \d"),
        ({"epidemic": "0"}, "nothing to estimate"),
        ({"endemic": "0 + offset(density)"}, "nothing to estimate"),
        ({"endemic": "1 + offset(log(density - 0.5))"}, r"cases are: \d+ \(region C, the block from day \d+\)"),
        ({"epidemic": "1", "kernel": {"form": "step", "knots_km": [2, 8, 9]}, "max_distance_km": 5}, "knots_km"),
    ],
)
def test_a_wrong_model_is_refused(outbreak, settings, message):
    for attempt in (check_model, fit_cases):
        with pytest.raises(ModelError, match=message):
            attempt(outbreak, CaseModel(**settings))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kernel": "step"}, "needs `knots_km`"),
        ({"kernel": {"form": "step", "knots_km": [3, 3]}}, "must increase"),
        ({"kernel": {"form": "gaussian", "knots_km": [3]}}, "belongs to the form `step`"),
        ({"kernel": {"form": "lagged_power_law", "peak": "widest"}}, "smooth kernel"),
        ({"time_kernel": "step"}, "needs `knots_days`"),
        ({"kernel": "gaussian", "epidemic": None}, "needs an epidemic part"),
    ],
)
def test_wrong_settings_are_refused(settings, message):
    with pytest.raises(ConfigError, match=message):
        CaseModel.parse({"epidemic": "1", **settings})


def test_ties_need_tie_breaking(imd, paper_model):
    with pytest.raises(ModelError, match=r"same time: \d+ and \d+.*same place: \d+ and \d+.*`tie_breaking`"):
        fit_cases(imd, paper_model())
    assert check_model(imd, paper_model(), TieBreaking()) == [
        "1 case has no age_group and is left out, also as a source: 629."
    ]
    assert check_model(imd, CaseModel(), None) == []


def test_data_without_usable_cases_are_refused(outbreak, island, simple_model):
    with pytest.raises(ModelError, match=r"No case is left.*have no child"):
        check_model(replace(outbreak, marks=outbreak.marks.assign(child=np.nan)), simple_model)
    with pytest.raises(ModelError, match="no case in the period"):
        check_model(replace(outbreak, time=outbreak.time - 400), simple_model)
    with pytest.raises(ModelError, match="5 parameters, but there are only 4 cases"):
        check_model(island, CaseModel(epidemic="1 + child"))


def test_too_many_pairs_are_refused_by_their_count(island):
    rng, cases = np.random.default_rng(0), 60_000
    marks = island.marks.iloc[np.zeros(cases, dtype=int)]
    time, xy = rng.uniform(0, 400, cases), rng.uniform(0, 25, (cases, 2))
    dense = replace(island, time=time, xy=xy, region=np.zeros(cases, dtype=int), marks=marks)
    with pytest.raises(ModelError, match=r"1,800 million pairs.*`infectious_days` or `max_distance_km`"):
        check_model(dense, CaseModel(epidemic="1"))
    # Two uniform places in a square of side a are within r = a q with the probability π q² − 8 q³ / 3 + q⁴ / 2.
    share = np.pi * 0.1**2 - 8 * 0.1**3 / 3 + 0.1**4 / 2
    pairs = expected_pairs(dense, CaseModel(epidemic="1", max_distance_km=2.5))
    assert pairs == pytest.approx(share * cases**2 / 2, rel=0.03)
