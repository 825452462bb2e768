"""Forms of counts met in public files, each with its right result."""

import io
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import epitail
from epitail.errors import InputError
from epitail.inputs import read_counts, reading
from paths import FILES, RESOURCES

FIELD, MAP = FILES / "field", RESOURCES / "measles/regions.geojson"
WHOLE = {"empty_cells": "zero", "start": "2001-W01", "end": "2002-W52", "regions_without_counts": "zero"}
NAMES = {"Seaport": "SK Emden", "Leer North": "LK Leer", "Leer South": "LK Leer"}


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("total_as_region.csv", {"exclude_regions": ["WE"]}),
        ("strata_with_total.csv", {"where": {"age": "all"}, **WHOLE}),
        ("strata_with_total.csv", {"sum_over": "age", **WHOLE}),
        ("strata_with_total.csv", {"where": {"age": ["child", "adult"]}, "sum_over": "age", **WHOLE}),
        ("strata_to_sum.csv", {"sum_over": ["age"], **WHOLE}),
        ("yearly_*.csv", {}),
        ("other_names.csv", {"rename_regions": NAMES}),
        ("interval_periods.csv", {}),
        ("needs_one_key.csv", {"empty_cells": "zero"}),
    ],
)
def test_the_clean_table_comes_out(file, settings, measles):
    pd.testing.assert_frame_equal(read_counts(FIELD / file, MAP, **settings).to_frame(), measles.to_frame())


@pytest.mark.parametrize("file", ["hxl_tags.csv", "unknown_date.csv", "population_column.csv", "saturday_start.csv"])
def test_four_districts_come_out(file, measles):
    data = read_counts(FIELD / file)
    np.testing.assert_array_equal(data.counts, measles.to_frame()[data.regions.keys])
    assert data.cases == 1147
    assert any("'NA', with 3 cases" in warning for warning in data.warnings) == (file == "unknown_date.csv")


@pytest.mark.filterwarnings("ignore::epitail.FitWarning")
@pytest.mark.parametrize("regions", [None, FIELD / "total_as_region_regions.csv"])
def test_a_total_that_is_kept_is_named_and_enters_no_total(regions):
    data = read_counts(FIELD / "total_as_region.csv", regions)
    assert (data.cases, data.total_regions) == (1283, ("WE",))
    assert "`exclude_regions: [WE]`" in data.warnings[0]
    assert regions is None or data.regions.table.set_index("region")["population_share"]["WE"] == pytest.approx(1)
    fit = epitail.fit(data, endemic="1", autoregressive="1")
    paths = epitail.outlook(fit, 1, simulations=5, hub={"output_type": "sample", "samples": 5})["hub"]
    by_path = paths.pivot(index="output_type_id", columns="location", values="value")
    np.testing.assert_array_equal(by_path["total"], by_path.drop(columns=["WE", "total"]).sum(axis=1))
    held_back = epitail.forecast(data, fit, "2001-W52", 52, simulations=2)
    assert held_back["forecast_size"]["observed"].item() == data.to_frame().drop(columns="WE")[52:].sum(axis=None)
    assert read_counts(FIELD / "total_as_region.csv", regions, total_regions=[]).cases == 2592


@pytest.mark.parametrize(
    ("header", "day", "settings", "first"),
    [
        ("start.date", "2000-12-30", {}, "2000-12-30"),
        ("weekendingdate", "2001-01-07", {}, "2001-01-01"),
        ("enddate", "2001-01-05", {}, "2000-12-30"),
        ("calendar_end_date", "2001-01-06", {}, "2000-12-31"),
        ("week_beginning", "2001-01-07", {}, "2001-01-07"),
        ("date", "2001-01-06", {}, "2000-12-31"),
        ("date", "2001-01-06", {"week_dates": "first_day"}, "2001-01-06"),
        ("start", "2001-01-07", {"week_dates": "last_day"}, "2001-01-01"),
    ],
)
def test_which_end_of_its_week_a_date_names(header, day, settings, first):
    table = pd.DataFrame({header: pd.date_range(day, periods=4, freq="7D"), "a": [3, 1, 4, 1]})
    assert read_counts(table, **settings).calendar.start(0).isoformat() == first


def test_a_week_from_saturday():
    calendar = read_counts(FIELD / "saturday_start.csv").calendar
    assert (calendar.start(0), calendar.end(0)) == (date(2000, 12, 30), date(2001, 1, 5))
    weeks = pd.Series([1, 0, 2], pd.period_range("2000-12-30", periods=3, freq="W-FRI"), name="a")
    assert read_counts(weeks).calendar == calendar


def test_a_corrected_running_total(measles):
    file = FIELD / "cumulative_corrected.csv"
    assert "adds 900 cases" in read_counts(file, cumulative=True, negative_counts="zero").warnings[0]
    np.testing.assert_array_equal(
        read_counts(file, cumulative=True, negative_counts="carry_back").counts, measles.counts[1:]
    )
    dropped = read_counts(FIELD / "cumulative_dropped.csv", MAP, cumulative=True, unknown_regions="drop")
    assert "'09999', with 5 cases" in dropped.warnings[0]


@pytest.mark.parametrize(
    ("totals", "settings", "new"),
    [
        ("10 12 _ 15 15", {"empty_cells": "zero"}, [2, 0, 3, 0]),
        ("100 120 12 125 130", {"negative_counts": "carry_back"}, [20, 0, 5, 5]),
        ("10 15 19 13 14", {"negative_counts": "carry_back"}, [3, 0, 0, 1]),
        ("90 95 99 3 7", {}, [5, 4, 3, 4]),
    ],
)
def test_running_totals_with_a_gap_a_typo_a_revision_or_a_new_year(totals, settings, new, write):
    weeks = ["2021-W50", "2021-W51", "2021-W52", "2022-W01", "2022-W02"]
    rows = [f"{week},a,{total}" for week, total in zip(weeks, totals.split(), strict=True) if total != "_"]
    data = read_counts(write(" / ".join(["week,region,cases", *rows])), cumulative=True, **settings)
    assert data.counts.ravel().tolist() == new


def test_map_crs_wins_over_geojsons_default():
    data = read_counts(FIELD / "plane_counts.csv", FIELD / "plane.geojson", map_crs="km")
    assert data.regions.table["area_km2"].tolist() == [50, 50]


def test_workbooks():
    with pytest.raises(InputError, match=r"cell B3: It is a formula without a stored value"):
        read_counts(FIELD / "formulas_without_values.xlsx", empty_cells="zero")
    assert read_counts(FIELD / "serials_1904.xlsx").calendar.start(0) == date(2021, 1, 4)
    merged = read_counts(FIELD / "merged_regions.xlsx")
    assert (merged.cases, merged.counts.shape) == (112, (12, 3))


def test_a_count_merged_over_two_weeks_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in [["week", "a", "b"], ["2021-W01", 5, 1], ["2021-W02", None, 0], ["2021-W03", 1, 2]]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="cell B3: '5' is merged over several rows"):
        read_counts(tmp_path / "t.xlsx")


def as_xls(path, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Weekly")
    for r, k, value in ((r, k, value) for r, row in enumerate(rows) for k, value in enumerate(row)):
        if value == "#DIV/0!":
            sheet.row(r).set_cell_error(k, value)
        else:
            sheet.write(r, k, value, xlwt.easyxf(num_format_str="DD.MM.YYYY" if isinstance(value, date) else "General"))
    book.save(path)


def as_ods(path, rows):
    def cell(value):
        if isinstance(value, str):
            return f'<t:table-cell o:value-type="string"><x:p>{value}</x:p></t:table-cell>'
        kind, attribute = ("date", "date-value") if isinstance(value, date) else ("float", "value")
        return f'<t:table-cell o:value-type="{kind}" o:{attribute}="{value}"/>'

    rest = '<t:table-cell t:number-columns-repeated="16000"/></t:table-row>'
    body = "".join(f"<t:table-row>{''.join(map(cell, row))}{rest}" for row in rows)
    body += f'<t:table-row t:number-rows-repeated="1048000">{rest}'
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for k, name in names.items())
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr(
            "content.xml",
            f'<o:document-content {spaces}><t:table t:name="Weekly">{body}</t:table></o:document-content>',
        )


@pytest.mark.parametrize("save", [as_xls, as_ods])
def test_older_and_open_workbooks(save, tmp_path):
    rows = [["date", "Süd", "Nord"], [date(2021, 1, 4), 2, 0], [date(2021, 1, 11), 1, 7]]
    save(path := tmp_path / f"t.{save.__name__[3:]}", rows)
    assert read_counts(path).to_frame().to_dict("list") == {"Nord": [0, 7], "Süd": [2, 1]}
    assert read_counts(path).labels == ["2021-W01", "2021-W02"]
    save(path, [*rows, [date(2021, 1, 18), "#DIV/0!", 1]])
    with pytest.raises(InputError, match="sheet 'Weekly', cell B4: '#DIV/0!' is not a count"):
        read_counts(path, empty_cells="zero")


def test_a_workbook_in_an_archive_is_measured_unpacked(monkeypatch, write):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(FIELD / "merged_regions.xlsx", "inner.xlsx")
    path = write(packed.getvalue(), "t.zip")
    assert read_counts(path).cases == 112
    monkeypatch.setitem(reading.LIMITS, "bytes", 10_000)
    with pytest.raises(InputError, match="the limit is 10,000"):
        read_counts(path)


def test_a_week_53_without_rows_stays():
    table = pd.DataFrame({"year": [2020] * 3 + [2021] * 2, "week": [50, 51, 52, 1, 2], "region": list("pqpqp")})
    assert read_counts(table.assign(cases=[3, 1, 4, 2, 1]), empty_cells="zero").labels[3] == "2020-W53"


@pytest.mark.parametrize(
    ("text", "settings", "labels"),
    [
        ("time,a / 2001.9423,3 / 2001.9615,1 / 2001.9808,4 / 2002,1", {}, "2001-W50 2002-W01"),
        ("time,a / 2001.833,3 / 2001.917,1 / 2002.000,4 / 2002.083,1", {}, "2001-11 2002-02"),
        ("time,a / 2001.5,3 / 2001.75,1 / 2002,4 / 2002.25,1", {}, "2001-Q3 2002-Q2"),
        ("quarter,a / 2001Q3,3 / 2001-Q4,1 / Q1 2002,4 / 2002 Q2,1", {}, "2001-Q3 2002-Q2"),
        ("year,quarter,a / 2001,3,3 / 2001,4,1 / 2002,1,4 / 2002,2,1", {}, "2001-Q3 2002-Q2"),
        ("date,a / 2001-07-01,3 / 2001-10-01,1 / 2002-01-01,4 / 2002-04-01,1", {}, "2001-Q3 2002-Q2"),
        (",2001,,2002, / region,51,52,1,2 / a,3,1,4,1", {}, "2001-W51 2002-W02"),
        ("year,2001,2001,2002,2002 / week,KW51,KW52,KW01,KW02 / a,3,1,4,1", {}, "2001-W51 2002-W02"),
        (",2001,,2002, / region,Nov,Dec,Jan,Feb / a,3,1,4,1", {}, "2001-11 2002-02"),
        (
            "year,Q1,Q2,Q3,Q4 / 2001,0,0,3,1 / 2002,4,1,0,0",
            {"start": "2001-Q3", "end": "30.06.2002"},
            "2001-Q3 2002-Q2",
        ),
        (
            "quarter,2001,2002 / Q1,0,4 / Q2,0,1 / Q3,3,0 / Q4,1,0",
            {"start": "1.7.2001", "end": "2002-Q2"},
            "2001-Q3 2002-Q2",
        ),
        (
            "date,a / 2001-03-10,9 / 2001-03-11,3 / 2001-03-12,1 / 2001-03-13,4 / 2001-03-14,1",
            {"start": "11.03.2001"},
            "2001-03-11 2001-03-14",
        ),
    ],
)
def test_more_ways_to_write_periods(text, settings, labels, write):
    data = read_counts(write(text), **settings)
    assert (data.counts.ravel().tolist(), f"{data.labels[0]} {data.labels[-1]}") == ([3, 1, 4, 1], labels)


def test_weeks_down_and_years_across_leave_a_spare_week():
    table = pd.DataFrame({"week": range(1, 54), 2019: [*range(52), None], 2020: [2, 0] * 26 + [9]})
    data = read_counts(table, cumulative=False)
    assert (data.periods, data.labels[-1], data.counts[-1, 0], data.counts[51, 0]) == (105, "2020-W53", 9, 51)


def test_fortnights():
    counts = [3, 1, 4, 1, 5, 0]
    dated = read_counts(pd.DataFrame({"date": pd.date_range("2001-01-01", periods=6, freq="14D"), "a": counts}))
    assert (dated.period, dated.calendar.end(0)) == (26, date(2001, 1, 14))
    decimal = read_counts(pd.DataFrame({"time": 1944.0164 + np.arange(6) * 14 / 365.25, "a": counts}))
    assert (decimal.periods, decimal.period) == (6, 26.09)


def test_repeated_rows_are_told_apart(write):
    with pytest.raises(
        InputError, match=r"'age' \('all', 'child', 'adult'\).*`sum_over: \[age\]`.*`where: {age: all}`"
    ):
        read_counts(FIELD / "strata_with_total.csv")
    with pytest.raises(InputError, match=r"No row has the value 'chld'. Did you mean 'child'"):
        read_counts(FIELD / "strata_with_total.csv", where={"age": "chld"})
    files = [write("week,a / 2021-W01,1 / 2021-W02,0", name) for name in ("x.csv", "y.csv")]
    with pytest.raises(InputError, match=r"y.csv, line 2: '2021-W01' is also in .*x.csv, line 2.*`sum_over: \[file\]`"):
        read_counts(files)
    assert read_counts(files, sum_over="file").cases == 2


def test_regions_that_are_added_up_join_their_shapes_people_and_neighbours(measles, measles_files):
    data = read_counts(**measles_files, rename_regions={"SK Emden": "Ostfriesland", "03457": "Ostfriesland"})
    before, after = (each.regions.table.set_index("region") for each in (measles, data))
    for size in ("population", "area_km2"):
        assert after[size]["Ostfriesland"] == pytest.approx(before[size][["03402", "03457"]].sum())
    assert data.to_frame()["Ostfriesland"].tolist() == measles.to_frame()[["03402", "03457"]].sum(axis=1).tolist()

    def neighbours(study, keys):
        pairs = np.array(study.regions.keys)[study.adjacency]
        return set(pairs[np.isin(pairs, keys).any(axis=1)].ravel()) - set(keys)

    assert neighbours(data, ["Ostfriesland"]) == neighbours(measles, ["03402", "03457"])


def test_a_region_that_changed_its_name_is_one_series(write):
    table = write("week,region,cases / 1,Old,10 / 2,Old,12 / 3,New,15 / 4,New,15")
    assert read_counts(table, rename_regions={"Old": "New"}, cumulative=True).counts.ravel().tolist() == [2, 3, 0]


def test_populations_and_names_beside_the_counts():
    table = pd.DataFrame({"date": np.repeat(pd.date_range("2021-01-04", periods=9, freq="7D"), 8)})
    table = table.assign(location=np.tile(np.repeat(["01", "02"], 4), 9))
    table = table.assign(age=["young", "young", "old", "old"] * 18, virus=["A", "B"] * 36, cases=np.arange(72) % 5)
    table["location_name"] = table["location"].map({"01": "Alabama", "02": "Alaska"})
    table["population"] = table["age"].map({"young": 300, "old": 100}) + (table.index >= 40)
    data = read_counts(table, sum_over=["age", "virus"])
    assert data.regions.names == ["Alabama", "Alaska"]
    assert data.covariates["population"][[0, -1]].tolist() == [[400, 400], [402, 402]]
    fit = epitail.fit(data, endemic="1 + offset(log(population))", family="poisson")
    assert fit.simulate(2, 4000).mean() == pytest.approx(data.counts[1:].mean(), rel=0.03)


def test_a_year_that_is_already_missing_gets_no_advice():
    assert read_counts(FIELD / "year_already_na.csv").warnings == ()


def test_a_total_of_few_cases_is_found_under_any_name():
    table = pd.read_csv(FIELD / "strata_with_total.csv", dtype=str).head(60)
    data = read_counts(table.replace("all", "Всего"), sum_over="age", empty_cells="zero")
    assert data.cases == table.query("age == 'all'")["cases"].astype(int).sum()
    assert "'Всего' includes 'child', 'adult'" in data.warnings[0]


def test_counts_with_an_exponent_are_no_remarks(write):
    assert read_counts(write("week,a,b / 1,1.0E+00,2 / 2,5.0E+00,0")).cases == 8


def test_an_unclear_population_is_not_used_in_silence(write):
    data = read_counts(write("week;region;cases;population / 1;a;1;21.206 / 2;a;0;21.206"))
    assert "populations are not used" in data.warnings[0]
