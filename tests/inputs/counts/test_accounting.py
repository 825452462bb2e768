"""Counts with a known total, written in mixes of forms. No reading gives another without the difference."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts
from epitail.inputs.counts import table as count_table

FORMS = ["parts", "all ages", "subtotals", "total", "running totals", "gaps", "NA", "versions", "other measures"]
LAYOUTS = ["long", "regions across", "periods across"]
TOWNS = ["Alder", "Birch", "Cedar", "Damson", "Elder", "Fir", "Gorse", "Hazel", "Ivy"]


def true_counts(rng, ages):
    """(weeks, towns, ages), with a wave and overdispersion."""
    weeks, towns = rng.integers(20, 60), rng.choice([6, 9])
    wave = np.exp(rng.uniform(0, 1.5) * np.sin(np.arange(weeks) / 6 + rng.uniform(0, 6)))
    mean = wave[:, None, None] * rng.lognormal(0, 0.6, (towns, ages)) * rng.choice([1.5, 15, 300])
    return rng.negative_binomial(20, 20 / (20 + mean)).astype(float)


def with_sums_of_towns(counts, forms, rng):
    """(weeks, places, ages), and the places' names."""
    places = {}
    for first in range(0, counts.shape[1], 3):
        zone = {f"Zone {first // 3}": counts[:, first : first + 3].sum(axis=1)} if "subtotals" in forms else {}
        places |= zone | {TOWNS[k]: counts[:, k] for k in range(first, first + 3)}
    if "total" in forms:
        places[rng.choice(["Total", "Lowland"])] = counts.sum(axis=1)
    names = list(places) if rng.random() < 0.7 else sorted(places)
    return np.stack([places[name] for name in names], axis=1), names


def written(seed, forms=None):
    """A table, and the total of the cases that it shows."""
    rng = np.random.default_rng(seed)
    forms = {form for form in FORMS if rng.random() < 0.35} if forms is None else forms
    ages = ["0-14", "15-64", "65+"] if "parts" in forms else ["all"]
    counts = true_counts(rng, len(ages))
    is_total_so_far = "running totals" in forms
    gaps = rng.choice(range(2, len(counts) - 2), 3) if "gaps" in forms else []
    unknown = rng.choice(range(2, len(counts) - 2), 2) if "NA" in forms else []
    if not is_total_so_far:  # what the file does not show is no part of its total
        counts[gaps] = counts[unknown, 1, 0] = 0
    truth = counts[1:].sum() if is_total_so_far else counts.sum()
    counts, places = with_sums_of_towns(counts.cumsum(axis=0) if is_total_so_far else counts, forms, rng)
    if {"parts", "all ages"} <= forms:
        counts, ages = np.concatenate([counts, counts.sum(axis=2, keepdims=True)], axis=2), [*ages, "All ages"]
    counts[unknown, places.index("Birch"), 0] = np.nan
    weeks = pd.date_range("2021-03-01", periods=len(counts), freq="7D")
    index = pd.MultiIndex.from_product([weeks, places, ages], names=["date", "region", "age"])
    rows = pd.Series(counts.ravel(), index, name="cases").reset_index()
    rows = rows[~rows["date"].isin(weeks[gaps])]
    if "versions" in forms:
        early = rows.assign(cases=(0.8 * rows["cases"]).round(), as_of=rows["date"] + pd.Timedelta(days=8))
        rows = pd.concat([early, rows.assign(as_of=rows["date"] + pd.Timedelta(days=15))])
    return laid_out(rows if "parts" in forms else rows.drop(columns="age"), forms, rng), truth


def laid_out(rows, forms, rng):
    layout = rng.choice(LAYOUTS[:2] if "versions" in forms else LAYOUTS)
    deaths = rows.assign(cases=(rows["cases"] / 9).round())
    if "other measures" in forms and layout == "regions across":
        rows = pd.concat([rows, deaths[deaths["region"] == "Alder"].assign(region="Deaths")])
    elif "other measures" in forms and layout == "long" and rng.random() < 0.5:
        rows = rows.assign(deaths=deaths["cases"])
    elif "other measures" in forms:
        rows = pd.concat([deaths.assign(type="deaths"), rows.assign(type="cases")])
    rows = rows.assign(cases=rows["cases"].map("{:.0f}".format).replace("nan", "NA"))
    if layout == "long":
        return rows.reset_index(drop=True)
    across = "region" if layout == "regions across" else "date"
    down = [name for name in rows if name not in (across, "cases")]
    wide = rows.set_index([*down, across])["cases"].unstack(sort=False)
    return wide.reset_index()


def by_first_offers(table):
    settings = {}
    for _ in range(6):
        try:
            return read_counts(table, **settings)
        except InputError as refusal:
            if not refusal.offers:
                return None
            settings |= refusal.offers[0].settings
    return None


def tells_the_difference(data, truth):
    numbers = {int(text.replace(",", "")) for text in re.findall(r"\d+(?:,\d{3})*", " ".join(data.warnings))}
    return abs(data.cases - truth) in numbers or {data.cases, truth} <= numbers


@pytest.mark.parametrize("seed", [*range(30), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(30, 150))])
def test_the_total_is_right_or_the_difference_is_told(seed):
    table, truth = written(seed)
    data = by_first_offers(table)
    assert data is not None, "each of these forms has a key"
    assert data.ledger["cases"].sum() == data.cases
    assert data.cases == truth or tells_the_difference(data, truth), (truth, data, data.warnings)


@pytest.mark.parametrize("seed", range(30))
def test_clean_files_raise_no_doubt(seed):
    table, truth = written(seed, forms=set())
    data = read_counts(table)
    assert (data.cases, data.warnings, len(data.ledger)) == (truth, (), 1)


def test_a_step_cannot_lose_a_case_unseen(monkeypatch):
    def careless(table):
        return replace(table, counts=table.counts[:-1])

    table = pd.DataFrame({"week": [1, 2, 3], "a": [3, 1, 4]})
    monkeypatch.setattr(count_table, "STEPS", [*count_table.STEPS, careless])
    with pytest.warns(RuntimeWarning, match="`careless` changed the cases by -4"):
        data = read_counts(table)
    assert data.ledger["cases"].tolist() == [8, -4]
    assert "careless" in data.warnings[0]
