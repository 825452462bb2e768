"""Bounds on every forecast, and gaps in reporting."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import epitail
from epitail.calendar import Calendar
from epitail.counts.forecasting.habits import Habits
from shipped_studies import chain, counts_of

pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")
PLAIN = {"endemic": "1", "autoregressive": "1"}


def waves(sizes=(4000, 2000, 1000, 500), weeks=110, seed=1):
    """Weekly counts from 2018-W01 on, with a wave each winter."""
    rng = np.random.default_rng(seed)
    level = np.exp(1.5 * np.cos(2 * np.pi * (np.arange(weeks) - 3) / 52) + rng.normal(0, 0.08, weeks).cumsum())
    return chain(counts=rng.negative_binomial(30, 30 / (30 + np.outer(level, sizes))))


def daily(regions=4, days=140, means=100):
    """From a Monday to a Sunday."""
    counts = np.random.default_rng(1).poisson(np.reshape(means, (-1, 1)), (days, regions))
    return replace(chain(counts=counts, period=365.25), calendar=Calendar("daily", date(2024, 1, 1)))


def reported_on(weekdays, counts):
    """Each of these weekdays has the cases since the last of them."""
    totals = pd.Series(counts.cumsum()).where(np.isin(np.arange(len(counts)) % 7, weekdays)).ffill().fillna(0)
    return np.diff(totals, prepend=0)


def quantiles(tables, model="ensemble"):
    table = tables["outlook"].query("model == @model")
    return table.pivot(index=["location", "horizon"], columns="output_type_id", values="value")


def said(tables):
    return " ".join(tables["warnings"]["message"])


class Wild:
    def forecast(self, data, task):
        return epitail.Forecast(paths=task.rng().lognormal(3, 6, (task.simulations, task.periods, len(data.units))))


@pytest.mark.parametrize("stage", ["outlook", "rolling", "forecast"])
def test_any_forecaster_is_bounded_in_every_stage(stage):
    data = waves()
    run, table, column = {
        "outlook": (lambda: epitail.outlook(Wild(), data=data), "outlook", "value"),
        "rolling": (lambda: epitail.rolling(data, Wild(), 4, horizons=4), "horizons_total", "upper_95"),
        "forecast": (lambda: epitail.forecast(data, Wild(), "2019-W50", 4), "forecast_time", "upper"),
    }[stage]
    tables = run()
    assert 2 < tables[table][column].max() / data.counts.sum(axis=1).max() < 10
    assert "is cut off" in said(tables)


def test_no_forecast_has_more_cases_than_people():
    data = chain(counts=np.c_[[2, 2, 3, 4, 3, 9, 6, 20, 34, 38, 42, 96, 119, 192]])
    data.regions.table["population"] = 1500
    tables = epitail.outlook(data, 4)
    assert tables["outlook"]["value"].max() == 1500
    assert "cut off at the population" in said(tables)
    assert "it needs 16 periods" in said(tables)
    data.regions.table["population"] = 1.5  # in thousands
    assert epitail.outlook(PLAIN, data=data)["outlook"]["value"].max() > 1500


def test_a_real_outbreak_passes_its_record_many_times():
    means = np.r_[np.full(30, 5), 5 * 2.0 ** np.arange(1, 9)]
    data = chain(counts=np.random.default_rng(0).poisson(np.outer(means, [1, 2, 3])))
    tables = epitail.outlook(PLAIN | {"endemic": None}, data=data)
    growth = np.exp(epitail.fit(data, autoregressive="1").coefficients[0])
    assert quantiles(tables, "model")[0.5]["total", 4] > 0.7 * growth**4 * data.counts[-1].sum()
    assert quantiles(epitail.outlook(data))[0.5]["total", 2] > 1.5 * data.counts[-1].sum()


@pytest.fixture(scope="module")
def late_week():
    data = waves()
    true = data.counts[-1].copy()
    data.counts[-1] = [1, 0, 0, 0]
    return true, epitail.outlook(data, hub={"output_type": "sample", "samples": 1000}, threshold=20_000)


def test_a_late_report_is_estimated_and_named(late_week):
    true, tables = late_week
    assert quantiles(tables)[0.5]["total", 1] == pytest.approx(true.sum(), rel=0.35)
    assert "not to be in yet (all regions since 2020-W06)" in said(tables)
    assert "cut off" not in said(tables)


def test_chances_quantiles_and_paths_agree(late_week):
    _, tables = late_week
    for model in ("ensemble", "trees"):
        paths = tables["hub"].query("model == @model").groupby(["location", "horizon"])["value"]
        for level in (0.05, 0.5, 0.99):
            expected = paths.apply(np.quantile, level, method="inverted_cdf")
            np.testing.assert_array_equal(quantiles(tables, model)[level], expected)
        chances = tables["outlook_events"].query("model == @model").set_index(["location", "horizon"]).sort_index()
        np.testing.assert_allclose(chances["above_threshold"], paths.apply(lambda values: (values > 20_000).mean()))


@pytest.mark.parametrize("sizes", [(4000, 2000, 1000, 500), (1.5,) * 30], ids=["large regions", "small ones"])
def test_a_holiday_is_bridged_and_named(sizes):
    data = waves(sizes)
    true = data.counts.copy()
    data.counts[[50, 51, 102, 103]] = 0
    habits = Habits(data)
    np.testing.assert_allclose(habits.counts.sum(axis=1), true.sum(axis=1), rtol=0.5)
    assert "(all regions from 2019-W51 to 2019-W52, all regions from 2018-W51 to 2018-W52)" in str(*habits.remarks)


def test_a_batch_keeps_its_cases():
    data = waves()
    true = data.counts.copy()
    data.counts[60:64, 1] = [0, 0, 0, true[60:64, 1].sum()]
    habits = Habits(data)
    assert habits.counts.sum() == true.sum()
    assert np.ptp(habits.counts[60:64, 1]) <= 1
    assert "batches" in str(*habits.remarks)


@pytest.mark.parametrize("value", [0, np.nan])
def test_a_region_that_stopped_is_named(value):
    data = replace(waves(), fill_sources="carry_forward")
    data.counts[-26:, 0] = value
    assert "stopped (r0 since 2019-W33)" in said(epitail.outlook({"endemic": "0 + region"}, 1, data=data))


@pytest.mark.parametrize(
    ("weekdays", "expected"), [([2], [0, 0, 700, 0, 0, 0, 0]), (range(5), [300, *[100] * 4, 0, 0])]
)
def test_a_weekly_habit_is_forecast_and_leaves_the_other_regions_alone(weekdays, expected):
    data = daily()
    data.counts[:, 3] = reported_on(weekdays, data.counts[:, 3])
    medians = quantiles(epitail.outlook(data, 7, simulations=300))[0.5]
    np.testing.assert_allclose(medians["r3"], expected, rtol=0.1)
    np.testing.assert_allclose(medians[["r0", "r1", "r2"]], 100, rtol=0.1)


@pytest.mark.parametrize("weeks", [1, 5])
def test_reporting_that_turned_weekly_keeps_its_level(weeks):
    data = daily(1)
    data.counts[-7 * weeks :, 0] = reported_on([6], data.counts[-7 * weeks :, 0])
    tables = epitail.outlook(PLAIN, 7, data=data, simulations=300)
    assert quantiles(tables, "model")[0.5]["total"].sum() == pytest.approx(700, rel=0.1)
    assert "batches" in said(tables)


def test_a_true_weekday_pattern_is_still_forecast():
    pattern = [150, 120, 110, 100, 90, 30, 10]
    tables = epitail.outlook(daily(means=np.tile(pattern, 20)), 7, simulations=300)
    np.testing.assert_allclose(quantiles(tables)[0.5]["total"], 4 * np.array(pattern), rtol=0.12)
    assert "even_out" not in said(tables)


def test_clean_counts_have_no_gaps():
    rng = np.random.default_rng(0)
    bursts = rng.poisson(rng.gamma(0.1, 60, (300, 40)))
    for data in [counts_of("measles"), counts_of("influenza"), daily(40, means=0.3), chain(counts=bursts), waves()]:
        assert Habits(data).remarks == []
