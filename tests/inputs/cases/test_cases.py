"""Lists of cases."""

from datetime import date

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from epitail.errors import ConfigError, InputError
from epitail.inputs import describe, read_cases

KM = [[505, 5505], [512, 5501], [529, 5509]]
JANUARY = {"start": "2020-01-01", "end": "2020-01-31"}


@pytest.fixture
def cases():
    x, y = 1000 * np.array(KM).T
    return pd.DataFrame({"date": ["2020-01-03", "2020-01-01", "2020-01-20"], "x": x, "y": y})


@pytest.fixture
def points(cases):
    return geopandas.GeoDataFrame(cases[["date"]], geometry=geopandas.points_from_xy(cases.x, cases.y), crs=25832)


def in_degrees(points, x="lon", y="lat"):
    angles = points.to_crs(4326).geometry
    return pd.DataFrame({"date": points["date"], y: angles.y, x: angles.x})


def test_defaults(cases, squares):
    data = read_cases(cases, squares)
    assert (data.time.tolist(), data.start, data.duration, data.whole_days) == ([3, 1, 20], date(2020, 1, 1), 20, True)
    assert (data.xy.tolist(), data.region.tolist(), data.window.area) == (KM, [0, 1, 2], 300)
    assert data.regions.table["population_density"].tolist() == [1, 3, 6]


def test_coordinates_in_any_form(points, squares, tmp_path):
    points.to_crs(3857).to_file(tmp_path / "cases.gpkg")
    forms = [(in_degrees(points), None), (in_degrees(points, "x", "y"), "EPSG:4326"), (tmp_path / "cases.gpkg", None)]
    for table, crs in [*forms, (points.to_crs(4326).set_index("date"), None)]:
        np.testing.assert_allclose(read_cases(table, squares, crs=crs).xy, KM, atol=1e-6)


def test_longitude_and_latitude_are_projected(points, squares):
    xy = read_cases(in_degrees(points), squares.to_crs(4326)).xy
    assert np.hypot(*(xy[2] - xy[0])) == pytest.approx(np.hypot(24, 4) / 0.9996, rel=1e-4)


def test_wrong_axes_and_systems_are_named(points, squares):
    swapped = in_degrees(points, "y", "x")
    with pytest.raises(InputError, match=r"axes are swapped.*`columns: \{x: y, y: x\}`"):
        read_cases(swapped, squares, crs="EPSG:4326")
    assert read_cases(swapped, squares, crs="EPSG:4326", columns={"x": "y", "y": "x"}).region.tolist() == [0, 1, 2]
    with pytest.raises(InputError, match="Set `crs: EPSG:4326` if these are degrees"):
        read_cases(in_degrees(points, "x", "y"), squares)


def test_a_window_alone_in_a_plain_plane():
    cases, window = pd.DataFrame({"time": [0.5, 9.25], "x": [0, 3], "y": [2, 4]}), shapely.box(0, 0, 10, 5)
    data = read_cases(cases, window=window, crs="km")
    assert (data.time.tolist(), data.duration, data.start, data.whole_days) == ([0.5, 9.25], 10, None, False)
    assert data.regions.table["area_km2"].tolist() == [50]
    with pytest.raises(InputError, match="`map_crs`"):
        read_cases(cases, window=window)
    with pytest.raises(ConfigError, match="`regions`, a `window`, or `window: hull`"):
        read_cases(cases)


def test_regions_are_cut_to_the_window(cases, squares):
    data = read_cases(cases[:2], squares, window=shapely.box(500e3, 5500e3, 515e3, 5510e3))
    columns = ["area_km2", "population", "population_density"]
    assert data.regions.table[columns].to_numpy().tolist() == [[100, 100, 1], [50, 150, 3]]
    assert "cuts through the region b" in data.warnings[0]


@pytest.mark.parametrize(
    ("column", "value", "key", "cause"),
    [
        ("x", 531_000, "outside_window", "outside the window"),
        ("x", None, "incomplete_cases", "without a date or coordinates"),
        ("date", "NA", "incomplete_cases", "without a date or coordinates"),
        ("date", "2019-12-31", "outside_period", "before `start`"),
        ("date", "2020-02-01", "outside_period", "after `end`"),
    ],
)
def test_cases_that_do_not_fit_are_refused_or_dropped(column, value, key, cause, cases, squares, write):
    cases.loc[1, column] = value
    path = write(cases.to_csv(index=False))
    with pytest.raises(InputError, match=f"line 3: It has 1 case {cause}.*`{key}: drop`"):
        read_cases(path, squares, **JANUARY)
    data = read_cases(path, squares, **JANUARY, **{key: "drop"})
    assert (data.time.tolist(), list(data.marks["case"])) == ([3, 20], ["2", "4"])
    assert f"1 case {cause}" in data.warnings[0]


def test_earlier_cases_as_sources(cases, squares):
    data = read_cases(cases, squares, start="2020-01-03", end="2020-01-10", outside_period="sources")
    assert (data.time.tolist(), data.duration) == ([1, -1], 8)
    assert "1 before the start" in describe(data)


def test_times_of_day(cases, squares):
    data = read_cases(cases.assign(date=["2020-01-01 00:00", "2020-01-01 6:00 PM", "2020-01-02T12:00"]), squares)
    assert (data.time.round(5).tolist(), data.duration, data.whole_days) == ([0, 0.75, 1.5], 2, False)
    assert data.time[0] > 0


def test_one_of_several_dates_must_be_named(cases, squares):
    cases = cases.rename(columns={"date": "onset_date"}).assign(report_date="2020-02-01")
    with pytest.raises(InputError, match=r"'onset_date', 'report_date'.*`columns: \{time: onset_date\}`"):
        read_cases(cases, squares)
    assert read_cases(cases, squares, columns={"time": "onset_date"}).time.tolist() == [3, 1, 20]


def test_a_given_region_wins_over_the_polygon(cases, squares):
    data = read_cases(cases.assign(region=["C", "a", None]), squares)
    assert data.region.tolist() == [2, 0, 2]
    assert "1 case far from the given region (row 1)" in data.warnings[0]
    with pytest.raises(InputError, match="row 2, column 'region': 'z' is no region"):
        read_cases(cases.assign(region=list("azc")), squares)


def test_marks(cases, squares):
    cases = cases.assign(ID=[7.0, 8.0, 9.0], Type=["B", "b", "C"], age=["3", "NA", "40"], cases=[1, 1, 4])
    data = read_cases(cases, squares, types="type")
    assert (data.types, list(data.marks), list(data.marks["case"])) == (
        "Type",
        ["case", "Type", "age", "cases"],
        list("789"),
    )
    np.testing.assert_array_equal(data.marks["age"], [3, np.nan, 40])
    assert "'B', 'b' count as different groups" in data.warnings[0]
    assert "Each row counts as one case" in data.warnings[1]


def test_covariates_hold_from_the_start_of_a_block(cases, squares, write):
    monthly = write("month,rain / 2020-01,1 / 2020-02,2")
    data = read_cases(cases, squares, covariates=monthly, start="2020-01-01", end="2020-03-10", block_days=15)
    np.testing.assert_array_equal(data.covariates["rain"], np.c_[[1, 1, 1, 2, np.nan]])


def test_a_mistyped_year_is_reported(cases, squares):
    cases = pd.concat([cases] * 7, ignore_index=True)
    cases.loc[0, "date"] = "2002-01-03"
    assert "There is no case from day 1 to day" in read_cases(cases, squares).warnings[0]


def test_a_large_untidy_line_list(write):
    random, size = np.random.default_rng(2015), 22_000
    lat, lon = random.uniform(22.901, 23.099, size).round(6), random.uniform(120.101, 120.299, size).round(6)
    day = random.integers(0, 365, size)
    day[day == 250], day[1000:1700] = 251, 250
    day[0], day[-1] = 5, 310
    lat[100:173], lon[100:173], day[100:110] = 23.0, 120.15, 40
    lat[200:205] = 25.05
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(day, "D")
    written = [f"{d.year}/{d.month:02}/{d.day:02}" if d.month < 7 else f"{d.year}/{d.month}/{d.day}" for d in dates]
    names = np.where(lon < 120.2, random.choice(["南區", "南 區", "南\u3000\u3000區"], size), "東區")
    names[100:110] = "南區"
    table = pd.DataFrame({"確診日": written, "區別": names, "緯度座標": lat, "經度座標": lon})
    path = write(table.to_csv(index=False), encoding="cp950")
    halves = [shapely.box(west, 22.9, west + 0.1, 23.1) for west in (120.1, 120.2)]
    regions = geopandas.GeoDataFrame({"name": ["南區", "東區"]}, geometry=halves, crs=4326)

    with pytest.raises(InputError, match="`encoding: big5`"):
        read_cases(path, regions)
    settings = {"encoding": "cp950", "columns": {"time": "確診日", "region": "區別", "x": "經度座標", "y": "緯度座標"}}
    with pytest.raises(InputError, match=r"5 cases outside the window \(lines 202, 203, 204, 205, 206\)"):
        read_cases(path, regions, **settings)
    data = read_cases(path, regions, **settings, outside_window="drop", start="2015-01-01")
    kept = lat < 24
    np.testing.assert_array_equal(data.time, day[kept] + 1)
    np.testing.assert_array_equal(data.region, lon[kept] >= 120.2)
    assert "share a day (up to 700); 73 cases share a place (up to 73)" in describe(data)


def test_without_a_map_the_hull_can_be_the_window(cases, points):
    triangle = shapely.Polygon(KM).area
    for data in (read_cases(cases, window="hull", crs="m"), read_cases(in_degrees(points), window="hull")):
        assert triangle < data.window.area < 1.4 * triangle
        assert shapely.contains_xy(data.window, data.xy).all()
        assert "hull of the cases" in data.warnings[0]
    with pytest.raises(InputError, match="Set `crs: "):
        read_cases(cases, window="hull")
