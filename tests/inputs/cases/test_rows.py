"""What a row of a list of cases stands for, and what becomes of it."""

import numpy as np
import pandas as pd
import pytest
import shapely

from epitail.cli.decisions import Request, read_or_ask
from epitail.errors import EpitailError, InputError
from epitail.inputs import read_cases
from paths import FILES

rng = np.random.default_rng(1)
ONSET = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.uniform(0, 60, 60)), "D")
CASES = pd.DataFrame({"date": ONSET.floor("D"), "x": rng.uniform(0, 100, 60), "y": rng.uniform(0, 100, 60)})


def read(table, **settings):
    return read_cases(table, window=shapely.box(0, 0, 100, 100), crs="km", map_crs="km", **settings)


def test_the_ledger_and_the_offers():
    table = CASES.assign(kind=["a"] * 50 + ["b"] * 10, x=[np.nan, 500, 500, *CASES["x"][3:]])
    with pytest.raises(InputError) as refusal:
        read(table, where={"kind": "a"})
    [offer] = refusal.value.offers
    assert offer.settings == {"incomplete_cases": "drop", "outside_window": "drop"}
    assert offer.outcome.startswith("47 cases, 1 region")
    assert read(table, where={"kind": "a"}, **offer.settings).ledger["cases"].tolist() == [60, -10, -1, -2]


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (CASES.assign(Outbreaks=3), "'Outbreaks' says: 60 rows, where it adds up to 180"),
        (CASES.assign(new_cases=2), "'new_cases' says"),
        (CASES.merge(pd.Series(["Cattle", "Sheep", "Goats"], name="Species"), how="cross"), "each 'Species'"),
        (pd.concat([CASES.assign(Outbreak_id=range(60))] * 2)[:80], "one label in 'Outbreak_id'"),
    ],
)
def test_rows_that_are_not_cases(table, warning):
    assert warning in " ".join(read(table).warnings)


def test_people_who_share_a_home_and_a_date_are_cases():
    data = read(pd.concat([CASES.assign(sex="f", age=30), CASES.assign(sex="m", age=33)], ignore_index=True))
    assert (len(data), data.warnings) == (120, ())


def test_the_clock_of_another_event_is_not_used():
    report = ONSET + pd.to_timedelta(np.linspace(2, 6, 60), "D")
    table = CASES.assign(report_date=report.strftime("%Y-%m-%d"), report_time=report.strftime("%H:%M"))
    assert read(table).whole_days
    table, by_onset = table.rename(columns={"date": "onset_date"}), {"time": "onset_date"}
    assert read(table, columns=by_onset).whole_days
    timed = read(table.assign(onset_time=ONSET.strftime("%H:%M")), columns=by_onset)
    np.testing.assert_allclose(timed.time % 1, (ONSET.hour + ONSET.minute / 60) / 24, atol=1e-3)


def test_days_that_look_like_decimal_years():
    data = read_cases(FILES / "forms/day_numbers_cases.csv", window="hull", crs="km")
    assert (len(data), data.duration) == (80, 2018)


def test_init_counts_a_list_without_coordinates(tmp_path):
    data, source = read_or_ask(Request(tmp_path, "cases", {"cases": [FILES / "forms/line_list.csv"]}, ()))
    assert (data.cases, data.periods, source["aggregate"], source["columns"]) == (118, 10, "week", {"count": "rows"})


def test_init_shows_what_each_command_gives(tmp_path):
    with pytest.raises(EpitailError, match=r"--set 'where={level: town}'\n +→ 319 cases, 13 regions, 10 weeks"):
        read_or_ask(Request(tmp_path, "counts", {"counts": [FILES / "forms/levels_of_area.csv"]}, ()))
