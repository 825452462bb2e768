"""Picking a table's rows by `where`, and setting aside the columns that only tell rows apart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.errors import did_you_mean, listing
from epitail.inputs.cells.numbers import is_missing
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.time.period_labels import is_time, time_columns
from epitail.support.arrays import Bools


def _plain(words: pd.Series) -> pd.Series:
    """Without letter case, and what programs do to numbers and truth values. `<5` and `>5` stay apart."""
    plain = words.str.casefold().str.replace(r"^0*(\d+)(?:\.0+)?$", r"\1", regex=True)
    return plain.replace({"true": "1", "false": "0"})


def _holds(table: Table, column: int, value: str) -> Bools:
    """Which rows have this value: as it is written or, if none has, in another spelling."""
    words, index = table.distinct([column])
    wanted = pd.Series([value], dtype="str")
    found = (words == value).to_numpy()
    if not found.any():
        found = (_plain(words) == _plain(wanted)[0]).to_numpy()
    if not found.any() and is_missing(wanted, table, numeric=False)[0]:
        found = is_missing(words, table, numeric=False)
    return found[index[:, 0]]


def kept_by_where(table: Table, required: bool = True) -> Bools:
    """A column that `where` names must exist only if `required`."""
    kept = np.ones(len(table), dtype=bool)
    for name, values in table.reading.settings.where.items():
        if required or table.named(name) is not None:
            kept &= np.any([_holds(table, table.require(name, "where"), value) for value in values], axis=0)
    return kept


def pick_rows(table: Table, required: bool = True) -> Table:
    kept = kept_by_where(table, required)
    if kept.all():
        return table
    table.note(f"`where` keeps {kept.sum():,} of {len(kept):,} rows.")
    return table.keep(kept)


def pick_rows_of_all(tables: Sequence[Table]) -> list[Table]:
    """The tables that keep any rows. Each value under `where` must occur in one, since it is mistyped otherwise."""
    for name, values in tables[0].reading.settings.where.items():
        columns = [(table, table.require(name, "where")) for table in tables]
        for value in (value for value in values if not any(_holds(*column, value).any() for column in columns)):
            table, column = columns[0]
            known = table.labels(column).words
            hint = did_you_mean(value, known) or f" It has {listing(map(quoted, known))}."
            raise table.error(f"No row has the value {value!r}.{hint}", "Correct `where`.", column=column)
    if not (picked := [table for table in map(pick_rows, tables) if len(table)]):
        raise tables[0].error("No row has all the values under `where` together.", "Correct `where`.")
    return picked


def set_aside(table: Table, summed: Sequence[int], matcher: Matcher | None) -> Table:
    """With the `summed` columns set aside, and those that `where` fixes unless they hold periods or regions."""
    settings = table.reading.settings
    needed = {*time_columns(table), *table.find("key", "name"), *(table.named(name) for _, name in settings.columns)}
    fixed = []
    for name, values in settings.where.items():
        column = table.named(name)
        if column is None or column in needed or len(values) > 1 or not len(table):
            continue
        value = table.cell(0, column)
        is_a_region = matcher and matcher.matches([value]) and not value.isdigit()
        if not is_time(value) and not is_a_region:
            fixed.append(column)
    return replace(table, aside=frozenset({*fixed, *summed}))
