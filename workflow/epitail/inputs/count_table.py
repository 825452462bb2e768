"""From a table of counts in any layout to an array of periods by regions."""

import re
from dataclasses import dataclass, replace

import numpy as np

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.errors import listing
from epitail.inputs.cells.numbers import DASHES, is_numeric, parse_numbers
from epitail.inputs.cells.table import Labels, Table, quoted
from epitail.inputs.cells.words import means, parts
from epitail.inputs.layout.region_matching import Matcher, is_no_region, own_regions
from epitail.inputs.layout.wide_or_long import Layout, find_layout, refuse_repeats
from epitail.inputs.plausibility import SET_NEGATIVE_COUNTS
from epitail.inputs.reading import counted, refuse_beyond
from epitail.inputs.time.choose_calendar import place_in_calendar
from epitail.inputs.time.period_labels import read_times
from epitail.support.arrays import Bools, Floats, Ints

_LARGEST = 1e9
_SURVSTAT = re.compile(r"melde(jahr|woche|monat)|of notification|survstat", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class CountTable:
    counts: Floats
    """(T, I) for all regions of `matcher`."""
    calendar: Calendar
    matcher: Matcher
    mentioned: Bools
    """(I,)."""
    labels: list[str]
    """The regions as the table writes them."""


def read_count_table(table: Table, matcher: Matcher | None, settings: CountSource) -> CountTable:
    layout = find_layout(table, matcher, is_counts=True)
    table = layout.table
    if layout.time is None or layout.region is None:  # periods down always come with regions
        cause = f"No column holds the periods, and the headers ({table.listed(table.columns)}) are none either."
        raise table.header_error(cause, "Add a column `date` or `week`, or name theirs: `columns: {time: NAME}`.")
    when, where, whole = layout.time, layout.region, layout
    if layout.across == "variables":
        layout = replace(layout, values=[_count_column(layout)])
    times = read_times(when, table.reading, settings.calendar)
    calendar, t = place_in_calendar(times, settings.calendar, table.reading)
    if matcher is None:
        matcher = _own_matcher(where)
    found = matcher.match(where, table.reading, is_no_region(where))
    period, region = layout.spread(when, t), layout.spread(where, found)
    refuse_beyond(table.file, (t.max() + 1) * len(matcher.keys), "cells")
    values = _read_values(table, layout.values, region >= 0, settings)
    refuse_repeats(whole, period, region)
    _report_dropped(layout, where, found, values)

    period, region = np.broadcast_arrays(period, region)
    words, index = table.distinct(layout.values)
    is_empty = words.isin(["", *(set(DASHES) - set(settings.missing_values))]).to_numpy()[index]
    counts = np.full((t.max() + 1, len(matcher.keys)), np.nan)
    mentioned = np.isin(np.arange(len(matcher.keys)), found)
    empty = np.tile(mentioned, (len(counts), 1))
    cells = period[region >= 0], region[region >= 0]
    counts[cells], empty[cells] = values[region >= 0], is_empty[region >= 0]
    absent = ~np.isin(np.arange(len(counts)), t)
    as_zero = _empty_means_zero(layout, settings, counts, empty & ~absent[:, None], is_empty & (region >= 0))
    counts[empty] = 0 if as_zero else np.nan
    if absent.any():
        gaps = listing((calendar.label(each) for each in np.flatnonzero(absent).tolist()), 5)
        taken = "zero" if as_zero else "missing"
        table.warn(f"It lacks {counted(absent.sum(), calendar.unit)} ({gaps}), whose counts were taken as {taken}.")
    return CountTable(counts, calendar, matcher, mentioned, where.words)


def _own_matcher(labels: Labels) -> Matcher:
    """`NA` can be a region's key, and `Total` is the only region of a single series."""
    words = [word for word, no in zip(labels.words, is_no_region(labels), strict=True) if not no or word == "NA"]
    refuse_beyond(labels.file, len(words), "regions", "Join them into larger ones.")
    return Matcher(own_regions(words or [word or "all" for word in labels.words]))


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
        remedy = "Name one under `columns: {count: NAME}`; a list of single cases needs `kind: cases`."
        raise table.header_error(cause, remedy)
    if len(candidates) > 1:
        cause = f"It is not clear which of {table.listed(candidates)} holds the counts."
        raise table.header_error(cause, "Name it: `columns: {count: NAME}`.")
    if unused := [k for k in layout.values if k != candidates[0] and table.header[k]]:
        table.note(
            f"The counts are in {table.listed(candidates)}. To use {table.listed(unused)} in formulas, "
            "list the file under `covariates` too."
        )
    return candidates[0]


def _read_values(table: Table, columns: list[int], used: Bools, settings: CountSource) -> Floats:
    """The cells as numbers. Those that are `used` must be counts."""
    values, bad = parse_numbers(table, columns)
    table.refuse_cells(bad & used, columns, "is not a count", "Correct it, or list it under `missing_values`.")
    words, index = table.distinct(columns)
    fractional = used & ((np.nan_to_num(values) % 1 != 0) | words.str.endswith("%").to_numpy(dtype=bool)[index])
    remedy = "Give numbers of cases, not rates or incidences."
    if fractional.any() and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", words[index[fractional][0]]):
        remedy += " If the point separates thousands, set `decimal: comma`."
    table.refuse_cells(fractional, columns, "is not a whole number", remedy)
    if settings.negative_counts == "refuse":
        table.refuse_cells(used & (values < 0), columns, "is negative", f"Correct it, or {SET_NEGATIVE_COUNTS}.")
    table.refuse_cells(used & (values > _LARGEST), columns, "is too large for a count", "Correct it.")
    return values + 0.0  # no negative zeros


def _report_dropped(layout: Layout, labels: Labels, found: Ints, values: Floats) -> None:
    table = layout.table
    word = np.broadcast_to(layout.spread(labels, np.arange(len(found))), values.shape)
    cases = np.bincount(word.ravel(), np.nan_to_num(values).ravel(), len(found))
    is_total = np.array([means(text, "total") for text in labels.words]) & (found < 0)
    totals = [table.header[k] for k in layout.totals] + [labels.words[k] for k in np.flatnonzero(is_total)]
    if totals:
        table.note(f"The totals under {listing(map(quoted, totals))} were left out.")
    nameless = [k for k, text in enumerate(labels.words) if not text and cases[k]]
    if nameless and table.reading.settings.unknown_regions == "refuse":
        raise labels.error(nameless[0], "The region is empty.", "Fill it in, or set `unknown_regions: drop`.")
    if (dropped := (found < 0) & ~is_total).any():
        names = listing((quoted(labels.words[k]) for k in np.flatnonzero(dropped)), 5)
        tell = table.warn if cases[dropped].sum() else table.note
        tell(f"{names}, with {counted(cases[dropped].sum(), 'case')}, matched no region and was left out.")


def _empty_means_zero(layout: Layout, settings: CountSource, counts: Floats, empty: Bools, cells: Bools) -> bool:
    """`empty` marks the counts that are empty or have no row, `cells` the table's empty cells."""
    table = layout.table
    if settings.empty_cells or not empty.any():
        return settings.empty_cells == "zero"
    what = counted(empty.sum(), "count") + " without a value"
    if (counts == 0).any():
        table.warn(f"{what} taken as missing, since the table has explicit zeros (`empty_cells` decides).")
        return False
    if layout.across != "variables" and _SURVSTAT.search(table.title):
        table.note(f"{what} taken as zero, as in every SurvStat export (`empty_cells` decides).")
        return True
    remedy = "Set `empty_cells: zero` or `empty_cells: missing`."
    cause = f"The table has {what} and no zeros, so these can be zero or missing."
    if not cells.any():
        raise table.error(f"Not every region has a row for every period. {cause}", remedy)
    row, k = np.argwhere(cells)[0]
    raise table.error(cause, remedy, int(row), layout.values[k])
