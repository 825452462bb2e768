"""Ensembles, the baseline, events, and counts with versions."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail
from epitail.calendar import Calendar
from epitail.counts.forecasting.forecasters.baseline import baseline_paths
from epitail.counts.forecasting.forecasters.ensemble import combined_quantiles, mixed_paths
from epitail.counts.forecasting.versions import completeness, known_before
from epitail.scoring.scores import LEVELS
from shipped_studies import chain

PLAIN = {"endemic": "1", "autoregressive": "1"}


def test_log_normal_members_give_the_variance_of_their_mixture():
    z = stats.norm.ppf(LEVELS)
    members = np.expm1([9 + 0.2 * z, 10 + 0.4 * z, np.full(23, np.nan)])
    np.testing.assert_allclose(np.log1p(combined_quantiles(members, LEVELS)), 9.5 + np.sqrt(0.09 + 0.5) * z, atol=1e-3)
    np.testing.assert_array_equal(combined_quantiles(members[[0, 0]].round(), LEVELS), members[0].round())


def test_paths_have_the_ensembles_quantiles_and_the_members_dependence():
    rng, weights = np.random.default_rng(0), np.array([1.0, 3.0])
    members = [1.0 * rng.poisson(level * rng.gamma(4, 1, (4000, 1, 1)), (4000, 1, 2)) for level in (20, 60)]
    paths = mixed_paths(members, weights, rng)
    expected = combined_quantiles(np.quantile(members, LEVELS, axis=1).swapaxes(0, 1), LEVELS, weights)
    np.testing.assert_allclose(np.quantile(paths, LEVELS, axis=0), expected, rtol=0.05, atol=1)
    assert np.median(paths) == pytest.approx(20**0.25 * 60**0.75 * stats.gamma(4).median(), rel=0.05)
    assert stats.spearmanr(paths[:, 0]).statistic > 0.9
    rare = mixed_paths([1.0 * rng.poisson(0.3, (4000, 1, 2))] * 2, weights, rng)
    assert abs(np.corrcoef(rare[:, 0].T)[0, 1]) < 0.05


def test_the_baseline_is_a_symmetric_random_walk_from_the_last_count():
    paths = baseline_paths(chain(counts=np.c_[[100, 103, 100, 103, 999], [0, 3, 6, 3, 999]]), 4, 2, 40_000, seed=0)
    np.testing.assert_array_equal(np.median(paths, axis=0), [[103, 3, 106]] * 2)
    assert [(paths[:, 1, 0] == x).mean() for x in (97, 103, 109)] == pytest.approx([0.25, 0.5, 0.25], abs=0.01)
    assert paths.min() == 0


def test_scores_are_relative_to_the_baseline():
    """A count that rises by 2 a week has the baseline last ± 2. Each level up to the median misses by 4, at most."""
    scores = epitail.rolling(chain(counts=np.c_[50 + 2 * np.arange(30)]), PLAIN, 5, simulations=1001)["horizon_scores"]
    assert scores["baseline_wis"].item() == pytest.approx(2 * (4 * LEVELS[:11].sum() + 2 * 0.5) / 23)
    assert scores["total_relative_wis"].item() == pytest.approx(
        scores["total_wis"].item() / scores["baseline_wis"].item()
    )


@pytest.mark.parametrize(
    ("kind", "periods", "regions", "level"),
    [("iso", 110, 4, 200), ("iso", 8, 3, 30), ("daily", 70, 3, 40), ("monthly", 40, 5, 0.3), ("iso", 60, 1, 20)],
)
def test_the_default_ensemble_suits_any_counts(kind, periods, regions, level):
    counts, calendar = np.random.default_rng(0).poisson(level, (periods, regions)), Calendar(kind, date(2018, 1, 1))
    data = replace(chain(counts=counts, period=calendar.periods_per_year), calendar=calendar)
    data.counts[-1, -1] = np.nan
    tables = epitail.outlook(data, 2, simulations=300)
    assert "baseline" not in " ".join(tables["warnings"]["message"])
    own = (
        tables["outlook"]
        .query("model == 'ensemble' and location == 'total' and horizon == 2")
        .set_index("output_type_id")
    )
    assert own["value"][0.1] <= level * regions <= own["value"][0.9] < 3 * level * regions + 5


@pytest.mark.long
def test_counts_without_contagion_are_forecast_nearly_as_well_as_by_their_true_model():
    means = np.outer(np.exp(0.5 * np.sin(np.arange(48) * np.pi / 2)), [30, 60, 9])
    data = replace(
        chain(counts=np.random.default_rng(0).poisson(means), period=4),
        calendar=Calendar("quarterly", date(2010, 1, 1)),
    )
    members, true = epitail.default_models(data), {"endemic": "1 + season(1) + region", "family": "poisson"}
    tables = epitail.rolling(data, members | {"true": true}, 8, horizons=3, ensemble=list(members), permutations=1)
    scores = tables["horizon_scores"].groupby("model")[["forecasts", "wis"]].sum()
    assert scores["forecasts"]["ensemble"] == 3 * (8 + 7 + 6)
    assert scores["wis"]["ensemble"] < 1.1 * scores["wis"]["true"]


def test_a_member_that_explodes_is_left_out_and_named():
    data = chain(
        counts=np.round(np.outer(1.6 ** np.arange(25), [1, 2, 3]) * np.random.default_rng(0).uniform(1, 1.3, (25, 3)))
    )
    fits = {"wild": epitail.fit(data, autoregressive="1"), "tame": epitail.fit(data, endemic="1")}
    with pytest.warns(epitail.FitWarning, match="The member wild is left out"):
        table = epitail.outlook(fits, 30, ensemble=True, simulations=50)["outlook"]
    np.testing.assert_array_equal(*(table.query("model == @name")["value"] for name in ("ensemble", "tame")))
    with pytest.warns(epitail.FitWarning, match="the baseline stands in"):
        table = epitail.outlook(fits, 30, ensemble=["wild"], simulations=51)["outlook"]
    assert set(table.query("model == 'ensemble' and location == 'r0' and output_type_id == 0.5")["value"]) == {
        data.counts[-1, 0]
    }


def test_a_refit_that_fails_is_left_out(monkeypatch):
    monkeypatch.setattr("epitail.counts.estimation.backfitting.MAX_ROUNDS", 1)
    failing = PLAIN | {"endemic": "1 + drift()", "random_effects": {"endemic": "independent"}}
    with pytest.warns(epitail.FitWarning, match="The member bad failed or exploded"):
        table = epitail.rolling(chain(), {"good": PLAIN, "bad": failing}, 2, ensemble=True)["one_step"]
    np.testing.assert_allclose(
        *(table.query("model == @name")[["mean", "psi", "logs"]] for name in ("ensemble", "good"))
    )


def test_events_of_independent_counts():
    fit = epitail.fit(chain(2), endemic="1", family="poisson")
    tables = epitail.outlook(fit, 3, simulations=10_000, threshold={"r0": 4})
    law, own = stats.poisson(np.exp(fit.coefficients[0])), tables["outlook_events"].query("location == 'r0'")
    expected = [law.sf(fit.data.counts[-1, 0]), law.sf(4), 1 / 3]
    np.testing.assert_allclose(own[["rise", "above_threshold", "peak"]], [expected] * 3, atol=0.015)
    peaks = tables["outlook_peaks"].set_index("location")
    assert peaks["any_above_threshold"].tolist() == pytest.approx(
        [1 - law.cdf(4) ** 3, np.nan, np.nan], abs=0.015, nan_ok=True
    )
    assert peaks["median"]["r0"] == law.ppf(0.5 ** (1 / 3))
    with pytest.raises(epitail.EpitailError, match="needs a `population`"):
        epitail.outlook(fit, threshold_per_100k=5)


@pytest.fixture(scope="module")
def published():
    """Each week's version has 60 to 80% of its newest counts, and all of the others."""
    rng, weeks = np.random.default_rng(0), pd.date_range("2024-01-06", periods=40, freq="7D")
    final = pd.DataFrame(rng.poisson(1000, (40, 3)), pd.Index(weeks, name="date"), pd.Index(list("abc"), name="region"))
    shares = {weeks[n - 1] + pd.Timedelta(days=4): np.r_[np.ones(n - 1), 0.6 + n % 3 / 10] for n in range(20, 41)}
    versions = {day: final[: len(share)].mul(share, axis=0).round().stack() for day, share in shares.items()}
    return pd.concat(versions, names=["as_of"]).rename("count").reset_index()


def test_a_backtest_sees_only_what_was_known(published):
    data = epitail.read_counts(published)
    then = epitail.read_counts(published[published["as_of"] <= data.versions.dates[-3].isoformat()])
    np.testing.assert_array_equal(known_before(data, 38).counts[:38], then.counts)
    parts, _ = (fit := epitail.fit(then, autoregressive="1")).expected()
    rolled = epitail.rolling(data, fit, 2)["one_step"].query("t == 38")
    np.testing.assert_allclose(
        rolled["mean"], then.counts[-1] * parts["autoregressive"][-1] / then.counts[-2], rtol=1e-4
    )
    np.testing.assert_array_equal(rolled["observed"], data.counts[38])
    with pytest.warns(epitail.FitWarning, match="know revisions that came later"):
        epitail.rolling(data, fit, 22)


def test_the_nowcast_corrects_the_newest_counts_and_widens_the_outlook(published):
    data = epitail.read_counts(published)
    assert completeness(data)["median"].tolist() == pytest.approx([0.7, 1, 1], abs=0.01)
    fit = epitail.fit(data, autoregressive="1")
    plain, corrected = (epitail.outlook(fit, 1, nowcast=each) for each in (False, True))
    total = corrected["nowcast"].query("location == 'total' and t == 39").iloc[0]
    assert total["lowest"] < total["estimate"] == pytest.approx(3000, rel=0.05)
    low, high = (
        each["outlook"].query("location == 'total'")["value"].to_numpy()[[1, 11, 21]] for each in (plain, corrected)
    )
    assert (low[1], high[1]) == pytest.approx((2100, 3000), rel=0.07)
    assert high[2] / high[0] > max(low[2] / low[0], 0.8 / 0.6)
    rolled = [epitail.rolling(data, fit, 6, nowcast=each)["one_step_scores"]["logs"].item() for each in (False, True)]
    assert rolled[1] < rolled[0] - 1


def test_versions_as_changes_as_files_and_under_another_header(published, tmp_path):
    whole = epitail.read_counts(published)
    for day, table in published.groupby("as_of"):
        table.drop(columns="as_of").to_csv(tmp_path / f"export_{day:%Y%m%d}.csv", index=False)
    renamed = published.rename(columns={"as_of": "published"})
    serials = (pd.to_datetime(published["as_of"]) - pd.Timestamp("1899-12-30")).dt.days
    total = pd.DataFrame({"as_of": ["Total"], "count": published["count"].sum()})
    for other in (
        epitail.read_counts(published.assign(as_of=serials)),
        epitail.read_counts(pd.concat([published.astype({"as_of": str, "date": str}), total])),
        epitail.read_counts(published.drop_duplicates(["date", "region", "count"]).sample(frac=1, random_state=0)),
        epitail.read_counts(str(tmp_path / "*.csv"), columns={"as_of": "file"}),
        epitail.read_counts(renamed, columns={"as_of": "published"}),
    ):
        assert other.versions.dates == whole.versions.dates
        pd.testing.assert_frame_equal(*(known_before(each, 30).to_frame()[list("abc")] for each in (other, whole)))
    with pytest.raises(epitail.EpitailError, match="as_of: published"):
        epitail.read_counts(renamed)
