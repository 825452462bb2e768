"""The steps that put the rows in periods, and add short periods up to longer ones."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from epitail.calendar import Calendar, CalendarKind, weeks_in
from epitail.config.sources import CountSource
from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cells.numbers import is_missing
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.cells.words import day_of_the_week_named, means
from epitail.inputs.counts.draft import CountTable, Periods, Rows
from epitail.inputs.ledger import Dropped
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.inputs.time.choose_calendar import named_week_kind, place_in_calendar, refuse_mostly_absent
from epitail.inputs.time.dates import is_date, read_dates
from epitail.inputs.time.other_times import time_choices
from epitail.inputs.time.period_labels import Times, read_times, time_columns
from epitail.support.arrays import Bools, Floats, Ints

_FEW_UNDATED = 0.1  # more empty periods than this share are a fault of the layout, not cases without a date
_SHORTER = {"week": ("day",), "month": ("day", "week", "fortnight")}


def drop_undated_rows(rows: Rows) -> Rows | Dropped[Rows]:
    """Gives the others their position among the labels of time, as `t`."""
    records, labels = rows.records, rows.records.time
    frame = rows.frame.assign(t=records.per_record(labels)[rows.frame.index])
    words = pd.Series(labels.words, dtype="str")
    says_unknown = [means(word.rpartition("-")[2], "unknown") for word in labels.words]
    undated = is_missing(words, records.layouts[0].table) | np.array(says_unknown)
    if "" in labels.words and not records.is_line_list:
        empty = labels.words.index("")
        undated[empty] = (frame["t"] == empty).mean() < _FEW_UNDATED
    if not undated.any():
        return replace(rows, frame=frame)
    frame = frame[~undated[frame["t"]]]
    if frame.empty:
        raise labels.error(0, "No row has a period.", "Check that this is the right file.")
    written = listing(quoted(word) for word in words[undated] if word)
    return Dropped(replace(rows, frame=frame), f"the rows dated {written}" if written else "the rows without a date")


def place_in_periods(rows: Rows) -> Rows:
    """From here on, `t` is the period. If the periods cannot be read, other columns of time are offered."""
    try:
        return _in_periods(rows)
    except InputError as error:
        layout = rows.records.layouts[0]
        of_time = [k for k in layout.label_columns if layout.table.header[k] in rows.records.time.header]
        others = [k for k in time_columns(layout.table) if k not in of_time]
        if others and (choices := time_choices(layout.table, tried=[*of_time, *layout.values])):
            error.remedy += f" To take the periods from other columns, set {choices[0]}."
        raise


def _in_periods(rows: Rows) -> Rows:
    frame = rows.frame
    labels = rows.records.time
    settings = rows.settings
    used = np.bincount(frame["t"], minlength=len(labels.words)) > 0
    is_blank = np.bincount(frame["t"], ~frame["empty"], len(labels.words)) == 0
    times = read_times(labels.only(used), rows.reading, _calendar_of_the_file(settings))
    real = ~(is_blank[used] & _are_spare_weeks(times, settings))
    times = replace(times, labels=times.labels.only(real), values=times.values[real])
    periods, placed = _place(times, rows)
    refuse_beyond(rows.file, len(periods) * rows.labels.width, "cells")
    t = np.full(len(labels.words), -1, dtype=np.int32)
    t[np.flatnonzero(used)[real]] = placed
    frame = frame.assign(t=t[frame["t"]])
    return replace(rows, frame=frame if real.all() else frame[frame["t"] >= 0], periods=periods)


def _calendar_of_the_file(settings: CountSource) -> CalendarKind | None:
    """With `aggregate: week`, `calendar` can say which weeks are wanted instead."""
    is_wanted = settings.calendar and Calendar(settings.calendar).unit == settings.aggregate
    return None if is_wanted else settings.calendar


def _are_spare_weeks(times: Times, settings: CountSource) -> Bools:
    """A form with room for 53 weeks has a spare one in most years."""
    if times.unit != "week":
        return np.zeros(len(times.values), dtype=bool)
    kind = settings.calendar or times.kind or named_week_kind(times.labels.header) or "iso"
    return np.array([value % 100 == 53 > weeks_in(kind, value // 100) for value in times.values.tolist()])


def _place(times: Times, rows: Rows) -> tuple[Periods, Ints]:
    """The periods, and that of each label."""
    settings = rows.settings
    kind = _calendar_of_the_file(settings)
    steps = np.diff(np.unique(times.values)).astype(int)
    has_any_days = rows.records.is_line_list or (settings.aggregate and not times.kind)
    if has_any_days and times.unit == "day" and not kind and (steps % 7).any():
        kind = "daily"
    elif times.unit == settings.aggregate or (settings.aggregate == "week" and times.unit == "day" and not kind):
        kind = settings.calendar
    is_long = rows.records.layouts[0].across == "variables"
    omits_zeros = settings.empty_cells == "zero" and is_long and not (rows.frame["value"] == 0).any()
    calendar, t = place_in_calendar(times, kind, rows.reading, omits_zeros, may_be_sparse=True)
    periods = Periods(calendar, np.bincount(t) == 0, times.per_year)
    if settings.aggregate and calendar.unit != settings.aggregate:
        periods = _with_longer(periods, times, settings)
    if not settings.calendar:
        in_use = periods.in_longer[t] if periods.longer else t
        refuse_mostly_absent(times, periods.longer or calendar, in_use, rows.records.is_line_list)
    return periods, t


def _with_longer(periods: Periods, times: Times, settings: CountSource) -> Periods:
    """A week belongs to the month of its fourth day."""
    calendar = periods.calendar
    if calendar.unit not in _SHORTER[str(settings.aggregate)]:
        cause = f"Its periods are {calendar.description}, which do not add up to {settings.aggregate}s."
        raise times.labels.error(0, cause, "Remove `aggregate`.")
    days = [calendar.middle(t) for t in range(len(periods))]
    if settings.aggregate == "month":
        months = np.array([12 * day.year + day.month for day in days])
        first = date(days[0].year, days[0].month, 1)
        return replace(periods, longer=Calendar("monthly", first), in_longer=months - months[0])
    kind: CalendarKind = settings.calendar if settings.calendar in ("mmwr", "weekly") else "iso"
    days_in = {"iso": days[0].weekday(), "mmwr": (days[0].weekday() + 1) % 7, "weekly": 0}[kind]
    longer = Calendar(kind, days[0] - timedelta(days_in))
    return replace(periods, longer=longer, in_longer=(np.arange(len(days)) + days_in) // 7)


def doubt_longer_periods(rows: Rows) -> Rows:
    """Rows that give their first and last day may be for a month or a year, among those for weeks."""
    calendar, records = rows.periods.calendar, rows.records
    if not calendar.dated:
        return rows
    columns = [records.time, *records.other_columns(_names_an_end)]
    ends = {day_of_the_week_named(labels.header): labels for labels in columns}
    if not {"first_day", "last_day"} <= set(ends) or not all(all(map(is_date, end.words)) for end in ends.values()):
        return rows
    quiet = Reading(rows.settings)
    try:
        first, last = (read_dates(ends[k], quiet)[records.per_record(ends[k])] for k in ("first_day", "last_day"))
    except InputError:
        return rows
    is_longer = (last - first)[rows.frame.index] > 1.5 * 365.25 / (calendar.periods_per_year or 1)
    if is_longer.any():
        layout, row, _ = records.locate(int(rows.frame.index[np.argmax(is_longer)]))
        sizes = f"{counted(is_longer.sum(), 'row')}, with {counted(rows.frame['value'][is_longer].sum(), 'case')},"
        cause = f"{sizes} span more than a {calendar.unit}, as {layout.table.place(row)} does, but count for one."
        rows.reading.doubt(rows.file, f"{cause} Keep one length of period with `where`.")
    return rows


def _names_an_end(table: Table, column: int) -> bool:
    return bool(day_of_the_week_named(table.header[column])) and is_date(table.cell(0, column))


def _sums(values: np.ndarray, in_longer: Ints) -> Floats:
    starts = np.flatnonzero(np.diff(in_longer, prepend=-1))
    return np.add.reduceat(values.astype(float), starts, axis=0)


def in_longer_periods(counts: Floats, in_longer: Ints) -> Floats:
    """The sums of the counts that are known; NaN where none is."""
    return np.where(_sums(~np.isnan(counts), in_longer) > 0, _sums(np.nan_to_num(counts), in_longer), np.nan)


def aggregate(table: CountTable) -> CountTable:
    periods = table.rows.periods
    if periods.longer is None:
        return table
    table.reading.note(table.file, f"Its {periods.calendar.unit}s were added up to {periods.longer.description}.")
    _tell_of_partial_sums(table, periods, periods.longer)
    base_period = None if table.base_period is None else periods.in_longer[table.base_period]
    counts = in_longer_periods(table.counts, periods.in_longer)
    return replace(table, counts=counts, calendar=periods.longer, base_period=base_period)


def _tell_of_partial_sums(table: CountTable, periods: Periods, longer: Calendar) -> None:
    """Where reports are irregular anyway, a day without one says little, and gets only a note."""
    settings, shorter = table.settings, periods.calendar
    is_regular = np.median(_sums(periods.absent, periods.in_longer)) == 0 and not table.rows.records.is_line_list
    tell = table.reading.warn if is_regular else table.reading.note
    first = 1 if settings.cumulative and len(periods) > 1 else 0
    first_longer, last_longer = periods.in_longer[[first, -1]].tolist()
    cuts = {}
    if not settings.start and shorter.middle(first - 1) >= longer.start(first_longer):
        cuts[first_longer] = setting("start", longer.label(first_longer + 1))
    if not settings.end and shorter.middle(len(periods)) <= longer.end(last_longer):
        cuts[last_longer] = setting("end", longer.label(last_longer - 1))
    if cuts:
        partial = " and ".join(map(longer.label, cuts))
        cause = f"The {longer.unit}s at its ends are not whole: it has only a part of {partial}."
        tell(table.file, f"{cause} To leave that out, set {' and '.join(cuts.values())}.")
    unknown = np.isnan(table.counts[:, :, table.kept])
    is_partial = (_sums(unknown, periods.in_longer) > 0) & (_sums(~unknown, periods.in_longer) > 0)
    if is_partial.any() and not settings.cumulative:
        where = listing(map(longer.label, np.flatnonzero(is_partial.any(axis=(1, 2))).tolist()), 4)
        tell(table.file, f"In {where}, some {shorter.unit}s have no count, so the sums may be too low.")


def warn_of_absent_periods(table: CountTable) -> CountTable:
    periods = table.rows.periods
    absent = _sums(~periods.absent, periods.in_longer) == 0 if periods.longer else periods.absent
    is_spread = table.settings.cumulative and not table.absent_means_zero
    if absent.any() and not is_spread and not table.rows.records.is_line_list:
        gaps = listing(map(table.calendar.label, np.flatnonzero(absent).tolist()), 5)
        taken = "zero" if table.absent_means_zero else "missing"
        lacks = counted(absent.sum(), table.calendar.unit)
        table.reading.warn(table.file, f"It lacks {lacks} ({gaps}), whose counts were taken as {taken}.")
    return table
