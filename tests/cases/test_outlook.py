"""The outlook of a case model, against closed forms and the renewal equation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epitail
from branching import fitted, growing, slowing, traced
from epitail.cases.fit import fit_cases
from epitail.cases.forecasting import outlook
from epitail.config.case_models import CaseModel
from epitail.config.case_stages import CaseOutlook
from epitail.errors import ModelError, SimulationError


def test_an_endemic_outlook_is_poisson_with_an_uncertain_rate(outbreak):
    few = np.flatnonzero(outbreak.time > 0)[::15]
    columns = {name: getattr(outbreak, name)[few] for name in ("time", "xy", "region")}
    data = replace(outbreak, **columns, marks=outbreak.marks.iloc[few].reset_index(drop=True), types=None)
    tables = outlook.outlook_tables([fit_cases(data, CaseModel())], CaseOutlook(days=60, simulations=1000), 1)
    risk = tables["risk"]
    assert list(risk) == ["region", "expected", "lower", "upper", "chance_of_any"]
    area = data.regions.table["area_km2"].to_numpy()
    rate = len(few) * 60 / 400 * area / area.sum()
    np.testing.assert_allclose(risk["expected"], rate, rtol=0.12)
    np.testing.assert_allclose(risk["chance_of_any"], 1 - (1 + rate / len(few)) ** -len(few), atol=0.05)
    for name in ("risk", "risk_by_day", "risk_grid"):
        assert tables[name]["expected"].sum() == pytest.approx(tables["risk_total"]["expected"].item())


def test_the_outlook_follows_all_generations_from_the_last_cases():
    table = traced(seed=2, background=40, r=1.5, days=40, distance=lambda rng, n: rng.gamma(2, 0.3, n))
    fit = fitted(table)
    total = epitail.outlook(fit, days=21, simulations=400)["risk_total"].iloc[0]

    step = 0.05  # days, of the renewal equation
    force = fit.reproduction(0, within_study=False)["estimate"][0] / 14
    endemic = np.exp(fit.parameters[0]) * 100**2
    cases = list(np.histogram(fit.data.time, fit.data.duration + step * np.arange(-280, 1))[0])
    for _ in range(420):
        cases.append(step * (endemic + force * sum(cases[-280:])))
    mean = sum(cases[280:])
    assert total["expected"] == pytest.approx(mean, rel=0.05)
    assert total["upper"] - total["lower"] > 2 * (2 * 1.96 * np.sqrt(mean))  # twice as wide as a Poisson's
    assert total["last_days"] == "as fitted"


def test_the_seed_decides_the_outlook():
    _, fit = growing()
    first, again, other = (epitail.outlook(fit, days=2, simulations=20, seed=seed)["risk_grid"] for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_an_outlook_after_a_slowdown_warns_and_its_remedy_works():
    table, fit = slowing()
    with pytest.warns(epitail.FitWarning, match=r"the outlook is too high.*I\(t >= D\)"):
        unaware = epitail.outlook(fit, simulations=50)["risk_total"].iloc[0]
    changed = fitted(table, epidemic="1 + I(t >= 63)")
    aware = epitail.outlook(changed, simulations=50)["risk_total"].iloc[0]
    assert (unaware["last_days"], aware["last_days"]) == ("fewer", "as fitted")
    assert aware["expected"] < 0.7 * unaware["expected"]


def test_an_explosion_is_refused_and_the_workflow_looks_less_far(monkeypatch):
    _, fit = growing()
    monkeypatch.setattr(outlook, "_MOST_CASES", 3000)
    with pytest.raises(SimulationError, match="Lower `days`"):
        epitail.outlook(fit, days=28, simulations=20)
    tables = outlook.longest_outlook([fit], CaseOutlook(days=28, simulations=20), 1)
    assert tables["risk_total"]["days"].item() == 7
    assert "The outlook is for 7 days" in tables["warnings"]["message"][0]


def test_a_fit_that_did_not_converge_has_no_outlook():
    with pytest.raises(ModelError, match="did not converge"):
        epitail.outlook(replace(growing()[1], converged=False))
