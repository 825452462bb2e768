"""`drift()` and the terms that read earlier counts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail
from epitail.config.count_models import CountModel
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import inverse_bands
from epitail.counts.simulation import simulate_counts
from epitail.scoring.distribution import poisson_quantile
from shipped_studies import chain

WAVES = CountModel(endemic="1", autoregressive="1 + depletion() + drift()", lags=2)
TRUTH = {
    ("autoregressive", "Intercept"): 0.1,
    ("autoregressive", "depletion()"): -0.6,
    ("endemic", "Intercept"): 1.5,
    ("lags", "ratio"): 0.4,
    ("dispersion", "psi"): 0.05,
    ("drift", "variance_autoregressive"): 0.02,
    ("drift", "persistence_autoregressive"): 0.7,
}


@pytest.fixture(scope="module")
def waves():
    data = chain(counts=np.full((300, 12), 20.0))
    for _ in range(3):  # until the usual counts are those of the simulation
        data = simulate_counts(data, WAVES, TRUTH)
    return data


def test_known_parameters_are_recovered(waves):
    fit = epitail.fit(waves, WAVES)
    table = fit.estimates.set_index(["component", "term"])
    assert ((table["estimate"] - pd.Series(TRUTH)).abs() < 3 * table["std_error"]).all()
    assert np.isnan(fit.aic)


def test_depletion_is_the_recursion_that_defines_it(waves):
    design = Mean(waves, CountModel(endemic="1 + depletion(4) + previous_count"), fitted=100).designs["endemic"]
    average, usual = waves.counts[0], 0.5 + waves.counts[:100].mean(axis=0)
    for counts in waves.counts[1:150]:
        average = 0.75 * average + 0.25 * counts
    np.testing.assert_allclose(design.by_both[:, 150], [np.log1p(average / usual), waves.counts[149]])


def test_each_path_follows_its_own_counts():
    """With log μ = 2 − 0.2·previous_count, the second period's mean is a sum over the first one's counts."""
    model = CountModel(endemic="1 + previous_count", family="poisson")
    data = simulate_counts(
        chain(periods=400), model, {("endemic", "Intercept"): 2, ("endemic", "previous_count"): -0.2}
    )
    fit = epitail.fit(data, model)
    (a, b), paths, y = fit.coefficients, fit.simulate(2, 4000), np.arange(60)[:, None]
    expected = (stats.poisson.pmf(y, np.exp(a + b * data.counts[-1])) * np.exp(a + b * y)).sum(axis=0)
    np.testing.assert_allclose(paths[:, 1].mean(axis=0), expected, rtol=0.05)
    assert np.corrcoef(paths[:, 0, 0], paths[:, 1, 0])[0, 1] < -0.3


def test_nothing_looks_ahead(waves):
    counts = waves.counts[:80].copy()
    counts[30, 2] = np.nan
    later = counts.copy()
    later[-2:] *= 5
    model = WAVES.model_dump() | {"endemic": "1 + drift(0) + offset(log(usual_count))", "neighbourhood": "1"}
    model["random_effects"] = {"endemic": "independent"}
    one, other = (
        epitail.rolling(replace(waves, counts=each), model, 4, horizons=2, simulations=30) for each in (counts, later)
    )
    assert one["one_step"]["converged"].all()
    pd.testing.assert_frame_equal(*(each["one_step"].query("t <= 78")[["mean", "psi"]] for each in (one, other)))
    pd.testing.assert_frame_equal(*(each["horizons"].query("t - horizon < 78")[["upper_95"]] for each in (one, other)))


def test_the_next_period_has_the_moments_of_its_paths(waves, tmp_path):
    data = replace(waves, counts=waves.counts[:120])
    table = epitail.rolling(data, WAVES, 1)["one_step"]
    epitail.fit(data, WAVES, until=data.labels[-2]).save(tmp_path / "fit.npz")
    paths = epitail.load(tmp_path / "fit.npz").simulate(1, 10_000)[:, 0]
    np.testing.assert_allclose(paths.mean(axis=0), table["mean"], rtol=0.02)
    np.testing.assert_allclose(paths.var(axis=0), table["mean"] * (1 + table["psi"] * table["mean"]), rtol=0.08)
    assert np.corrcoef(paths.T)[0, 1:].mean() > 0.05


@pytest.mark.parametrize(
    ("formula", "message"),
    [("1 + size:drift()", "no interaction"), ("1 + drift(1)", "below 1"), ("1 + log(previous_count - 1)", "finite")],
)
def test_refusals(formula, message):
    with pytest.raises(epitail.EpitailError, match=message):
        epitail.fit(chain(), endemic=formula)


def test_the_bands_of_an_inverse():
    lower = np.triu(np.tril(np.random.default_rng(0).uniform(0.5, 1, (9, 9))), -2)
    bands = [
        np.array([np.pad(np.diag(m, -d), (0, d)) for d in range(3)]) for m in (lower, np.linalg.inv(lower @ lower.T))
    ]
    np.testing.assert_allclose(inverse_bands(bands[0]), bands[1], atol=1e-9)


def test_large_counts_are_drawn_exactly():
    rng = np.random.default_rng(0)
    level, mean = rng.random(20_000), 10 ** rng.uniform(-1, 6, 20_000)
    np.testing.assert_array_equal(poisson_quantile(level, mean), stats.poisson.ppf(level, mean))
