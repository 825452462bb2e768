"""A table split into strata, files or levels gives the same counts when it is read back."""

import numpy as np
import pandas as pd
import pytest

from epitail.errors import InputError
from epitail.inputs import read_counts
from epitail.inputs.counts.evidence.totals import find_totals

SEEDS = range(12)


def some_counts(seed, regions=6, periods=80):
    """Regions of unlike size that share their waves; a few cases a week, or thousands."""
    rng = np.random.default_rng(seed)
    waves = np.exp(1.5 * np.sin(np.arange(periods) / 6))[:, None]
    mean = waves * rng.lognormal(0, 0.8, regions) * [1, 20, 2000][seed % 3]
    weeks = pd.Index([f"{2021 + t // 52}-W{t % 52 + 1:02}" for t in range(periods)], name="period")
    names = pd.Index([f"{chr(97 + k % 26)}{chr(97 + k // 26)}x" for k in range(regions)], name="region").sort_values()
    return pd.DataFrame(rng.negative_binomial(20, 20 / (20 + mean)) * 1.0, weeks, names), rng


def long(wide):
    return wide.stack().rename("cases").reset_index()


def split(table, column, levels, rng):
    shares = rng.multinomial(table["cases"].astype(int), rng.dirichlet(np.full(len(levels), 5)))
    return pd.concat([table.assign(**{column: level, "cases": shares[:, k]}) for k, level in enumerate(levels)])


def with_sum(table, column, name, of):
    others = [each for each in table if each not in (column, "cases")]
    sums = table[table[column].isin(of)].groupby(others, as_index=False)["cases"].sum()
    return pd.concat([table, sums.assign(**{column: name})])


def assert_same(data, wide):
    pd.testing.assert_frame_equal(data.to_frame(), wide, check_names=False)


@pytest.mark.parametrize("seed", SEEDS)
def test_strata_with_and_without_their_totals(seed):
    wide, rng = some_counts(seed)
    ages, sexes = ["0-4", "5-14", "15-64", "65+"], ["f", "m"]
    table = split(split(long(wide), "age", ages, rng), "sex", sexes, rng)
    for column, name, of in [
        ("age", rng.choice(["all ages", "00+", "Insgesamt", "XYZ"]), ages),
        ("age", "0-14", ages[:2]),
        ("sex", "both", sexes),
    ]:
        table = with_sum(table, column, name, of) if rng.random() < 0.7 else table
    table = table[table["cases"] > 0] if seed % 2 else table
    table = table.sample(frac=1, random_state=seed)
    settings = {"empty_cells": "zero", "start": wide.index[0], "end": wide.index[-1]}
    assert_same(read_counts(table, sum_over=["age", "sex"], **settings), wide)


@pytest.mark.parametrize("with_grand_total", [True, False])
def test_margins_by_age_and_by_sex_are_not_added_to_each_other(with_grand_total):
    wide, rng = some_counts(1)
    table = long(wide).assign(age="all", sex="all")
    parts = [
        split(table, "age", ["young", "old"], rng),
        split(table, "sex", ["f", "m"], rng),
        *[table] * with_grand_total,
    ]
    assert_same(read_counts(pd.concat(parts), sum_over=["age", "sex"]), wide)


def test_a_missing_part_makes_the_sum_missing_unless_a_total_has_it():
    wide, rng = some_counts(0)
    table = split(long(wide), "age", ["young", "old"], rng).reset_index(drop=True)
    whole = with_sum(table, "age", "total", ["young", "old"]).reset_index(drop=True).astype({"cases": object})
    whole.loc[[0, len(whole) - 1], "cases"] = "NA"
    assert_same(read_counts(whole, sum_over="age"), wide)
    wide.iloc[0, 0] = wide.iloc[1, 1] = np.nan
    assert_same(read_counts(whole[: len(table)].drop(index=7), sum_over="age"), wide)


def test_a_level_that_is_nearly_a_total_needs_a_decision():
    wide, rng = some_counts(1)
    table = with_sum(split(long(wide), "age", list("pqrs"), rng), "age", "XYZ", list("pqrs"))
    table["cases"] += (table["age"] == "XYZ") * rng.integers(0, 2, len(table))
    with pytest.raises(InputError, match=r"'XYZ' is nearly the sum of .*`where: {age: \[XYZ\]}`"):
        read_counts(table, sum_over="age")
    assert_same(read_counts(table, sum_over="age", where={"age": list("pqrs")}), wide)


@pytest.mark.parametrize("seed", SEEDS)
def test_files_in_any_layout(seed, tmp_path):
    wide, rng = some_counts(seed)
    if seed % 2:
        pieces = {
            f"export {year}": rows.rename(lambda week: week[-2:]) for year, rows in wide.groupby(wide.index.str[:4])
        }
    else:
        rows, columns = rng.integers(10, 70), rng.integers(2, 5)
        pieces = {"a": wide.iloc[:rows], "b": wide.iloc[rows:, :columns], "c": wide.iloc[rows:, columns:]}
    for name, piece in pieces.items():
        piece = piece.rename_axis(index="week")
        [piece, piece.T, long(piece).set_index("region")][rng.integers(3)].to_csv(tmp_path / f"{name}.csv")
    assert_same(read_counts(tmp_path / "*.csv"), wide)


def test_seasons_in_the_names_of_files(tmp_path):
    wide, _ = some_counts(1, periods=143)
    for name, piece in {"2021-22": wide[39:91], "2022_2023 as of 2024-01-31": wide[91:]}.items():
        piece.rename(lambda week: week[-2:]).rename_axis(index="week").to_csv(tmp_path / f"{name}.csv")
    assert_same(read_counts(tmp_path / "*.csv"), wide[39:])


@pytest.mark.parametrize("seed", SEEDS)
def test_levels_that_add_up_exactly_or_nearly(seed):
    wide, rng = some_counts(seed, regions=20, periods=104)
    groups = np.array_split(rng.permutation(wide.columns), [1, 4, 9, 14])
    levels = {f"Province {k}": wide[group].sum(axis=1) for k, group in enumerate(groups)}
    levels |= {"Country": wide.sum(axis=1), "Mainland": wide.iloc[:, 1:].sum(axis=1)}
    for name in list(levels)[1:] if seed % 2 else []:
        levels[name] += rng.poisson(0.02 * levels[name])  # cases of unknown place
    data = read_counts(long(wide.assign(**levels)))
    assert set(data.total_regions) == set(levels)
    assert_same(read_counts(wide.assign(**levels), exclude_regions=list(data.total_regions)), wide)


def test_many_subtotals_are_found_by_their_keys():
    wide, _ = some_counts(1, regions=600, periods=30)
    keys = [f"{10 + k // 50}{k % 50 + 1:03}" for k in range(600)]
    states = wide.T.groupby([key[:2] + "000" for key in keys]).sum().T
    assert set(find_totals(np.hstack([wide, states]), [*keys, *states])) == set(range(600, 612))


@pytest.mark.parametrize("seed", range(30))
def test_a_region_with_half_of_the_cases_is_no_total(seed):
    rng = np.random.default_rng(seed)
    periods, regions = rng.choice([12, 104, 300]), rng.choice([2, 5, 40])
    mean = np.exp(2 * np.sin(np.arange(periods) / 6))[:, None] * rng.lognormal(0, 1, regions) * [0.1, 10, 1e4][seed % 3]
    assert find_totals(rng.poisson(np.column_stack([mean, 1.01 * mean.sum(axis=1)])) * 1.0) == {}
