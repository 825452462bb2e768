"""From the labels of periods to a calendar without gaps."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from epitail.calendar import DAYS, MONTHS, Calendar, CalendarKind, week_start, weeks_in
from epitail.errors import InputError, counted
from epitail.inputs.cells.table import quoted
from epitail.inputs.cells.words import fold, means
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.inputs.time.period_labels import Times
from epitail.support.arrays import Ints

_MONDAY = 0
_SATURDAY = 5
_SUNDAY = 6
_FITTING = {
    "day": ("daily", "iso", "mmwr", "weeks_52", "weekly", "fortnightly", "monthly", "quarterly"),
    "week": ("iso", "mmwr", "weeks_52"),
    "month": ("monthly",),
    "quarter": ("quarterly",),
}


def place_in_calendar(
    times: Times, stated: CalendarKind | None, reading: Reading, omits_zeros: bool = False, may_be_sparse: bool = False
) -> tuple[Calendar, Ints]:
    """The calendar that starts with the earliest label, and the t of each distinct label.

    A table that `omits_zeros` has no row for a period without cases, so that its gaps say nothing of the calendar.
    """
    labels = times.labels
    if stated and stated not in _FITTING.get(times.unit, ()):
        cause = f"{quoted(labels.words[0])} is no period of the calendar `{stated}`."
        raise labels.error(0, cause, "Correct or remove `calendar`, or label the periods with dates.")
    if times.unit == "day":
        calendar, t = of_dates(times, stated or times.kind, reading.settings.week_dates)
        if calendar.unit == "week":
            k = int(np.argmin(t))
            week = f"the week from {calendar.start(0)} to {calendar.end(0)}"
            reading.note(
                labels.file, f"{quoted(labels.words[k])} stands for {week} (`week_dates` and `calendar` decide)."
            )
    elif times.unit == "week":
        kind = stated or ("weeks_52" if times.per_year else _week_kind(times, reading, omits_zeros))
        times = _with_week_53_in_its_year(times, kind, reading)
        calendar, t = _of_weeks(times, kind)
    elif times.unit in MONTHS:
        calendar, t = _of_months(times.values, "monthly" if times.unit == "month" else "quarterly")
    else:
        if means(labels.header, "week", "month"):
            reading.note(labels.file, "Its periods have no year. With `calendar`, they take that in the file's name.")
        calendar = Calendar("index", first_number=int(times.values.min()))
        t = times.values - times.values.min()
    _refuse_new_year(times, t)
    if stated is None and not may_be_sparse:
        refuse_mostly_absent(times, calendar, t)
    refuse_beyond(labels.file, t.max() + 1, "periods", "Look for a mistyped date.")
    return calendar, t


def days_of_periods(times: Times, reading: Reading) -> tuple[Ints, Ints]:
    """For each week, month or quarter, the ordinal of its first day and its number of days."""
    if times.unit == "week":
        calendar, t = _of_weeks(times, _week_kind(times, reading, omits_zeros=True))
    else:
        calendar, t = _of_months(times.values, "monthly" if times.unit == "month" else "quarterly")
    first, last = np.array([[calendar.start(k).toordinal(), calendar.end(k).toordinal()] for k in t.tolist()]).T
    return first, last - first + 1


def _of_months(months: Ints, kind: CalendarKind) -> tuple[Calendar, Ints]:
    length = MONTHS[Calendar(kind).unit]
    number = months // length
    year, month = divmod(int(number.min()) * length, 12)
    return Calendar(kind, date(year, month + 1, 1)), number - number.min()


def week_kind_of(day: date, names_day: str | None) -> CalendarKind:
    """The weeks of which this is the first or the last day. If that is not known, the usual ones for its weekday."""
    usual: dict[str | None, dict[int, CalendarKind]] = {
        "first_day": {_MONDAY: "iso", _SUNDAY: "mmwr"},
        "last_day": {_SUNDAY: "iso", _SATURDAY: "mmwr"},
        None: {_MONDAY: "iso", _SATURDAY: "mmwr", _SUNDAY: "mmwr"},
    }
    return usual[names_day].get(day.weekday(), "weekly")


def _kind_by_step(times: Times, names_day: str | None) -> CalendarKind:
    days = times.values
    steps = np.diff(np.unique(days)).astype(int)
    step = np.median(steps) if len(steps) else 1
    if 89 <= step <= 92 and (steps % 7).any():
        return "quarterly"
    if step < 7 or 2 * np.sum(steps % 7 == 0) <= len(steps):
        return "monthly" if step >= 28 else "daily"
    if len(odd := np.flatnonzero(days % 7 != np.bincount(days % 7).argmax())):
        cause = f"{quoted(times.labels.words[odd[0]])} is another day of the week than the other dates."
        remedy = "Correct it, or set `calendar: weekly`, `calendar: iso`, `calendar: mmwr` or `aggregate: week`."
        raise times.labels.error(odd[0], cause, remedy)
    if len(steps) > 3 and step == 14 and not (steps % 14).any():
        return "fortnightly"
    return week_kind_of(date.fromordinal(int(days.min())), names_day)


def of_dates(times: Times, stated: CalendarKind | None = None, week_dates: str | None = None) -> tuple[Calendar, Ints]:
    """Days, weeks or months, by the usual step between the dates. A date stands for the period that holds it."""
    days = times.values
    names_day = week_dates or times.names_day
    kind = stated or _kind_by_step(times, names_day)
    unit = Calendar(kind).unit
    if unit in MONTHS:
        return _of_months(
            np.array([12 * day.year + day.month - 1 for day in map(date.fromordinal, days.tolist())]), kind
        )
    length = DAYS[unit]
    has_own_start = kind in ("daily", "weekly", "fortnightly")
    if names_day and (has_own_start or week_dates):  # its middle finds a week, also if the dates slip by a day or two
        days = days + length // 2 - (length - 1) * (names_day == "last_day")
    first = date.fromordinal(int(days.min()))
    if kind == "weeks_52":
        weeks = [date.fromordinal(day).isocalendar() for day in days.tolist()]
        return _of_weeks(Times(times.labels, "week", np.array([100 * w.year + w.week for w in weeks])), kind)
    days_in = length // 2 * bool(names_day) if has_own_start else (first.weekday() + (kind == "mmwr")) % 7
    start = first.toordinal() - days_in
    return Calendar(kind, date.fromordinal(start)), (days - start) // length


def named_week_kind(header: str) -> CalendarKind | None:
    """The epidemiological weeks of the Americas are the MMWR's."""
    folded = fold(header)
    if re.search("mmwr|epiweek|semanaepi", folded) or "SE" in header.split():
        return "mmwr"
    return "iso" if "iso" in folded else None


def _week_kind(times: Times, reading: Reading, omits_zeros: bool) -> CalendarKind:
    """The calendar that the header names, or that has the weeks 53 which the file has."""
    if times.kind:
        reading.note(times.labels.file, f"Its weeks are {Calendar(times.kind).description} (`calendar` decides).")
        return times.kind
    year, week = np.divmod(np.unique(times.values), 100)
    long_years = year[week == 53].tolist()
    named = named_week_kind(times.labels.header)
    kinds: list[CalendarKind] = ["mmwr", "iso"] if named == "mmwr" else ["iso", "mmwr"]
    kind = min(kinds, key=lambda kind: sum(weeks_in(kind, each) < 53 for each in long_years))
    skipped = [each for each in range(year[0], year[-1]) if weeks_in(kind, each) == 53 and each not in long_years]
    if skipped and not long_years and not named and not omits_zeros and (np.diff(52 * year + week) == 1).all():
        reading.note(
            times.labels.file,
            f"Every year has 52 weeks, {skipped[0]} too, so week 1 follows week 52. "
            "If a week 53 is lacking instead, set `calendar: iso` or `calendar: mmwr`.",
        )
        return "weeks_52"
    if kind != named:
        reading.note(times.labels.file, f"The weeks were dated as {kind.upper()} weeks (`calendar` decides).")
    return kind


def _with_week_53_in_its_year(times: Times, kind: CalendarKind, reading: Reading) -> Times:
    """Beside the calendar's year, the week 53 that ends in January seems to be one of the new year."""
    values = times.values.copy()
    for k in np.flatnonzero(values % 100 == 53).tolist():
        year = int(values[k]) // 100
        if weeks_in(kind, year) == 53 or weeks_in(kind, year - 1) < 53:
            continue
        neighbours = times.values[max(k - 1, 0) : k + 2]
        stands_in_january = 100 * year + 1 in neighbours
        fills_a_gap = 100 * (year - 1) + 52 in values and 100 * (year - 1) + 53 not in values
        if stands_in_january or (fills_a_gap and 100 * year + 1 in values):
            values[k] -= 100
            label = quoted(times.labels.words[k])
            reading.note(times.labels.file, f"{label} was taken for {year - 1}-W53, which ends in January {year}.")
    return replace(times, values=values)


def _of_weeks(times: Times, kind: CalendarKind) -> tuple[Calendar, Ints]:
    year, week = np.divmod(times.values, 100)
    for k in np.flatnonzero(week == 53):
        if weeks_in(kind, year[k]) < 53:
            raise _no_week_53(times, int(k), kind)
    starts = np.array([week_start(kind, *pair).toordinal() for pair in zip(year.tolist(), week.tolist(), strict=True)])
    number = 52 * year + week if kind == "weeks_52" else starts // 7
    return Calendar(kind, date.fromordinal(int(starts.min()))), number - number.min()


def _no_week_53(times: Times, k: int, kind: str) -> InputError:
    year = int(times.values[k] // 100)
    if others := [other for other in ("iso", "mmwr") if weeks_in(other, year) == 53]:
        cause = f"{year} has a week 53 in the calendar `{others[0]}`, but not in `{kind}`."
        return times.labels.error(k, cause, "Number all weeks by one calendar, and name it under `calendar`.")
    cause = f"{year} has no week 53, in the ISO or the MMWR calendar."
    return times.labels.error(k, cause, "Correct the year or the week, or add its counts to the week they belong to.")


def _refuse_new_year(times: Times, t: Ints) -> None:
    """A season's weeks 40, …, 52, 1, … without a new year must not be sorted into 1, …, 52."""
    year, number = np.divmod(times.values, 12 if times.unit == "month" else 100)
    number = number + (times.unit == "month")
    last = np.isin(number[:-1], {"week": (52, 53), "month": (12,), "number": (12, 52, 53)}.get(times.unit, ()))
    restarts = last & (number[1:] == 1) & (np.diff(year) == 0)
    if restarts.any() and (np.diff(t)[~restarts] == 1).all() and len(t) > 2:
        k = int(np.argmax(restarts))
        cause = f"{quoted(times.labels.words[k + 1])} follows {quoted(times.labels.words[k])} without a new year."
        raise times.labels.error(k + 1, cause, "Give each period the year that it belongs to.")


def refuse_mostly_absent(times: Times, calendar: Calendar, t: Ints, is_sparse: bool = False) -> None:
    """A mistyped year, or a step such as a fortnight, must not turn into a calendar full of gaps.

    In a list of cases, which `is_sparse` anyway, only one gap over most of the time is refused.
    """
    present = np.unique(t)
    if 3 * len(present) >= 2 * (present[-1] + 1):
        return
    gap = int(np.argmax(np.diff(present)))
    is_one_gap = 2 * np.diff(present)[gap] > present[-1]
    if is_sparse and not (is_one_gap and np.diff(present)[gap] > (calendar.periods_per_year or 0) / 2):
        return
    before, after = (int(np.argmax(t == present[k])) for k in (gap, gap + 1))
    words = times.labels.words
    cause = (
        f"Only {len(present):,} of {counted(present[-1] + 1, calendar.unit)} are in the file; "
        f"the longest gap is from {quoted(words[before])} to {quoted(words[after])}."
    )
    remedy = "Correct the label, or number the periods one by one."
    if calendar.dated:
        remedy = f"Correct the label, or set `calendar: {calendar.kind}` if the gaps are real."
    if calendar.unit == "day" and not is_one_gap:
        remedy = "For irregular reports, set `aggregate: week` or `aggregate: month`; for days, `calendar: daily`."
    raise times.labels.error(before if 2 * gap < len(present) - 2 else after, cause, remedy)
