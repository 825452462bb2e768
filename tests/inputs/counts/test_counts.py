"""Layouts of counts, what their cells mean, and how their regions are matched."""

import numpy as np
import pandas as pd
import pytest

from epitail.errors import ConfigError, InputError
from epitail.inputs import describe, read_counts

nan = np.nan


@pytest.mark.parametrize(
    "text",
    [
        "week,3,1,2 / 1,5,1,0 / 2,6,2,3",
        "week,X03,X01,X02 / 1,5,1,0 / 2,6,2,3",
        "week,ST CLOUD,aach,Buende / 1,5,1,0 / 2,6,2,3",
        "week,03 St. Cloud,Aach (01),Bunde,Unknown / 1,5,1,0,0 / 2,6,2,3,0",
        "town,code,2020-W01,2020-W02,Total / Aach,01,1,2,3 / Bünde,02,0,3,3 / St. Cloud,03,5,6,11 / Total,,6,11,17",
        "2020-W02,2020-W01,town / 2,1,Aach / 3,0,Bünde / 6,5,St. Cloud",
        "n,place,week / 6,St. Cloud,2 / 5,St. Cloud,1 / 1,Aach,1 / 2,Aach,2 / 0,Bünde,1 / 3,Bünde,2",
        'week,region,ill,rate / 1,="01",1,.5 / 1,2.0,0,0 / 1,3,5,.1 / 2,1,2,.5 / 2,2,3,.1 / 2,3,6,.1',
    ],
)
def test_regions_are_matched_by_key_or_name_in_any_layout(text, write, towns):
    data = read_counts(write(text), towns)
    assert (data.regions.keys, data.counts.tolist()) == (["01", "02", "03"], [[1, 0, 5], [2, 3, 6]])
    assert data.regions.table["population_share"].tolist() == [0.1, 0.3, 0.6]


def test_a_region_that_does_not_match_is_named_with_candidates(write, towns):
    counts = write("week,Aach,Bünde,St. Clod / 1,1,0,5 / 2,2,3,6")
    with pytest.raises(InputError, match=r"line 1, column 'St. Clod'.*Did you mean 'St. Cloud'.*`unknown_regions"):
        read_counts(counts, towns)
    with pytest.raises(InputError, match=r"no counts for 1 region.*03 \(St. Cloud\).*`regions_without_counts: drop`"):
        read_counts(counts, towns, unknown_regions="drop")
    data = read_counts(counts, towns, unknown_regions="drop", regions_without_counts="drop")
    assert data.regions.table["population_share"].tolist() == [0.25, 0.75]
    assert "'St. Clod', with 11 cases" in data.warnings[0]


@pytest.mark.parametrize(("choice", "value"), [("zero", 0), ("missing", nan)])
def test_regions_without_counts(choice, value, write, towns):
    data = read_counts(write("week,01,03 / 1,1,0 / 2,2,3"), towns, regions_without_counts=choice)
    np.testing.assert_array_equal(data.counts, [[1, value, 0], [2, value, 3]])


def test_a_name_that_two_regions_have_is_refused(write):
    regions = write("fips,name / 01001,Clay / 05021,Clay", "regions.csv")
    with pytest.raises(InputError, match="'Clay' fits several regions: 01001, 05021"):
        read_counts(write("week,Clay / 1,1 / 2,0"), regions)


def test_keys_regain_their_zeros_and_other_keys_match_too(write):
    regions = pd.DataFrame({"id": [1, 2], "fips": [6037, 36061], "abbreviation": ["LA", "NY"]})
    assert read_counts(write("week,06037,36061 / 1,1,0 / 2,0,2"), regions).regions.keys == ["06037", "36061"]
    assert read_counts(write("week,NY,LA / 1,1,0 / 2,0,2"), regions).counts.tolist() == [[0, 1], [2, 0]]
    with pytest.raises(InputError, match="'1' is no region"):
        read_counts(write("week,1,2 / 1,1,0 / 2,0,2"), regions)


def test_codes_that_look_like_other_things_are_regions(write):
    counts = write("date,KW,NA,RS,SE / 2020-01-01,1,2,3,4 / 2020-01-02,0,0,0,0")
    regions = write("iso2,name / NA,Namibia / SE,Sweden / RS,Serbia / KW,Kuwait", "regions.csv")
    assert read_counts(counts).regions.keys == ["KW", "NA", "RS", "SE"]
    assert read_counts(counts, regions).counts[0].tolist() == [2, 4, 3, 1]


def test_without_a_regions_file_spellings_of_one_key_are_one_region(write):
    data = read_counts(write("week,region,cases / 1,10,1 / 1,09,2 / 2,9,3 / 2,10.0,0"))
    assert (data.regions.keys, data.counts.tolist(), data.adjacency) == (["09", "10"], [[2, 1], [3, 0]], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("week,a,b / 1,1,<5 / 2,0,0", r"line 2, column 'b': '<5' is not a count.*`missing_values: \[.<5.\]`"),
        ("week,region,code,load,CountValue / 1,a,7,0.5,2 / 2,a,7,1.5,3", r"it: `columns: \{count: CountValue\}`\.\n"),
        ("week,a,b / 1,1,-2 / 2,0,0", r"'-2' is negative.*`negative_counts: zero`"),
        ("week,a,b / 1,1,100% / 2,0,0", "not a whole number"),
        ("week,a,b / 1,1,1.234 / 2,0,0", "`decimal: comma`"),
        ("week,a,b / 1,0,0 / 2,0,0", "no cases"),
        ("week,a,b / 1,1, / 2,2,3", r"line 2, column 'b'.*`empty_cells: zero`"),
        ("week,region,n / 1,a,1 / 2,a,2 / 2,b,3", r"Not every region has a row.*`empty_cells: zero`"),
        ("week,01,1 / 1,1,0 / 2,0,0", "This region is also in line 1, column '01'"),
        ("week,region,sex,n / 1,a,f,1 / 1,a,m,1 / 2,a,f,0", "line 3: 'a' in '1' appears twice.*'sex'"),
        ("week,region,flu,rsv / 1,a,1,2 / 2,a,0,0", r"which of 'flu', 'rsv'.*`columns: \{count: flu\}`"),
        (
            "onset date,report date,a / 2020-01-01,2020-01-03,1 / 2020-01-01,2020-01-04,1 / 2020-01-02,2020-01-04,1",
            "time",
        ),
        ("a,b / 1,2 / 3,4", r"`columns: \{time: a\}`"),
        ("2020-01-01,1,0 / 2020-01-02,3,2 / 2020-01-03,0,2", "no header"),
        ("year,Jan,Feb,Mar / 2020,1,0,2 / 2021,0,1,1", "Only 6 of 15 months"),
        ("week,cases,deaths / 1,1,0 / 2,0,1", r"are measures, not regions.*: `columns: \{count: cases\}`"),
        ("week,gid,cases / 1,1,1 / 1,2,0 / 2,1,1 / 2,2,0", r"`columns: \{region: gid\}`"),
        ("week,region,incidence / 1,a,30 / 2,a,0", r"`columns: \{count: incidence\}`"),
        ("id,week,region,sex / 1,1,a,f / 2,1,a,m / 3,2,b,f", "`kind: cases`"),
        ("region,week,cases / a,1,1 / ,2,4 / b,1,3 / b,2,0", "line 3, column 'region': The region is empty"),
    ],
)
def test_refusals(text, message, write):
    with pytest.raises(InputError, match=message):
        read_counts(write(text))


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("week,a,b / 1,1, / 2,0,NA", {}, [[1, nan], [0, nan]]),
        ("week,cases,deaths / 1,3,0 / 2,5,1", {"columns": {"count": "cases"}}, [[3], [5]]),
        ("Exported:,2024-01-01 /  / week,cases / 1,3 / 2,5", {}, [[3], [5]]),
        ("week,a,b / 1,1,- / 2,2,NA", {"empty_cells": "zero"}, [[1, 0], [2, nan]]),
        ("week,a,b / 1,1, / 2,2,3", {"empty_cells": "missing"}, [[1, nan], [2, 3]]),
        ("week,region,n / 1,a,1 / 3,a,2 / 3,b,3", {"empty_cells": "zero"}, [[1, 0], [0, 0], [2, 3]]),
        ("week,a,b / 1,1,<5 / 2,0,7", {"missing_values": "<5"}, [[1, nan], [0, 7]]),
        ("week,a,b / 1,1,-2 / 2,0,7", {"negative_counts": "missing"}, [[1, nan], [0, 7]]),
        ('week,a,b / 1,"1,234",2 / 2,0,7', {}, [[1234, 2], [0, 7]]),
        ("w,at,flu,rsv / 1,7,1,2 / 2,7,0,5", {"columns": {"time": "W", "region": "at", "count": "rsv"}}, [[2], [5]]),
    ],
)
def test_cells(text, settings, expected, write):
    np.testing.assert_array_equal(read_counts(write(text), **settings).counts, expected)


@pytest.mark.parametrize(
    ("header", "first_day"),
    [
        ("Current MMWR Year,MMWR WEEK", "2019-12-22"),
        ("report_year,report_week", "2019-12-23"),
        ("ano,SE", "2019-12-22"),
    ],
)
def test_years_and_weeks_under_longer_headers(header, first_day, write):
    data = read_counts(write(f"{header},a,b / 2019,52,1,0 / 2020,1,2,3"))
    assert (str(data.calendar.start(0)), data.counts.tolist()) == (first_day, [[1, 0], [2, 3]])


def test_diseases_in_the_place_of_regions_get_a_warning(write):
    file = write("week,disease,cases / 1,flu,1 / 1,rsv,0 / 2,flu,3 / 2,rsv,2")
    assert "`where: {disease: flu}`" in read_counts(file).warnings[0]
    assert not read_counts(file, columns={"region": "disease"}).warnings


def test_monthly_counts_with_empty_cells_in_most_regions(write):
    rows = (f"{1994 + k // 12}-{k % 12 + 1:02},{k % 3},{'' if k < 9 else k % 2},{k % 4 or ''}" for k in range(24))
    data = read_counts(write("\n".join(["time,a,b,c", *rows])))
    assert (data.period, np.isnan(data.counts).sum(axis=0).tolist()) == (12, [0, 9, 6])
    assert "15 of 72 counts, in b, c" in describe(data)


def test_running_totals_with_days_across(write):
    totals = np.cumsum([[1, 2, 3] * 7, [2, 0, 1] * 7], axis=1)
    totals[1, 20] -= 2
    days = ",".join(f"3/{day}/20" for day in range(1, 22))
    rows = [
        f"8400{key},US,{key}.0,{name},32.5,{','.join(map(str, row))}"
        for key, name, row in zip((1001, 1003), "AB", totals, strict=True)
    ]
    counts = write("\n".join([f"UID,iso2,FIPS,Admin2,Lat,{days}", *rows]))
    regions = write("GEOID,NAME / 01001,Autauga / 01003,Baldwin", "regions.csv")
    with pytest.raises(InputError, match="`cumulative: true`"):
        read_counts(counts, regions)
    with pytest.raises(
        InputError, match=r"region 01003 in 2020-03-21: The running total falls.*`negative_counts: zero`"
    ):
        read_counts(counts, regions, cumulative=True)
    data = read_counts(counts, regions, cumulative=True, negative_counts="zero")
    assert (data.labels[0], data.counts[:2].tolist(), data.counts[-1].tolist()) == (
        "2020-03-02",
        [[2, 0], [3, 1]],
        [3, 0],
    )


def test_a_long_export_with_many_other_columns(write):
    text = (
        "dateRep,day,month,year,cases,deaths,countriesAndTerritories,geoId,popData2019 / "
        "14/12/2020,14,12,2020,5,1,Namibia,NA,2494524 / 13/12/2020,13,12,2020,7,0,Namibia,NA,2494524 / "
        "14/12/2020,14,12,2020,0,0,South_Africa,ZA,58558267 / 13/12/2020,13,12,2020,9,2,South_Africa,ZA,58558267"
    )
    data = read_counts(write(text), covariates=write(text))
    assert (data.regions.keys, data.counts.tolist()) == (["NA", "ZA"], [[7, 9], [5, 0]])
    assert data.covariates["population"][0].tolist() == [2494524, 58558267]


@pytest.fixture
def three_years():
    counts = np.random.default_rng(1).poisson(3, (156, 4))
    return pd.DataFrame(counts, pd.date_range("2001-01-01", periods=156, freq="7D"), list("abcd"))


def test_a_future_that_looks_like_zeros_is_reported_and_can_be_cut(three_years):
    assert read_counts(three_years).warnings == ()
    three_years.iloc[-40:] = 0
    (warning,) = read_counts(three_years).warnings
    assert "the last 40 weeks" in warning
    assert "`end: 2003-W12`" in warning
    data = read_counts(three_years, end="2003-W12")
    assert (data.periods, data.warnings) == (116, ())


def test_a_region_that_is_empty_for_a_year_is_reported(three_years):
    three_years.iloc[52:104, 2] = 0
    assert "c in 2002" in read_counts(three_years).warnings[0]


def test_a_region_that_is_the_sum_of_the_others_is_reported(three_years):
    assert "US is the sum of others" in read_counts(three_years.assign(US=three_years.sum(axis=1))).warnings[0]


def test_frames_in_any_shape_are_read_and_left_alone(three_years):
    long = three_years.rename_axis(index="date", columns="region").stack().rename("cases")
    pivoted = long.reset_index().pivot(index="date", columns="region")
    for frame in (three_years, three_years.T, long, long.reset_index().sample(frac=1, random_state=1), pivoted):
        before = frame.copy()
        np.testing.assert_array_equal(read_counts(frame).counts, three_years)
        assert frame.equals(before)
    years = [three_years[k : k + 52].reset_index(names="date") for k in (0, 52, 104)]
    np.testing.assert_array_equal(read_counts(pd.concat(years)).counts, three_years)


def test_settings_are_validated(three_years):
    with pytest.raises(ConfigError, match="Did you mean 'empty_cells'"):
        read_counts(three_years, emtpy_cells="zero")
