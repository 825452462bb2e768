"""The columns of a list of cases: when, where, and what else is known of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.config.sources import CaseSource
from epitail.errors import listing
from epitail.inputs.cells.numbers import is_missing, is_numeric, read_numbers, read_variables
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import is_date_header, parts, without_point_zero
from epitail.inputs.layout.wide_or_long import is_row_number
from epitail.inputs.reading import counted
from epitail.inputs.space.maps import Layer
from epitail.inputs.space.projection import WGS84, System, could_be_degrees, in_degrees, parse_system
from epitail.inputs.time.dates import are_serials, read_dates
from epitail.inputs.time.period_labels import joined_labels
from epitail.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Places:
    xy: Floats
    """(n, 2), NaN where not given."""
    system: System
    """None unless the settings, the file or the headers tell."""
    columns: list[int]


@dataclass(frozen=True, eq=False)
class Moments:
    values: Floats
    """Ordinals of dates plus the part of the day, or days since the start; NaN where not given."""
    dated: bool
    columns: list[int]


def read_places(layer: Layer, source: CaseSource) -> Places:
    table, stated = layer.table, source.columns
    system = parse_system(source.crs, "crs") if source.crs else None
    if layer.shapes is not None and not (stated.x and stated.y):
        kinds = shapely.get_num_coordinates(layer.shapes)
        if (kinds > 1).any():
            raise table.error("The case is not a single point.", "Give each case one point.", int(np.argmax(kinds > 1)))
        xy = np.full((len(table), 2), np.nan)
        xy[kinds == 1] = shapely.get_coordinates(layer.shapes)
        is_wrong = layer.crs is not None and in_degrees(layer.crs) and not could_be_degrees(xy[kinds == 1])
        return Places(xy, system if layer.crs is None or is_wrong else layer.crs, [])
    planar = [_coordinate(table, kind) for kind in ("x", "y")]
    angular = [_coordinate(table, kind) for kind in ("longitude", "latitude")]
    use_angles = all(angular) and (not all(planar) or system is None or in_degrees(system))
    found = angular if use_angles else planar
    for k, (key, name) in enumerate((("x", stated.x), ("y", stated.y))):
        found[k] = [table.require(name, f"columns: {key}")] if name else found[k]
        if len(found[k]) != 1:
            cause = f"It is not clear which of {table.listed(found[k] or table.columns)} hold the coordinates."
            raise table.header_error(cause, "Name them: `columns: {x: NAME, y: NAME}`.")
    columns = found[0] + found[1]
    xy = np.column_stack([read_numbers(table, [k]) for k in columns])
    are_angles = set(columns) == set(angular[0] + angular[1]) and 2 * np.sum(np.abs(xy) <= 360) > np.isfinite(xy).sum()
    if are_angles and (system is None or not in_degrees(system)):
        system = parse_system(WGS84, "crs")
    return Places(xy, system, columns)


def _coordinate(table: Table, kind: str) -> list[int]:
    """The columns whose header is a word for this coordinate or, failing that, holds one."""
    words = {"longitude": {"longitude", "lon", "lng"}, "latitude": {"latitude", "lat"}}.get(kind, {kind})
    return table.find(kind) or [k for k in table.columns if parts(table.header[k]) & words]


def read_moments(table: Table) -> Moments:
    columns = _time_columns(table)
    words, index = table.distinct(columns)
    given = np.asarray(~is_missing(words, table)[index].any(axis=1))
    values = np.full(len(table), np.nan)
    if not given.any():
        return Moments(values, False, columns)
    labels = joined_labels(table.keep(given), columns)
    is_compact = all(len(word.partition(".")[0]) == 8 for word in labels.words)
    if len(columns) == 1 and is_numeric(table, columns[0]) and not is_compact and not are_serials(labels):
        return Moments(read_numbers(table, columns)[:, 0], False, columns)
    values[given] = read_dates(labels, table.reading)[labels.index]
    return Moments(values, True, columns)


def _time_columns(table: Table) -> list[int]:
    if stated := table.reading.settings.columns.time:
        return [table.require(stated, "columns: time")]
    dates = [k for k in table.columns if is_date_header(table.header[k]) and k not in table.find("day")]
    pieces = [k for kind in ("year", "month", "day") for k in table.find(kind)[:1]]
    if not dates and len(pieces) == 3:
        return pieces
    found = [k for k in dates if table.folded[k] == "date"] or dates or table.find("period", "day")
    if len(found) != 1:
        cause = f"It is not clear which of {table.listed(found or table.columns)} holds the cases' dates."
        raise table.header_error(cause, "Name it: `columns: {time: NAME}`.")
    if len(dates) > 1:
        table.note(f"The cases are dated by the column {table.listed(found)} (`columns` decides).")
    return found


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
