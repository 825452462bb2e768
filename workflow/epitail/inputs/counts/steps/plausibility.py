"""Doubts on the result, whatever way led to it: counts that can be read, but may not be what they seem."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.errors import counted, listing, setting
from epitail.inputs.cells.table import quoted
from epitail.inputs.cells.words import has_word, means
from epitail.inputs.counts.draft import CountTable, Rows
from epitail.inputs.layout.measures import crossed_headers, names_no_place
from epitail.inputs.reading import Reading
from epitail.inputs.time.period_labels import is_time, is_year
from epitail.support.arrays import Floats

_SURPRISING = 20  # expected cases; a run of zeros is then no matter of chance
_FEWEST_PERIODS = 8  # that show a habit
_LOW, _VERY_LOW = 0.7, 0.55  # of the level before: each incomplete period, and the last


def doubt_the_regions(table: CountTable) -> CountTable:
    """Are they dates, numberings, diseases or measures?"""
    columns = np.flatnonzero(table.kept & ~table.is_sum)
    if table.labels.are_own_regions and len(columns) > 1:
        names = [table.labels.column_names[k] for k in columns]
        series = pd.DataFrame(table.series[:, columns], columns=names)
        for doubt in (*_doubts_of_names(series, table), *_doubts_of_numbers(series, table)):
            table.reading.doubt(table.file, doubt)
    return table


def doubt_row_numbers(rows: Rows) -> Rows:
    """A numbering of the rows, taken for the periods or the regions, spreads the counts over an almost empty table."""
    records = rows.records
    if records.is_line_list or records.layouts[0].across != "variables" or len(rows.frame) < 3 * _FEWEST_PERIODS:
        return rows
    for labels, other, role in ((records.time, records.region, "periods"), (records.region, records.time, "regions")):
        are_numbers = all(map(str.isdecimal, labels.words)) and not is_time(labels.words[0])
        if are_numbers and len(labels.words) == len(labels.index) and len(other.words) > 1:
            cause = f"The {role} are taken from {labels.header!r}, which has another number in every row."
            rows.reading.doubt(rows.file, f"{cause} Name the right column under `columns`.")
    return rows


def _doubts_of_names(series: pd.DataFrame, table: CountTable) -> Iterator[str]:
    names = list(series.columns)
    header = table.labels.labels.header
    stated = table.settings.columns
    if stated.region:
        return
    listed = listing(map(quoted, names), 3)
    are_years = all(map(is_year, names)) and set(np.diff([int(name[-4:]) for name in names])) == {1}
    if are_years or all(is_time(name) and not name.replace(".", "").isdigit() for name in names):
        yield f"The regions {listed} are periods. Name the columns under `columns`."
    if means(header, "no place", "indicator"):
        picked = setting("where", {header: names[0]})
        yield f"The levels of {header!r} were taken as regions, and are added up. To keep one, set {picked}."
    elif measures := [name for name in names if names_no_place(name) and has_word(name, "count", "confirmed")]:
        picked = setting("where", {header: measures[0]}) if header else setting("columns", {"count": measures[0]})
        cases = series.sum()
        sizes = f"{counted(cases[measures[0]], 'case')} of {cases.sum():,.0f}"
        yield f"{quoted(measures[0])}, with {sizes}, is a measure rather than a region. To keep only it, set {picked}."
    elif not header and (words := crossed_headers(names)):
        by_word = {word: series[[name for name in names if word in name]].sum().sum() for word in words}
        largest = max(words, key=lambda word: by_word[word])
        cases = counted(by_word[largest], "case")
        yield (
            f"Each place has a column for {listing(map(quoted, words), 4)}, and all became regions. If those are "
            f"measures, name the one to keep: {setting('columns', {'count': largest})} has {cases}."
        )


def _doubts_of_numbers(series: pd.DataFrame, table: CountTable) -> Iterator[str]:
    if len(series) < _FEWEST_PERIODS or table.labels.labels.header:
        return
    values = series.to_numpy()
    steps = np.diff(values, axis=0)
    is_even = (steps == steps[0]).all(axis=0) & ((steps[0] != 0) | (values[0] >= 5 * _SURPRISING))
    if is_even.any() and not is_even.all():
        names = list(series.columns[is_even])
        excluded = setting("exclude_regions", [*table.settings.exclude_regions, *names])
        cases = counted(values[:, is_even].sum(), "case")
        yield f"{listing(map(quoted, names))}, with {cases}, runs too evenly for counts. If no region, set {excluded}."


def warn_of_oddities(data: CountData, file: str, reading: Reading) -> None:
    cases = np.nan_to_num(data.counts)
    warnings = [_empty_tail(data, cases.sum(axis=1)), _never_reported(data), _stopped(data), _empty_years(data, cases)]
    if not warnings[0] and data.versions is None and not reading.settings.model_dump().get("end"):
        warnings[0] = _incomplete_end(data)
    for warning in filter(None, warnings):
        reading.warn(file, warning)


def _empty_tail(data: CountData, totals: Floats) -> str | None:
    """Periods that had not yet come when the table was exported. A usual off-season is not remarked on."""
    with_cases = np.flatnonzero(totals)
    last = int(with_cases[-1])
    tail = len(totals) - 1 - last
    longest_before = np.diff(with_cases).max(initial=1) - 1
    is_unusual = tail > 1.5 * longest_before and (tail > 1 or not longest_before)
    if not is_unusual or tail * totals[: last + 1].mean() < _SURPRISING:
        return None
    return (
        f"No region has a case in the last {counted(tail, data.calendar.unit)}. "
        f"If those were not yet reported, set `end: {data.labels[last]}`."
    )


def _incomplete_end(data: CountData) -> str | None:
    """The last periods are far lower than those before them, and the series has never fallen like that.

    Days are compared with the same day of the week. Only units that are known in the recent periods count.
    """
    cycle, longest = (7, 7) if data.calendar.unit == "day" else (1, 4)
    is_known = ~np.isnan(data.counts[-(2 * cycle + longest) :]).any(axis=0) & data.summed
    totals = pd.Series(data.counts[:, is_known].sum(axis=1))
    found = None
    for tail in range(1, longest + 1):
        if len(totals) < tail + 2 * cycle + _FEWEST_PERIODS:
            break
        lags = [cycle * (step // cycle + 1) for step in range(tail)]
        levels = [np.minimum(totals.shift(lag), totals.shift(lag + cycle)) for lag in lags]
        expected = np.array([level.iloc[step - tail] for step, level in enumerate(levels)])
        observed = totals.to_numpy()[-tail:]
        share_of_last = ((totals + 1) / (levels[-1] + 1)).where(levels[-1] >= _SURPRISING / 2)
        is_low = (observed < _LOW * expected).all() and observed[-1] < _VERY_LOW * expected[-1]
        is_beyond_chance = expected.sum() - observed.sum() > 4 * np.sqrt(expected.sum() + observed.sum())
        is_unusual = share_of_last.iloc[-1] < 0.75 * share_of_last.iloc[:-tail].quantile(0.01)
        if is_low and is_beyond_chance and is_unusual:
            found = tail, observed.sum(), expected.sum()
    if found is None:
        return None
    tail, cases, usual = found
    return (
        f"The end may be incomplete: it has {counted(cases, 'case')} in the last {counted(tail, data.calendar.unit)}, "
        f"where those before suggest {usual:,.0f}. Forecasts would start too low. If more will be reported, set "
        f"`end: {data.labels[-tail - 1]}`."
    )


def _never_reported(data: CountData) -> str | None:
    never = np.isnan(data.counts).all(axis=0)
    return f"Every count of the region {listing(np.array(data.unit_names)[never])} is missing." if never.any() else None


def _stopped(data: CountData) -> str | None:
    """Regions that have only missing counts at the end, or only zeros after steady reports, while others go on."""
    counts = data.counts
    is_missing = np.isnan(counts)
    has_cases = counts > 0
    last_known = data.periods - 1 - np.argmax(~is_missing[::-1], axis=0)
    last_with_cases = data.periods - 1 - np.argmax(has_cases[::-1], axis=0)
    totals = np.nansum(counts, axis=1)
    stopped = {}
    for unit in np.flatnonzero(has_cases.any(axis=0) & (last_with_cases < data.periods - 1 - data.carried_periods)):
        last = last_with_cases[unit]
        if last_known[unit] < last_known.max() - data.carried_periods:
            stopped[unit] = last_known[unit]
        elif last >= _FEWEST_PERIODS and (counts[last + 1 - _FEWEST_PERIODS : last + 1, unit] >= 3).all():
            before = slice(last - 3, last + 1)
            of_others = totals[before].mean() - counts[before, unit].mean()
            if counts[before, unit].mean() >= 8 and totals[last + 1 :].mean() > of_others / 2 > 0:
                stopped[unit] = last
    if not stopped:
        return None
    names = listing((f"{data.unit_names[unit]} (after {data.labels[t]})" for unit, t in stopped.items()), 5)
    return f"The reports of {names} have stopped, so forecasts there rest on little (`exclude_regions` decides)."


def _empty_years(data: CountData, cases: Floats) -> str | None:
    """A region without a case in a year in which its share of the other years' cases would be many."""
    if not data.calendar.dated:
        return None
    years, index, lengths = np.unique([label[:4] for label in data.labels], return_inverse=True, return_counts=True)
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    yearly = np.add.reduceat(cases, starts, axis=0)
    elsewhere = yearly.sum(axis=1, keepdims=True) - yearly
    expected = elsewhere * (yearly.sum(axis=0) - yearly) / np.maximum(elsewhere.sum(axis=0) - elsewhere, 1)
    whole = lengths >= int(data.calendar.periods_per_year or 0)
    reported = np.add.reduceat(1.0 * ~np.isnan(data.counts), starts, axis=0) / lengths[:, None]
    usual = reported * np.minimum(expected, yearly.sum(axis=0) / max(len(years) - 1, 1))
    year, region = np.nonzero((yearly == 0) & (usual >= _SURPRISING) & whole[:, None])
    if not len(year):
        return None
    names = data.unit_names if data.strata else data.regions.names
    where = listing((f"{names[i]} in {years[y]}" for y, i in zip(year, region, strict=True)), 5)
    return f"A whole year has no case, unlike the other years: {where}. If unreported, write NA there."
