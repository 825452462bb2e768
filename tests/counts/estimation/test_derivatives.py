"""The likelihood against a direct sum, and its derivatives against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from epitail.config.count_models import CountModel
from epitail.counts.estimation.choose_prior import make_prior
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.quadratic_model import QuadraticModel
from epitail.counts.model.families import rising_terms
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import band_product
from shipped_studies import chain, stratified

RNG = np.random.default_rng(3)
DATA = chain(covariates={"rain": RNG.normal(size=(60, 6))}, matrices={"mine": RNG.uniform(1, 5, (6, 6))})
DATA.counts[17, 2] = np.nan
FULL = {
    "endemic": "1 + season(1) + rain + offset(log(size))",
    "autoregressive": "1 + size",
    "neighbourhood": "1 + rain + side + offset(rain / 5)",
    "random_effects": "correlated",
}
FORMS = [
    {"form": "first_order"},
    {"form": "uniform"},
    {"form": "power_law"},
    {"form": "power_law", "max_order": 3},
    {"form": "power_law", "distance": "mine"},
    {"form": "unconstrained", "max_order": 4},
    {"form": "unconstrained", "max_order": 3, "beyond": "zero"},
    {"form": "matrix", "matrix": "mine"},
]
MODELS = [
    *({**FULL, "weights": {**form, "normalise": normalise}} for form in FORMS for normalise in (True, False)),
    *({**FULL, "weights": "power_law", "lags": {"max_lag": 3, "form": form}} for form in ("geometric", "poisson")),
    {**FULL, "weights": "power_law", "family": "poisson", "lags": 2},
    {**FULL, "dispersion_by": "side", "random_effects": {"endemic": "car", "neighbourhood": "independent"}},
    {"endemic": "0 + region", "autoregressive": "1", "lags": 4, "dispersion_by": "region"},
    {"neighbourhood": "1", "weights": "power_law", "lags": 2},
    {**FULL, "weights": {"form": "power_law", "own_region": True}, "lags": {"max_lag": 3, "form": "unconstrained"}},
    {**FULL, "zero_inflation": "1 + rain + previous_count", "weights": "power_law", "dispersion_by": "side"},
    {**FULL, "zero_inflation": "1 + size", "family": "poisson", "lags": 2},
    *(
        {"endemic": "1 + age:season(1)", "neighbourhood": "1 + age", "lags": 2, "weights": {"contacts": "mine", **own}}
        for own in (
            {"form": "power_law", "own_region": True, "contact_power": "estimate", "decay_by": {"a": "b"}},
            {"form": "unconstrained", "max_order": 2, "contact_power": 0.5, "decay_by": "age", "normalise": False},
            {"contact_power": "estimate"},
        )
    ),
]


def laid_out(settings):
    mean = Mean(stratified() if "age" in settings.get("endemic", "") else DATA, CountModel(**settings))
    rng = np.random.default_rng(1)
    return Likelihood(mean, 60), rng.normal(-0.2, 0.2, len(mean.names)), rng.normal(0, 0.2, mean.effects_shape)


def differences(function, point, step=1e-5):
    return np.array([(function(point + h) - function(point - h)) / (2 * step) for h in step * np.eye(len(point))])


def dense(arrow):
    one = arrow.as_one_block()
    score = np.concatenate([one.score, one.effects_score[0]])
    return score, np.block([[one.shared, one.border[0].T], [one.border[0], one.blocks[0]]])


@pytest.mark.parametrize("settings", MODELS, ids=range(len(MODELS)))
def test_score_and_information(settings):
    likelihood, coefficients, effects = laid_out(settings)

    def at(theta):
        return likelihood.at(theta[: len(coefficients)], theta[len(coefficients) :].reshape(effects.shape))

    theta = np.concatenate([coefficients, effects.ravel()])
    score, information = dense(at(theta).derivatives())
    np.testing.assert_allclose(score, differences(lambda x: at(x).loglik, theta), rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(information, -differences(lambda x: dense(at(x).derivatives())[0], theta), atol=1e-5)
    np.testing.assert_allclose(dense(at(theta).derivatives(observed=False))[0], score)


@pytest.mark.parametrize("family", ["negative_binomial", "poisson"])
def test_loglik_is_the_sum_over_cells(family):
    data = chain(periods=12)
    settings = {"weights": "power_law", "lags": {"max_lag": 3, "form": "poisson"}, "family": family}
    mean = Mean(data, CountModel(endemic="1 + offset(log(size))", autoregressive="1", neighbourhood="1", **settings))
    own, inflow, endemic, d, rate, psi = 0.4, 0.2, 1.5, 1.7, 0.8, 0.3
    lag = stats.poisson.pmf([0, 1, 2], rate) / stats.poisson.cdf(2, rate)
    expected = 0.0
    for t, i in np.ndindex(9, 6):
        earlier = lag @ data.counts[[t + 2, t + 1, t]]
        mu = endemic * data.regions.table["size"][i] + own * earlier[i]
        for j in set(range(6)) - {i}:
            mu += inflow * earlier[j] * abs(i - j) ** -d / sum(abs(k - j) ** -d for k in range(6) if k != j)
        law = stats.poisson(mu) if family == "poisson" else stats.nbinom(1 / psi, 1 / (1 + psi * mu))
        expected += law.logpmf(data.counts[t + 3, i])
    coefficients = np.log([own, inflow, endemic, d, rate, psi])[: len(mean.names)]
    assert Likelihood(mean, 12).at(coefficients, np.empty((6, 0))).loglik == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("psi", [1e-12, 1e-7, 0.999e-3, 1.001e-3, 0.5, 200.0])
@pytest.mark.parametrize("y", [1, 7, 20_000])
def test_gamma_terms_keep_their_digits_as_psi_vanishes(y, psi):
    x = np.arange(y) * psi
    expected = [np.log1p(x).sum(), (x / (1 + x)).sum(), (x / (1 + x) ** 2).sum()]
    np.testing.assert_allclose(np.ravel(rising_terms(np.array([y]), np.array([psi]))), expected, rtol=1e-9, atol=1e-10)


@pytest.mark.parametrize("effects", ["correlated", {"endemic": "car", "autoregressive": "independent"}])
def test_arrow_algebra_equals_dense_algebra(effects):
    likelihood, coefficients, b = laid_out({**FULL, "random_effects": effects})
    prior, p = make_prior(DATA, likelihood.mean.model), len(coefficients)
    arrow = likelihood.at(coefficients, b).derivatives(observed=False)
    arrow = replace(arrow, shared=arrow.shared + np.eye(p))

    def local(entries):
        root = np.einsum("k,kab->ab", entries, prior.basis)
        return QuadraticModel(prior.blocked(arrow), prior.in_blocks(b), root, lambda schur, score: 0 * schur)

    entries = np.linspace(0.3, 0.9, len(prior.basis))
    model = local(entries)
    to_effects = np.eye(p + b.size)
    to_effects[p:, p:] = np.kron(np.eye(len(model.standardised)), model.root)
    score, information = dense(arrow)
    whole = to_effects.T @ information @ to_effects + np.diag([0] * p + [1] * b.size)
    solution = np.linalg.solve(whole, to_effects.T @ (score + information[:, p:] @ b.ravel()))
    np.testing.assert_allclose(np.concatenate([model.step, model.standardised.ravel()]), solution, atol=1e-9)
    np.testing.assert_allclose(model.covariance, np.linalg.inv(whole)[:p, :p], atol=1e-10)
    assert model.log_determinant == pytest.approx(np.linalg.slogdet(whole)[1])

    gradient, hessian = model.marginal_derivatives(prior.basis)
    np.testing.assert_allclose(gradient, differences(lambda x: local(x).marginal, entries), atol=1e-6)
    slopes = differences(lambda x: local(x).marginal_derivatives(prior.basis)[0], entries)
    np.testing.assert_allclose(hessian, slopes, atol=1e-5)


@pytest.mark.parametrize("which", ["drift", "spline"])
def test_the_derivatives_of_penalised_terms(which):
    settings = {
        "endemic": "1 + age + drift()",
        "neighbourhood": "1 + drift()",
        "zero_inflation": "1 + drift()",
        "lags": 2,
    }
    weights = {"form": "spline", "contacts": "mine", "contact_power": "estimate", "decay_by": "age"}
    mean = Mean(stratified(), CountModel(**settings, weights=weights))
    [term], rng = [each for each in mean.penalised_terms if each.name == which], np.random.default_rng(0)
    likelihood, (values, hyperparameters), p = Likelihood(mean, 8), term.start(6, None), len(mean.names)

    def at(theta):
        return likelihood.with_mean(term.applied(mean, theta[p:], hyperparameters)).at(theta[:p], np.zeros((18, 0)))

    theta = rng.normal(0, 0.2, p + len(values))
    score, bands, crossed = term.derivatives(at(theta), True)
    np.testing.assert_allclose(score, differences(lambda x: at(x).loglik, theta)[p:], atol=1e-6)
    information = -differences(lambda x: term.derivatives(at(x), True)[0], theta)
    np.testing.assert_allclose(crossed.T, information[:p], atol=1e-6)
    np.testing.assert_allclose([band_product(bands, each) for each in np.eye(len(values))], information[p:], atol=1e-6)
