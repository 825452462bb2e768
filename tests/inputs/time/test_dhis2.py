"""The periods of DHIS2 and of CHAP."""

import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts


def read(labels, header="time_period", **settings):
    return read_counts(pd.DataFrame({header: labels.split(), "location": "A", "disease_cases": [3, 1, 4]}), **settings)


@pytest.mark.parametrize(
    ("labels", "kind", "first", "last"),
    [
        ("20200228 20200229 20200301", "daily", "2020-02-28", "2020-03-01"),
        ("2020W1 2020W2 2020W3", "iso", "2019-12-30", "2020-01-19"),
        ("2020SunW01 2020SunW02 2020SunW03", "mmwr", "2019-12-29", "2020-01-18"),
        ("2020SunW52 2020SunW53 2021SunW1", "mmwr", "2020-12-20", "2021-01-09"),
        ("2015-S01 2015-S02 2015-S03", "mmwr", "2015-01-04", "2015-01-24"),
        ("2020WedW1 2020WedW2 2020WedW3", "weekly", "2020-01-01", "2020-01-21"),
        ("2020ThuW1 2020ThuW2 2020ThuW3", "weekly", "2020-01-02", "2020-01-22"),
        ("2019SatW53 2020SatW1 2020SatW2", "weekly", "2019-12-28", "2020-01-17"),
        ("2019BiW26 2020BiW1 2020BiW2", "fortnightly", "2019-12-16", "2020-01-26"),
        ("202001 202002 202003", "monthly", "2020-01-01", "2020-03-31"),
        ("2020-01 2020-02 2020-03", "monthly", "2020-01-01", "2020-03-31"),
        ("2020Q4 2021Q1 2021Q2", "quarterly", "2020-10-01", "2021-06-30"),
    ],
)
def test_dated_periods(labels, kind, first, last):
    data = read(labels)
    assert (data.calendar.kind, str(data.calendar.start(0)), str(data.calendar.end(2))) == (kind, first, last)
    assert data.counts.ravel().tolist() == [3, 1, 4]


@pytest.mark.parametrize(("labels", "period"), [("202006B 202101B 202102B", 6), ("2020S2 2021S1 2021S2", 2)])
def test_other_periods_are_numbered(labels, period):
    data = read(labels)
    assert (data.period, data.counts.ravel().tolist()) == (period, [3, 1, 4])


def test_a_semaine_stays_an_iso_week():
    assert read("2015-S01 2015-S02 2015-S03", "semaine").calendar.kind == "iso"
    assert read("2015-S01 2015-S02 2015-S03", calendar="iso").calendar.kind == "iso"


def test_a_period_that_its_year_lacks():
    with pytest.raises(InputError, match="no period '2021SunW53'"):
        read("2021SunW51 2021SunW52 2021SunW53")
    assert "a week late" in read("2020BiW26 2020BiW27 2021BiW1").warnings[0]


@pytest.mark.parametrize("start", ["31 Jan 2024", "January 31st, 2024", "31-Jan-2024", "31. Januar 2024"])
def test_start_with_the_name_of_its_month(start):
    assert read("20240130 20240131 20240201", start=start).labels == ["2024-01-31", "2024-02-01"]
