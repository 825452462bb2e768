"""Reproduction numbers, flows and scenarios against sums that are written out; dated weights, fixed lags, leave_out."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail
from epitail.calendar import Calendar
from epitail.config.count_models import CountModel
from epitail.config.scenarios import Scenarios
from epitail.counts.answer_tables import answer_tables, scenario_tables, scenarios_or_warning
from epitail.counts.answers.growth import growth_rate
from epitail.counts.fit import fit_counts
from epitail.counts.model import neighbourhood_weights
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent
from epitail.counts.simulation import simulate_counts
from epitail.inputs.matrices import with_matrix
from epitail.spans import periods_of
from shipped_studies import chain, stratified

pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")

PLAIN = {"endemic": "1", "autoregressive": "1", "neighbourhood": "1"}
RATES = {("endemic", "Intercept"): 1.0, ("autoregressive", "Intercept"): -1.0, ("neighbourhood", "Intercept"): -1.2}
STARTS = [0, 17, 40]
TRAVEL = np.random.default_rng(0).uniform(0, 0.4, (3, 6, 6)) * (1 - np.eye(6)) * np.array([1, 0.2, 0.7])[:, None, None]
DATED = {"form": "matrix", "matrix": "travel", "normalise": False}
MODELS = {
    "season and lags": PLAIN | {"neighbourhood": "1 + season(1) + size", "weights": "power_law", "lags": 3},
    "zeros and intercepts": PLAIN | {"zero_inflation": "1 + size", "random_effects": {"autoregressive": "independent"}},
    "drift": PLAIN | {"autoregressive": "1 + depletion() + drift()", "lags": 2, "shrink_dispersion": True},
    "dated": PLAIN | {"weights": DATED, "lags": {"form": "fixed", "weights": [0.7, 0, 0.3]}},
    "strata": {
        "endemic": "1",
        "neighbourhood": "1 + age",
        "weights": {"form": "power_law", "own_region": True, "contacts": "mine", "decay_by": {"a": "b"}},
    },
    "dated strata": PLAIN | {"weights": DATED | {"contacts": "mine", "contact_power": "estimate"}, "lags": 2},
}


def travel_list(calendar):
    dates, sources, targets = np.nonzero(TRAVEL)
    return pd.DataFrame(
        {
            "date": [calendar.start(STARTS[k]).isoformat() for k in dates],
            "from": [f"r{j}" for j in sources],
            "to": [f"r{i}" for i in targets],
            "weight": TRAVEL[dates, sources, targets],
        }
    )


@cache
def fitted(name):
    data = stratified() if "strata" in name else chain()
    values = RATES | {("dispersion", "psi"): 0.1}
    data = simulate_counts(data, CountModel(**PLAIN), values)
    model = CountModel(**MODELS[name])
    if "dated" in name:
        data = with_matrix(data, model, table=travel_list(data.calendar))
    fit = fit_counts(data, model)
    assert fit.converged
    return fit


def coefficients_of_sources(fit):
    """a[t, l, j, i] for all t from the first modelled one, with dense matrices."""
    first, units = fit.model.first_period, len(fit.data.units)
    process = fit.mean.process(fit.coefficients, fit.effects, slice(first, fit.periods))
    a = np.zeros((fit.periods, len(process.lag_weights), units, units))
    for t in range(first, fit.periods):
        for lag, u in enumerate(process.lag_weights):
            w = np.eye(units) @ process.weights
            if fit.model.weights.matrix:
                w = np.kron(np.eye(units // 6), TRAVEL[np.searchsorted(STARTS, t - lag - 1, "right") - 1]) @ w
            local = np.diag(process.rates["autoregressive"][t - first]) if fit.model.autoregressive else 0
            reported = 1 - np.broadcast_to(process.excess_zeros, (fit.periods - first, units))[t - first]
            a[t, lag] = u * (local + w * process.rates["neighbourhood"][t - first]) * reported
    return a


@pytest.mark.parametrize("name", MODELS)
def test_reproduction_is_the_sum_that_defines_it(name):
    fit = fitted(name)
    a, units = coefficients_of_sources(fit), len(fit.data.units)
    table = fit.reproduction()
    for t in (5, 16, 17, 39):
        expected = sum(a[t + 1 + lag, lag].sum(axis=1) for lag in range(a.shape[1]))
        rows = table[table["t"] == t]
        np.testing.assert_allclose(rows["estimate"][:units], expected)
        assert rows["region"].iloc[-1] == "total"
        assert rows["estimate"].iloc[-1] == pytest.approx(np.average(expected, weights=fit.data.counts[t]))
    assert (table["lower"] <= table["estimate"]).all()
    assert (table["estimate"] <= table["upper"]).all()
    last = fit.reproduction(periods=1)
    pd.testing.assert_frame_equal(last, table.tail(len(last)).reset_index(drop=True), rtol=1e-6)


def test_the_interval_of_a_plain_autoregression_is_that_of_its_rate():
    fit = epitail.fit(fitted("drift").data, endemic="1", autoregressive="1")
    row, rate = fit.reproduction().iloc[-1], fit.estimates.iloc[0]
    np.testing.assert_allclose(
        row[["estimate", "lower", "upper"]].to_numpy(float),
        np.exp(rate[["estimate", "lower", "upper"]].to_numpy(float)),
        rtol=1e-5,
    )
    assert row["halving_time"] == pytest.approx(np.log(2) / -rate["estimate"])
    assert np.isnan(row["doubling_time"])


def test_the_interval_allows_for_a_drift():
    fit = epitail.fit(fitted("drift").data, endemic="1", autoregressive="1 + drift()")
    latent = fit.latent["drift"]
    gradient = np.eye(len(fit.coefficients))[0] - latent.sensitivity
    variance = latent.covariance[0] + np.vecdot(gradient @ fit.covariance, gradient)
    total = fit.reproduction().query("region == 'total'")[:-1]
    np.testing.assert_allclose(np.log(total["upper"] / total["estimate"]), 1.96 * np.sqrt(variance), rtol=0.02)


@pytest.mark.parametrize(("lags", "mean"), [([1], stats.gmean), ([1] * 7, np.mean)])
def test_the_weekdays_are_averaged_out_of_a_daily_reproduction_number(lags, mean):
    """After one day, a week's rates multiply. Spread evenly over a week, they add."""
    data = replace(fitted("drift").data, calendar=Calendar("daily", date(2024, 1, 1)))
    fit = epitail.fit(data, endemic="1", autoregressive="1 + weekday", lags={"form": "fixed", "weights": lags})
    rates = fit.mean.process(fit.coefficients, fit.effects, slice(7, 14)).rates["autoregressive"][:, 0]
    np.testing.assert_allclose(fit.reproduction()["estimate"], mean(rates))


def test_errors_have_the_covariance_of_a_banded_precision():
    lower = np.triu(np.tril(np.random.default_rng(0).uniform(0.5, 1, (9, 9))), -2)
    covariance = np.linalg.inv(lower @ lower.T)
    bands = np.array([np.pad(np.diag(covariance, -d), (0, d)) for d in range(3)])
    errors = Latent(np.zeros(9), None, None, bands, None).errors(np.eye(9))
    np.testing.assert_allclose(errors.T @ errors, covariance, atol=1e-8)


def test_the_growth_rate_solves_the_equation_of_euler_and_lotka():
    reproduction, u = np.array([1e-6, 0.3, 0.999, 1, 1.5, 40]), np.array([0, 0.2, 0.5, 0.3])
    rate = growth_rate(reproduction, u)
    np.testing.assert_allclose(reproduction * (np.exp(-np.outer(rate, [1, 2, 3, 4])) @ u), 1, rtol=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_flows_are_the_sums_that_define_them_and_add_up_to_the_cases(name):
    fit = fitted(name)
    a, y, first = coefficients_of_sources(fit), fit.data.counts, fit.model.first_period
    ratio = y[first:] / sum(fit.expected()[0].values())
    expected = sum(
        y[t - 1 - lag, :, None] * a[t, lag] * ratio[t - first]
        for t in range(first, len(y))
        for lag in range(a.shape[1])
    )
    table, position = fit.flows(), {name: k for k, name in enumerate(fit.data.unit_names)}
    traced = table[table["source"].notna()]
    ends = [traced.filter(like=end).agg(", ".join, axis=1).map(position) for end in ("source", "target")]
    found = np.zeros_like(expected)
    found[*ends] = traced["cases"]
    np.testing.assert_allclose(found, expected, atol=1e-9)
    by_region = y[first:].sum(axis=0).reshape(-1, 6).sum(axis=0)
    for flows in (table, fit.flows(least_share=0.05)):
        np.testing.assert_allclose(flows.groupby("target")["cases"].sum(), by_region)
    shares = fit.flow_shares()
    np.testing.assert_allclose(shares["cases"], [*by_region, by_region.sum()])
    assert shares["imported"].iloc[-1] == pytest.approx(
        traced.query("source != target")["cases"].sum() / by_region.sum()
    )


def test_sparse_weights_give_the_same_answers(monkeypatch):
    model = CountModel(**PLAIN, weights={"form": "power_law", "max_order": 2})
    dense = fit_counts(fitted("drift").data, model)
    monkeypatch.setattr(neighbourhood_weights, "_FEW_REGIONS", 0)
    sparse = replace(dense)
    assert sparse.mean.weights.targets is not None
    pd.testing.assert_frame_equal(sparse.reproduction(), dense.reproduction())
    pd.testing.assert_frame_equal(sparse.flows(least_share=0.1), dense.flows(least_share=0.1))
    assert "(others)" in set(dense.flows(least_share=0.1)["source"])


@pytest.mark.parametrize("name", ["dated", "strata"])
def test_tables_without_rows_have_the_same_columns(name):
    fit = fitted(name)
    failed, settings = replace(fit, converged=False), Scenarios(changes={"a": {"endemic": 0}}, simulations=2)
    full = answer_tables("m", fit) | scenario_tables("m", fit, settings, 0)
    empty = answer_tables("m", failed) | scenarios_or_warning("m", failed, settings, 0)
    assert {key: list(table) for key, table in full.items()} == {key: list(table) for key, table in empty.items()}


def test_scenarios_agree_with_exact_moments():
    fit = fitted("dated")
    change = {"neighbourhood": 0.2, "autoregressive": 0.5, "regions": ["r1", "r2"], "start": fit.data.labels[38]}
    changes = {"ban": change, "nothing": {"neighbourhood": 1}}
    tables = epitail.scenarios(fit, changes, periods=8, simulations=4000, after=fit.data.labels[35])
    a, endemic = coefficients_of_sources(fit), np.exp(fit.coefficients[2])
    factors = np.where(np.isin(range(6), [1, 2]), np.where(np.eye(6), 0.5, 0.2), 1)

    def expected_cases(factors):
        means = list(fit.data.counts[:36])
        for t in range(36, 44):
            means.append(endemic + sum(means[t - 1 - k] @ (a[t, k] * (factors if t >= 38 else 1)) for k in range(3)))
        return np.sum(means[36:], axis=0)

    table = tables["scenarios"].set_index("scenario")
    np.testing.assert_allclose(table.loc["ban", "cases"][:6], expected_cases(factors), rtol=0.02)
    averted = expected_cases(1) - expected_cases(factors)
    np.testing.assert_allclose(table.loc["ban", "averted"], [*averted, averted.sum()], rtol=0.03, atol=0.05)
    assert (table.loc["ban", "averted_lower"] >= 0).all()
    assert (table.loc["nothing", ["averted", "averted_lower", "averted_upper"]] == 0).all(axis=None)


@pytest.mark.parametrize("name", ["zeros and intercepts", "drift", "dated strata"])
def test_a_factor_of_one_averts_nothing_under_any_model(name):
    changes = {"nothing": {"endemic": 1}, "less": [{"endemic": 0.5}, {"autoregressive": 0}]}
    table = epitail.scenarios(fitted(name), changes, 3, simulations=30, parameter_uncertainty=True)["scenarios"]
    assert (table.query("scenario == 'nothing'")["averted_upper"] == 0).all()
    assert table["averted"].iloc[-1] > 0


def test_a_change_in_one_stratum_reaches_no_other_in_its_first_period():
    table = epitail.scenarios(fitted("strata"), {"school": {"neighbourhood": 0, "strata": "b"}}, 1, simulations=50)
    averted = table["scenarios"].query("region == 'total'").set_index("stratum")["averted"]
    assert averted["a"] == averted["c"] == 0 < averted["b"] == averted["all"]
    ban = epitail.scenarios(fitted("strata"), {"ban": {"neighbourhood": 0}}, 1, simulations=2)
    assert "also changes the spread within each region" in ban["warnings"]["message"].item()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"autoregressive": 0.5}, "no autoregressive part"),
        ({"endemic": 0.5, "regions": "r9"}, "no region 'r9'"),
        ({"endemic": 0.5, "strata": "z"}, "no stratum 'z'"),
        ({"endemic": 0.5, "start": "2030-W01"}, "none of the simulated periods"),
        ({"regions": "r1"}, "needs a factor"),
        ({"endemic": -1}, "endemic"),
    ],
)
def test_changes_without_a_meaning(change, message):
    with pytest.raises(epitail.EpitailError, match=message):
        epitail.scenarios(fitted("strata"), {"a": change})


def test_an_endemic_model_has_no_reproduction_number():
    with pytest.raises(epitail.EpitailError, match="no case causes another"):
        epitail.fit(chain(), endemic="1").reproduction()


@pytest.mark.parametrize("normalise", [False, True])
def test_dated_weights_fixed_lags_and_leave_out_against_a_written_likelihood(normalise, tmp_path):
    counts = fitted("dated").data.counts.copy()
    counts[30, 2] = np.nan
    data = chain(counts=counts)
    travel_list(data.calendar).to_csv(tmp_path / "travel.csv", index=False)
    weights = {"form": "matrix", "matrix": tmp_path / "travel.csv", "normalise": normalise}
    lags = {"form": "fixed", "weights": [7, 3]}
    epitail.fit(data, PLAIN, weights=weights, lags=lags, leave_out=[["2018-W11", "2018-W15"]]).save(tmp_path / "f.npz")
    fit = epitail.load(tmp_path / "f.npz")
    assert any("normalise: false" in warning for warning in fit.data.warnings) == normalise
    matrices = TRAVEL / TRAVEL.sum(axis=2, keepdims=True) if normalise else TRAVEL

    def loglik(coefficients):
        local, travelling, endemic, psi = np.exp(coefficients)
        total = 0
        for t in [*range(2, 10), *range(15, 60)]:
            mu = endemic
            for lag, u in ((1, 0.7), (2, 0.3)):
                w = matrices[np.searchsorted(STARTS, t - lag, "right") - 1]
                mu = mu + u * (local * counts[t - lag] + travelling * counts[t - lag] @ w)
            total += np.nansum(stats.nbinom.logpmf(counts[t], 1 / psi, 1 / (1 + psi * mu)))
        return total

    assert fit.loglik == pytest.approx(loglik(fit.coefficients))
    assert all(loglik(fit.coefficients + step) < fit.loglik for step in [*0.01 * np.eye(4), *-0.01 * np.eye(4)])


def test_the_eigenvalue_follows_dated_weights():
    fit = fitted("dated")
    expected = [np.linalg.eigvals(a.sum(axis=0)).real.max() for a in coefficients_of_sources(fit)[3:]]
    np.testing.assert_allclose(fit.dominant_eigenvalue(), expected, rtol=1e-6)


def test_a_refit_knows_no_later_weights():
    fit = fitted("dated")
    known = fit.mean.as_known(fit.data, 17)
    np.testing.assert_allclose(known.as_sources(np.eye(6), 45).travelling, TRAVEL[0])


def test_counts_that_are_left_out_do_not_raise_the_usual_count():
    model = CountModel(endemic="1 + offset(log(usual_count))", leave_out=[("2017", "2018-02")])
    outbreak = chain().counts * np.where(np.arange(60) < 8, 50, 1)[:, None]
    np.testing.assert_allclose(Mean(chain(counts=outbreak), model).past.usual, 0.5 + outbreak[8:].mean(axis=0))


@pytest.mark.parametrize(
    ("label", "periods"),
    [("2018-W02", [1]), ("2018-01-14", [1]), ("2018-02", [4, 5, 6, 7]), ("2017w52", [-1]), ("2018-Q2", range(13, 26))],
)
def test_labels_of_periods(label, periods):
    assert list(periods_of(label, chain().calendar)) == list(periods)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"leave_out": ["2018-W02", "2018-W05"]}, r"list of \[first, last\]"),
        ({"leave_out": [["2018-W05", "2018-W02"]]}, "end before they begin"),
        ({"leave_out": [["2018-W54", "2019"]]}, "is no period"),
        ({"leave_out": [["2018", "2019"]]}, "removes every period"),
        ({"lags": {"form": "fixed"}}, "go together"),
        ({"lags": {"form": "fixed", "weights": [1, 2], "max_lag": 3}}, "remove `max_lag`"),
        ({"lags": {"weights": [0, 0]}}, "all `weights` are zero"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(epitail.EpitailError, match=message):
        epitail.fit(chain(), PLAIN | settings)


def test_a_lagged_covariate_is_needed_only_where_it_is_read():
    data = chain(covariates={"rain": np.random.default_rng(0).normal(size=(60, 1))})
    fit = epitail.fit(data, endemic="1 + lag(rain) + I(lag(rain, 2) > 0)", skip_periods=2)
    assert fit.simulate(1, 2).shape == (2, 1, 6)
    with pytest.raises(epitail.EpitailError, match="'rain' is missing for 2019-W09"):
        fit.simulate(2, 2)


def test_a_window_fits_only_the_last_periods():
    counts = np.c_[[50] * 30 + [3, 5, 4, 8] * 5].astype(float)
    fit = epitail.fit(chain(counts=counts), endemic="1", family="poisson", window=20)
    assert (fit.observations, np.exp(fit.coefficients[0])) == (20, pytest.approx(5, rel=1e-4))
