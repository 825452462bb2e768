"""`shrink_dispersion`, the draws of penalised terms, and searches that break down."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import epitail
from epitail.config.count_models import CountModel
from epitail.counts.estimation.newton.penalised import PenalisedEstimator
from epitail.counts.estimation.parameter_draws import Draws, Parameters, Uncertainty
from epitail.counts.fit import fit_counts
from epitail.counts.model.families import trigamma
from epitail.support.seeds import stream
from shipped_studies import chain, stratified

SHRUNK = {"endemic": "1", "shrink_dispersion": True}


def noisy(psi, periods=80, level=40.0, shocks=0.0):
    rng = np.random.default_rng(0)
    mean = level * np.exp(rng.normal(0, shocks, (periods, 1)))
    return chain(counts=rng.poisson(mean * rng.gamma(1 / psi, psi, (periods, len(psi)))))


def test_the_shifts_maximise_the_penalised_likelihood():
    data = noisy(np.array([0.02, 0.1, 0.3, 1.0, 0.05]))
    fit = epitail.fit(data, SHRUNK)
    latent = fit.latent["dispersion"]

    def objective(shifts):
        size = np.exp(-fit.coefficients[1] - shifts)
        loglik = stats.nbinom.logpmf(data.counts[1:], size, size / (size + np.exp(fit.coefficients[0]))).sum()
        return loglik - shifts @ shifts / np.exp(2 * latent.hyperparameters[0]) / 2

    best = objective(latent.values)
    assert best == pytest.approx(fit.loglik_penalised)
    assert all(objective(latent.values + step) < best for step in [*0.05 * np.eye(5), *-0.05 * np.eye(5)])
    assert np.isnan(fit.aic)


def test_shrinking_recovers_the_spread_and_beats_both_extremes():
    log_psi = np.random.default_rng(1).normal(-2, 0.5, 300)
    data = noisy(np.exp(log_psi), periods=30, shocks=0.3)
    fit = epitail.fit(data, SHRUNK, endemic="1 + drift(0)")
    variance = fit.estimates.set_index("term").loc["variance_log_psi"]
    assert 0.1 < variance["lower"] < log_psi.var() < variance["upper"] < 0.4
    apart = epitail.fit(data, endemic="1 + drift(0)", dispersion_by="region")
    errors = [np.mean((np.log(each.expected()[1]) - log_psi) ** 2) for each in (fit, apart)]
    assert errors[0] < min(errors[1], log_psi.var())


def test_a_drift_does_not_swallow_the_quietest_region():
    psi = np.array([0.01, 0.05, 0.1])
    fit = epitail.fit(noisy(psi, periods=400, level=3000, shocks=0.2), SHRUNK, endemic="1 + drift(0)")
    np.testing.assert_allclose(np.log(fit.expected()[1]), np.log(psi), atol=0.5)


@pytest.mark.parametrize(
    "more",
    [
        {"autoregressive": "1 + depletion() + drift()", "lags": 2},
        {"zero_inflation": "1"},
        {"random_effects": "independent", "estimator": "marginal"},
        {"dispersion_by": "side"},
    ],
)
def test_empty_and_missing_series_stay_finite(more, tmp_path):
    counts = chain().counts.copy()
    counts[:, 0], counts[:-3, 1], counts[20:24, 2] = 0, np.nan, np.nan
    fit = fit_counts(chain(counts=counts, fill_sources="carry_forward"), CountModel(**SHRUNK | more))
    fit.save(tmp_path / "fit.npz")
    psi = epitail.load(tmp_path / "fit.npz").expected()[1]
    assert fit.converged
    assert len(set(psi)) == (2 if "dispersion_by" in more else 6)
    assert (np.abs(np.log(psi)) < 9).all()
    assert np.isfinite(fit.simulate(2, 20, parameter_uncertainty=True)).all()


def test_one_region_has_the_plain_fit_and_strata_have_a_psi_by_unit():
    alone = chain(regions=1)
    np.testing.assert_array_equal(epitail.fit(alone, SHRUNK).coefficients, epitail.fit(alone, endemic="1").coefficients)
    assert len(set(epitail.fit(stratified(), SHRUNK).expected()[1])) == 18


def test_warm_refits_agree_with_a_fresh_fit():
    data = noisy(np.array([0.02, 0.1, 0.3, 1.0]), shocks=0.2)
    model = SHRUNK | {"autoregressive": "1 + drift()"}
    warm, fresh = (epitail.rolling(data, model, periods)["one_step"].tail(4) for periods in (6, 1))
    np.testing.assert_allclose(warm[["mean", "psi"]], fresh[["mean", "psi"]], rtol=0.03)


def drawn_process(fit, paths):
    uncertainty = Uncertainty(fit.covariance, fit.effects_covariance, fit.effects_drift)
    parameters = Parameters(fit._on_the_data, fit.coefficients, fit.effects, fit.latent, uncertainty)
    draws = Draws(parameters, slice(10, 11), [stream(0, k) for k in range(paths)])
    return draws.process(0, fit.mean.past.before(10, paths))


def test_each_path_draws_its_own_dispersions():
    fit = epitail.fit(noisy(np.array([0.1, 0.3, 1.0]), periods=200), SHRUNK)
    apart = epitail.fit(fit.data, endemic="1", dispersion_by="region")
    deviation = np.log(drawn_process(fit, 2000).psi).std(axis=0)
    np.testing.assert_allclose(deviation, np.sqrt(np.diag(apart.covariance)[1:]), rtol=0.1)


@pytest.mark.parametrize("part", ["endemic", "autoregressive", "neighbourhood"])
def test_a_spline_goes_with_a_drift_and_draws_its_own_values(part):
    rng = np.random.default_rng(0)
    counts = np.full((80, 8), 10.0)
    for t in range(1, 80):
        neighbours = np.convolve(counts[t - 1], [0.05, 0.15, 0.3, 0.15, 0.05], "same")
        counts[t] = rng.poisson((3 + neighbours) * rng.lognormal(0, 0.2) * rng.gamma(10, 0.1, 8))
    model = dict.fromkeys(["endemic", "autoregressive", "neighbourhood"], "1") | {part: "1 + drift()"}
    fit = fit_counts(chain(counts=counts), CountModel(**model, weights="spline"))
    assert fit.converged
    known_coefficients = replace(fit, covariance=np.zeros_like(fit.covariance))
    weights = np.array(drawn_process(known_coefficients, 50).weights)
    assert weights[:, 0, 2].std() > 1e-3
    np.testing.assert_allclose(weights.sum(axis=2), 1)


def test_a_level_for_each_week_is_not_scored_in_a_backtest():
    with pytest.warns(epitail.FitWarning, match="collinear"):
        tables = epitail.rolling(chain(periods=20), {"endemic": "C(t)"}, 3)
    assert not tables["one_step"]["converged"].any()


@pytest.mark.parametrize("formula", ["1", "1 + drift()"])
def test_a_search_that_breaks_down_is_a_fit_that_did_not_converge(monkeypatch, formula):
    def fail(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(PenalisedEstimator, "maximise", fail)
    fit = fit_counts(chain(), CountModel(endemic=formula, random_effects="independent"))
    assert not fit.converged
    assert "did not converge" in fit.summary()


def test_trigamma():
    x = 10 ** np.linspace(-4, 8, 500)
    np.testing.assert_allclose(trigamma(x), special.polygamma(1, x), rtol=2e-15)
