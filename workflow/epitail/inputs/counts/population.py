"""The population that a long table gives beside each count."""

import numpy as np
import pandas as pd

from epitail.errors import InputError
from epitail.inputs.cells.numbers import parse_numbers
from epitail.inputs.counts.draft import CountTable, part_columns
from epitail.inputs.counts.evidence.covers import without_covered
from epitail.inputs.layout.wide_or_long import Layout
from epitail.inputs.space.regions import refuse_unclear_population
from epitail.support.arrays import Floats

_MOST_CELLS = 20_000_000  # periods × parts of regions


def _beside_the_counts(layout: Layout) -> Floats:
    columns = [k for k in layout.table.find("population") if k not in layout.values]
    if layout.across == "regions" or not columns:
        return np.full(np.prod(layout.shape), np.nan)
    try:
        values = parse_numbers(layout.table, columns[:1])[0]
        refuse_unclear_population(layout.table, columns[0], values)
    except InputError as error:  # the counts can be read without it
        layout.table.warn(f"Its populations are not used. In {error.place}, {error.cause} {error.remedy}")
        values = np.full(1, np.nan)
    return np.broadcast_to(values, layout.shape).ravel()


def population_of(table: CountTable) -> Floats | None:
    """(T, I), NaN for a unit that has none. A value holds until the next."""
    rows = table.rows
    if not any(layout.table.find("population") for layout in rows.records.layouts):
        return None
    population = np.concatenate([_beside_the_counts(layout) for layout in rows.records.layouts])
    frame = rows.frame.assign(value=population[rows.frame.index])
    frame = frame[frame["value"] > 0]
    keys = ["unit", *part_columns(frame)]
    periods = len(rows.periods)
    parts = without_covered(frame.drop_duplicates(keys).assign(t=0), rows.covers)[keys]
    if parts.empty or len(parts) * periods > _MOST_CELLS:
        return None
    series = frame.merge(parts).pivot(index="t", columns=keys, values="value").reindex(range(periods)).ffill().bfill().T
    for column in (name for name in keys[1:] if name != "part of region"):
        series = _once_if_repeated(series, column, table)
    by_unit = series.groupby("unit").sum().reindex(range(rows.units)).to_numpy().T
    if rows.periods.longer:
        by_unit = by_unit[np.unique(rows.periods.in_longer, return_index=True)[1]]
    wanted = (table.first + np.arange(len(table.counts))).clip(0, len(by_unit) - 1)
    found = table.of_units(by_unit[wanted].reshape(len(wanted), len(rows.strata), -1)[:, : len(table.strata)])
    return None if np.isnan(found).all() else found


def _once_if_repeated(series: pd.DataFrame, column: str, table: CountTable) -> pd.DataFrame:
    """Age groups add up. But if all levels have the same people in every region, as pathogens do, they count once."""
    others = [name for name in series.index.names if name != column]
    last = series.iloc[:, -1].groupby(others)
    if last.size().max() == 1 or last.nunique().max() > 1:
        return series
    name = column.removeprefix("part ")
    table.reading.note(table.file, f"Every {name!r} has the same population, which counts once.")
    return series.groupby(others).first()
