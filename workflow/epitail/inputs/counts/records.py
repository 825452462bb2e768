"""Tables of counts in any layout, and in any number of files, as one list of records."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from pathlib import Path

import numpy as np
import pandas as pd

from epitail.config.sources import NO_COLUMN, CountSource, is_pattern
from epitail.errors import setting
from epitail.inputs.cells.numbers import DASHES, is_numeric, parse_numbers
from epitail.inputs.cells.table import Labels, Table
from epitail.inputs.cells.words import means, parts
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.layout.rows import pick_rows_of_all, set_aside
from epitail.inputs.layout.wide_or_long import Layout, count_choices, find_layout
from epitail.inputs.reading import refuse_beyond
from epitail.inputs.time.dates import holds_dates
from epitail.inputs.time.period_labels import find_time, in_year
from epitail.support.arrays import Bools, Floats

FILE = "file"
"""A column that every table has: the name of its file."""
SET_NEGATIVE_COUNTS = "set `negative_counts: carry_back`, `negative_counts: zero` or `negative_counts: missing`"
_LARGEST = 1e9
_MOST_MARKS = 3  # more distinct words among the counts are hardly marks of missing values


@dataclass(frozen=True, eq=False)
class Records:
    """A record for each cell that can hold a count, file after file and row after row."""

    layouts: list[Layout]
    time: Labels
    region: Labels
    groups: dict[str, Labels]
    """The columns under `sum_over`."""
    version: Labels | None = None
    stratum: Labels | None = None

    def per_record(self, joined: Labels) -> np.ndarray:
        """Each record's position in the words of `time`, `region` or one of `groups`."""
        position = {word: k for k, word in enumerate(joined.words)}
        found = []
        for layout, own in zip(self.layouts, joined.parts or [joined], strict=True):
            codes = layout.spread(own, np.array([position[word] for word in own.words], dtype=np.int32))
            found.append(np.broadcast_to(codes, layout.shape).ravel())
        return np.concatenate(found)

    def locate(self, record: int) -> tuple[Layout, int, int]:
        """The layout, the row and the column of a record."""
        for layout in self.layouts:
            row, k = divmod(record, len(layout.values))
            if row < len(layout.table):
                break
            record -= len(layout.table) * len(layout.values)
        return layout, row, layout.values[k]

    @cached_property
    def _numbers(self) -> list[tuple[Floats, Bools]]:
        return [parse_numbers(layout.table, layout.values) for layout in self.layouts]

    def read(self, settings: CountSource) -> pd.DataFrame:
        """`label` (a position in `region`), `value` and `empty`."""
        blanks, empty = ["", *(set(DASHES) - set(settings.missing_values))], []
        for layout in self.layouts:
            words, index = layout.table.distinct(layout.values)
            empty.append(words.isin(blanks).to_numpy()[index].ravel())
        values = np.concatenate([values.ravel() for values, _ in self._numbers]) + 0.0  # no negative zeros
        return pd.DataFrame({"label": self.per_record(self.region), "value": values, "empty": np.concatenate(empty)})

    def refuse_all_but_counts(self, used: pd.Index, settings: CountSource) -> None:
        """Among the records that are `used`."""
        ends = np.cumsum([prod(layout.shape) for layout in self.layouts])
        is_used = np.zeros(ends[-1], dtype=bool)
        is_used[used] = True
        for layout, numbers, own in zip(self.layouts, self._numbers, np.split(is_used, ends[:-1]), strict=True):
            _refuse_cells(layout.table, layout.values, *numbers, own.reshape(layout.shape), settings)


def find_records(tables: Sequence[Table], matcher: Matcher | None, settings: CountSource) -> Records:
    may_need_a_year = isinstance(settings.counts, list) or is_pattern(settings.counts) or settings.calendar
    if FILE in (*settings.sum_over, *settings.where, settings.columns.region, settings.columns.as_of, settings.strata):
        tables = _with_file_names(tables)
    tables = pick_rows_of_all(tables)
    versions = _version_columns(tables, settings)
    layouts = [_layout(table, matcher, settings, version) for table, version in zip(tables, versions, strict=True)]
    layouts = [_with_year_from_name(layout) for layout in layouts] if may_need_a_year else layouts
    time = Labels.joined([layout.time for layout in layouts if layout.time])
    refuse_beyond(time.file, sum(prod(layout.shape) for layout in layouts), "cells")
    groups = {
        name: Labels.joined([each.table.labels(each.table.require(name, "sum_over")) for each in layouts])
        for name in settings.sum_over
    }
    region = Labels.joined([layout.region for layout in layouts if layout.region])
    stratum = (
        Labels.joined([each.table.labels(each.table.require(settings.strata, "strata")) for each in layouts])
        if settings.strata
        else None
    )
    published = [each.table.labels(k, are_dates=True) for each, own in zip(layouts, versions, strict=True) for k in own]
    return Records(layouts, time, region, groups, Labels.joined(published) if published else None, stratum)


def _version_columns(tables: Sequence[Table], settings: CountSource) -> list[list[int]]:
    """For each table, the column that the settings name; or one of dates with a usual header, beside the periods."""
    stated, found = settings.columns.as_of, []
    if stated not in (None, NO_COLUMN):
        return [[table.require(str(stated), "columns: as_of")] for table in tables]
    for table in tables if stated is None else []:
        taken = {table.named(name) for name in (*settings.sum_over, settings.columns.time)}
        named = [k for k in table.find("version") if k not in taken]
        usual = [k for k in named if holds_dates(table.labels(k, are_dates=True))][:1]
        found.append(usual if usual and find_time(replace(table, aside=frozenset(usual)), required=False) else [])
    return found if found and all(found) else [[] for _ in tables]


def _with_file_names(tables: Sequence[Table]) -> list[Table]:
    names = [Path(table.file).stem for table in tables]
    names = names if len(set(names)) == len(names) else [table.file for table in tables]
    pairs = zip(tables, names, strict=True)
    return [table.with_column(FILE, name) if table.named(FILE) is None else table for table, name in pairs]


def _layout(table: Table, matcher: Matcher | None, settings: CountSource, version: list[int]) -> Layout:
    stratum = [table.require(settings.strata, "strata")] if settings.strata else []
    table = set_aside(
        table, [*version, *stratum, *(table.require(name, "sum_over") for name in settings.sum_over)], matcher
    )
    layout = find_layout(table, matcher, is_counts=True)
    if layout.time is None or layout.region is None:  # periods down always come with regions
        cause = f"No column holds the periods, and the headers ({table.listed(table.columns)}) are none either."
        remedy = f"Add a column `date` or `week`, or name theirs: {table.choices('time', table.columns)}."
        raise table.header_error(cause, remedy)
    header, levels = layout.region.header, layout.region.words
    if means(header, "no place") and len(levels) > 1 and not settings.columns.region:
        picked = setting("where", {header: levels[0]})
        table.warn(f"The levels of {header!r} were taken as regions, and are added up. To keep one, set {picked}.")
    return replace(layout, values=[_count_column(layout)]) if layout.across == "variables" else layout


def _with_year_from_name(layout: Layout) -> Layout:
    """Weeks or months without a year take that in the file's name, or its two if it is a season such as 2019-20."""
    labels, path = layout.time, Path(layout.table.file)
    assert labels is not None
    if not all(in_year("2000", word) or means(word, "unknown") for word in labels.words):
        return layout
    for text in (path.stem, path.parent.name, layout.table.title):
        text = re.sub(r"\d{4}[-_.]?\d\d[-_.]?\d\d(?!\d)(?<!20\d\d[-_.]20\d\d)", "", text)  # the day of the export
        season = re.search(r"(?<!\d)((?:19|20)\d\d)[-_/](?:19|20)?(\d\d)(?!\d)", text)
        is_season = season is not None and (int(season[1]) + 1) % 100 == int(season[2])
        years = {season[1]} if season and is_season else set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", text))
        if len(years) == 1:
            year = int(years.pop())
            numbers = np.array([int(re.sub(r"\D", "", word) or 0) for word in labels.words])
            if is_season and not (numbers < numbers[0]).any():
                cause = "Its name has two years, and its periods do not show where the second begins."
                raise layout.table.error(cause, "Add a column `year`.")
            later = is_season & (numbers < numbers[0])
            words = [in_year(str(year + k), word) or word for word, k in zip(labels.words, later, strict=True)]
            layout.table.note(f"Its periods have no year, and were put in {year}{f'/{year + 1}' * is_season}.")
            return replace(layout, time=replace(labels, words=words))
    return layout


def _count_column(layout: Layout) -> int:
    table = layout.table
    if stated := table.reading.settings.columns.count:
        return table.require(stated, "columns: count")
    numeric = [k for k in layout.values if is_numeric(table, k)]
    usual = [k for k in layout.values if means(table.header[k], "count")]
    others = table.find("key", "case") + [
        k for k in numeric if any(means(w, "measure") for w in parts(table.header[k]))
    ]
    candidates = usual or [k for k in numeric if k not in others]
    if not candidates:
        cause = f"None of the columns {table.listed(table.columns)} clearly holds counts."
        remedy = f"Name one: {table.choices('count', numeric)}. A list of single cases needs `kind: cases`."
        raise table.header_error(cause, remedy)
    if len(candidates) > 1:
        cause = f"It is not clear which of {table.listed(candidates)} holds the counts."
        raise table.header_error(cause, f"Name it: {count_choices(table, candidates)}.")
    if unused := [
        k for k in layout.values if k != candidates[0] and table.header[k] and not means(table.header[k], "population")
    ]:
        table.note(
            f"The counts are in {table.listed(candidates)}. To use {table.listed(unused)} in formulas, "
            "list the file under `covariates` too."
        )
    return candidates[0]


def _refuse_cells(
    table: Table, columns: list[int], values: Floats, bad: Bools, used: Bools, settings: CountSource
) -> None:
    words, index = table.distinct(columns)
    marks = words.iloc[np.unique(index[bad & used])].tolist()
    listed = f": {setting('missing_values', [*settings.missing_values, *marks])}" if len(marks) <= _MOST_MARKS else ""
    table.refuse_cells(bad & used, columns, "is not a count", f"Correct it, or list it under `missing_values`{listed}.")
    remedy = "Give each row a count of its own."
    table.refuse_cells(table.are_merged(columns) & used & (values > 0), columns, "is merged over several rows", remedy)
    fractional = used & ((np.nan_to_num(values) % 1 != 0) | words.str.endswith("%").to_numpy(dtype=bool)[index])
    remedy = "Give numbers of cases, not rates or incidences."
    if fractional.any() and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", words[index[fractional][0]]):
        remedy += " If the point separates thousands, set `decimal: comma`."
    table.refuse_cells(fractional, columns, "is not a whole number", remedy)
    if settings.negative_counts == "refuse":
        table.refuse_cells(used & (values < 0), columns, "is negative", f"Correct it, or {SET_NEGATIVE_COUNTS}.")
    table.refuse_cells(used & (values > _LARGEST), columns, "is too large for a count", "Correct it.")
