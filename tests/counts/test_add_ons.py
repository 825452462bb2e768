"""Strata and contacts, excess zeros, splines and free lags; alone and together."""

from contextlib import chdir
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import epitail
from epitail.config.count_models import CountModel, Weights
from epitail.config.files import read_config
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimation import choose_prior
from epitail.counts.model import neighbourhood_weights
from epitail.counts.model.contacts import MatrixPower
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import simulate_counts
from epitail.scoring.predictive import Predictive
from paths import ROOT
from shipped_studies import CONTACTS, STUDIES, chain, counts_of, reference, stratified

MIXING = {"form": "power_law", "own_region": True, "contacts": "mine", "contact_power": "estimate"}


def largest_z(fit, truth):
    table = fit.estimates.set_index(["component", "term"]).loc[list(truth)]
    return ((table["estimate"] - list(truth.values())).abs() / table["std_error"]).max(skipna=False)


@pytest.mark.parametrize("row", [*reference("ages_models").itertuples()], ids=lambda row: row.model)
def test_strata_agree_with_r(row):
    with chdir(ROOT):
        study = read_config("config/examples/ages.yaml").studies["ages"]
        fit = epitail.fit(epitail.read_counts(**study.source), study.models[row.model])
    assert fit.loglik == pytest.approx(row.loglik, abs=1e-4)
    assert fit.estimates["estimate"][-2:].tolist() == pytest.approx([row.d, row.psi], abs=1e-3)


@pytest.mark.parametrize("row", [*reference("measles_lags_models").itertuples()], ids=lambda row: row.model)
def test_lags_agree_with_r_and_free_ones_fit_at_least_as_well(row):
    basic, weights = STUDIES["measles"].models["basic"], {"weights": "power_law"} if "power" in row.model else {}
    fit = epitail.fit(counts_of("measles"), basic, lags={"max_lag": 5, "form": row.model.split("_")[-1]}, **weights)
    assert fit.loglik == pytest.approx(row.loglik, abs=1e-4)
    free = epitail.fit(counts_of("measles"), fit, lags={"max_lag": 5, "form": "unconstrained"})
    assert free.loglik > fit.loglik
    assert diagnostic_tables("", free)["lag_weights"]["estimate"].sum() == pytest.approx(1)


def test_the_weights_are_the_kronecker_product():
    settings = Weights(**MIXING, decay_by={"b": "older", "c": "older"})
    weights = neighbourhood_weights.neighbour_weights(stratified(), settings)
    assert weights.names == ["d[a]", "d[older]", "contact_power"]
    power = linalg.fractional_matrix_power(CONTACTS / CONTACTS.sum(axis=1, keepdims=True), 0.4).real.clip(0)
    distance = np.abs(np.subtract.outer(range(6), range(6))) + 1.0
    expected = np.vstack([np.kron(row, distance**-d) for row, d in zip(power, (1.5, 3, 3), strict=True)])
    operator = weights.operator(np.log([1.5, 3, 0.4]))
    np.testing.assert_allclose(np.eye(18) @ operator, expected / expected.sum(axis=1, keepdims=True), atol=1e-12)
    np.testing.assert_allclose(np.eye(18) @ operator.T, (np.eye(18) @ operator).T, atol=1e-15)
    np.testing.assert_allclose(MatrixPower(CONTACTS, "")(0)[0], np.eye(3), atol=1e-12)


def test_each_group_of_sources_has_its_own_weights():
    weights = {"form": "power_law", "own_region": True, "decay_by": {"b": "a"}}
    model = CountModel(endemic="1", neighbourhood="1", weights=weights, family="poisson")
    truth = dict(zip(Mean(stratified(), model).names, [-0.3, 0.5, 1, 3], strict=True))
    fit = epitail.fit(simulate_counts(stratified(), model, truth), model)
    table = diagnostic_tables("", fit)["weights"].query("distance == 1").set_index("source_group")
    decay = fit.estimates.set_index("term")["estimate"]
    assert table["estimate"].to_dict() == pytest.approx({group: 2 ** -decay[f"d[{group}]"] for group in "ac"})


def test_one_stratum_is_the_plain_model():
    model = CountModel(endemic="1 + size", autoregressive="1", neighbourhood="1", weights="power_law")
    data = simulate_counts(chain(), model, dict(zip(Mean(chain(), model).names, [-1, -1, 0, 0.3, 2, 0.2], strict=True)))
    data = chain(counts=data.counts)
    assert epitail.fit(stratified(["a"], counts=data.counts), model).loglik == pytest.approx(
        epitail.fit(data, model).loglik
    )


@pytest.mark.parametrize(
    ("data", "weights", "message"),
    [
        (
            stratified(matrices={"mine": np.array([[1.0, 5, 1], [5, 1, 1], [1, 1, 5]])}),
            MIXING,
            "mine: .* no real power",
        ),
        (chain(), MIXING, "need strata"),
        (stratified(), MIXING | {"decay_by": "side"}, "varies within a stratum"),
        (stratified(), MIXING | {"decay_by": {"z": "a"}}, "'z', which is no stratum"),
    ],
)
def test_refusals(data, weights, message):
    with pytest.raises(epitail.EpitailError, match=message):
        epitail.fit(data, endemic="1", neighbourhood="1", weights=weights)


def test_the_distribution_with_excess_zeros_against_its_sums():
    zeros, mu, psi, y = (
        np.array([0.3, 0.6, 0.0]),
        np.array([4.0, 50, 2]),
        np.array([0.5, 0.1, 1]),
        np.array([0.0, 70, 3]),
    )
    k = np.arange(600)[:, None]
    mass = (1 - zeros) * stats.nbinom.pmf(k, 1 / psi, 1 / (1 + psi * mu)) + zeros * (k == 0)
    forecast, cdf = Predictive((k * mass).sum(axis=0), psi, zeros), mass.cumsum(axis=0)
    np.testing.assert_allclose(forecast.variance, ((k - forecast.mean) ** 2 * mass).sum(axis=0))
    np.testing.assert_allclose(forecast.scores(y)["logs"], -np.log(mass[y.astype(int), range(3)]))
    np.testing.assert_allclose(forecast.scores(y)["rps"], ((cdf - (y <= k)) ** 2).sum(axis=0))
    np.testing.assert_allclose(forecast.cdf(y), cdf[y.astype(int), range(3)])
    np.testing.assert_array_equal(
        forecast.quantiles([0.2, 0.5, 0.99]), [(cdf < q).sum(axis=0) for q in (0.2, 0.5, 0.99)]
    )


def test_excess_zeros_are_recovered_scored_and_simulated():
    model = CountModel(endemic="1", autoregressive="1", zero_inflation="1 + previous_count")
    truth = dict(zip(Mean(chain(), model).names, [-0.7, 3, 0.3, -0.03, 0.2], strict=True))
    data = simulate_counts(chain(periods=500), model, truth)
    fit = epitail.fit(data, model, until=data.labels[-2])
    assert largest_z(fit, truth) < 3
    table, paths = fit.predict().assign(converged=True), fit.simulate(1, 10_000)[:, 0]
    assert Predictive.of_table(table[:-6]).scores(table["observed"][:-6].to_numpy())["logs"].sum() == pytest.approx(
        -fit.loglik
    )
    rolled = epitail.rolling(data, model, 1)["one_step"]
    np.testing.assert_allclose((paths == 0).mean(axis=0), Predictive.of_table(rolled).cdf(np.zeros(6)), atol=0.02)
    np.testing.assert_allclose(paths.mean(axis=0), rolled["mean"], rtol=0.05)
    with pytest.warns(epitail.FitWarning, match="zero_inflation part has vanished"):
        epitail.fit(chain(counts=chain().counts + 1), endemic="1", zero_inflation="1")


@pytest.mark.parametrize("is_bent", [False, True])
def test_a_spline_leaves_the_power_law_only_if_the_truth_does(is_bent):
    order = np.abs(np.subtract.outer(range(14), range(14))).clip(1)
    true = order**-1.5 * np.where(is_bent & (order >= 3) & (order <= 5), 4, 1)
    model = CountModel(endemic="1 + rain", neighbourhood="1", weights={"form": "matrix", "matrix": "true"})
    blank = chain(
        14, 400, matrices={"true": true}, covariates={"rain": np.random.default_rng(0).normal(0, 1.5, (400, 14))}
    )
    data = simulate_counts(blank, model, dict(zip(Mean(blank, model).names, [-0.2, 1, 1, 0.05], strict=True)))
    spline, power_law = (epitail.fit(data, model, weights=form) for form in ("spline", "power_law"))
    assert (spline.loglik - power_law.loglik > 30) == is_bent
    curve = diagnostic_tables("", spline)["weights"][:7]
    assert (curve["lower"][2] > curve["upper"][1]) == is_bent
    assert is_bent or curve["estimate"].tolist() == pytest.approx(true[0, 1:8], rel=0.15)


@pytest.mark.parametrize("estimator", ["penalised", "marginal"])
def test_everything_in_one_model(estimator):
    model = CountModel(
        endemic="1 + age + season(1) + drift()",
        neighbourhood="1",
        weights=MIXING,
        lags={"max_lag": 2, "form": "unconstrained"},
        zero_inflation="1 + previous_count",
        random_effects={"endemic": "independent", "zero_inflation": "independent"},
        estimator=estimator,
    )
    blank = stratified(counts=np.ones((150, 18)))
    truth = dict(
        zip(Mean(blank, model).names, [-0.5, 1.5, 0.4, 0.3, -0.5, 0.3, -1, -0.1, 2, 0.6, 0.5, 0.15], strict=True)
    )
    truth |= {("drift", "variance_endemic"): 0.1, ("drift", "persistence_endemic"): 0.6}
    data = simulate_counts(blank, model, truth, np.random.default_rng(0).normal(0, 0.5, (18, 2)))
    fit = epitail.fit(data, model)
    assert fit.converged
    assert largest_z(fit, truth) < 3
    if estimator == "marginal":
        return
    models = {
        "full": fit,
        "plain": {"endemic": "1 + age", "neighbourhood": "1", "weights": MIXING | {"form": "spline"}},
    }
    tables = epitail.rolling(data, models, 2, horizons=2, simulations=50, ensemble=True)
    assert epitail.alarms(tables)["alarm"].notna().sum() == 3 * 2 * 18
    samples = epitail.outlook(fit, 1, simulations=20, parameter_uncertainty=True, hub={"output_type": "sample"})["hub"]
    sums = samples.pivot(index=["location", "stratum"], columns="output_type_id", values="value")
    units = sums.query("location != 'total' and stratum != 'all'")
    pd.testing.assert_frame_equal(units.groupby("stratum").sum(), sums.loc["total"].drop("all"))
    pd.testing.assert_frame_equal(units.groupby("location").sum(), sums.xs("all", level="stratum").drop("total"))


@pytest.mark.parametrize(
    "changes",
    [
        {"weights": {"form": "power_law", "max_order": 2}, "lags": 2},
        {
            "weights": {"form": "unconstrained", "max_order": 2, "beyond": "zero", "own_region": True},
            "autoregressive": None,
        },
        {"random_effects": {"endemic": "car", "autoregressive": "independent"}},
        {"random_effects": {"endemic": "car", "neighbourhood": "car"}},
    ],
)
def test_sparse_matrices_give_the_dense_fit(changes, monkeypatch):
    data = counts_of("measles")
    data = replace(data, adjacency=data.adjacency[(data.adjacency != 3).all(axis=1)])  # with an island
    dense = epitail.fit(data, STUDIES["measles"].models["basic"], **changes)
    monkeypatch.setattr(neighbourhood_weights, "_FEW_REGIONS", 0)
    monkeypatch.setattr(choose_prior, "_DENSE_CAR", 0)
    sparse = epitail.fit(data, dense)
    assert sparse.mean.weights.targets is not None
    assert sparse.converged
    assert sparse.loglik_marginal == pytest.approx(dense.loglik_marginal, abs=2e-3, nan_ok=True)
    for table in ("estimates", "random_effects"):
        pd.testing.assert_frame_equal(getattr(sparse, table), getattr(dense, table), atol=2e-3, rtol=2e-3)
