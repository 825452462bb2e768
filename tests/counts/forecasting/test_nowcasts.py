"""Nowcasts from the reporting triangle, against the final counts from which the versions were made."""

import numpy as np
import pandas as pd
import pytest

import epitail

pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")
DAY = pd.Timedelta(days=1)


def final(means=(400, 300, 200), periods=60, freq="7D", end="2024-03-16"):
    dates = pd.date_range(end=end, periods=periods, freq=freq)
    rows = pd.MultiIndex.from_product([dates, list("ABC")], names=["date", "region"]).to_frame(index=False)
    return rows.assign(cases=np.random.default_rng(1).poisson(means, (periods, 3)).ravel())


def published(table, shares, days=(4, 11, 18)):
    """Each count as it stood so many days after its date, up to the first version that has the last period."""
    rows = pd.concat(
        table.assign(as_of=table["date"] + later * DAY, cases=(table["cases"] * share).round().astype(int))
        for later, share in zip(days, shares, strict=True)
    )
    return rows[rows["as_of"] <= table["date"].max() + max(days[0], 0) * DAY]


def completed(rows, **keys):
    """(periods, regions): the nowcast where there is one, and else the count as reported."""
    data = epitail.read_counts(rows, **keys)
    table = epitail.outlook({"method": "baseline"}, 1, data=data, nowcast=True, simulations=9)["nowcast"]
    assert table.eval("lowest <= estimate <= highest").all()
    estimates = table.pivot(index="t", columns="location", values="estimate")
    counts = data.counts.copy()
    counts[estimates.index] = estimates[list("ABC")]
    return counts


def true(table):
    return table["cases"].to_numpy().reshape(-1, 3)


@pytest.mark.parametrize(("freq", "longest"), [("7D", 8), ("7D", 16), ("MS", 4)])
def test_delays_of_any_length(freq, longest):
    table = final(freq=freq, end="2024-03-01")
    starts = pd.date_range(table["date"][0], periods=61 + longest, freq=freq)
    t = starts.get_indexer(table["date"])
    rows = pd.concat(
        table.assign(as_of=starts[t + k] + DAY, cases=table["cases"] * k // longest) for k in range(1, longest + 1)
    )
    np.testing.assert_allclose(completed(rows[rows["as_of"] <= starts[60] + DAY]), true(table), rtol=0.1)


@pytest.mark.parametrize("end", ["2024-03-17", "2024-03-18", "2024-03-20"])
def test_few_reports_are_entered_on_weekends(end):
    table, waiting, versions = final(periods=112, freq="D", end=end), 1.0, []
    for delay in range(12):
        as_of = table["date"] + delay * DAY
        waiting = waiting * np.where(as_of.dt.day_of_week < 5, 0.4, 0.88)
        versions.append(table.assign(as_of=as_of, cases=(table["cases"] * (1 - waiting)).round().astype(int)))
    np.testing.assert_allclose(completed(pd.concat(versions).query("as_of <= @end")), true(table), rtol=0.1)


def test_a_first_report_of_zero_is_raised_to_the_recent_level():
    np.testing.assert_allclose(completed(published(final(), [0, 0.8, 1]))[-1], [400, 300, 200], rtol=0.2)


def test_a_region_that_reports_later_has_its_own_delays():
    table = final()
    is_late = table["region"] == "C"
    counts = completed(pd.concat([published(table[~is_late], [0.9, 1, 1]), published(table[is_late], [0, 0.8, 1])]))
    np.testing.assert_allclose(counts[:, :2], true(table)[:, :2], rtol=0.02)
    assert counts[-1, 2] == pytest.approx(200, rel=0.2)


def test_counts_that_were_final_by_the_end_stay():
    table = final()
    np.testing.assert_array_equal(completed(published(table, [0.5, 0.8, 1]), end="2024-01-06"), true(table)[:50])


def test_daily_versions_of_the_running_week():
    table, days = final(), np.arange(-6, 8)
    shares = np.minimum(days + 7, 7) / 7 * (0.8 + 0.2 * days.clip(0) / 7)
    np.testing.assert_allclose(completed(published(table, shares, days)), true(table), rtol=0.05)


def test_one_correction_of_the_whole_history_is_no_habit():
    table = final()
    rows = published(table, [1, 1, 1])
    doubled = table[table["date"] < "2024-02-21"].assign(as_of=pd.Timestamp("2024-02-21"))
    rows = pd.concat([rows, doubled]).drop_duplicates(["as_of", "date", "region"])
    rows["cases"] *= 1 + (rows["as_of"] >= "2024-02-21")
    np.testing.assert_allclose(completed(rows), 2 * true(table), rtol=0.01)
