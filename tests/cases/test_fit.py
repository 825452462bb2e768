"""Fits to simulated data: recovery of the truth, boundaries, failures, and what a fit offers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely

from branching import epidemic, on_the_square
from epitail import archive
from epitail.cases.estimation import search, trust_region
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.fit import fit_cases
from epitail.cases.simulation import simulate_cases
from epitail.config.case_models import CaseModel
from epitail.errors import ModelError

STEPS = {"kernel": {"form": "step", "knots_km": [1, 3, 8]}, "time_kernel": {"form": "step", "knots_days": [4, 12]}}
TRUTHS = {
    "power law, decaying without a limit": (
        {"time_kernel": "exponential", "max_distance_km": 30},
        {"epidemic": -3.6, "kernel": {"sigma": 1.5, "d": 2.8}, "time_kernel": {"rate": 0.25}},
    ),
    "lagged": (
        {"kernel": "lagged_power_law", "infectious_days": 8},
        {"epidemic": -6.0, "kernel": {"sigma": 1.2, "d": 2.5}},
    ),
    "steps": (
        STEPS,
        {"epidemic": -5.5, "kernel": {"height_1": 0.3, "height_2": 0.03}, "time_kernel": {"height_1": 0.4}},
    ),
}


@pytest.mark.parametrize("name", TRUTHS)
def test_known_parameters_are_recovered(island, name):
    settings, truth = TRUTHS[name]
    model = CaseModel(
        endemic="1 + strain + rain + offset(log(density))", epidemic="1 + child + log(density)", **settings
    )
    truth = {
        **truth,
        "endemic": {"Intercept": -9.0, "strain[T.y]": -0.5, "rain": 0.3},
        "epidemic": {"Intercept": truth["epidemic"], "child": 0.4, "log(density)": -0.3},
    }
    fit = fit_cases(simulate_cases(island, model, truth, seed=0), model)
    assert fit.converged
    assert not fit.warnings
    values = np.array([truth[part][term] for part, term in fit.terms.names])
    errors = fit.parameters - np.log(values, out=values, where=fit.terms.on_log_scale)
    assert np.sort(np.diag(fit.covariance))[-2] < 0.5**2  # all are well determined, but for γ₀ on its ridge
    assert (abs(errors) < 3.5 * np.sqrt(np.diag(fit.covariance))).all()


def test_an_endemic_model_is_a_poisson_regression(outbreak):
    fit = fit_cases(outbreak, CaseModel(endemic="0 + region"))
    cases = np.bincount(outbreak.region[outbreak.time > 0])
    exposure = 2 * 400 * outbreak.regions.table["area_km2"]
    np.testing.assert_allclose(fit.estimates["estimate"], np.log(cases / exposure), atol=1e-5)
    np.testing.assert_allclose(fit.estimates["std_error"], cases**-0.5)
    with pytest.raises(ModelError, match="no kernel"):
        fit.kernel_curve()


def test_the_units_of_a_covariate_do_not_matter(outbreak, simple_model):
    plain, scaled = (
        fit_cases(outbreak, simple_model.model_copy(update={"endemic": f"1 + {term}", "epidemic": f"1 + {term}"}))
        for term in ("I(t / 400)", "I(2020 + t / 365)")
    )
    assert scaled.converged
    assert not scaled.warnings
    assert scaled.loglik == pytest.approx(plain.loglik, abs=1e-6)


def test_a_step_without_pairs_is_a_boundary_estimate(outbreak, simple_model):
    model = CaseModel(**{**dict(simple_model), "kernel": {"form": "step", "knots_km": [3, 3.000001, 9]}})
    fit = fit_cases(outbreak, model)
    estimates = fit.estimates.set_index("term")
    assert fit.converged
    assert "On a boundary, and so without a standard error: kernel height_1." in fit.warnings[0]
    assert estimates.loc["height_1", "estimate"] < 1e-3
    assert estimates["std_error"].isna().tolist() == (estimates.index == "height_1").tolist()
    assert np.isfinite(fit.reproduction()[["lower", "upper"]]).all(axis=None)


def test_a_region_without_cases_is_a_boundary_estimate(outbreak):
    kept = outbreak.region != 2
    columns = {name: getattr(outbreak, name)[kept] for name in ("time", "xy", "region", "marks")}
    fit = fit_cases(replace(outbreak, **columns), CaseModel(endemic="1 + region"))
    assert fit.converged
    assert "standard error: endemic region[T.C]." in fit.warnings[0]


def test_an_exponent_that_runs_off_is_a_boundary_estimate(outbreak, simple_model):
    fit = fit_cases(outbreak, CaseModel(**{**dict(simple_model), "kernel": "power_law"}))  # the truth is Gaussian
    assert fit.converged
    assert "standard error: kernel d." in fit.warnings[0]


@pytest.mark.parametrize("kernel", ["gaussian", "power_law", "lagged_power_law"])
def test_cases_that_cannot_infect_each_other_leave_no_epidemic_part(outbreak, kernel):
    spaced = replace(outbreak, time=np.linspace(0.5, 400, len(outbreak)))
    fit = fit_cases(spaced, CaseModel(epidemic="1", kernel=kernel, infectious_days=0.1))
    assert fit.converged
    assert "whole epidemic part" in fit.warnings[0]
    assert fit.loglik == pytest.approx(fit_cases(spaced, CaseModel()).loglik, abs=1e-6)


def test_a_failed_search_is_retried_from_another_start(outbreak_fit, monkeypatch):
    starts = []

    def fails_at_first(objective, start, lower, upper):
        starts.append(start)
        return (
            trust_region.maximise(objective, start, lower, upper)
            if starts[1:]
            else trust_region.Maximum(start, objective(start), False)
        )

    monkeypatch.setattr(search, "maximise", fails_at_first)
    fit = fit_cases(outbreak_fit.data, outbreak_fit.model)
    assert not np.allclose(*starts)
    assert fit.converged
    assert fit.loglik == pytest.approx(outbreak_fit.loglik, abs=1e-6)


def test_a_fit_that_does_not_converge_says_so(outbreak, simple_model, monkeypatch):
    monkeypatch.setattr(trust_region, "MAX_ITERATIONS", 1)
    fit = fit_cases(outbreak, simple_model)
    assert not fit.converged
    assert "NOT converged" in fit.summary()
    assert "did not converge" in fit.warnings[0]


def test_a_saved_fit_answers_as_before(outbreak_fit, tmp_path):
    outbreak_fit.save(tmp_path / "fit.npz")
    loaded = archive.load(tmp_path / "fit.npz")
    assert loaded.summary() == outbreak_fit.summary()
    for method in ("reproduction", "residuals", "intensity", "kernel_curve"):
        pd.testing.assert_frame_equal(getattr(loaded, method)(), getattr(outbreak_fit, method)())
    np.testing.assert_array_equal(loaded.simulate(3).xy, outbreak_fit.simulate(3).xy)


def test_predictions_are_the_intensity(outbreak, outbreak_fit):
    beta, gamma, child, sigma = outbreak_fit.estimates["estimate"]
    time, place, strain = outbreak.time[100] + 1, outbreak.xy[100] + 0.01, outbreak.marks["strain"][100]
    terms = np.exp(gamma + child * outbreak.marks["child"] - ((outbreak.xy - place) ** 2).sum(axis=1) / (2 * sigma**2))
    infectious = (outbreak.time < time) & (outbreak.time >= time - 10)
    endemic = np.exp(beta) * outbreak.regions.table["density"][int(place[0] // 25)]
    own, both = (outbreak_fit.predict(time, *place, kind=kind).iloc[0] for kind in (strain, None))
    assert own["epidemic"] == pytest.approx(terms[infectious & (outbreak.marks["strain"] == strain)].sum())
    assert own["endemic"] == pytest.approx(endemic)
    assert both["intensity"] == pytest.approx(2 * endemic + terms[infectious].sum())
    assert not shapely.contains_xy(outbreak.window, 45, 35)
    assert outbreak_fit.predict(time, 45, 35)["intensity"].item() == 0
    with pytest.raises(ModelError, match=r"\(0, 400\]"):
        outbreak_fit.predict(401, *place)
    with pytest.raises(ModelError, match="x, y"):
        outbreak_fit.predict(time, *place, kind="z")


def test_no_kink_of_the_lagged_kernel_is_higher_than_the_fit(untied, paper_model):
    """The 150 shortest distances reach past the lower of the two peaks, near 6 km."""
    fit = fit_cases(untied, paper_model(kernel="lagged_power_law"))
    reparametrised = Reparametrisation(Likelihood(fit.terms, fit.quadrature))
    point, sigma = reparametrised.from_theta(fit.parameters), fit.terms.names.index(("kernel", "sigma"))
    lower, upper, heights = reparametrised.lower.copy(), reparametrised.upper.copy(), []
    for distance in np.sort(reparametrised.likelihood.batches[0].distance)[:150]:
        lower[sigma] = upper[sigma] = np.log(distance)
        point, evaluation, _ = trust_region.maximise(reparametrised, point, lower, upper, tolerance=1e-6)
        heights.append(evaluation.loglik)
    assert distance > 7
    assert max(heights) == pytest.approx(fit.loglik, abs=1e-5)


def test_a_light_tail_under_a_power_law_points_to_the_exponential_kernel():
    fit = fit_cases(on_the_square(epidemic(1)), CaseModel(epidemic="1", infectious_days=14))
    assert "no heavier than an exponential's, so use `kernel: exponential`" in fit.warnings[0]
