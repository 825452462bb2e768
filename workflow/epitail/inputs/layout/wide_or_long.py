"""How a table is laid out: long, with regions across, or with periods across."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, Table, first_repeat, quoted
from epitail.inputs.cells.words import means, month_number, parts
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.time.period_labels import find_time, is_number, is_time, is_year, joined_labels, time_columns
from epitail.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    across: Literal["variables", "regions", "periods"]
    values: list[int]
    """The columns that hold them."""
    time: Labels | None
    region: Labels | None
    totals: list[int]
    """Columns of totals, which are not among `values`."""

    def spread(self, labels: Labels, per_word: np.ndarray) -> np.ndarray:
        """Something known for each distinct label of `time` or `region`, shaped to broadcast over the cells."""
        in_header = self.across == ("periods" if labels is self.time else "regions")
        return per_word[labels.index][None, :] if in_header else per_word[labels.index][:, None]


def is_row_number(table: Table, column: int) -> bool:
    """Whether this is the index that pandas and R write before the data."""
    unnamed = not table.header[column] or means(table.header[column], "row")
    if column != 0 or not unnamed:
        return False
    words = table.distinct([0])[0]
    return len(words) == len(table) and bool(words.str.fullmatch(r"\d+").all())


def _is_total(text: str) -> bool:
    return means(text, "total") or (text[:1].isalpha() and any(means(part, "total") for part in parts(text) - {"all"}))


def without_total_rows(table: Table, columns: list[int], blank: int | None = None) -> Table:
    """Without the rows that say `Total` in one of the columns, and are empty in the column `blank` if that is given."""
    total = np.zeros(len(table), dtype=bool)
    for labels in map(table.labels, columns):
        total |= np.array([_is_total(word) for word in labels.words], dtype=bool)[labels.index]
    if blank is not None:
        total &= table.codes[:, blank] == 0
    if total.any() and not total.all():
        table.note(f"The totals in {table.rows_listed(total)} were left out.")
        return table.keep(~total)
    return table


def find_region_column(table: Table, free: list[int], matcher: Matcher | None, required: bool) -> int | None:
    """The column that the settings name; else, of those that could be it, the one that names most regions."""
    stated = table.reading.settings.columns.region
    if stated and (required or table.named(stated) is not None):
        return table.require(stated, "columns: region")
    key = table.named(table.reading.settings.region_key)
    usual = [k for k in [key, *table.find("key", "name")] if k in free and k is not None]
    usual = [k for k in usual if table.folded[k] not in ("area", "id", "unit") or k in (key, free[0])]
    others = [k for k in free[:12] if k not in usual and not is_numeric(table, k)]
    if matcher is None:
        sizes = {k: len(pd.unique(table.codes[:, k])) for k in usual + others}
        varied = [k for k in others if sizes[k] > 1 and not (table.codes[:, k] == 0).any()]
        return max(usual or varied, key=lambda k: sizes[k], default=None)
    others += [k for k in free[:2] if k not in usual + others and _has_long_codes(table, k)]

    def named(column: int) -> int:
        words = table.distinct([column])[0].tolist()[:50_000]
        found = len(set(matcher.find(words).tolist()) - {-1})
        return found if column in usual or 2 * found > len(words) else 0

    best = max(usual + others, key=named, default=None)
    return best if best is not None and named(best) else next(iter(usual), None)


def _has_long_codes(table: Table, column: int) -> bool:
    """Whether a column of numbers can be told to hold keys. Small numbers could be counts that happen to fit."""
    return bool(table.distinct([column])[0].str.fullmatch(r"\d{4,}|0\d+|\D.*").all())


def find_layout(table: Table, matcher: Matcher | None, is_counts: bool) -> Layout:
    time = find_time(table, required=is_counts)
    if time:
        _refuse_other_layouts(table, time, matcher)
        table = without_total_rows(without_total_rows(table, time), [0], blank=time[-1])
    known = matcher.find(table.header) >= 0 if matcher else np.zeros(len(table.header), dtype=bool)
    timely = {*time, *(k for k in time_columns(table) if time and not known[k])}
    free = [k for k in table.columns if k not in timely]
    totals = [k for k in free if _is_total(table.header[k]) and not known[k]]
    if not time:
        periods = [k for k in free if is_time(table.header[k])] or [k for k in free if is_year(table.header[k])]
        periods = periods or [k for k in free if is_counts and not known[k] and is_number(table.header[k])]
        if periods:
            return _periods_across(table, periods, totals, matcher, is_counts)
    elif 0 in free and not known[0] and (is_row_number(table, 0) or (not table.header[0] and known.any())):
        free.remove(0)
    if unused := sorted(timely - set(time)):
        table.note(f"The periods are in {table.listed(time)}; {table.listed(unused)} was not used (`columns` decides).")
    when = joined_labels(table, time) if time else None
    region = find_region_column(table, _could_hold_regions(table, free, known, when, is_counts), matcher, is_counts)
    if region is None and not time and not table.header[0]:
        region = 0
    names_regions = matcher is not None and 2 * known.sum() > min(len(free) - len(totals), len(matcher.keys))
    if when and region is None and (is_counts or names_regions):
        columns = [k for k in free if k not in totals] or totals[:1]
        return _regions_across(table, when, columns, totals, known, is_counts)
    where = None if region is None else table.labels(region)
    return Layout(table, "variables", [k for k in free if k != region], when, where, [])


def _could_hold_regions(table: Table, free: list[int], known: Bools, when: Labels | None, is_counts: bool) -> list[int]:
    """Not the ids of rows. With a row for each period, words among counts do not make a column one of regions."""
    ids = [k for k in table.find("case") if when and pd.Series(table.codes[:, k]).is_unique]
    is_wide = is_counts and when and len(when.words) == len(table)
    usual = table.find("key", "name")
    return [k for k in free if not known[k] and k not in ids and (k in usual or not is_wide)]


def _refuse_other_layouts(table: Table, time: list[int], matcher: Matcher | None) -> None:
    if is_time(table.header[time[0]]):
        raise table.header_error("The table has no header.", "Add a first row that names the columns.")
    if len(time) > 1 or not means(table.header[time[0]], "year"):
        return
    others = [name for name in table.header if not (matcher and matcher.matches([name]))]
    numbers = {int(re.sub(r"\D", "", name)) for name in others if is_number(name)}
    if len({month_number(name) for name in others} - {None}) > 2 or numbers >= set(range(1, 13)):
        cause = "The years run down, and their weeks or months across."
        raise table.header_error(cause, "Give each period a row of its own, or head the columns like 2020-W09.")


def _regions_across(
    table: Table, when: Labels, columns: list[int], totals: list[int], known: Bools, is_counts: bool
) -> Layout:
    """`known` marks the columns whose header names a region."""
    if is_counts and not known.any():
        if 2 * len(when.words) <= len(table):
            cause = "Its periods repeat as in a long table, but no column clearly holds the regions."
            raise table.header_error(cause, "Name it: `columns: {region: NAME}`.")
        if count := table.reading.settings.columns.count:
            columns = [table.require(count, "columns: count")]
        elif len(columns) > 1 and (measures := [k for k in table.find("measure", "population") if k in columns]):
            remedy = "Remove it or, for a single series, name its column: `columns: {count: NAME}`."
            raise table.error("This column would count as a region.", remedy, column=measures[0])
    remarks = [k for k in columns if not known[k] and _is_remark(table, k)]
    if remarks:
        table.warn(f"The columns {table.listed(remarks)} hold no numbers, and were left out.")
    if not (across := [k for k in columns if k not in remarks]):
        raise table.header_error("It has periods, but no counts.", "Add a column of counts for each region.")
    return Layout(table, "regions", across, when, table.header_labels(across), [k for k in totals if k not in across])


def _is_remark(table: Table, column: int) -> bool:
    """Whether the column has words, and no number."""
    words = table.words.take(pd.unique(table.codes[:, column])).to_pylist()
    has_words = any(len(word) > 3 and not word.startswith("#") for word in words)
    return has_words and not any(re.fullmatch(r"[<>\d.,\s]+", word) for word in words)


def _periods_across(
    table: Table, periods: list[int], totals: list[int], matcher: Matcher | None, is_counts: bool
) -> Layout:
    # A header that begins with a digit, or stands between periods, is a mistyped period and is refused as such.
    last = max(k for k in table.columns if k in periods or (k not in totals and table.header[k][:1].isdigit()))
    first = min(k for k in table.columns if k in periods or (k and table.header[k][:1].isdigit()))
    beside = [k for k in table.columns if not first <= k <= last and k not in totals]
    region = find_region_column(table, beside, matcher, required=is_counts)
    region = next(iter(beside), None) if region is None else region
    if region is None:
        raise table.header_error("The periods run across, but no column names the regions.", "Add one.")
    if unused := [k for k in beside if k != region and table.header[k]]:
        table.note(f"The regions are in {table.listed([region])}; {table.listed(unused)} was not used.")
    table = without_total_rows(table, beside, blank=region)
    values = [k for k in range(first, last + 1) if k not in totals and k != region]
    return Layout(table, "periods", values, table.header_labels(values), table.labels(region), totals)


def refuse_repeats(layout: Layout, period: Ints, region: Ints) -> None:
    """Two cells for one period and region. Both broadcast over the cells; a negative region is not looked at."""
    table = layout.table
    period, region = np.broadcast_arrays(period, region)
    cells = np.flatnonzero(region >= 0)
    repeat = first_repeat((period * (region.max() + 1) + region).ravel()[cells])
    if repeat is None:
        return
    (first, first_k), (row, k) = (divmod(int(cells[each]), period.shape[1]) for each in repeat)
    if first == row:
        earlier, column = layout.values[first_k], layout.values[k]
        cause = f"This {layout.across[:-1]} is also in {table.place(None, earlier)}."
        raise table.error(cause, "Keep one of the two columns, or add them up.", column=column)
    down = {"periods": [layout.region], "regions": [layout.time], "variables": [layout.region, layout.time]}
    what = " in ".join(quoted(each.words[each.index[row]]) for each in down[layout.across] if each)
    differing = [k for k in layout.values if table.codes[first, k] != table.codes[row, k]]
    how = f"with other values under {table.listed(differing[:3])}" if differing else "with the same values"
    cause = f"{what} appears twice: also in {table.place(first)}, {how}."
    raise table.error(cause, "Keep one row, or add them up if they are parts of a whole.", row)
