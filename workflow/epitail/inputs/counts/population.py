"""The population that a long table gives beside each count."""

import numpy as np
import pandas as pd

from epitail.errors import InputError
from epitail.inputs.cells.numbers import parse_numbers
from epitail.inputs.counts.records import Records
from epitail.inputs.counts.sums import Covers, part_columns, without_covered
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


def population_of(records: Records, rows: pd.DataFrame, covers: Covers, shape: tuple[int, int]) -> Floats | None:
    """(T, I), NaN for a region that has none. A value holds until the next. Age groups add up, but rows that
    repeat one population, as those of several pathogens do, count it once."""
    population = np.concatenate([_beside_the_counts(layout) for layout in records.layouts])
    rows = rows.assign(value=population[rows.index])
    rows, keys = rows[(rows["value"] > 0) & (rows["region"] < shape[1])], ["region", *part_columns(rows)]
    parts = without_covered(rows.drop_duplicates(keys).assign(t=0), covers)[keys]
    if parts.empty or len(parts) * shape[0] > _MOST_CELLS:
        return None
    series = rows.merge(parts).pivot(index="t", columns=keys, values="value").reindex(range(shape[0])).ffill().bfill().T
    own = series.index.to_frame(index=False).filter(["region", "part of region"])
    repeats = pd.concat([own, series.reset_index(drop=True)], axis=1).duplicated().to_numpy()
    return series[~repeats].groupby("region").sum().reindex(range(shape[1])).to_numpy().T
