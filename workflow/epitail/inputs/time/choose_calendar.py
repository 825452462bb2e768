"""From the labels of periods to a calendar without gaps."""

from datetime import date

import numpy as np

from epitail.calendar import Calendar, CalendarKind, week_start, weeks_in
from epitail.errors import InputError
from epitail.inputs.cells.table import quoted
from epitail.inputs.cells.words import fold, parts
from epitail.inputs.reading import Reading, counted, refuse_beyond
from epitail.inputs.time.period_labels import Times
from epitail.support.arrays import Ints

_SATURDAY, _SUNDAY = 5, 6
_FITTING = {
    "day": ("daily", "iso", "mmwr", "weeks_52", "weekly", "monthly"),
    "week": ("iso", "mmwr", "weeks_52"),
    "month": ("monthly",),
}


def place_in_calendar(times: Times, stated: CalendarKind | None, reading: Reading) -> tuple[Calendar, Ints]:
    """The calendar that starts with the earliest label, and the t of each distinct label."""
    labels = times.labels
    if stated and stated not in _FITTING.get(times.unit, ()):
        cause = f"{quoted(labels.words[0])} is no period of the calendar `{stated}`."
        raise labels.error(0, cause, "Correct or remove `calendar`, or label the periods with dates.")
    if times.unit == "day":
        calendar, t = of_dates(times, stated)
        if calendar.unit == "week":
            k = int(np.argmin(t))
            week = f"the week from {calendar.start(0)} to {calendar.end(0)}"
            reading.note(labels.file, f"{quoted(labels.words[k])} stands for {week} (`calendar` decides).")
    elif times.unit == "week":
        calendar, t = _of_weeks(times, stated or _week_kind(times, reading))
    elif times.unit == "month":
        calendar, t = _of_months(times.values)
    else:
        calendar, t = Calendar("index", first_number=int(times.values.min())), times.values - times.values.min()
    _refuse_new_year(times, t)
    if stated is None:
        _refuse_mostly_absent(times, calendar, t)
    refuse_beyond(labels.file, t.max() + 1, "periods", "Look for a mistyped date.")
    return calendar, t


def _of_months(months: Ints) -> tuple[Calendar, Ints]:
    year, month = divmod(int(months.min()), 12)
    return Calendar("monthly", date(year, month + 1, 1)), months - months.min()


def of_dates(times: Times, stated: CalendarKind | None = None) -> tuple[Calendar, Ints]:
    """Days, weeks or months, by the usual step between the dates. A date stands for the period that holds it."""
    days = times.values
    steps = np.diff(np.unique(days)).astype(int)
    first = date.fromordinal(int(days.min()))
    step = np.median(steps) if len(steps) else 1
    is_end = bool(parts(times.labels.header) & {"end", "ending", "ended", "ende", "weekending", "weekend", "fin"})
    kind = stated
    if kind is None and step >= 7 and 2 * np.sum(steps % 7 == 0) > len(steps):
        if len(odd := np.flatnonzero(days % 7 != np.bincount(days % 7).argmax())):
            cause = f"{quoted(times.labels.words[odd[0]])} is another day of the week than the other dates."
            raise times.labels.error(odd[0], cause, "Correct it, or set `calendar` to `iso` or `mmwr`.")
        usual: dict[int, CalendarKind] = {0: "iso", _SATURDAY: "mmwr", _SUNDAY: "iso" if is_end else "mmwr"}
        kind = usual.get(first.weekday(), "weekly")
    kind = kind or ("monthly" if step >= 28 else "daily")
    if kind == "monthly":
        return _of_months(np.array([12 * day.year + day.month - 1 for day in map(date.fromordinal, days.tolist())]))
    if kind == "daily":
        return Calendar(kind, first), days - days.min()
    if kind == "weeks_52":
        weeks = [date.fromordinal(day).isocalendar() for day in days.tolist()]
        return _of_weeks(Times(times.labels, "week", np.array([100 * w.year + w.week for w in weeks])), kind)
    days_in = 6 * is_end if kind == "weekly" else (first.weekday() + (kind == "mmwr")) % 7
    start = first.toordinal() - days_in
    return Calendar(kind, date.fromordinal(start)), (days - start) // 7


def named_week_kind(header: str) -> CalendarKind | None:
    folded = fold(header)
    return "mmwr" if "mmwr" in folded or "epiweek" in folded else "iso" if "iso" in folded else None


def _week_kind(times: Times, reading: Reading) -> CalendarKind:
    """The calendar that the header names, or that has the weeks 53 which the file has."""
    year, week = np.divmod(np.unique(times.values), 100)
    long_years = year[week == 53].tolist()
    named = named_week_kind(times.labels.header)
    kinds: list[CalendarKind] = ["mmwr", "iso"] if named == "mmwr" else ["iso", "mmwr"]
    kind = min(kinds, key=lambda kind: sum(weeks_in(kind, each) < 53 for each in long_years))
    skipped = [each for each in range(year[0], year[-1]) if weeks_in(kind, each) == 53 and each not in long_years]
    if skipped and not long_years and not named and (np.diff(52 * year + week) == 1).all():
        reading.note(
            times.labels.file,
            f"Every year has 52 weeks, {skipped[0]} too, so week 1 follows week 52. "
            "If a week 53 is lacking instead, set `calendar: iso` or `calendar: mmwr`.",
        )
        return "weeks_52"
    if kind != named:
        reading.note(times.labels.file, f"The weeks were dated as {kind.upper()} weeks (`calendar` decides).")
    return kind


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


def _refuse_mostly_absent(times: Times, calendar: Calendar, t: Ints) -> None:
    """A mistyped year, or a step such as a fortnight, must not turn into a calendar full of gaps."""
    present = np.unique(t)
    if 3 * len(present) >= 2 * (present[-1] + 1):
        return
    gap = int(np.argmax(np.diff(present)))
    before, after = (int(np.argmax(t == present[k])) for k in (gap, gap + 1))
    words = times.labels.words
    cause = (
        f"Only {len(present):,} of {counted(present[-1] + 1, calendar.unit)} are in the file; "
        f"the longest gap is from {quoted(words[before])} to {quoted(words[after])}."
    )
    confirm = "set `calendar` if the gaps are real" if calendar.dated else "number the periods one by one"
    raise times.labels.error(
        before if 2 * gap < len(present) - 2 else after, cause, f"Correct the label, or {confirm}."
    )
