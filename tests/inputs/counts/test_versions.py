"""Reading counts that were published more than once."""

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts

WEEKS = pd.date_range("2023-01-07", periods=20, freq="7D")
DAY = pd.Timedelta(days=1)


def final(mean=120, seed=1, dates=WEEKS):
    cells = pd.MultiIndex.from_product([dates, list("ABC")], names=["date", "region"]).to_frame(index=False)
    return cells.assign(cases=np.random.default_rng(seed).poisson(mean, len(cells)))


def published(table, shares=(0.5, 0.8, 1), days=(4, 11, 18)):
    """Each count as it stood so many days after its date."""
    rows = pd.concat(
        table.assign(as_of=table["date"] + k * DAY, cases=(table["cases"] * share).round().astype(int))
        for k, share in zip(days, shares, strict=True)
    )
    return rows[rows["as_of"] <= table["date"].max() + days[0] * DAY].reset_index(drop=True)


def by_age(**means):
    return pd.concat(final(mean, seed).assign(age=age) for seed, (age, mean) in enumerate(means.items()))


def with_all_ages(table):
    return pd.concat([table, table.groupby(["date", "region"], as_index=False)["cases"].sum().assign(age="all")])


def as_running_totals(table):
    return table.assign(cases=table.groupby("region")["cases"].cumsum())


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        (published(final()), {}),
        (published(final()), {"start": "2023-W03", "end": "2023-W15", "exclude_regions": ["B"]}),
        (
            published(by_age(young=9, old=5)).sample(frac=0.8, random_state=1),
            {"sum_over": "age", "empty_cells": "zero"},
        ),
        (published(with_all_ages(by_age(young=9, old=5))), {"sum_over": "age"}),
        (published(by_age(young=9, old=5, unknown=3)), {"strata": "age"}),
        (published(as_running_totals(final()), (0.99, 1, 1)), {"cumulative": True}),
        (published(final(), (0.6, 0.3, 0.1)), {"versions": "increments"}),
        (published(final(dates=pd.date_range("2023-01-02", periods=40)), days=(1, 2, 3)), {"aggregate": "week"}),
    ],
)
def test_each_version_is_what_the_file_gave_on_its_day(rows, settings):
    data = read_counts(rows, **settings)
    for version in (len(data.versions.dates) // 2, len(data.versions.dates) - 2):
        known = rows[rows["as_of"] <= pd.Timestamp(data.versions.dates[version])]
        then = read_counts(known, **{key: value for key, value in settings.items() if key != "end"})
        counts = data.versions.counts(version, data.counts.shape)[: data.versions.periods[version]]
        np.testing.assert_array_equal(counts, then.counts[: data.periods])
    np.testing.assert_array_equal(data.versions.counts(len(data.versions.dates), data.counts.shape), data.counts)


def test_a_version_with_only_the_changed_rows():
    whole = by_age(young=3, adult=3, old=3)
    changed = whole[whole["age"] != "adult"].assign(cases=lambda rows: rows["cases"] + 1, as_of="2023-10-25")
    rows = pd.concat([whole.assign(as_of="2023-10-11"), whole.assign(as_of="2023-10-18"), changed])
    assert read_counts(rows, sum_over="age").cases == whole["cases"].sum() + len(changed)


def test_some_rows_sent_again():
    first = by_age(young=3, adult=3, old=3).assign(as_of=lambda rows: rows["date"] + 4 * DAY)
    again = first.sample(frac=0.4, random_state=1).assign(as_of=lambda rows: rows["as_of"] + 7 * DAY)
    again["cases"] += np.arange(len(again)) % 2
    rows = pd.concat([first, again])
    assert read_counts(rows, sum_over="age").cases == rows.groupby(["date", "region", "age"])["cases"].last().sum()


def test_a_whole_table_withdraws_a_row_and_says_so():
    whole = by_age(young=30, old=30).reset_index(drop=True)
    rows = pd.concat([whole.assign(as_of="2023-10-11"), whole.drop(index=9).assign(as_of="2023-10-18")])
    data = read_counts(rows, sum_over="age", empty_cells="zero")
    assert data.cases == whole["cases"].drop(index=9).sum()
    assert f"a later version lacks, with {whole['cases'][9]} cases" in data.warnings[0]
    assert data.versions.counts(0, data.counts.shape).sum() == whole["cases"].sum()


def test_increments_are_not_taken_for_totals():
    rows = published(final(), [0.6, 0.3, 0.1])
    with pytest.raises(InputError) as refusal:
        read_counts(rows)
    first = refusal.value.offers[0]
    assert first == ({"versions": "increments"}, f"{rows['cases'].sum():,} cases, 3 regions, 20 weeks")


def test_a_list_of_cases_with_dates_of_report():
    rows = published(final(5), [0.6, 0.3, 0.1]).rename(columns={"as_of": "reported"})
    cases = rows.loc[rows.index.repeat(rows["cases"])].drop(columns="cases").reset_index(drop=True)
    data = read_counts(cases, columns={"count": "rows", "as_of": "reported"})
    assert (data.cases, len(data.versions.dates)) == (len(cases), 20)


@pytest.mark.parametrize(("name", "form"), [("as_of", "%G-W%V"), ("issue", "%G%V")])
def test_versions_named_by_week(name, form):
    rows = published(final())
    expected = read_counts(rows)
    rows[name] = rows.pop("as_of").dt.strftime(form)
    data = read_counts(rows)
    assert data.versions.changes.equals(expected.versions.changes)


@pytest.mark.parametrize(
    "column",
    [
        {"as_of": lambda rows: rows["region"].map({"A": "2023-10-11", "B": "2023-10-12", "C": "2023-10-20"})},
        {"issue": lambda rows: np.where(rows["region"] == "A", "11/10/2023", "12/10/2023")},
        {"version": lambda rows: np.where(rows.index < 30, "1.2.10", "1.3.10")},
    ],
)
def test_a_column_that_holds_no_versions_is_ignored(column):
    data = read_counts(final().assign(**column))
    assert (data.versions, data.warnings) == (None, ())
    assert data.to_frame().equals(read_counts(final()).to_frame())


def test_cases_of_unknown_stratum_are_shared_in_proportion():
    rows = by_age(young=30, old=50, unknown=20)
    data = read_counts(rows, strata="age")
    by_stratum = data.counts.reshape(20, 2, 3)
    np.testing.assert_array_equal(by_stratum.sum(axis=1), rows.pivot_table("cases", "date", "region", "sum"))
    assert by_stratum[:, 0].sum() / data.cases == pytest.approx(5 / 8, abs=0.02)
    assert f"{rows['cases'][-60:].sum():,} cases were shared" in data.warnings[0]
