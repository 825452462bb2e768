"""Rolling forecasts, simulations, outlooks and alarms."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail
from epitail.config.count_models import CountModel
from epitail.config.stages import OneStep
from epitail.counts.estimation import penalised
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.objective import Estimate
from epitail.counts.fit import fit_counts
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.errors import FitWarning, ModelError, SimulationError
from epitail.scoring.scores import LEVELS
from shipped_studies import STUDIES, chain, counts_of

MODELS = STUDIES["measles"].models
MEASLES = counts_of("measles")
OUTBREAK = replace(MEASLES, counts=MEASLES.counts[:70])


def changed_from(data, t):
    counts = data.counts.copy()
    counts[t:] = counts[t:, ::-1] * 3 + 1
    counts[t + 1, 0] = np.nan
    return replace(data, counts=counts)


@pytest.mark.parametrize("fill", ["none", "carry_forward"])
def test_rolling_forecasts_do_not_look_ahead(fill):
    data, settings = replace(OUTBREAK, fill_sources=fill), OneStep(periods=8, horizons=3, simulations=50, batch=5)
    before, after = (
        rolling_forecasts(each, MODELS["random_intercepts"], settings) for each in (data, changed_from(data, 65))
    )
    same = before["one_step"]["t"] <= 65
    pd.testing.assert_frame_equal(
        *(each["one_step"][same][["mean", "psi"]] for each in (before, after)), check_exact=True
    )
    assert not np.isclose(before["one_step"]["mean"], after["one_step"]["mean"])[~same].any()
    same = before["horizons"].eval("t - horizon < 65")
    pd.testing.assert_frame_equal(*(each["horizons"][same][["median", "upper_95"]] for each in (before, after)))


def test_simulations_do_not_look_ahead():
    fits = [fit_counts(each, MODELS["random_intercepts"], "2002-W13") for each in (MEASLES, changed_from(MEASLES, 65))]
    before, after = (fit.simulate(10, 100) for fit in fits)
    np.testing.assert_array_equal(before, after)
    assert before.std() > 0


def test_a_refit_equals_a_cold_fit_whatever_the_batches_and_threads():
    settings = OneStep(periods=6, batch=3)
    one, two = (rolling_forecasts(OUTBREAK, MODELS["power_law"], settings, threads=n)["one_step"] for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    cold = fit_counts(OUTBREAK, MODELS["power_law"], OUTBREAK.labels[67]).predict().query("t == 68")
    np.testing.assert_allclose(one.query("t == 68")["mean"], cold["mean"], rtol=1e-3)


def test_refits_come_back_from_a_boundary():
    """For long the counts swing, so that the autoregressive part vanishes; then they climb."""
    counts = np.concatenate([np.tile([5, 1], 40), np.round(6 * 1.3 ** np.arange(8))])
    data, model = chain(counts=np.tile(counts[:, None], 2)), CountModel(endemic="1", autoregressive="1")
    assert "vanished" in fit_counts(data, model, data.labels[79]).warnings[0]
    tables = rolling_forecasts(data, model, OneStep(periods=50))
    assert "on a boundary or had not occurred yet: autoregressive Intercept" in tables["warnings"]["message"][0]
    last = tables["one_step"].iloc[-1]
    cold = fit_counts(data, model, data.labels[-2]).predict().iloc[-1]
    assert cold["autoregressive"] > 1
    assert last["mean"] == pytest.approx(cold["mean"], rel=1e-3)


@pytest.mark.parametrize("depth", [-15, -22])
def test_a_search_does_not_stop_on_the_flat_way_back_from_a_boundary(depth):
    fit = fit_counts(MEASLES, MODELS["basic"])
    estimator, deep = penalised.PenalisedEstimator(fit.mean), fit.coefficients.copy()
    deep[1] = depth
    start = Estimate(deep, np.zeros((17, 0)), np.zeros((0, 0)))
    assert estimator.maximise(Likelihood(fit.mean, 104), start).iterate.penalised == pytest.approx(fit.loglik)


def test_a_failed_refit_is_named_and_left_out_for_all_models(monkeypatch):
    search = penalised.PenalisedEstimator._search

    def fails_once(self, start, **options):
        doomed = self.mean.model.family == "poisson" and start.point.likelihood.rows.stop == 67
        return replace(search(self, start, **options), converged=not doomed)

    monkeypatch.setattr(penalised.PenalisedEstimator, "_search", fails_once)
    with pytest.warns(FitWarning) as caught:
        tables = epitail.rolling(OUTBREAK, {name: MODELS[name] for name in ("basic", "poisson", "power_law")}, 5)
    assert "poisson: The refit did not converge from any start for the forecast of 2002-W16" in str(caught[0].message)
    assert "68 of 85" in str(caught[-1].message)
    one_step, means = tables["one_step"], tables["one_step_scores"].set_index("model")
    assert one_step.query("not converged")[["model", "t"]].drop_duplicates().values.tolist() == [["poisson", 67]]
    np.testing.assert_allclose(means["logs"], one_step.query("t != 67").groupby("model")["logs"].mean())
    tests = tables["one_step_tests"].query("score == 'logs'").set_index(["model", "versus"])
    assert (tests["forecasts"]["basic", "poisson"], tests["forecasts"]["power_law", "basic"]) == (68, 85)
    assert tests["difference"]["poisson", "basic"] == pytest.approx(means["logs"]["poisson"] - means["logs"]["basic"])
    assert epitail.alarms(one_step).query("model == 'poisson' and t == 67")["alarm"].isna().all()


def test_intervals_by_horizon_and_alarms():
    tables = epitail.rolling(OUTBREAK, MODELS["basic"], 6, horizons=3, simulations=200)
    one_step, horizons = tables["one_step"], tables["horizons"]
    law = stats.nbinom(1 / one_step["psi"], 1 / (1 + one_step["psi"] * one_step["mean"]))
    np.testing.assert_array_equal(horizons.query("horizon == 1")["upper_95"], law.ppf(0.975))
    assert horizons.groupby("horizon")["t"].agg(["min", "max"]).values.tolist() == [[64, 69], [65, 69], [66, 69]]
    third, scores = horizons.query("horizon == 3"), tables["horizon_scores"].set_index("horizon")
    assert scores["coverage_95"][3] == third.eval("lower_95 <= observed <= upper_95").mean()
    assert scores["forecasts"].tolist() == [102, 85, 68]

    alarms = epitail.alarms(one_step, 0.9)
    np.testing.assert_array_equal(alarms["alarm"].astype(bool), one_step["observed"] > law.ppf(0.9))
    assert 0 < alarms["alarm"].sum() < 20
    assert epitail.alarms(one_step, periods=2)["t"].unique().tolist() == [68, 69]


@pytest.mark.parametrize("scale", [1, 300], ids=["small counts", "large counts"])
@pytest.mark.parametrize("family", ["negative_binomial", "poisson"])
def test_simulated_counts_have_the_models_moments(family, scale):
    data = chain()
    data = replace(data, counts=(data.counts + np.roll(data.counts, 1, 0)) * scale)
    fit = fit_counts(data, CountModel(endemic="1 + offset(log(size))", autoregressive="1", family=family), "2019-W05")
    paths = fit.simulate(2, 20_000)
    expected = fit.predict().query("t == @fit.periods")
    mean, variance = expected["mean"].to_numpy(), expected.eval("mean * (1 + psi * mean)").to_numpy()
    assert (np.abs(paths[:, 0].mean(axis=0) - mean) < 4 * np.sqrt(variance / 20_000)).all()
    np.testing.assert_allclose(paths[:, 0].var(axis=0), variance, rtol=0.06)
    second = expected["endemic"] + np.exp(fit.coefficients[0]) * mean
    np.testing.assert_allclose(paths[:, 1].mean(axis=0), second, rtol=0.02)


@pytest.mark.parametrize("uncertain", [False, True])
def test_a_path_depends_on_its_number_name_and_seed_alone(uncertain):
    fit = fit_counts(OUTBREAK, MODELS["random_intercepts"])
    few, many = (fit.simulate(3, n, seed=5, name="a", parameter_uncertainty=uncertain) for n in (7, 30))
    np.testing.assert_array_equal(few, many[:7])
    for other in ({"seed": 6, "name": "a"}, {"seed": 5, "name": "b"}):
        assert (fit.simulate(3, 7, parameter_uncertainty=uncertain, **other) != few).any()


def test_parameter_uncertainty_adds_the_variance_of_the_estimate():
    """Three counts a region leave a Poisson rate μ with a log-normal uncertainty of variance 1/(3μ)."""
    fit = fit_counts(chain(counts=np.full((4, 2), 100)), CountModel(endemic="0 + region", family="poisson"))
    assert fit.simulate(1, 3000, parameter_uncertainty=True).var() == pytest.approx(100 + 100 / 3, rel=0.06)


@pytest.mark.parametrize("seed", range(6))
def test_uncertainty_about_a_weak_epidemic_part_stays_within_what_the_data_allow(seed):
    data = chain(counts=np.random.default_rng(seed).poisson(50, (104, 1)))
    paths = fit_counts(data, CountModel(endemic="1", autoregressive="1")).simulate(4, 300, parameter_uncertainty=True)
    assert 60 < np.quantile(paths[:, 3], 0.99) < 90  # that of the true distribution is 67


def test_the_functions_take_models_in_any_form_and_refuse_nonsense():
    settings = MODELS["basic"].model_dump(exclude_unset=True)
    fit = epitail.fit(OUTBREAK, settings)
    assert epitail.fit(OUTBREAK, fit, until=pd.Timestamp("2002-03-05")).periods == 62
    tables = [epitail.rolling(OUTBREAK, model, 2) for model in (settings, fit, {"model": settings})]
    assert all(each["one_step"].equals(tables[0]["one_step"]) for each in tables)
    assert set(epitail.outlook({"a": fit, "b": fit}, models=["b"])["outlook"]["model"]) == {"b"}
    for call, message in [
        (lambda: epitail.alarms(tables[0], 99), "quantile: should be less than 1"),
        (lambda: epitail.rolling(OUTBREAK, [fit], 2), "not a list"),
        (lambda: epitail.outlook(MODELS["basic"]), "needs fits"),
        (lambda: epitail.fit(OUTBREAK, fit, until="2002-02-31"), "no period '2002-02-31'"),
    ]:
        with pytest.raises(epitail.EpitailError, match=message):
            call()


def test_an_explosion_stops_with_a_message():
    growing = np.outer(np.round(2.0 ** np.arange(12)), [1, 2]) + np.arange(24).reshape(12, 2) % 3
    fit = fit_counts(chain(counts=growing), CountModel(autoregressive="1", family="poisson"))
    with pytest.raises(SimulationError, match=r"exploded: in 2018-W3\d, region r1 .* Simulate fewer periods"):
        fit.simulate(2000, 5)


def test_a_missing_start_is_refused():
    data = chain()
    data.counts[-1, 4] = np.nan
    with pytest.raises(ModelError, match=r"missing in region r4\. Set the study's `fill_sources`"):
        fit_counts(data, CountModel(endemic="1", autoregressive="1")).simulate(2)


def test_forecast_tables_summarise_the_paths():
    tables = epitail.forecast(MEASLES, {"m": MODELS["basic"]}, "2002-W10", 30, simulations=8, seed=2)
    paths, observed = (
        fit_counts(MEASLES, MODELS["basic"], "2002-W10").simulate(30, 8, seed=2, name="m"),
        MEASLES.counts[62:92],
    )
    size, scores = tables["forecast_size"].iloc[0], tables["forecast_scores"].set_index("over")
    assert (size["observed"], size["mean"]) == (observed.sum(), pytest.approx(paths.sum() / 8))
    weekly = paths.sum(axis=2)
    dss = (observed.sum(axis=1) - weekly.mean(axis=0)) ** 2 / weekly.var(axis=0, ddof=1) + np.log(
        weekly.var(axis=0, ddof=1)
    )
    assert scores["dss"]["time"] == pytest.approx(dss.mean())
    assert scores["undefined"]["space_time"] == (paths.var(axis=0) == 0).sum() > 0
    np.testing.assert_allclose(tables["forecast_space"]["mean"], paths.mean(axis=0).sum(axis=0))
    np.testing.assert_allclose(tables["forecast_pit"].groupby("t")["density"].mean(), 1)


def test_outlook_is_laid_out_for_hubs(tmp_path):
    fit = fit_counts(OUTBREAK, MODELS["basic"])
    hub = {"team": "us", "output_type": "sample", "samples": 20}
    outlook = epitail.outlook({"my-model": fit}, 2, simulations=5000, hub=hub, hub_folder=tmp_path)["outlook"]
    columns = [
        "reference_date",
        "target",
        "horizon",
        "target_end_date",
        "location",
        "output_type",
        "output_type_id",
        "value",
    ]
    assert list(outlook) == ["model", *columns]
    assert len(outlook) == 2 * 18 * 23
    assert outlook["output_type_id"][:23].tolist() == [0.01, 0.025, *[k / 20 for k in range(1, 20)], 0.975, 0.99]
    dates = outlook[["reference_date", "horizon", "target_end_date"]].drop_duplicates()
    assert dates.values.tolist() == [["2002-05-05", 1, "2002-05-12"], ["2002-05-05", 2, "2002-05-19"]]

    mean, psi = (
        fit_counts(MEASLES, MODELS["basic"], "2002-W18")
        .predict()
        .query("t == 70 and region == '03457'")[["mean", "psi"]]
        .iloc[0]
    )
    law, found = (
        stats.nbinom(1 / psi, 1 / (1 + psi * mean)),
        outlook.query("horizon == 1 and location == '03457'")["value"],
    )
    assert (law.cdf(found) > LEVELS - 0.025).all()
    assert (law.cdf(found - 1) < LEVELS + 0.025).all()

    samples = pd.read_csv(tmp_path / "us-my_model" / "2002-05-05-us-my_model.csv", dtype=str)
    assert list(samples) == columns
    assert set(samples["output_type_id"]) == {str(k) for k in range(1, 21)}
    paths = samples.astype({"value": int}).pivot(
        index=["output_type_id", "horizon"], columns="location", values="value"
    )
    np.testing.assert_array_equal(paths["total"], paths.drop(columns="total").sum(axis=1))


def test_the_future_asks_for_its_covariates_by_name():
    rain = np.random.default_rng(1).normal(size=(62, 1))
    rain[60:, 0] = -30, 30
    fit = fit_counts(chain(covariates={"rain": rain}), CountModel(endemic="1 + offset(rain / 10)"))
    low, high = fit.simulate(2, 200).mean(axis=(0, 2))
    assert high / low == pytest.approx(np.exp(6), rel=0.3)
    with pytest.raises(ModelError, match="'rain' is missing for 2019-W11, 2019-W12"):
        epitail.outlook(fit, 4)
