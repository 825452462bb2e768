"""Labels of days, weeks and months, and the calendars that they make."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts


def series(labels, header="time", **settings):
    """The data of one region whose counts go 1, 2, 1, 2, …"""
    return read_counts(pd.DataFrame({header: labels, "a": np.arange(len(labels)) % 2 + 1}), **settings)


def weeks(*lengths, first):
    return [f"{first + k}-W{week:02}" for k, length in enumerate(lengths) for week in range(1, length + 1)]


@pytest.mark.parametrize(
    ("header", "labels", "kind", "first"),
    [
        ("time", ["2020w1", "2020w2"], "iso", "2019-12-30"),
        ("time", ["KW 9/2020", "KW 10/2020"], "iso", "2020-02-24"),
        ("year_week", ["2020-01", "2020-02"], "iso", "2019-12-30"),
        ("epiweek", [201453, 201501], "mmwr", "2014-12-28"),
        ("epiweek", [201501, 201502], "mmwr", "2015-01-04"),
        ("time", ["1994-12", "1995-01"], "monthly", "1994-12-01"),
        ("Monat", ["März 2020", "Apr 2020"], "monthly", "2020-03-01"),
        ("time", ["2020M03", "2020M04"], "monthly", "2020-03-01"),
        ("time", ["Dec-99", "Jan-00"], "monthly", "1999-12-01"),
        ("week", [2020.09, 2020.10, 2020.11], "iso", "2020-02-24"),
        ("date", ["2020-01-31", "2020-02-29", "2020-03-31"], "monthly", "2020-01-01"),
        ("date", ["2015/1/9", "2015/01/10"], "daily", "2015-01-09"),
        ("date", [20200228, 20200229], "daily", "2020-02-28"),
        ("date", ["1/22/20", "1/23/20"], "daily", "2020-01-22"),
        ("when", ["31.12.2019", "1.1.2020"], "daily", "2019-12-31"),
        ("date", ["31.12.19", "01.01.20"], "daily", "2019-12-31"),
        ("date", ["Mon, 6 Jan 2020", "13JAN2020", "January 20, 2020"], "iso", "2020-01-06"),
        ("date", ["2020-01-06T00:00:00Z", "2020-01-13 12:00:00 AM"], "iso", "2020-01-06"),
        ("date", [43836, 43843], "iso", "2020-01-06"),
        ("date", ["2020-01-05", "2020-01-12"], "mmwr", "2020-01-05"),
        ("date", ["2020-01-11", "2020-01-18"], "mmwr", "2020-01-05"),
        ("week_ending", ["2020-01-12", "2020-01-19"], "iso", "2020-01-06"),
        ("date", ["2020-01-08", "2020-01-15"], "weekly", "2020-01-08"),
        ("WeekEndDate", ["2020-01-08", "2020-01-15"], "weekly", "2020-01-02"),
        ("date", pd.period_range("2020-01-06", periods=2, freq="W"), "iso", "2020-01-06"),
        ("month", pd.period_range("2020-01", periods=2, freq="M"), "monthly", "2020-01-01"),
    ],
)
def test_labels(header, labels, kind, first):
    data = series(labels, header)
    assert (data.calendar.kind, data.calendar.first, data.periods) == (kind, date.fromisoformat(first), len(labels))


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Jahr;KW;a / 2019;52;1 / 2020;1;2 / ;2;1", ["2019-W52", "2020-W01", "2020-W02"]),
        ("year,week,a / 2020.0,1.0,1 / 2020.0,2.0,2", ["2020-W01", "2020-W02"]),
        ("year,month,a / 2020,Jan,1 / 2020,Feb,2", ["2020-01", "2020-02"]),
        ("day,month,year,a / 1,2,2020,1 / 2,2,2020,2", ["2020-02-01", "2020-02-02"]),
        ("week,date,a / 2020-W06,2020-02-03,1 / 2020-W06,2020-02-04,2", ["2020-02-03", "2020-02-04"]),
        ("year,a / 2019,1 / 2020,2", ["2019", "2020"]),
        ("t,a / 5,1 / 6,2", ["5", "6"]),
        ("region,Week 5,Week 6 / a,1,2", ["5", "6"]),
    ],
)
def test_time_in_one_or_several_columns(text, labels, write):
    data = read_counts(write(text))
    assert (data.labels, data.regions.keys) == (labels, ["a"])


@pytest.mark.parametrize(
    ("labels", "key", "value", "first"),
    [
        (["01/02/2020", "01/03/2020"], "date_order", "dmy", "2020-02"),
        (["01/02/2020", "01/03/2020"], "date_order", "mdy", "2020-01-02"),
        (["2020-03", "2020-04"], "calendar", "monthly", "2020-03"),
        (["2020-03", "2020-04"], "calendar", "mmwr", "2020-W03"),
        (["2020-01-06", "2020-01-13", "2020-01-20", "2020-01-27", "2020-02-04"], "calendar", "iso", "2020-W02"),
    ],
)
def test_what_is_ambiguous_is_refused_with_the_key_that_decides(labels, key, value, first):
    with pytest.raises(InputError, match=f"`{key}"):
        series(labels)
    assert series(labels, **{key: value}).labels[0] == first


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["2021-02-28", "2021-02-29"], "row 2.*no date '2021-02-29'"),
        (["13/01/2020", "01/14/2020"], "write all dates alike"),
        (["2020-W52", "2020-W54"], "no week 54"),
        (["2020-W01", "2020-W02", "soon"], "row 3.*'soon' is not a period"),
        (["2020-W01", None], "row 2.*The period is empty"),
        (["2002-W01", "2002-W02", "2020-W03"], "row 3.*from '2002-W02' to '2020-W03'"),
        (["2020-01-06", "2020-01-20", "2020-02-03"], "Only 3 of 5 weeks"),
        (weeks(53, 53, first=2014), "has a week 53 in the calendar `mmwr`, but not in `iso`"),
        (["2020-W01"], "fewer than two periods"),
        ([*range(40, 53), *range(1, 40)], "row 14.*'1' follows '52' without a new year"),
        ([f"2019-{month}" for month in ("Nov", "Dec", "Jan")], "'2019-Jan' follows '2019-Dec'"),
    ],
)
def test_bad_periods(labels, message):
    with pytest.raises(InputError, match=message):
        series(labels)


@pytest.mark.parametrize(("year", "kind"), [(2004, "iso"), (2009, "iso"), (2014, "mmwr"), (2015, "iso"), (2020, "iso")])
def test_a_true_week_53_is_kept_and_does_not_shift_the_season(year, kind):
    labels = weeks(53, 52, first=year)
    data = series(labels)
    assert (data.calendar.kind, data.labels) == (kind, labels)
    clock = data.calendar.season_clock(data.periods, data.period)
    np.testing.assert_array_equal(clock[53:] - clock[:52], 52)


def test_years_of_52_weeks_or_a_lacking_week_53():
    labels = weeks(52, 52, first=2004)
    assert series(labels).calendar.kind == "weeks_52"
    data = series(labels, calendar="iso")
    assert np.flatnonzero(np.isnan(data.counts)).tolist() == [52]
    assert "lacks 1 week (2004-W53)" in data.warnings[0]


@pytest.mark.parametrize(
    "labels",
    [
        ["2020-W01", "2020-W02", "2020-W04"],
        ["2019-11", "2019-12", "2020-02"],
        ["2020-01-01", "2020-01-02", "2020-01-04"],
        ["2020-01-06", "2020-01-13", "2020-01-27"],
        [1, 2, 4],
    ],
)
def test_a_gap_never_closes(labels):
    data = series(labels)
    np.testing.assert_array_equal(data.counts[:, 0], [1, 2, np.nan, 1])
    assert "taken as missing" in data.warnings[0]


def test_start_and_end():
    data = series(weeks(52, 52, first=2004), start="2005-W02", end=date(2005, 1, 26))
    assert (data.labels, data.counts[:, 0].tolist()) == (["2005-W02", "2005-W03", "2005-W04"], [2, 1, 2])
    with pytest.raises(InputError, match=r"`end` lies outside its periods.*from 2004-W01 to 2004-W52"):
        series(weeks(52, first=2004), end="2005-W01")


def test_local_midnights_in_utc_are_reported():
    assert "may be a day later" in series(["2020-01-05T23:00:00Z", "2020-01-12T23:00:00Z"]).warnings[0]
