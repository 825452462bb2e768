"""A list of cases as one table, what is known of each besides its time and place, and which of them stay."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epitail.errors import counted, listing
from epitail.inputs.cells.numbers import is_numeric, read_variables
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import without_point_zero
from epitail.inputs.layout.formats import each_source
from epitail.inputs.layout.rows import pick_rows_of_all
from epitail.inputs.layout.wide_or_long import is_row_number
from epitail.inputs.reading import Reading
from epitail.inputs.space.maps import Layer, open_layer
from epitail.support.arrays import Bools


def open_cases(sources: Any, reading: Reading) -> Layer:
    """The rows that `where` keeps, of all files."""
    layers = [open_layer(source, "cases", reading) for source in each_source(sources)]
    if len({(layer.shapes is None, layer.crs) for layer in layers}) > 1:
        raise layers[-1].table.error("The files of cases differ in their kind of coordinates.", "Save them alike.")
    whole = Table.joined([layer.table for layer in layers])
    [table] = pick_rows_of_all([whole])
    shapes = None if layers[0].shapes is None else np.concatenate([np.asarray(layer.shapes) for layer in layers])
    return replace(layers[0], table=table, shapes=None if shapes is None else shapes[np.isin(whole.lines, table.lines)])


def read_marks(table: Table, used: list[int], types: str | None) -> tuple[pd.DataFrame, str | None]:
    """The cases' labels and other columns, and the name that the column of `types` has among them."""
    label = next((k for k in table.find("case") if k not in used), None)
    labels = table.lines.astype(str).astype(object)
    if label is not None:
        labels = np.where(table.codes[:, label] == 0, labels, list(map(without_point_zero, table.labels(label).values)))
        if len(again := pd.unique(labels[pd.Series(labels).duplicated()])):
            table.warn(f"Several rows are labelled {listing(again, 4)}. Each counts as a case of its own.")
    columns = [k for k in table.columns if k not in (*used, label) and not is_row_number(table, k)]
    marks: dict[str, Any] = read_variables(table, columns)
    for k in (k for k in table.find("count") if k in columns and is_numeric(table, k)):
        if (np.asarray(pd.to_numeric(marks[table.header[k]], errors="coerce")) > 1).any():
            table.warn(f"Each row counts as one case, whatever its {table.header[k]!r} says.")
    if "region" in marks:  # it is not the map's, or it would be among the `used`
        marks["region_group"] = marks.pop("region")
    if types is not None:
        column = table.require(types, "types")
        types = table.header[column]
        marks |= {} if types in marks else read_variables(table, [column])
    return pd.DataFrame({**marks, "case": labels})[["case", *(name for name in marks if name != "case")]], types


@dataclass
class Selection:
    """The cases that stay in the study."""

    table: Table
    kept: Bools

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
        self.table.warn(f"{cases}: dropped.")
        self.kept = self.kept & ~rows
