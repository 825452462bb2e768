"""Files whose first refusal is far from the remedy. The first offer must lead to the right regions and periods too."""

import itertools

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts

TOWNS = ["Alder", "Birch", "Cedar", "Damson", "Elder", "Fir", "Gorse", "Hazel"]


def long_table(mean=6.0, **levels):
    table = pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))
    return table.assign(cases=np.random.default_rng(0).poisson(mean, len(table)))


def by_first_offer(table, **settings):
    with pytest.raises(InputError) as refusal:
        read_counts(table, **settings)
    return read_counts(table, **settings | refusal.value.offers[0].settings)


def sizes(data):
    return data.cases, *data.counts.shape


def test_unknown_headers_of_year_and_month_are_offered_before_a_row_number():
    table = long_table(region=TOWNS, sick_yr_ce=[2019, 2020], sick_mo=range(1, 13))
    table.insert(0, "serial", range(1, len(table) + 1))
    data = by_first_offer(table)
    assert sizes(data) == (table["cases"].sum(), 24, 8)
    assert data.labels[0] == "2019-01"


def test_row_numbers_that_are_named_as_the_periods_are_doubted():
    table = long_table(region=TOWNS, sick_mo=range(1, 13))
    table.insert(0, "serial", range(1, len(table) + 1))
    data = read_counts(table, columns={"time": "serial"}, empty_cells="zero")
    assert any("another number in every row" in warning for warning in data.warnings)


def test_year_and_week_are_offered_where_the_dates_are_spoilt():
    table = long_table(region=TOWNS, year=[2021], week=range(1, 21))
    table["date"] = (pd.Timestamp("2021-01-04") + pd.to_timedelta(7 * (table["week"] - 1), "D")).astype(str)
    table.loc[table["week"] > 17, "date"] = "see below"
    assert sizes(by_first_offer(table)) == (table["cases"].sum(), 20, 8)


def test_a_stray_fraction_can_be_set_aside_but_rates_cannot():
    table = long_table(region=TOWNS, year=[2021], week=range(1, 21)).astype({"cases": float})
    table.loc[7, "cases"] = 2.75
    assert by_first_offer(table).cases == table["cases"].sum() - 2.75
    with pytest.raises(InputError, match="not rates") as refusal:
        read_counts(table.assign(cases=table["cases"] / 4))
    assert not refusal.value.offers


@pytest.mark.parametrize("is_wide", [False, True])
def test_places_that_share_a_name_stay_apart(is_wide):
    table = long_table(county=TOWNS, date=pd.date_range("2021-01-04", periods=10, freq="7D").astype(str))
    table["state"] = np.where(table["county"].isin(TOWNS[:4]), "North", "South")
    table["county"] = table["county"].replace("Hazel", "Alder")
    wide = table.pivot_table("cases", ["county", "state"], "date").reset_index()
    data = read_counts(wide if is_wide else table, columns={"region": "county"})
    by_place = dict(zip(data.regions.names, data.counts.sum(axis=0), strict=True))
    assert len(by_place) == 8
    assert by_place["Alder (South)"] == table.query("county == 'Alder' and state == 'South'")["cases"].sum()


def test_a_place_that_moved_to_another_area_stays_one():
    table = long_table(county=TOWNS, year=[2021], week=range(1, 11))
    table["state"] = np.where(table["county"].isin(TOWNS[:4]), "North", "South")
    table.loc[(table["county"] == "Alder") & (table["week"] > 5), "state"] = "South"
    assert list(read_counts(table).regions.names) == TOWNS


@pytest.mark.parametrize("seed", range(4))
def test_the_total_tells_the_towns_from_zones_that_are_redrawn_every_year(seed):
    rng = np.random.default_rng(seed)
    towns = [f"{town} {side}" for town in TOWNS for side in ("East", "West", "Hill")]
    table = long_table(0.3, area=towns, year=range(2011, 2019), month=range(1, 13))
    zone_of = {(town, year): f"Z{rng.integers(4)}" for town in towns for year in range(2011, 2019)}
    zones = table.assign(area=[zone_of[key] for key in zip(table["area"], table["year"], strict=True)])
    sums = pd.concat([zones, table.assign(area="Total")]).groupby(["area", "year", "month"], as_index=False).sum()
    data = read_counts(pd.concat([table, sums]).sample(frac=1, random_state=seed))
    assert sizes(data) == (table["cases"].sum(), 96, len(towns))


def test_one_row_that_is_spelt_otherwise_is_no_region_of_its_own():
    table = long_table(region=TOWNS, year=[2021], week=range(1, 11), sex=["f", "m"])
    table.loc[0, "region"] = "Alder."
    assert sizes(read_counts(table, sum_over="sex")) == (table["cases"].sum(), 10, 8)


@pytest.mark.parametrize("window", [1, 7, 14])
@pytest.mark.parametrize("settings", [{}, {"aggregate": "week"}])
def test_moving_sums_are_doubted(window, settings):
    days = pd.date_range("2021-01-04", periods=140, name="date")
    means = 30 * np.exp(np.sin(np.arange(140) / 15)) * np.where(days.day_of_week < 5, 1, 0.4)
    new = pd.DataFrame(np.random.default_rng(0).negative_binomial(9, 9 / (9 + means), (8, 140)).T, days, TOWNS)
    warnings = " ".join(read_counts(new.rolling(window, min_periods=1).sum(), **settings).warnings)
    assert f"sums or means of the last {window} days" in warnings if window > 1 else not warnings


def test_codes_for_missing_counts():
    table = long_table(region=TOWNS, year=[2021], week=range(1, 11))
    is_coded = table.index.isin([5, 50])
    assert "adds 19,998 cases" in read_counts(table.assign(cases=table["cases"].mask(is_coded, 9999))).warnings[0]
    assert (
        by_first_offer(table.assign(cases=table["cases"].mask(is_coded, -99))).cases == table["cases"][~is_coded].sum()
    )
