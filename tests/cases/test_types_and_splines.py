"""Types that infect each other, scales by type, infectious periods by case, and the spline kernel."""

import numpy as np
import pandas as pd
import pytest
import shapely

import epitail
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.model.process import Process, mean_offspring
from epitail.cases.model.terms import build_terms
from epitail.cases.simulation import simulate_cases
from paths import REFERENCE
from shipped_studies import reference

AREA = {"window": shapely.box(0, 0, 60, 60), "crs": "km", "map_crs": "km", "start": "2001-01-01", "end": "2001-07-19"}
MODEL = epitail.CaseModel(
    epidemic="1 + type",
    kernel={"form": "gaussian", "scale_by_type": True},
    type_matrix={"cattle": ["cattle", "sheep"]},
    intervals="normal",
)


@pytest.fixture(scope="module")
def farms():
    return epitail.read_cases(REFERENCE / "farms.csv", **AREA, types="type", infectious_until="culled")


def test_it_agrees_with_r(farms):
    fit, expected = epitail.fit(farms, MODEL), reference("farms_estimates").set_index("term")["estimate"]
    assert fit.loglik == pytest.approx(expected["loglik"], abs=0.005)
    np.testing.assert_allclose([*fit.parameters, *fit.reproduction()["estimate"]], expected[1:], atol=0.002)
    assert fit.kernel_curve([4], 0, kind="sheep")["estimate"].item() > 5 * fit.kernel_curve([4], 0)["estimate"].item()


@pytest.mark.parametrize("form", ["spline", "student"])
def test_derivatives_and_the_integral_over_time(farms, form):
    changes = {
        "kernel": {"form": form, "scale_by_type": True},
        "time_kernel": "exponential",
        "type_matrix": {"sheep": {"cattle": 0.3, "sheep": 1}},
    }
    terms = build_terms(farms, epitail.CaseModel(**MODEL.model_dump() | changes))
    likelihood, theta = (
        Likelihood(terms, terms.quadrature()),
        np.random.default_rng(0).normal(0.2, 0.1, len(terms.names)),
    )
    theta[:2] = -9, -4
    here, sides = likelihood(theta), [(likelihood(theta + h), likelihood(theta - h)) for h in 1e-5 * np.eye(len(theta))]
    np.testing.assert_allclose(
        here.score, [(up.loglik - down.loglik) / 2e-5 for up, down in sides], rtol=1e-5, atol=1e-4
    )
    np.testing.assert_allclose(
        here.information, [(down.score - up.score) / 2e-5 for up, down in sides], rtol=1e-5, atol=1e-4
    )
    offspring = mean_offspring(terms, likelihood.quadrature, theta[None])[0] @ np.bincount(terms.group)
    assert Process(terms, theta).cumulative(np.array([200.0]), likelihood.quadrature)[1] == pytest.approx(
        [offspring], rel=1e-3
    )


def test_known_parameters_are_recovered(farms):
    model = epitail.CaseModel(
        **MODEL.model_dump() | {"type_matrix": {"cattle": {"cattle": 0.5, "sheep": 2}, "sheep": ["cattle"]}}
    )
    truth = {
        "endemic": {"Intercept": -8},
        "epidemic": {"Intercept": -5.5, "type[T.sheep]": -1.5},
        "kernel": {"sigma[cattle]": 1, "sigma[sheep]": 3},
    }
    table = epitail.fit(simulate_cases(farms, model, truth), model).estimates
    assert (
        (table["estimate"] - [x for own in truth.values() for x in own.values()]).abs() < 3 * table["std_error"]
    ).all()


@pytest.mark.parametrize("is_bent", [False, True])
def test_a_spline_leaves_the_power_law_only_if_the_truth_does(farms, is_bent, tmp_path):
    ring = {"form": "step", "knots_km": [1, 3, 6]}, {"height_1": 0.02, "height_2": 0.2}
    kernel, shape = ring if is_bent else ("power_law", {"sigma": 1, "d": 3})
    model = epitail.CaseModel(epidemic="1", kernel=kernel, intervals="normal")
    data = simulate_cases(
        farms,
        model,
        {"endemic": {"Intercept": -8.5}, "epidemic": {"Intercept": -5.5 if is_bent else -3.6}, "kernel": shape},
    )
    spline, power_law = (epitail.fit(data, model, kernel=form) for form in ("spline", "power_law"))
    assert spline.converged
    assert power_law.aic - spline.aic > 20 if is_bent else abs(power_law.aic - spline.aic) < 3
    spline.save(tmp_path / "fit.npz")
    assert epitail.load(tmp_path / "fit.npz").terms.spline_variance == spline.terms.spline_variance != 0.05


def test_removals_by_date():
    table = pd.DataFrame({"report_date": ["2001-01-02", "2001-01-05", "2001-01-07"], "x": [1, 2, 3], "y": [1, 5, 3]})
    data = epitail.read_cases(
        table.assign(cull_date=["2001-01-02", None, "2001-01-20"]), **AREA, infectious_until="cull_date"
    )
    assert (data.time.tolist(), data.until.tolist()) == ([2, 5, 7], [2, np.inf, 20])
    as_serials = epitail.read_cases(table.assign(culled=[36893, None, 36911]), **AREA, infectious_until="culled")
    assert as_serials.until.tolist() == data.until.tolist()
    with pytest.raises(epitail.EpitailError, match="2001-01-06' is before the case's own time"):
        epitail.read_cases(table.assign(cull_date="2001-01-06"), **AREA, infectious_until="cull_date")


def test_an_unknown_type_is_refused(farms):
    with pytest.raises(epitail.EpitailError, match="'pigs', which is no type"):
        epitail.fit(farms, MODEL, type_matrix={"pigs": ["sheep"]})
