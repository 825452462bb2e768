"""From a long table of rates to one of counts, as `rates_per` asks."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from epitail.config.sources import CountSource
from epitail.inputs.cells.numbers import parse_numbers, read_numbers
from epitail.inputs.cells.table import Table
from epitail.inputs.layout.region_matching import Matcher
from epitail.support.arrays import Floats


def _column(table: Table, role: str, stated: str | None, *kinds: str) -> int:
    if stated:
        return table.require(stated, f"columns.{role}")
    found = table.find(*kinds)
    if not found:
        cause = f"`rates_per` needs a long table, and it is not clear which column has the {role}."
        raise table.header_error(cause, f"Set {table.choices(role, table.columns)}.")
    return found[0]


def _populations(table: Table, regions: Matcher | None, settings: CountSource) -> Floats:
    """(rows,). A label that is no region has none, and is refused or dropped later like any other."""
    beside_the_rates = table.find("population")[:1]
    if beside_the_rates:
        populations = read_numbers(table, beside_the_rates)
        table.refuse_cells(~(populations > 0), beside_the_rates, "is no population", "Each rate needs one.")
        return populations[:, 0]
    if settings.strata or settings.sum_over:
        raise table.error("Its rates are of groups whose populations are not known.", "Add a column `population`.")
    if regions is None or "population" not in regions.table:
        cause = "It holds rates, and no population turns them into counts."
        raise table.error(cause, "Give `regions`, a table with a column `population`.")
    column = _column(table, "region", settings.columns.region, "key", "name")
    labels = table.labels(column)
    position = regions.find(labels.words)[labels.index]
    populations = np.where(position >= 0, regions.table["population"].to_numpy(float)[position.clip(0)], np.nan)
    lacks_one = (position >= 0) & ~(populations > 0)
    table.refuse_cells(lacks_one[:, None], [column], f"has no population in {regions.file}", "Add it.")
    return populations


def as_counts(table: Table, regions: Matcher | None, settings: CountSource) -> Table:
    """The table with each rate replaced by the nearest count. Cells that are no numbers stay as they are."""
    if settings.rates_per is None:
        return table
    column = _column(table, "count", settings.columns.count, "count")
    rates = parse_numbers(table, [column])[0][:, 0]
    counts = np.round(rates * _populations(table, regions, settings) / settings.rates_per)
    is_converted = np.isfinite(counts)
    distinct, index = np.unique(counts[is_converted], return_inverse=True)
    codes = table.codes.copy()
    codes[is_converted, column] = len(table.words) + index
    words = pa.array([f"{count:.0f}" for count in distinct], table.words.type)
    table.note(f"Its rates per {settings.rates_per:,.0f} people were turned into counts, to the nearest case.")
    return replace(table, codes=codes, words=pa.concat_arrays([table.words, words]))
