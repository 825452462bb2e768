"""Forms of real surveillance files that once gave a wrong total. The names and numbers are made up."""

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import describe, read_counts
from paths import FILES

FORMS = FILES / "forms"
TOWNS = ["Alder", "Birch", "Cedar", "Damson", "Elder", "Fir"]


def read(name, **settings):
    return read_counts(FORMS / f"{name}.csv", **settings)


def offers(table, **settings):
    with pytest.raises(InputError) as refusal:
        read_counts(FORMS / f"{table}.csv" if isinstance(table, str) else table, **settings)
    return refusal.value.offers


@pytest.mark.parametrize(
    ("name", "settings", "sizes", "warning"),
    [
        ("running_totals_irregular", {"calendar": "daily", "cumulative": True}, (1374, 140, 3), "spread evenly"),
        ("running_totals_irregular", {"aggregate": "week", "cumulative": True}, (1374, 20, 3), None),
        ("indented_subtotals", {"empty_cells": "zero"}, (1305, 12, 60), None),
        ("other_columns_wide", {}, (3195, 52, 4), "'Admitted', 'Died', with 402 cases"),
        ("other_columns_wide", {"exclude_regions": ["ID", "Admitted", "Died"]}, (3195, 52, 4), None),
        ("absent_parts", {"sum_over": "strain"}, (1806, 30, 3), None),
        ("absent_parts", {"sum_over": "strain", "empty_cells": "missing"}, (926, 30, 3), "with 880 cases"),
        ("levels_of_area", {"sum_over": "level"}, (977, 10, 18), "`where: {level: town}`"),
        ("year_offered_as_part", {"sum_over": "vuosi"}, (1357, 52, 2), "`columns: {year: vuosi}`"),
        ("level_named_both", {"sum_over": "eye"}, (981, 26, 2), None),
        ("level_named_both", {"sum_over": "eye", "where": {"eye": ["left", "right", "both"]}}, (981, 26, 2), None),
        ("level_named_both", {"strata": "eye"}, (981, 26, 2), None),
        ("ages_under_one", {"sum_over": "age"}, (933, 20, 2), None),
        ("equal_populations", {"sum_over": "sex"}, (424, 20, 2), None),
        ("stopped_reporting", {"fill_sources": "carry_forward"}, (2591, 104, 3), "Cedar (after 2021-W20)"),
        ("daily_incomplete_end", {}, (16860, 140, 3), "`end: 2021-05-20`"),
        ("daily_incomplete_end", {"end": "2021-05-20"}, (16776, 137, 3), None),
        ("daily_incomplete_end", {"aggregate": "week"}, (16860, 20, 3), None),
        ("daily_incomplete_end", {"aggregate": "month"}, (16860, 5, 3), "only a part of 2021-01 and 2021-05"),
        ("day_named_date", {"cumulative": True}, (1572, 89, 3), None),
        ("day_named_date", {"cumulative": True, "columns": {"day": "date"}}, (1572, 89, 3), None),
        ("second_date_column", {"cumulative": True}, (983, 59, 3), None),
        ("measure_in_headers", {}, (1764, 26, 3), "with 516 cases"),
        ("measure_in_headers", {"columns": {"count": "Deaths"}}, (516, 26, 3), None),
        ("subtotals_redrawn", {}, (617, 72, 6), None),
        ("subtotals_redrawn", {"where": {"Areas": TOWNS}}, (617, 72, 6), None),
        ("line_list", {"columns": {"count": "rows"}}, (118, 70, 3), "without a date, with 2 cases"),
        ("line_list", {"columns": {"count": "rows"}, "aggregate": "week"}, (118, 10, 3), "with 2 cases"),
        ("repeated_rows", {"repeated_rows": "sum"}, (196, 20, 3), None),
        ("short_decimal_years", {}, (1345, 78, 4), None),
        ("names_alike", {}, (386, 26, 3), None),
        ("names_alike", {"rename_regions": {"Oakhill": "Other"}}, (386, 26, 3), None),
        ("week_53_in_january", {}, (642, 52, 2), None),
    ],
)
def test_cases_periods_and_regions(name, settings, sizes, warning):
    data = read(name, **settings)
    assert (data.cases, data.periods, len(data.regions)) == sizes
    assert data.ledger["cases"].sum() == data.cases
    assert warning in " ".join(data.warnings) if warning else data.warnings == ()


@pytest.mark.parametrize(
    ("name", "settings", "first", "outcome"),
    [
        ("running_totals_irregular", {}, {"aggregate": "week", "cumulative": True}, "1,374 cases, 3 regions, 20 weeks"),
        ("running_totals_irregular", {"calendar": "daily"}, {"cumulative": True}, "1,374 cases, 3 regions, 140 days"),
        ("levels_of_area", {}, {"where": {"level": "town"}}, "319 cases, 13 regions, 10 weeks"),
        ("year_offered_as_part", {}, {"columns": {"year": "vuosi"}}, "1,357 cases, 2 regions, 104 weeks"),
        ("day_named_date", {}, {"cumulative": True}, "1,572 cases, 3 regions, 89 days"),
        ("daily_incomplete_end", {"calendar": "iso"}, {"aggregate": "week"}, "16,860 cases, 3 regions, 20 weeks"),
        ("line_list", {}, {"columns": {"count": "rows"}}, "118 cases, 3 regions, 70 days; 2 are left out"),
        ("repeated_rows", {}, {"repeated_rows": "sum"}, "196 cases, 3 regions, 20 weeks"),
        ("level_named_both", {}, {"sum_over": ["eye"]}, "981 cases, 2 regions, 26 weeks"),
    ],
)
def test_the_first_offer(name, settings, first, outcome):
    assert offers(name, **settings)[0] == (first, outcome)


def test_an_offer_that_raises_a_doubt_says_so():
    assert "But: The counts rise 266 times" in offers("day_named_date")[-1].outcome


def test_details_of_the_forms():
    assert read("equal_populations", sum_over="sex").regions.table["population"].tolist() == [10_000, 10_000]
    assert read("daily_incomplete_end", aggregate="month").counts[1].sum() == 3464
    assert read("daily_incomplete_end", aggregate="week", calendar="mmwr").calendar.start(0).weekday() == 6
    assert read("short_decimal_years").period == 26
    assert read("week_53_in_january").labels[25:28] == ["2020-W52", "2020-W53", "2021-W01"]
    assert read("names_alike", exclude_regions=["Oakhill"]).regions.keys == ["Alder", "Oak Hill"]
    assert read("measure_in_headers").regions.keys == ["Alder", "Birch", "Cedar"]
    assert np.nanmax(read("stopped_reporting").carried_forward()[30:, 2]) < 165


@pytest.mark.parametrize("word", ["any", "combined"])
def test_other_words_for_a_third_category(word):
    table = pd.read_csv(FORMS / "level_named_both.csv").replace("both", word)
    assert read_counts(table, sum_over="eye").cases == 981


def test_the_ledger_in_words():
    text = describe(read("indented_subtotals", empty_cells="zero"))
    lines = [" ".join(line.split()) for line in text.partition("Ledger:\n")[2].splitlines()[:4]]
    assert lines[0] == "In the file 3,915"
    assert lines[2:] == ["the total 'Total' −1,305 it agrees with its parts", "Read 1,305"]


@pytest.fixture
def weekly():
    weeks = pd.date_range("2023-01-02", periods=20, freq="7D", name="date")
    return pd.DataFrame(np.random.default_rng(1).poisson([30, 20, 12, 8], (20, 4)), weeks, TOWNS[:4])


def long(wide):
    return wide.reset_index().melt("date", var_name="region", value_name="cases")


def said(table, **settings):
    return " ".join(read_counts(table, **settings).warnings)


def test_a_sum_that_lacks_a_part_gives_the_cases_lost(weekly):
    clinic = long(weekly).assign(lab="clinic", cases=["NA", *range(79)])
    rows = pd.concat([long(weekly).assign(lab="public"), clinic])
    assert f"lack a part, with {weekly.iloc[0, 0]} cases" in said(rows, sum_over="lab", cumulative=False)


def test_a_total_far_below_its_parts_is_not_used(weekly):
    rows = pd.concat(
        [long(weekly).assign(lab="public"), long(weekly[::-1].set_axis(weekly.index)).assign(lab="private")]
    )
    rows = pd.concat([rows, long(weekly).assign(lab="total", cases=[1] + [0] * 79)])
    data = read_counts(rows, sum_over="lab")
    assert data.cases == 2 * weekly.sum().sum()
    assert f"it has 1 where they have {data.cases:,.0f}" in data.warnings[0]


def test_a_gap_in_running_totals_loses_nothing(weekly):
    totals = weekly.cumsum().astype(str)
    totals.iloc[9, 0] = "NA"
    data = read_counts(totals, cumulative=True)
    assert data.cases == weekly[1:].sum().sum()
    assert f"The {weekly.iloc[9:11, 0].sum()} cases of those gaps" in data.warnings[0]


def test_a_small_district_with_total_in_its_name_stays(weekly):
    assert read_counts(weekly.rename(columns={"Damson": "Total Health District"})).cases == weekly.sum().sum()


@pytest.mark.parametrize("layout", [lambda wide: wide, long, lambda wide: wide.T.rename_axis("region")])
def test_a_total_is_compared_with_its_parts(layout, weekly):
    assert said(layout(weekly.assign(Total=weekly.sum(axis=1)))) == ""
    assert "40 cases fewer" in said(layout(weekly.assign(Total=weekly.sum(axis=1) + 2)))


def test_a_total_over_the_periods_is_compared_too(weekly):
    table = weekly.set_axis(weekly.index.strftime("%Y-%m-%d").rename("date"))
    table.loc["Total"] = table.sum()
    assert said(table) == said(table.T.rename_axis("region")) == ""
    assert f"{weekly.iloc[-1].sum()} cases fewer" in said(table.drop(table.index[-2]))


@pytest.mark.parametrize("settings", [{}, {"exclude_regions": ["Maa"]}])
def test_columns_in_unknown_words_that_a_total_does_not_hold(settings, weekly):
    table = weekly.assign(Maa=weekly.sum(axis=1), Kuolleet=np.random.default_rng(2).poisson(5, 20))
    assert f"not hold 'Kuolleet', with {table['Kuolleet'].sum()} cases" in said(table, **settings)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda wide: wide.assign(juokseva=range(1, 21)), "'juokseva', with 210 cases, runs too evenly"),
        (lambda wide: wide.rename(columns={"Alder": "Confirmed cases"}), "is a measure rather than a region"),
        (lambda wide: wide.set_axis(["vaka_A", "vaka_B", "olum_A", "olum_B"], axis=1), "`columns: {count: vaka}`"),
        (lambda wide: wide.assign(Alder=[*wide["Alder"][:12], *[0] * 8]), "reports of Alder (after 2023-W12)"),
        (lambda wide: wide.assign(Alder=wide["Alder"].cumsum()), "'Alder' only rise"),
        (lambda wide: wide.mul([1] * 19 + [0.3], axis=0).round(), "`end: 2023-W19`"),
    ],
)
def test_doubts_on_the_result(change, doubt, weekly):
    assert said(weekly) == ""
    assert doubt in said(change(weekly))


def test_levels_of_area_without_a_shared_name_are_counted_once():
    table = pd.read_csv(FORMS / "levels_of_area.csv").query("level != 'country'")
    data = read_counts(table.assign(region=table["region"] + " " + table["level"]))
    assert (data.cases, len(data.total_regions)) == (319, 5)


def test_rows_for_a_year_among_rows_for_weeks(weekly):
    weeks = long(weekly).rename(columns={"date": "start_date"})
    weeks = weeks.assign(end_date=weeks["start_date"] + pd.Timedelta(days=6), kind="Week")
    years = weeks.groupby("region", as_index=False).agg({"start_date": "min", "end_date": "max", "cases": "sum"})
    rows, by_start = pd.concat([weeks, years.assign(kind="Year")]), {"time": "start_date"}
    assert offers(rows, columns=by_start)[0].settings == {"where": {"kind": "Week"}}
    assert f"with {years['cases'].sum():,} cases, span more" in said(rows, columns=by_start, repeated_rows="sum")


def test_the_measure_of_cases_is_offered_first(weekly):
    rows = pd.concat([long(weekly // 5).assign(what="deaths"), long(weekly).assign(what="new cases")])
    assert offers(rows)[0].settings == {"where": {"what": "new cases"}}
    assert "different measures" in said(rows, sum_over="what")


def test_rows_that_were_exported_twice(weekly):
    rows = pd.concat([long(weekly), long(weekly[:3])])
    assert offers(rows)[0] == ({"repeated_rows": "once"}, f"{weekly.sum().sum():,} cases, 4 regions, 20 weeks")
    assert f"add {weekly[:3].sum().sum()} cases" in said(rows, repeated_rows="sum")


@pytest.mark.parametrize("others", [{}, {"disease": "flu"}])
def test_a_lacking_column_of_regions_is_named(others, weekly):
    with pytest.raises(InputError, match="column of regions or groups seems to be lacking"):
        read_counts(long(weekly).drop(columns="region").assign(**others))
