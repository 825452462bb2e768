"""How a table is laid out: long, with regions across, or with periods across."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, Table, first_repeat, quoted
from epitail.inputs.cells.words import has_word, means, names_a_total, without_point_zero
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.time.period_labels import (
    find_time,
    in_year,
    is_number,
    is_time,
    is_year,
    joined_labels,
    time_columns,
)
from epitail.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Layout:
    table: Table
    across: Literal["variables", "regions", "periods", "years or weeks"]
    values: list[int]
    """The columns that hold them."""
    time: Labels | None
    region: Labels | None
    totals: list[int]
    """Columns of totals over the periods, which are not among `values`."""
    label_columns: tuple[int, ...] = ()
    """Those of `time` and `region`."""
    total_rows: Table | None = None
    """Rows of totals over the periods, which are not in `table`."""

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.table), len(self.values)

    def describe_row(self, row: int) -> str:
        """Its region and period, as far as they run down."""
        down = {"regions": [self.time], "variables": [self.region, self.time]}.get(self.across, [self.region])
        return " in ".join(quoted(each.words[each.index[row]]) for each in down if each)

    def spread(self, labels: Labels, per_word: np.ndarray) -> np.ndarray:
        """A value for each distinct label of `time`, `region` or a column, shaped to broadcast over the cells."""
        if labels is self.time and self.across == "years or weeks":
            return per_word[labels.index].reshape(self.shape)
        in_header = labels is {"periods": self.time, "regions": self.region}.get(self.across)
        return per_word[labels.index][None, :] if in_header else per_word[labels.index][:, None]


def is_row_number(table: Table, column: int) -> bool:
    """Whether this is the index that pandas and R write before the data."""
    unnamed = not table.header[column] or means(table.header[column], "row")
    if column != 0 or not unnamed:
        return False
    words = table.distinct([0])[0]
    return len(words) == len(table) and bool(words.str.fullmatch(r"\d+").all())


def _says_total(table: Table, column: int) -> Bools:
    labels = table.labels(column)
    return np.array([names_a_total(word) for word in labels.words], dtype=bool)[labels.index]


def without_total_rows(table: Table, columns: list[int]) -> Table:
    """Without the rows that say `Total` in one of the columns."""
    return _without(table, np.any([_says_total(table, k) for k in columns], axis=0))


def _without(table: Table, is_total: Bools) -> Table:
    if not is_total.any() or is_total.all():
        return table
    table.note(f"The totals in {table.rows_listed(is_total)} were left out.")
    return table.keep(~is_total)


def _totals_over_periods(table: Table, time: list[int]) -> Bools:
    """The rows that say `Total` in place of their period, or before an empty one."""
    is_total = np.any([_says_total(table, k) for k in time], axis=0)
    has_no_period = table.codes[:, time[-1]] == 0
    return is_total | (has_no_period & _says_total(table, 0)) if has_no_period.any() else is_total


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
    if not time:
        return _layout_without_totals(table, time, matcher, is_counts)
    if is_time(table.header[time[0]]):
        raise table.header_error("The table has no header.", "Add a first row that names the columns.")
    is_total = _totals_over_periods(table, time)
    body = _without(table, is_total)
    layout = _layout_without_totals(body, time, matcher, is_counts)
    return layout if body is table else replace(layout, total_rows=table.keep(is_total))


def _layout_without_totals(table: Table, time: list[int], matcher: Matcher | None, is_counts: bool) -> Layout:
    if len(time) == 1 and (crossed := _years_by_weeks(table, time[0], matcher, is_counts)):
        return crossed
    known = matcher.find(table.header) >= 0 if matcher else np.zeros(len(table.header), dtype=bool)
    timely = {*time, *(k for k in time_columns(table) if time and not known[k])}
    free = [k for k in table.columns if k not in timely]
    totals = [k for k in free if names_a_total(table.header[k]) and not known[k]]
    if not time:
        periods = [k for k in free if is_time(table.header[k])] or [k for k in free if is_year(table.header[k])]
        periods = periods or [k for k in free if is_counts and not known[k] and _is_in_a_year(table.header[k])]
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
        return _regions_across(table, time, [k for k in free if is_counts or k not in totals], known, is_counts)
    if region is None:
        return Layout(table, "variables", free, when, None, [], tuple(time))
    table = _with_regions_filled_down(table, region)
    return Layout(table, "variables", [k for k in free if k != region], when, table.labels(region), [], (*time, region))


def _with_regions_filled_down(table: Table, column: int) -> Table:
    """A pivot table names each region once, above the empty cells of its other rows."""
    codes = table.codes[:, column]
    named = codes[codes != 0]
    if not codes[0] or 2 * len(named) > len(codes) or len(set(named)) < len(named):
        return table
    table.note(f"Each region in {table.listed([column])} is named once, and holds for the rows below it.")
    return table.filled_down(column)


def _could_hold_regions(table: Table, free: list[int], known: Bools, when: Labels | None, is_counts: bool) -> list[int]:
    """Not the ids of rows. With a row for each period, words among counts do not make a column one of regions."""
    ids = [k for k in table.find("case") if when and pd.Series(table.codes[:, k]).is_unique]
    is_wide = is_counts and when and len(when.words) == len(table)
    usual = table.find("key", "name")
    if is_wide and len(free) > 3:  # counts under a header such as `Country`
        usual = [k for k in usual if not is_numeric(table, k) or len(pd.unique(table.codes[:, k])) == 1]
    return [k for k in free if not known[k] and k not in ids and (k in usual or not is_wide)]


def _is_in_a_year(text: str) -> bool:
    return is_number(text) or bool(in_year("2000", text))


def _years_by_weeks(table: Table, time: int, matcher: Matcher | None, is_counts: bool) -> Layout | None:
    """The layout if the years run down and their weeks or months across, or the other way round."""
    others = [k for k in table.columns if k != time and not (matcher and matcher.matches([table.header[k]]))]
    down = table.labels(time)
    years_down = means(table.header[time], "year")
    if years_down:
        across = [k for k in others if in_year("2000", table.header[k])]
        numbers = {int(re.sub(r"\D", "", table.header[k]) or 0) for k in across}
        fits = numbers >= set(range(1, 13)) or sum(not is_number(table.header[k]) for k in across) > 2
    else:
        across = [k for k in others if is_year(table.header[k])]
        years = sorted(int(without_point_zero(table.header[k]).lstrip("X")) for k in across)
        fits = means(table.header[time], "week", "month", "quarter") and len(years) > 1 and set(np.diff(years)) == {1}
        fits = fits and all(in_year("2000", word) for word in down.words)
    if not fits:
        return None
    totals = [k for k in others if names_a_total(table.header[k])]
    beside = [k for k in others if k not in (*across, *totals)]
    region = find_region_column(table, beside, matcher, is_counts) if beside else None
    pairs = [(word, table.header[k])[:: 1 if years_down else -1] for word in down.words for k in across]
    words = [in_year(year, period) or f"{year}-{period}" for year, period in pairs]
    index = (down.index[:, None] * len(across) + np.arange(len(across))).ravel()

    def place(cell: int) -> str:
        return table.place(cell // len(across), across[cell % len(across)])

    when = Labels(table.file, down.header, words, index, place)
    single = replace(down, words=[""], index=0 * down.index) if is_counts else None
    where, columns = (single, (time,)) if region is None else (table.labels(region), (time, region))
    return Layout(table, "years or weeks", across, when, where, totals, columns)


def _regions_across(table: Table, time: list[int], columns: list[int], known: Bools, is_counts: bool) -> Layout:
    """`known` marks the columns whose header names a region."""
    when = joined_labels(table, time)
    settings = table.reading.settings
    if is_counts and not known.any():
        is_told = table.aside or settings.columns.count or len(columns) == 1
        if 2 * len(when.words) <= len(table) and not is_told:
            cause = "Its periods repeat as in a long table, but no column clearly holds the regions."
            labelling = [k for k in columns if not has_word(table.header[k], "count", "measure", "other measure")]
            labelling = [k for k in labelling if len(pd.unique(table.codes[:, k])) > 1]
            if not labelling:
                cause = "Its periods repeat as in a long table, but a column of regions or groups seems to be lacking."
            raise table.header_error(cause, f"Add one, or name it: {table.choices('region', labelling)}.")
        if (count := table.named(settings.columns.count)) is not None:
            columns = [count]
    remarks = [k for k in columns if not known[k] and _is_remark(table, k)]
    if remarks:
        table.warn(f"The columns {table.listed(remarks)} hold no numbers, and were left out.")
    if not (across := [k for k in columns if k not in remarks]):
        raise table.header_error("It has periods, but no counts.", "Add a column of counts for each region.")
    return Layout(table, "regions", across, when, table.header_labels(across), [], tuple(time))


def count_choices(table: Table, columns: list[int]) -> str:
    """The settings that name one as the counts: the likeliest first, and none that cannot hold them."""

    def could_count(column: int) -> bool:
        words = table.distinct([column])[0]
        whole = words.str.fullmatch(r"\d+([,. ]\d{3})*([.,]0+)?").sum()
        return bool(whole > 1 and whole > 0.9 * words.str.contains(r"\d").sum())

    def unlikeliness(column: int) -> tuple[bool, ...]:
        header = table.header[column]
        is_running_total = has_word(header, "running total")
        return (
            has_word(header, "other measure", "rate", "measure"),
            not has_word(header, "count", "total"),
            is_running_total,
            not has_word(header, "confirmed"),
            not has_word(header, "total"),
        )

    possible = [k for k in columns[:50] if could_count(k)]
    return table.choices("count", sorted(possible or columns, key=unlikeliness))


def _is_remark(table: Table, column: int) -> bool:
    """Whether the column has words, and no number."""
    words = table.words.take(pd.unique(table.codes[:, column])).to_pylist()
    has_words = any(len(word) > 3 and not word.startswith("#") for word in words)
    return has_words and not any(re.fullmatch(r"[<>\d.,\s]+([eE][-+]?\d+)?", word) for word in words)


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
    table = _with_totals_as_regions(table, beside, region)
    if not is_counts:
        table = without_total_rows(table, [region])
    values = [k for k in range(first, last + 1) if k not in (*totals, *table.aside, region)]
    return Layout(table, "periods", values, table.header_labels(values), table.labels(region), totals, (region,))


def _with_totals_as_regions(table: Table, beside: list[int], region: int) -> Table:
    """A row without a region that says `Total` in another column gets that as its label."""
    for column in beside if (table.codes[:, region] == 0).any() else []:
        is_total = (table.codes[:, region] == 0) & _says_total(table, column)
        codes = table.codes.copy()
        codes[is_total, region] = codes[is_total, column]
        table = replace(table, codes=codes)
    return table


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
        earlier = layout.values[first_k]
        column = layout.values[k]
        cause = f"This {layout.across[:-1]} is also in {table.place(None, earlier)}."
        raise table.error(cause, "Keep one of the two columns, or add them up.", column=column)
    what = layout.describe_row(row) or "This row's stratum"
    differing = [k for k in layout.values if table.codes[first, k] != table.codes[row, k]]
    how = f"with other values under {table.listed(differing[:3])}" if differing else "with the same values"
    cause = f"{what} appears twice: also in {table.place(first)}, {how}."
    raise table.error(cause, "Keep one row, or add them up if they are parts of a whole.", row)
