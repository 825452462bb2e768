"""Tables of counts in any layout, and in any number of files, as one list of records."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from epitail.config.sources import NO_COLUMN, CountSource, is_pattern
from epitail.errors import setting
from epitail.inputs.cells.numbers import DASHES, parse_numbers
from epitail.inputs.cells.table import Labels, Table
from epitail.inputs.cells.words import has_word, means
from epitail.inputs.layout.measures import ROWS, count_column, with_columns_of_counts
from epitail.inputs.layout.namesakes import with_namesakes_apart
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.layout.rows import kept_by_where, pick_rows_of_all, set_aside
from epitail.inputs.layout.wide_or_long import Layout, find_layout
from epitail.inputs.ledger import Tally
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.inputs.time.dates import holds_dates
from epitail.inputs.time.other_times import time_choices
from epitail.inputs.time.period_labels import find_time, in_year, is_time
from epitail.support.arrays import Bools, Floats

FILE = "file"
"""A column that every table has: the name of its file."""
SET_NEGATIVE_COUNTS = "set `negative_counts: carry_back`, `negative_counts: zero` or `negative_counts: missing`"
_LARGEST = 1e9
_NEGATIVE_CODE = r"-(9+|88+|77+)([.,]0+)?"
_STRAY_SHARE = 0.05  # fewer fractions among whole numbers are slips, and more are rates
_MOST_MARKS = 3  # more distinct words among the counts are hardly marks of missing values


class Margin(NamedTuple):
    """Totals over the periods, at a table's edge."""

    file: str
    place: str
    values: Floats
    """(totals, cells)."""
    of_parts: float
    """The cases that they should add up."""


@dataclass(frozen=True, eq=False)
class Records:
    """A record for each cell that can hold a count, file after file and row after row."""

    layouts: list[Layout]
    time: Labels
    region: Labels
    groups: dict[str, Labels]
    """The columns under `sum_over`."""
    version: Labels | None
    stratum: Labels | None
    unpicked: Tally
    """The rows that `where` does not keep."""
    is_line_list: bool

    @cached_property
    def margins(self) -> list[Margin]:
        found = []
        for layout, (body, _) in zip(self.layouts, self._numbers, strict=True):
            table = layout.table
            if layout.total_rows is not None:
                stated = _numbers_unchecked(layout.total_rows, layout.values)
                place = layout.total_rows.rows_listed(np.ones(len(stated), dtype=bool))
                of_parts = float(np.nansum(body[:, ~np.isnan(stated).all(axis=0)]))
                found.append(Margin(table.file, place, stated, of_parts))
            if columns := [k for k in layout.totals if not has_word(table.header[k], "measure", "other measure")]:
                stated = _numbers_unchecked(table, columns).T
                of_parts = float(np.nansum(body[~np.isnan(stated).all(axis=0)]))
                found.append(Margin(table.file, f"column {table.listed(columns)}", stated, of_parts))
        return [margin for margin in found if not np.isnan(margin.values).all()]

    @property
    def tally_of_margins(self) -> Tally:
        return Tally.of(np.concatenate([[], *(margin.values.ravel() for margin in self.margins)]))

    @property
    def headers(self) -> list[str]:
        return [header for layout in self.layouts for header in layout.table.header]

    def other_columns(self, is_wanted: Callable[[Table, int], bool]) -> list[Labels]:
        """Those that every file has, and that have no role yet."""
        by_file = []
        for layout in self.layouts:
            table = layout.table
            used = {*layout.values, *layout.label_columns, *layout.totals}
            by_file.append({table.folded[k]: k for k in table.columns if k not in used and table.header[k]})
        found = []
        for header in by_file[0]:
            columns = [(layout.table, own.get(header, -1)) for layout, own in zip(self.layouts, by_file, strict=True)]
            if all(k >= 0 and is_wanted(table, k) for table, k in columns):
                found.append(Labels.joined([table.labels(k) for table, k in columns]))
        return found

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
        blanks = ["", *(set(DASHES) - set(settings.missing_values))]
        empty = []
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
    is_line_list = settings.columns.count == ROWS and tables[0].named(ROWS) is None
    in_the_files = [table.with_column(ROWS, "1") for table in tables] if is_line_list else tables
    tables = pick_rows_of_all(in_the_files)
    versions = _version_columns(tables, settings)
    layouts = [_layout(table, matcher, settings, version) for table, version in zip(tables, versions, strict=True)]
    layouts = [_with_year_from_name(layout) for layout in layouts] if may_need_a_year else layouts
    layouts = layouts if matcher else with_namesakes_apart(layouts)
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
    version = Labels.joined(published) if published else None
    return Records(layouts, time, region, groups, version, stratum, _unpicked(in_the_files, layouts), is_line_list)


def _numbers_unchecked(table: Table, columns: list[int]) -> Floats:
    """Of cells that are only tallied, and so give no cause to refuse or to warn."""
    settings = table.reading.settings
    quiet = Reading(settings.model_copy(update={"decimal": settings.decimal or "point"}))
    return parse_numbers(replace(table, reading=quiet), columns)[0]


def _unpicked(tables: Sequence[Table], layouts: list[Layout]) -> Tally:
    """A file of which no row is kept is taken to have its counts under the headers that the first has."""
    by_file = {layout.table.file: layout.values for layout in layouts}
    usual = {layouts[0].table.header[k] for k in layouts[0].values}
    tally = Tally()
    for table in tables if tables[0].reading.settings.where else []:
        columns = by_file.get(table.file) or [k for k, header in enumerate(table.header) if header in usual]
        tally = tally.plus(Tally.of(_numbers_unchecked(table.keep(~kept_by_where(table)), columns)))
    return tally


def _version_columns(tables: Sequence[Table], settings: CountSource) -> list[list[int]]:
    """For each table, the column that the settings name; or one of dates with a usual header, beside the periods."""
    stated = settings.columns.as_of
    found = []
    if stated not in (None, NO_COLUMN):
        return [[table.require(str(stated), "columns: as_of")] for table in tables]
    for table in tables if stated is None else []:
        taken = {table.named(name) for name in (*settings.sum_over, settings.columns.time)}
        named = [k for k in table.find("version") if k not in taken]
        usual = [k for k in named if _holds_periods(table.labels(k, are_dates=True))][:1]
        found.append(usual if usual and find_time(replace(table, aside=frozenset(usual)), required=False) else [])
    return found if found and all(found) else [[] for _ in tables]


def _holds_periods(labels: Labels) -> bool:
    return holds_dates(labels) or all(map(is_time, labels.words))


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
        choices = " or ".join(time_choices(table)) or setting("columns", {"time": "NAME"})
        raise table.header_error(cause, f"Add a column `date` or `week`, or name theirs: {choices}.")
    if layout.across == "variables":
        return replace(layout, values=[count_column(layout)])
    return with_columns_of_counts(layout) if layout.across == "regions" else layout


def _with_year_from_name(layout: Layout) -> Layout:
    """Weeks or months without a year take that in the file's name, or its two if it is a season such as 2019-20."""
    labels = layout.time
    path = Path(layout.table.file)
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


def _refuse_cells(
    table: Table, columns: list[int], values: Floats, bad: Bools, used: Bools, settings: CountSource
) -> None:
    words, index = table.distinct(columns)

    def correct_or_list(cells: Bools) -> str:
        marks = words.iloc[np.unique(index[cells])].tolist()
        listed = setting("missing_values", [*settings.missing_values, *marks])
        return "Correct it, or list it under `missing_values`" + (f": {listed}." if len(marks) <= _MOST_MARKS else ".")

    table.refuse_cells(bad & used, columns, "is not a count", correct_or_list(bad & used))
    remedy = "Give each row a count of its own."
    table.refuse_cells(table.are_merged(columns) & used & (values > 0), columns, "is merged over several rows", remedy)
    fractional = used & ((np.nan_to_num(values) % 1 != 0) | words.str.endswith("%").to_numpy(dtype=bool)[index])
    remedy = "Give numbers of cases, not rates or incidences."
    if fractional.any() and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", words[index[fractional][0]]):
        remedy += " If the point separates thousands, set `decimal: comma`."
    elif fractional.sum() < _STRAY_SHARE * np.count_nonzero(values[used] > 0):
        remedy = correct_or_list(fractional)
    table.refuse_cells(fractional, columns, "is not a whole number", remedy)
    if settings.negative_counts == "refuse" and settings.versions != "increments":
        negative = used & (values < 0)
        remedy = f"Correct it, or {SET_NEGATIVE_COUNTS}."
        if negative.any() and words.iloc[np.unique(index[negative])].str.fullmatch(_NEGATIVE_CODE).all():
            remedy = f"{correct_or_list(negative)} If it is a correction, {SET_NEGATIVE_COUNTS}."
        table.refuse_cells(negative, columns, "is negative", remedy)
    table.refuse_cells(used & (values > _LARGEST), columns, "is too large for a count", "Correct it.")
