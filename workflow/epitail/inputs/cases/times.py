"""When the cases occurred, and how well that is known."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from epitail.config.sources import CaseSource
from epitail.inputs.cells.numbers import is_missing, is_numeric, parse_numbers, read_numbers
from epitail.inputs.cells.table import Labels, Table
from epitail.inputs.cells.words import day_of_the_week_named, has_word, is_date_header, means, parts
from epitail.inputs.time.choose_calendar import days_of_periods, week_kind_of
from epitail.inputs.time.dates import are_serials, from_decimal_years, is_date, part_of_day, read_dates
from epitail.inputs.time.period_labels import (
    Times,
    are_decimal_years,
    find_time,
    is_time,
    joined_labels,
    read_intervals,
    read_times,
)
from epitail.support.arrays import Bools, Floats, Ints

_TELLING = 5  # distinct dates; by chance they fall on one weekday once in 2,400 lists
_MOSTLY = 0.8
_MANY_AT_MIDNIGHT = 0.1  # a larger share of dates without a time of day is no coincidence


@dataclass(frozen=True, eq=False)
class Moments:
    """Each case occurred in the `days` that follow `first`."""

    first: Floats
    """Ordinals of dates plus the part of the day, or days since the start; NaN where not given."""
    days: Floats
    """0 if the moment is known."""
    dated: bool
    columns: list[int]


def read_moments(table: Table, source: CaseSource) -> Moments:
    columns = _time_columns(table)
    words, index = table.distinct(columns)
    given = np.asarray(~is_missing(words, table)[index].any(axis=1))
    first = np.full(len(table), np.nan)
    days = np.zeros(len(table))
    if not given.any():
        return Moments(first, days, False, columns)
    table = table.keep(given)
    labels = joined_labels(table, columns)
    is_compact = all(len(word.partition(".")[0]) == 8 for word in labels.words)
    is_number = len(columns) == 1 and is_numeric(table, columns[0]) and not is_compact and not are_serials(labels)
    names_periods = means(labels.header, "week", "month") or not is_number
    says_days = has_word(labels.header, "day") or "days" in parts(labels.header)
    if names_periods and 2 * sum(is_time(word) and not is_date(word) for word in labels.words) > len(labels.words):
        first[given], days[given] = _of_periods(labels, table, source)
    elif is_number and not source.start and not says_days and are_decimal_years(labels.words):
        table.note("The times are decimal years. If they are days, set `start`.")
        first[given] = from_decimal_years(read_numbers(table, columns)[:, 0])
        first[given], days[given] = _widened(first[given], days[given], labels, table, source)
    elif is_number:
        first[given], days[given] = _of_numbers(read_numbers(table, columns)[:, 0], labels.header, table, source)
        return Moments(first, days, False, columns)
    else:
        clock = _clock_column(table, columns)
        first[given], days[given] = _widened(*_of_dates(labels, clock, table), labels, table, source)
        columns = columns if clock is None else [*columns, clock]
    return Moments(first, days, True, columns)


def _time_columns(table: Table) -> list[int]:
    stated = table.reading.settings.columns
    years = [table.require(stated.year, "columns: year")] if stated.year else table.find("year")[:1]
    weeks, months, days = (table.find(kind)[:1] for kind in ("week", "month", "day"))
    if stated.day:
        return find_time(table, required=True)
    if stated.time:
        column = table.require(stated.time, "columns: time")
        needs_a_year = (stated.year or column in table.find("week", "month")) and not is_time(table.cell(0, column))
        return [*(k for k in years if needs_a_year and k != column), column]
    dates = [k for k in table.columns if is_date_header(table.header[k]) and k not in table.find("day")]
    if not dates and years and months and days:
        return years + months + days
    found = [k for k in dates if table.folded[k] == "date"] or dates or table.find("period", "day")
    if not found and (period := weeks or months):
        return period if is_time(table.cell(0, period[0])) else years + period
    if len(found) != 1:
        cause = f"It is not clear which of {table.listed(found or table.columns)} holds the cases' dates."
        raise table.header_error(cause, f"Name it: {table.choices('time', found or table.columns)}.")
    if len(dates) > 1:
        table.note(f"The cases are dated by the column {table.listed(found)} (`columns` decides).")
    return found


def _clock_column(table: Table, dates: list[int]) -> int | None:
    """Of several, that whose header goes with the date's, as `onset_time` does with `onset_date`."""
    if stated := table.reading.settings.columns.time_of_day:
        return table.require(stated, "columns: time_of_day")

    def subject(column: int) -> set[str]:
        return {word for word in parts(table.header[column]) - {"of", "day"} if not means(word, "clock", "date")}

    def holds_clocks(column: int) -> bool:
        return any(":" in word and part_of_day(word) is not None for word in table.labels(column).words[:20])

    named = [k for k in table.columns if has_word(table.header[k], "clock") and k not in dates]
    other_events = [subject(k) for k in table.columns if is_date_header(table.header[k]) and k not in dates]
    clocks = list(filter(holds_clocks, named))
    fitting = [k for k in clocks if subject(k) == subject(dates[0])]
    if not fitting:
        of_no_other = [k for k in clocks if subject(k) not in other_events]
        fitting = [k for k in of_no_other if not subject(k) or not subject(dates[0])]
    if len(fitting) == 1:
        return fitting[0]
    if named:
        table.note(
            f"The times of day are not taken from {table.listed(named)}. If so: {table.choices('time_of_day', named)}."
        )
    return None


def _read_clock(table: Table, column: int) -> Floats:
    """The part of the day, from `14:30`, from a spreadsheet's 0.604, from 1430, or from the hour alone."""
    words, index = table.distinct([column])
    if is_numeric(table, column):
        numbers, wrong = parse_numbers(table, [column])
        values = np.asarray(numbers[:, 0], dtype=float)
        bad = wrong[:, 0]
        highest = np.nanmax(values, initial=0)
        passed = values if highest < 1 else values / 24 if highest <= 24 else (values // 100 + values % 100 / 60) / 24
        bad |= (passed < 0) | (passed > 1)
    else:
        passed = np.array([part_of_day(word) for word in words], dtype=float)[index[:, 0]]
        bad = ~(passed <= 1) & ~is_missing(words, table)[index[:, 0]]
    table.refuse_cells(bad[:, None], [column], "is no time of day", "Correct it, or list it under `missing_values`.")
    return passed


def _of_dates(labels: Labels, clock: int | None, table: Table) -> tuple[Floats, Floats]:
    moments = read_dates(labels, table.reading)[labels.index]
    untimed = np.array([part_of_day(word) is None for word in labels.words])[labels.index]
    untimed &= moments % 1 == 0
    if clock is not None and not (moments % 1).any():
        table.note(f"The times of day are in {table.listed([clock])} (`columns` decides).")
        passed = _read_clock(table, clock)
        moments = moments + np.nan_to_num(passed)
        untimed = np.isnan(passed)
    elif untimed.mean() <= _MANY_AT_MIDNIGHT:
        untimed[:] = False
    if np.ptp(np.round(moments % 1, 7)) == 0:  # one time of day for all says nothing
        return np.floor(moments), np.ones(len(moments))
    if untimed.any():
        table.warn("Only some dates have a time of day; tie-breaking spreads the others over their day.")
    return moments, untimed * 1.0


def _of_periods(labels: Labels, table: Table, source: CaseSource) -> tuple[Ints, Ints]:
    times = read_times(labels, table.reading, {"month": "monthly", "week": "iso"}.get(source.date_precision or ""))
    first, days = (
        read_intervals(labels, table.reading) if times.unit == "day" else days_of_periods(times, table.reading)
    )
    return first[labels.index], days[labels.index]


def _of_numbers(values: Floats, header: str, table: Table, source: CaseSource) -> tuple[Floats, Floats]:
    """Whole numbers count days, or the weeks or months that the header names, and stand for their end."""
    lengths = {"day": 1.0, "week": 7.0, "month": 365.25 / 12}
    unit = next((unit for unit in ("week", "month") if means(header, unit)), "day")
    is_whole = not np.round(values % 1, 7).any()
    is_weekly = is_whole and unit == "day" and len(np.unique(values)) >= _TELLING and not np.ptp(values % 7)
    precision = source.date_precision or ("week" if is_weekly else unit if is_whole else None)
    if unit != "day" or (is_weekly and not source.date_precision):
        table.note(f"The times in {header!r} are known to the {precision or unit}, counted from `start`.")
    days = lengths.get(precision or "", 0.0)
    ends = values * lengths[unit]
    ends = ends if is_whole or not days else np.ceil(ends / days) * days
    return ends - days, np.full(len(values), days)


def _widened(first: Floats, days: Floats, labels: Labels, table: Table, source: CaseSource) -> tuple[Floats, Floats]:
    """To the week or the month, if that is all that the dates tell."""
    ordinals, index = np.unique(first.astype(int), return_inverse=True)
    dates = [date.fromordinal(day) for day in ordinals.tolist()]
    precision = source.date_precision or (_precision(dates, index, table) if days.all() else None)
    if precision == "month":
        months = np.array([12 * day.year + day.month - 1 for day in dates])
        start, length = days_of_periods(Times(labels, "month", months), table.reading)
        return start[index] * 1.0, length[index] * 1.0
    if precision == "week":
        names_day = source.week_dates or day_of_the_week_named(labels.header)
        kind = "iso" if np.ptp(ordinals % 7) else week_kind_of(dates[0], names_day)
        days_in = np.array([(day.weekday() + (kind == "mmwr")) % 7 for day in dates])
        start = ordinals - (6 * (names_day == "last_day") if kind == "weekly" else days_in)
        table.note(f"{dates[0]} stands for the week from {date.fromordinal(start[0])} (`week_dates` decides).")
        return start[index] * 1.0, np.full(len(first), 7.0)
    return (np.floor(first), np.ones(len(first))) if precision else (first, days)


def _precision(dates: list[date], index: Ints, table: Table) -> str | None:
    """`index` gives each case's position among the distinct `dates`."""
    month_ends: Bools = np.array([date.fromordinal(day.toordinal() + 1).day == 1 for day in dates])
    marks = {
        "month": np.where(month_ends, 0, [day.day for day in dates]),
        "week": np.array([day.weekday() for day in dates]),
    }
    for unit, mark in marks.items() if len(dates) >= _TELLING else []:
        share = np.bincount(mark[index]).max() / len(index)
        if share == 1:
            table.note(
                f"All dates fall on one day of the {unit}, so they are known to the {unit} (`date_precision` decides)."
            )
            return unit
        if share > _MOSTLY and len(index) >= 20:
            table.warn(
                f"{share:.0%} of the dates fall on one day of the {unit}. "
                f"If they stand for it, set `date_precision: {unit}`."
            )
    return None
