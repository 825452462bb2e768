"""Tables about pairs of regions, as edge lists or labelled matrices: adjacency, weights and distances."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from epitail.data import CountData, Regions
from epitail.errors import counted, listing
from epitail.inputs.cells.numbers import is_numeric, read_numbers
from epitail.inputs.cells.table import Labels, Table, first_repeat, quoted
from epitail.inputs.layout.formats import open_table
from epitail.inputs.layout.region_matching import Matcher, is_no_region
from epitail.inputs.layout.trimming import with_header_as_row
from epitail.inputs.layout.wide_or_long import is_row_number
from epitail.inputs.reading import Reading
from epitail.inputs.space.dated_pairs import as_links, check_dates, read_starts
from epitail.inputs.time.period_labels import find_time, joined_labels
from epitail.support.arrays import Bools, Floats, Ints

_FORGOTTEN = 0.2  # a table of distances that lacks a larger share of the pairs was cut off on purpose


@dataclass(frozen=True, eq=False)
class _Pairs:
    """`source` and `target` broadcast over the cells of `columns`, and are negative for a label that was dropped."""

    table: Table
    source: Ints
    target: Ints
    columns: list[int]
    is_matrix: bool

    @property
    def known(self) -> Bools:
        return (self.source >= 0) & (self.target >= 0)

    @property
    def apart(self) -> Bools:
        return self.known & (self.source != self.target)

    def where(self, cells: Bools) -> tuple[Ints, Ints]:
        return np.broadcast_to(self.source, cells.shape)[cells], np.broadcast_to(self.target, cells.shape)[cells]


def _read_pairs(source: Any, key: str, matcher: Matcher, reading: Reading) -> _Pairs:
    return _pairs_in(open_table(source, key, reading, may_be_empty=True), key, matcher)


def _date_columns(table: Table, matcher: Matcher) -> list[int]:
    """Those of a list of (from, to, weight) that has dates too."""
    is_matrix = (matcher.find(table.header) >= 0).sum() > len(table.header) / 2
    if is_matrix or len(table.columns) < 4:
        return []
    return find_time(table, required=False)


def _pairs_in(table: Table, key: str, matcher: Matcher) -> _Pairs:
    named = matcher.find(table.header) >= 0
    needed = min(len(table), len(matcher.keys)) / 2
    if named.sum() > needed and not named.all():
        rows = {int(k): matcher.matches(table.labels(k).words) for k in np.flatnonzero(~named)[:8]}
        if rows[down := max(rows, key=lambda k: rows[k])] > needed:
            columns = [k for k in table.columns if k != down and (named[k] or _holds_values(table, k))]
            return _from_matrix(table, down, columns, matcher, joins=key == "adjacency")
    if len(table.header) > 2 and named.all() and matcher.matches(table.labels(0).words) < len(table.labels(0).words):
        raise table.header_error("The matrix's rows have no labels.", "Put the regions' keys in a first column.")
    if named[:2].any() and table.header_line and not table.find("from", "to"):
        table = with_header_as_row(table)
    return _from_list(table, matcher)


def _holds_values(table: Table, column: int) -> bool:
    return is_numeric(table, column) and not is_row_number(table, column)


def _from_matrix(table: Table, down: int, columns: list[int], matcher: Matcher, joins: bool) -> _Pairs:
    """If it `joins`, the parts of a renamed region may each have a row."""
    found = []
    for labels in (table.labels(down), table.header_labels(columns)):
        is_complete = set(matcher.find(labels.words).tolist()) >= set(range(len(matcher.keys)))
        regions = matcher.match(labels, table.reading, is_no_region(labels) | is_complete)[labels.index]
        is_part = np.array([matcher.is_renamed(word) for word in labels.values]) & joins
        if repeat := first_repeat(np.where((regions < 0) | is_part, -1 - np.arange(len(regions)), regions)):
            cause = f"This region is also in {labels.place(repeat[0])}."
            raise labels.error(labels.index[repeat[1]], cause, "Keep one of them.")
        found.append(regions)
    if len(odd := np.setxor1d(found[0][found[0] >= 0], found[1][found[1] >= 0])):
        cause = f"The region {listing(matcher.keys[k] for k in odd)} has a row or a column, but not both."
        raise table.error(cause, "Complete the matrix.")
    return _Pairs(table, found[0][:, None], found[1][None, :], columns, True)


def _from_list(table: Table, matcher: Matcher) -> _Pairs:
    columns = [k for k in table.columns if len(table.header) < 3 or not (table.header[1] and is_row_number(table, k))]
    if len(columns) < 2:
        raise table.header_error("It has only one column.", "Give a pair of regions in each row, or a matrix.")
    ends = table.with_word("from") + table.with_word("to")
    if len(set(ends)) < 2:
        ends = columns[:2] if len(columns) <= 3 else _two_columns_of_regions(table, columns, matcher)
        ends = table.source_first(ends)
    source, target = (_match_end(table.labels(k), table, matcher) for k in ends)
    others = [k for k in columns if k not in ends and is_numeric(table, k)]
    return _Pairs(table, source[:, None], target[:, None], others, False)


def _two_columns_of_regions(table: Table, columns: list[int], matcher: Matcher) -> list[int]:
    """Of a list that gives each region's key and name, the keys."""
    keys = set(matcher.keys)
    for fits in (lambda words: len(keys.intersection(words)), matcher.matches):
        found = [k for k in columns[:8] if 2 * fits(words := table.labels(k).words) > len(words)]
        if len(found) == 2:
            return found
    cause = "It is neither a matrix with regions' labels on both sides, nor clearly a list of pairs."
    raise table.header_error(cause, "Label the matrix, or name two columns `from` and `to`.")


def _match_end(labels: Labels, table: Table, matcher: Matcher) -> Ints:
    """An empty cell can stand beside a region that has no neighbours."""
    found = matcher.match(labels, table.reading, is_no_region(labels))
    if unknown := [quoted(word) for word, region in zip(labels.words, found, strict=True) if word and region < 0]:
        table.warn(f"The pairs with {listing(unknown, 4)} were dropped: there are no such regions.")
    return found[labels.index]


def read_adjacency(source: Any, matcher: Matcher, reading: Reading) -> Ints:
    """(pairs, 2) positions, each pair once and the smaller first."""
    pairs = _read_pairs(source, "adjacency", matcher, reading)
    table, linked = pairs.table, pairs.apart
    if pairs.is_matrix or len(pairs.columns) == 1:
        values = _truth_values(table, pairs.columns)
        if pairs.is_matrix:
            remedy = "Write 1 for neighbours and 0 for others. Weights belong under a model's `weights`."
            table.refuse_cells(linked & ~np.isin(values, (0, 1)), pairs.columns, "is not 0 or 1", remedy)
        elif len(np.unique(values[linked])) > 1 and not np.isin(values[linked], (0, 1)).all():
            table.warn(f"Every pair whose {table.listed(pairs.columns)} is not 0 counts as adjacent.")
        linked = linked & (values != 0)
    if not linked.any():
        table.warn("It has no pair of neighbours: every region is an island.")
    directed = np.unique(np.column_stack(pairs.where(linked)), axis=0)
    edges, times = np.unique(np.sort(directed, axis=1), axis=0, return_counts=True)
    if (times == 1).any() and 2 * (times == 2).sum() > len(times):
        one_way = listing(("–".join(matcher.keys[k] for k in edge) for edge in edges[times == 1]), 4)
        table.warn(f"Most pairs are given in both directions, but not {one_way}. These count as neighbours too.")
    return edges


def _truth_values(table: Table, columns: list[int]) -> Floats:
    words, index = table.distinct(columns)
    lower = words.str.lower()
    if lower.isin(["true", "false", "wahr", "falsch", "x", ""]).all():
        return lower.isin(["true", "wahr", "x"]).to_numpy(dtype=float)[index]
    return np.nan_to_num(read_numbers(table, columns))


def read_matrix(
    source: Any, regions: Regions, what: Literal["weights", "distances"], reading: Reading | None = None
) -> Floats:
    """The (I, I) weights or distances of a labelled matrix or a list of (from, to, value); the row is the source.

    A weight that is not given is 0. A distance given in one direction holds for both; one given in neither is
    infinite, unless it looks forgotten. `reading` has the study's settings, and takes the warnings.
    """
    reading = reading or Reading()
    matcher = Matcher(regions.table, renamed=reading.settings.rename_regions)
    return _as_matrix(_read_pairs(source, "matrix", matcher, reading), regions, what)


def read_weights(source: Any, data: CountData, normalise: bool, reading: Reading) -> np.ndarray:
    """As `read_matrix`; but of a list with several dates, the records (t, source, target, weight)."""
    matcher = Matcher(data.regions.table, renamed=reading.settings.rename_regions)
    table = open_table(source, "matrix", reading, may_be_empty=True)
    columns = _date_columns(table, matcher)
    if not columns:
        return _as_matrix(_pairs_in(table, "matrix", matcher), data.regions, "weights")
    pairs = _from_list(replace(table, aside=frozenset(columns)), matcher)
    labels = joined_labels(table, columns)
    if len(labels.words) <= 1:
        return _as_matrix(pairs, data.regions, "weights")
    dates, starts = read_starts(labels, table, data.calendar)
    _check_list(pairs, "weights", dates)
    known = pairs.known[:, 0]
    weights = np.nan_to_num(_values(pairs, "weights")[known, 0])
    if not weights.any():
        raise table.error("No weight is above zero.", "Check that this is the right file.")
    links = as_links(dates[known], starts[known], pairs.source[known, 0], pairs.target[known, 0], weights, table)
    check_dates(links, table, data.calendar, data.periods, normalise)
    return links


def _values(pairs: _Pairs, what: str) -> Floats:
    table, columns = pairs.table, pairs.columns
    words, index = table.distinct(columns)
    infinite = words.str.fullmatch(r"(?i)inf(inity)?").to_numpy(dtype=bool)[index] & (what == "distances")
    values = np.where(infinite, np.inf, read_numbers(table.emptied(infinite, columns), columns))
    if what == "weights":
        written = (table.codes[:, columns] != 0) | (not pairs.is_matrix)
        table.refuse_cells(pairs.apart & np.isnan(values) & written, columns, "is no weight", "Write a number.")
        table.refuse_cells(pairs.known & (values < 0), columns, "is negative", "Weights must be 0 or more.")
    else:
        remedy = "Two regions must be some way apart; write `inf` if there is no way between them."
        table.refuse_cells(pairs.apart & (values <= 0), columns, "is not above zero", remedy)
    return values


def _as_matrix(pairs: _Pairs, regions: Regions, what: str) -> Floats:
    if not pairs.is_matrix:
        _check_list(pairs, what)
    values = _values(pairs, what)
    matrix = np.full((len(regions), len(regions)), np.nan)
    matrix[pairs.where(pairs.known)] = values[pairs.known]
    if what == "distances":
        matrix = np.where(np.isnan(matrix), matrix.T, matrix)
        np.fill_diagonal(matrix, np.nan)
    _refuse_absent(pairs, matrix, regions, what)
    matrix[np.isnan(matrix)] = 0 if what == "weights" else np.inf
    if what == "distances":
        np.fill_diagonal(matrix, 0)
    return matrix


def _check_list(pairs: _Pairs, what: str, dates: Ints | None = None) -> None:
    table = pairs.table
    if len(pairs.columns) != 1:
        cause = f"It has {counted(len(pairs.columns), 'column')} of numbers beside the pairs."
        raise table.header_error(cause, f"Give three columns: from, to and the {what}.")
    keys = pd.DataFrame({"source": pairs.source[:, 0], "target": pairs.target[:, 0]})
    keys["date"] = 0 if dates is None else dates
    pair = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    if repeat := first_repeat(np.where(pairs.known[:, 0], pair, -1 - np.arange(len(table)))):
        remedy = "Keep one row for each pair." if dates is None else "Keep one row for each pair and date."
        raise table.error(f"This pair is also in {table.place(repeat[0])}.", remedy, repeat[1])


def _refuse_absent(pairs: _Pairs, matrix: Floats, regions: Regions, what: str) -> None:
    """Only a list of weights may leave a region out, and a nearly complete table of distances may lack no pair."""
    table = pairs.table
    keys = np.array(regions.keys)
    if what == "weights":
        if not (matrix > 0).any():
            raise table.error("No weight is above zero.", "Check that this is the right file.")
        if pairs.is_matrix and (absent := ~np.isin(np.arange(len(keys)), pairs.source)).any():
            raise table.error(f"It has no weights for the region {listing(keys[absent])}.", "Complete the matrix.")
        return
    remedy = "Add what is lacking; `inf` stands for no way at all."
    if len(keys) > 1 and (alone := np.isnan(matrix).all(axis=1)).any():
        raise table.error(f"It has no distances for the region {listing(keys[alone])}.", remedy)
    lacking = np.triu(np.isnan(matrix), 1)
    if 0 < lacking.sum() <= _FORGOTTEN * len(keys) * (len(keys) - 1) / 2:
        named = listing(("–".join(pair) for pair in keys[np.argwhere(lacking)]), 4)
        raise table.error(f"It has the distances of nearly all pairs, but not of {named}.", remedy)
