"""A list of cases as one table, what is known of each besides its time and place, and which of them stay."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epitail.errors import counted, listing
from epitail.inputs.cells.numbers import is_numeric, parse_numbers, read_variables
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import has_word, means, parts, without_point_zero
from epitail.inputs.layout.formats import each_source
from epitail.inputs.layout.rows import pick_rows_of_all
from epitail.inputs.layout.wide_or_long import is_row_number
from epitail.inputs.ledger import Dropped, Ledger, Tally
from epitail.inputs.reading import Reading
from epitail.inputs.space.maps import Layer, open_layer
from epitail.support.arrays import Bools, Floats, Ints

_FEWEST_EVENTS = 10


def open_cases(sources: Any, reading: Reading) -> tuple[Layer, int]:
    """The rows that `where` keeps, of all files, and how many rows those have."""
    layers = [open_layer(source, "cases", reading) for source in each_source(sources)]
    if len({(layer.shapes is None, layer.crs) for layer in layers}) > 1:
        raise layers[-1].table.error("The files of cases differ in their kind of coordinates.", "Save them alike.")
    whole = Table.joined([layer.table for layer in layers])
    [table] = pick_rows_of_all([whole])
    shapes = None if layers[0].shapes is None else np.concatenate([np.asarray(layer.shapes) for layer in layers])
    if shapes is not None:
        shapes = shapes[np.isin(whole.lines, table.lines)]
    return replace(layers[0], table=table, shapes=shapes), len(whole)


def read_marks(table: Table, used: list[int], types: str | None) -> tuple[pd.DataFrame, str | None]:
    """The cases' labels and other columns, and the name that the column of `types` has among them."""
    label = next((k for k in table.find("case") if k not in used), None)
    labels = table.lines.astype(str).astype(object)
    if label is not None:
        labels = np.where(table.codes[:, label] == 0, labels, list(map(without_point_zero, table.labels(label).values)))
        again = pd.unique(labels[pd.Series(labels).duplicated()])
        if len(again):
            table.warn(f"Several rows are labelled {listing(again, 4)}. Each counts as a case of its own.")
    columns = [k for k in table.columns if k not in (*used, label) and not is_row_number(table, k)]
    marks: dict[str, Any] = read_variables(table, columns)
    if "region" in marks:  # it is not the map's, or it would be among the `used`
        marks["region_group"] = marks.pop("region")
    if types is not None:
        column = table.require(types, "types")
        types = table.header[column]
        marks |= {} if types in marks else read_variables(table, [column])
    return pd.DataFrame({**marks, "case": labels})[["case", *(name for name in marks if name != "case")]], types


def doubt_the_rows(table: Table, used: list[int], times_and_places: Floats) -> None:
    """Is each row really one case?"""
    columns = [k for k in table.columns if k not in used]
    _doubt_numbers_of_cases(table, columns)
    _doubt_rows_of_one_event(table, columns, pd.DataFrame(times_and_places).groupby([0, 1, 2]).ngroup().to_numpy())


def _doubt_numbers_of_cases(table: Table, columns: list[int]) -> None:
    """A column such as `Outbreaks` or `New cases` says that a row stands for several."""
    for k in columns:
        header = table.header[k]
        rest = [word for word in parts(header) if word and not means(word, "of a period", "filler", "total")]
        says_so = means(header, "count") or (rest and all(means(word, "count", "events") for word in rest))
        if says_so and is_numeric(table, k):
            numbers = parse_numbers(table, [k])[0]
            if (numbers > 1).any():
                sizes = f"{len(table):,} rows, where it adds up to {np.nansum(numbers):,.0f}"
                table.reading.doubt(table.file, f"Each row counts as one case, whatever its {header!r} says: {sizes}.")


def _doubt_rows_of_one_event(table: Table, columns: list[int], event: Ints) -> None:
    """Rows at one time and place may be the people of a home. They are one event if a label says so, or if each such
    group has the same levels of a column once each."""
    events = event.max() + 1
    if events < _FEWEST_EVENTS or events == len(table):
        return
    for k in columns:
        levels = len(table.distinct([k])[0])
        pairs = len(pd.unique(event * len(table.words) + table.codes[:, k]))
        is_label = has_word(table.header[k], "event") and pairs == events and levels > 0.9 * events
        is_crossed = pairs == len(table) and levels * events <= 1.1 * len(table)
        if is_label or (is_crossed and not has_word(table.header[k], "sex", "age", "person", "case")):
            how = "one label in" if is_label else "a row for each"
            sizes = f"Its {len(table):,} rows have only {events:,} times and places, with {how} {table.header[k]!r}."
            table.reading.doubt(table.file, f"{sizes} Each row counts as a case; `where` can keep one of each.")
            return


class _Cases(NamedTuple):
    number: int

    @property
    def tally(self) -> Tally:
        return Tally(self.number, self.number)


class Selection:
    """The cases that stay in the study. It enters each change in the ledger."""

    def __init__(self, table: Table, in_the_file: int) -> None:
        self.table = table
        self.kept: Bools = np.ones(len(table), dtype=bool)
        self._ledger = Ledger(table.file, table.reading, _Cases(in_the_file))
        self._ledger.enter(Dropped(_Cases(len(table)), "the rows that `where` does not keep", is_loss=False))

    def exclude(self, rows: Bools, what: str, key: str, choice: str, remedy: str = "Correct the file") -> None:
        """Refuse or drop these rows, as the setting `key` has it."""
        rows = rows & self.kept
        if not rows.any():
            return
        cases = f"{counted(rows.sum(), 'case')} {what} ({self.table.rows_listed(rows)})"
        if not (self.kept & ~rows).any():
            raise self.table.error(f"No case is left: it has {cases}.", f"{remedy}.")
        if choice == "refuse":
            raise self.table.error(f"It has {cases}.", f"{remedy}, or set `{key}: drop`.", int(np.argmax(rows)))
        self.drop(rows, what, f"{cases}: dropped.")

    def drop(self, rows: Bools, what: str, warning: str) -> None:
        self.table.warn(warning)
        self.kept = self.kept & ~rows
        self._ledger.enter(Dropped(_Cases(int(self.kept.sum())), f"the cases {what}", is_told=True))

    def ledger(self, cases_read: int) -> pd.DataFrame:
        self._ledger.enter(_Cases(cases_read), "read_cases")
        return self._ledger.to_frame()
