"""The marginal estimator against stored maxima, a plain sum over a grid, and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import epitail
from epitail.config.count_models import CountModel
from epitail.counts.estimation.choose_prior import make_prior
from epitail.counts.estimation.integrated import marginal
from epitail.counts.estimation.integrated.quadrature import Rule, integrate
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.model.mean import Mean
from shipped_studies import STUDIES, chain, counts_of, reference

MEASLES = {"weights": "first_order", "random_effects": "independent", "estimator": "marginal"}
BASIC = STUDIES["measles"].models["basic"]


@pytest.mark.parametrize(
    ("name", "model", "changes", "tolerance"),
    [
        ("influenza_first_order_correlated", "first_order", {"estimator": "marginal"}, 3),
        ("influenza_power_law_correlated", "power_law", {"estimator": "marginal"}, 3),
        ("measles_first_order_independent", "basic", MEASLES, 0.5),
    ],
)
def test_it_meets_the_exact_maxima(name, model, changes, tolerance):
    study = name.partition("_")[0]
    fit = epitail.fit(counts_of(study), STUDIES[study].models[model], **changes)
    measures, expected = reference("marginal_models").set_index("model").loc[name], reference("marginal_estimates")
    expected, p = expected[expected["model"] == name], len(fit.names)
    assert (fit.converged, fit.parameters, fit.observations) == (True, measures["parameters"], measures["observations"])
    assert fit.aic == pytest.approx(measures["aic"], abs=2 * tolerance)
    variances = fit.estimates[p:]
    z = np.abs(np.r_[fit.coefficients, variances["estimate"]] - expected["estimate"]) / expected["se"]
    assert z[:p].max() < 0.2
    assert z[p:].max() < 0.5
    np.testing.assert_allclose(np.sqrt(np.diag(fit.covariance)), expected["se"][:p], rtol=0.1)
    np.testing.assert_allclose(variances["std_error"], expected["se"][p:], rtol=0.25)
    assert variances["estimate"].between(variances["lower"], variances["upper"], "neither").all()


def test_the_likelihood_is_the_integral():
    data = chain(regions=8, periods=25)
    data.counts[:] *= np.arange(1, 9)
    fit = epitail.fit(data, endemic="1", random_effects="independent", estimator="marginal")
    level, psi, variance = fit.estimates["estimate"]
    b = np.linspace(-4, 4, 4001)
    given = stats.nbinom.logpmf(data.counts[1:, :, None], 1 / psi, 1 / (1 + psi * np.exp(level + b))).sum(axis=0)
    joint = given + stats.norm.logpdf(b, 0, variance**0.5) + np.log(0.002)
    assert fit.loglik == pytest.approx(logsumexp(joint, axis=1).sum(), abs=1e-4)
    posterior = np.exp(joint - logsumexp(joint, axis=1, keepdims=True))
    np.testing.assert_allclose(fit.random_effects["estimate"], posterior @ b, atol=1e-3)
    assert fit.aic < epitail.fit(data, endemic="1").aic


@pytest.mark.parametrize(
    "settings",
    [
        {"neighbourhood": "1 + rain", "weights": "power_law", "lags": 2, "dispersion_by": "side"},
        {"neighbourhood": "1", "weights": {"form": "unconstrained", "max_order": 3}, "family": "poisson"},
        {"random_effects": {"endemic": "independent"}},
        {"zero_inflation": "1 + rain", "lags": 2},
        {"zero_inflation": "1 + size", "family": "poisson", "random_effects": {"endemic": "independent"}},
    ],
)
def test_score_and_information(settings):
    data = chain(periods=20, covariates={"rain": np.random.default_rng(3).normal(size=(20, 6))})
    data.counts[7, 2] = np.nan
    model = CountModel(**{"endemic": "1 + size", "autoregressive": "1", "random_effects": "correlated"} | settings)
    mean, prior = Mean(data, model), make_prior(data, model)
    likelihood, p, k = Likelihood(mean, 20), len(mean.names), prior.shape[1]
    phi = np.r_[np.full(p, -0.4), np.linspace(0.3, 0.2, len(prior.basis))]

    def at(phi, rule):
        factor = np.zeros((k, k))
        factor[prior.free] = phi[p:]
        return integrate(likelihood, prior, phi[:p], factor, rule)

    rule = Rule(np.zeros((6, k)), np.tile(np.eye(k), (6, 1, 1)), np.full(6, 12))
    for _ in range(4):
        rule = (here := at(phi, rule)).posterior
    sides = [(at(phi + h, rule), at(phi - h, rule)) for h in 1e-4 * np.eye(len(phi))]
    np.testing.assert_allclose(here.score, [(up.loglik - down.loglik) / 2e-4 for up, down in sides], atol=0.01)
    np.testing.assert_allclose(here.information, [(down.score - up.score) / 2e-4 for up, down in sides], atol=0.05)


def test_regions_that_do_not_differ_leave_the_plain_likelihood():
    data = chain(counts=np.tile(chain().counts[:, :1], 6))
    with pytest.warns(epitail.FitWarning, match="variance_endemic went to the boundary at zero"):
        fit = epitail.fit(data, endemic="1", random_effects="independent", estimator="marginal")
    assert fit.loglik == pytest.approx(epitail.fit(data, endemic="1").loglik, abs=0.01)
    assert np.isnan(fit.estimates["lower"].iloc[-1])


def test_rolling_refits_equal_cold_fits_and_a_saved_fit_simulates(tmp_path):
    data = counts_of("measles")
    data = replace(data, counts=data.counts[:70])
    rolled = epitail.rolling(data, epitail.fit(data, BASIC, **MEASLES), 3, horizons=2, simulations=20)["one_step"]
    cold = epitail.fit(data, BASIC, **MEASLES, until=data.labels[-2])
    np.testing.assert_allclose(rolled["mean"][-17:], cold.predict()["mean"][-17:], rtol=0.05)
    cold.save(tmp_path / "fit.npz")
    loaded = epitail.load(tmp_path / "fit.npz")
    assert loaded.summary() == cold.summary()
    assert loaded.simulate(2, 5, parameter_uncertainty=True).shape == (5, 2, 17)


def test_a_fit_that_did_not_converge_refuses_to_simulate(monkeypatch):
    monkeypatch.setattr(marginal, "MAX_ITERATIONS", 1)
    with pytest.warns(epitail.FitWarning, match="did not converge"):
        fit = epitail.fit(counts_of("measles"), BASIC, **MEASLES)
    with pytest.raises(epitail.EpitailError, match="allow_unconverged"):
        fit.simulate(2)
    assert fit.simulate(2, 3, allow_unconverged=True).shape == (3, 2, 17)


def test_car_effects_are_refused():
    with pytest.raises(epitail.EpitailError, match="cannot be integrated out"):
        CountModel(endemic="1", random_effects="car", estimator="marginal")
