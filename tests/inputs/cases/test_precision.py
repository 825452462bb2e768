"""Times and places as lists of cases have them: in two columns, to the week, to a grid or a town, or astray."""

from datetime import date

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import epitail
from branching import epidemic, geocoded_to_towns, on_the_square
from epitail.errors import InputError
from epitail.inputs import read_cases
from paths import FILES

CASES = epidemic(3, background=40)
STAMPS = (pd.Timestamp("2024-01-01") + pd.to_timedelta(CASES["time"], "D")).dt.floor("min")
PLACES = CASES[["x", "y"]]
START = {"start": "2024-01-01"}


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"date": "%Y-%m-%d", "time": "%H:%M:%S"}, {}),
        ({"Datum": "%d.%m.%Y", "Uhrzeit": "%H:%M"}, {}),
        ({"onset_date": "%Y-%m-%d", "report_time": "12:00", "onset_time": "%I:%M %p"}, {}),
        ({"date": "%Y-%m-%d", "hhmm": "%H%M"}, {"columns": {"time_of_day": "hhmm"}}),
    ],
)
def test_times_of_day_in_a_column_of_their_own(columns, settings):
    table = PLACES.assign(**{name: STAMPS.dt.strftime(form) for name, form in columns.items()})
    np.testing.assert_allclose(on_the_square(table, **START, **settings).time, CASES["time"], atol=1 / 1440)


@pytest.mark.parametrize(
    ("column", "values", "settings", "unit"),
    [
        ("date", STAMPS.dt.to_period("W").dt.start_time, {}, "W"),
        ("week_ending", STAMPS.dt.to_period("W").dt.end_time.dt.date, {}, "W"),
        ("week", STAMPS.dt.strftime("%G-W%V"), {}, "W"),
        ("period", STAMPS.dt.to_period("W"), {}, "W"),
        ("week", CASES["time"] // 7 + 1, {}, "W"),
        ("date", STAMPS.dt.date, {"date_precision": "week"}, "W"),
        ("date", STAMPS.dt.strftime("%Y-%m-15"), {}, "M"),
        ("month", STAMPS.dt.strftime("%b %Y"), {}, "M"),
        ("date", STAMPS.dt.date, {}, "D"),
    ],
)
def test_tie_breaking_spreads_a_case_over_its_week_or_month(column, values, settings, unit):
    data = on_the_square(PLACES.assign(**{column: values}), **START, **settings)
    spread = pd.Timestamp("2024-01-01") + pd.to_timedelta(epitail.break_ties(data).time, "D")
    periods = STAMPS.dt.to_period(unit)
    assert (spread.to_period(unit) == periods).all()
    position = (spread - periods.dt.start_time) / (periods.dt.end_time - periods.dt.start_time)
    assert position.std() == pytest.approx(12**-0.5, abs=0.04)
    assert {"W": "week", "M": "month", "D": "day"}[unit] in data.precision


def test_a_stated_precision_wins():
    mondays = PLACES.assign(date=STAMPS.dt.to_period("W").dt.start_time)
    assert on_the_square(mondays, date_precision="day").precision == "known to the day"


@pytest.mark.parametrize("columns", [{}, {"time": "week", "year": "year"}])
def test_year_and_week(columns):
    data = read_cases(FILES / "field/year_and_week.csv", window="hull", columns=columns)
    assert (data.start, data.duration) == (date(2022, 1, 17), 728)


def test_decimal_years():
    data = on_the_square(PLACES.assign(time=2024 + CASES["time"] / 366))
    np.testing.assert_allclose(data.time - data.time[0], CASES["time"] - CASES["time"][0], atol=1e-4)


def shifts(data, **settings):
    return np.hypot(*(epitail.break_ties(data, **settings).xy - data.xy).T)


def test_places_on_a_grid_or_in_towns():
    on_a_grid = CASES.assign(x=CASES["x"] // 2 * 2 + 1, y=CASES["y"] // 2 * 2 + 1)
    on_a_grid.loc[0, ["x", "y"]] = on_a_grid.loc[1, ["x", "y"]] + 0.001
    assert 0.9 < shifts(data := on_the_square(on_a_grid)).max() <= 1
    assert "by up to 1 km" in epitail.describe(data)
    assert 0.04 < shifts(on_the_square(on_a_grid, place_precision_km=0.1)).max() <= 0.05
    assert shifts(data, radius_km=0.01).max() <= 0.01
    towns = on_the_square(geocoded_to_towns())
    assert "100 cases share 5 places" in towns.warnings[0]
    assert shifts(towns)[100:].max() < 0.3 < 1.8 < shifts(towns)[:100].max()


def in_a_town(rng, n=200):
    return pd.DataFrame(
        {"time": rng.uniform(0, 200, n), "lon": rng.uniform(8, 8.2, n), "lat": rng.uniform(50, 50.2, n)}
    )


@pytest.mark.parametrize("stray", [(0, 0), (50.1, 8.1), (-8.1, 50.1)])
def test_a_stray_place_is_named_and_left_out(stray):
    table = in_a_town(np.random.default_rng(1))
    table.loc[7, ["lon", "lat"]] = stray
    data = read_cases(table, window="hull")
    assert len(data) == 199
    assert "row 8" in data.warnings[0]
    assert epitail.fit(data, epidemic="1", kernel="gaussian", infectious_days=14).reproduction()["estimate"][0] < 0.2
    kept = read_cases(table, window="hull", stray_places="keep")
    assert len(kept) == 200
    assert stray[0] < 0 or "Nine in ten cases lie within" in kept.warnings[-1]


@pytest.mark.parametrize("seed", range(20))
def test_a_hull_holds_its_cases_anywhere(seed):
    rng = np.random.default_rng(seed)
    middle = [(179.9, -17), (0, 88), (-100, 40), (20, -60)][seed % 4]
    reach = rng.choice([50e3, 1000e3, 5000e3])
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(
        *np.tile(middle, (30, 1)).T, rng.uniform(0, 360, 30), rng.uniform(0, reach, 30)
    )
    data = read_cases(pd.DataFrame({"time": range(1, 31), "lon": lon, "lat": lat}), window="hull")
    assert len(data) == 30
    assert shapely.contains_xy(data.window, data.xy).all()
    assert data.window.area < 1.5 * np.pi * (reach / 1000) ** 2


def test_the_wide_hull():
    assert len(read_cases(FILES / "field/hull_wide.csv", window="hull")) == 6


def test_a_region_column_of_another_level_is_set_aside():
    boxes = [shapely.box(8, 50, 9, 51), shapely.box(9, 50, 10, 51)]
    districts = geopandas.GeoDataFrame({"name": ["Left", "Right"]}, geometry=boxes, crs=4326)
    table = pd.DataFrame({"time": [1, 2, 3], "lon": [8.2, 9.4, 8.8], "lat": [50.2, 50.5, 50.7], "region": "Europe"})
    assert "`columns: {region: none}`" in read_cases(table, districts).warnings[0]
    table.loc[0, "region"] = "Right"
    with pytest.raises(InputError, match=r"`columns: \{region: none\}`"):
        read_cases(table, districts)
    assert read_cases(table, districts, columns={"region": "none"}).region.tolist() == [0, 1, 0]


def test_cases_from_several_files_and_some_rows(tmp_path):
    table = CASES.assign(strain=np.where(CASES.index % 3, "B", "C"))
    table[:50].to_csv(tmp_path / "a.csv", index=False)
    table[50:].iloc[:, ::-1].to_csv(tmp_path / "b.csv", index=False, sep=";")
    np.testing.assert_allclose(on_the_square(tmp_path / "*.csv", where={"strain": "C"}).xy, PLACES[::3])
    table[50:].assign(x=["far", *table["x"][51:]]).to_csv(tmp_path / "b.csv", index=False)
    with pytest.raises(InputError, match=r"line 2 of .*b\.csv, column 'x': 'far' is not a number"):
        on_the_square(tmp_path / "*.csv")
