"""Profile intervals, pooling over replicates, reliance on the tie-breaking, and the interaction test."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import epitail
from branching import epidemic, geocoded_to_towns, on_the_square
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.model.process import mean_offspring
from epitail.cases.pooling import pool, pooling_warnings

MODEL = {"epidemic": "1", "infectious_days": 14}
pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")


@pytest.fixture(scope="module")
def fit():
    return epitail.fit(on_the_square(epidemic(2)), **MODEL, kernel="exponential")


def deviance(fit, theta_of):
    """At the best θ = theta_of(two free numbers), by a general optimiser."""
    likelihood = Likelihood(fit.terms, fit.quadrature)
    found = optimize.minimize(lambda free: -likelihood(theta_of(*free)).loglik, [0, 0], method="Nelder-Mead")
    return 2 * (fit.loglik + found.fun)


@pytest.mark.parametrize("end", ["lower", "upper"])
def test_the_likelihood_has_fallen_by_the_right_amount_at_each_end(fit, end):
    beta, gamma, log_sigma = fit.parameters
    sigma, height = fit.estimates[end].iloc[-1], fit.kernel_curve([3])[end].item()

    def with_height(a, b):
        return np.array([beta + a, np.log(height) + 3 / np.exp(log_sigma + b), log_sigma + b])

    def with_reproduction(a, b):
        theta = np.array([beta + a, 0, log_sigma + b])
        theta[1] = np.log(wanted / mean_offspring(fit.terms, fit.quadrature, theta[None]).item())
        return theta

    wanted = fit.reproduction()[end].item()
    for theta_of in (lambda a, b: np.array([beta + a, gamma + b, np.log(sigma)]), with_height, with_reproduction):
        assert deviance(fit, theta_of) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.03)


def test_a_power_law_on_a_light_tail_gives_the_exponential_kernels_interval(fit):
    heavy = epitail.fit(fit.data, **MODEL)
    np.testing.assert_allclose(heavy.reproduction().iloc[0, 1:].astype(float), [0.76, 0.65, 0.89], atol=0.015)
    d = heavy.estimates.iloc[-1]
    assert 2 < d["lower"] < d["estimate"] < d["upper"] == np.inf
    assert epitail.fit(fit.data, **MODEL, intervals="normal").reproduction()["lower"].item() < 0.1


@pytest.mark.parametrize("kernel", ["gaussian", "power_law", {"form": "step", "knots_km": [2, 5, 15]}])
def test_the_band_between_its_anchors_is_near_the_exact_one(kernel):
    fit = epitail.fit(on_the_square(epidemic(4)), **MODEL, kernel=kernel)
    band = fit.kernel_curve().set_index("distance_km")
    band = band.iloc[band.index.searchsorted([0.3, 1.3, 2.7, 4.1, 9])]
    exact = fit.kernel_curve(band.index)
    for end in ("lower", "upper"):
        np.testing.assert_allclose(
            np.log(band[end] / band["estimate"]), np.log(exact[end] / exact["estimate"]), rtol=0.08
        )


def test_without_transmission_the_interval_begins_at_zero():
    table = geocoded_to_towns()[100:]
    [(lower, upper)] = (
        epitail.fit(on_the_square(table), **MODEL, kernel="gaussian").reproduction()[["lower", "upper"]].values
    )
    assert lower < 1e-6
    assert 0 < upper < 0.6


def test_pooling_follows_rubins_rules():
    values, errors = np.array([1.0, 1.6, 0.7, 1.3]), np.array([0.2, 0.3, 0.2, 0.25])
    table = pd.DataFrame({"estimate": values, "lower": values - 1.959964 * errors, "upper": values + 1.959964 * errors})
    table = pd.concat([table.assign(converged=True), table[:1].assign(estimate=99.0, converged=False)])
    estimates = pd.concat([table.assign(term="x"), table.assign(term="sigma", **np.exp(table.iloc[:, :3]))])
    pooled = pool(
        estimates.assign(component="kernel"), table.assign(type="all", **table.iloc[:, :3] ** 2), [("kernel", "sigma")]
    )
    within, between = np.mean(errors**2), 1.25 * values.var(ddof=1)
    expected = np.array(
        [1.15, *stats.t.interval(0.95, 3 * (1 + within / between) ** 2, 1.15, (within + between) ** 0.5)]
    )
    np.testing.assert_allclose(
        pooled[["estimate", "lower", "upper"]], [expected, np.exp(expected), expected.clip(0) ** 2], atol=1e-5
    )
    assert pooled["replicates"].tolist() == [4] * 3
    assert "kernel x, kernel sigma, reproduction all" in pooling_warnings(pooled)[0]


def test_one_replicate_pools_to_itself(fit):
    np.testing.assert_allclose(epitail.pooled([fit])["upper"], [*fit.estimates["upper"], *fit.reproduction()["upper"]])


@pytest.mark.parametrize("radius", [None, 0.01, 1])
def test_shared_places_are_no_epidemic_without_a_warning(radius):
    data = epitail.break_ties(on_the_square(geocoded_to_towns()), radius_km=radius)
    assert f"moved places by up to {radius or 2:g} km" in epitail.fit(data, **MODEL, kernel="gaussian").warnings[0]


def test_a_kernel_in_time_that_is_shorter_than_the_dates_precision_says_so():
    table = epidemic(3, background=150, r=0.6, delay=lambda rng, n: rng.exponential(4, n))
    for days, warns in ((1, False), (7, True)):
        data = epitail.break_ties(on_the_square(table.assign(time=(table["time"] // days + 1) * days)))
        found = epitail.fit(data, **MODEL, kernel="exponential", time_kernel="exponential").warnings
        assert ["less than the 7 days" in each for each in found] == [True] * warns


def test_the_interaction_test_finds_spread_but_not_shared_places(fit):
    spread = epitail.interaction_test(fit, 19).iloc[0]
    assert spread["p_value"] == 0.05
    assert spread["reproduction"] == pytest.approx(fit.reproduction()["estimate"].item())
    towns = epitail.fit(epitail.break_ties(on_the_square(geocoded_to_towns())), **MODEL, kernel="gaussian")
    shared = epitail.interaction_test(towns, 19).iloc[0]
    assert shared["p_value"] > 0.05
    assert shared["reproduction_shuffled"] == pytest.approx(shared["reproduction"], rel=0.25)


def test_a_fit_that_did_not_converge_refuses_to_simulate(fit):
    with pytest.raises(epitail.EpitailError, match="did not converge"):
        replace(fit, converged=False).simulate()
    assert len(replace(fit, converged=False).simulate(allow_unconverged=True)) == len(fit.simulate())
