"""Which periods a label in a config stands for. They may lie before or after the counts."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from datetime import date, timedelta

import numpy as np

from epitail.calendar import Calendar, iso_date, week_start, weeks_in
from epitail.errors import ModelError
from epitail.support.arrays import Bools

_YEARS_AROUND = 200


def _months(year: int, first: int, last: int) -> tuple[date, date]:
    following = date(year + last // 12, last % 12 + 1, 1)
    return date(year, first, 1), following - timedelta(1)


def _days(label: str, calendar: Calendar) -> tuple[date, date]:
    """The first and the last day of a week, a quarter, a month, a year or a day."""
    if found := re.fullmatch(r"(\d{4})-?W(\d\d?)", label):
        kind = "mmwr" if calendar.kind == "mmwr" else "iso"
        if not 1 <= int(found[2]) <= weeks_in(kind, int(found[1])):
            raise ValueError(label)
        first = week_start(kind, int(found[1]), int(found[2]))
        return first, first + timedelta(6)
    if found := re.fullmatch(r"(\d{4})-?Q([1-4])", label):
        return _months(int(found[1]), 3 * int(found[2]) - 2, 3 * int(found[2]))
    if found := re.fullmatch(r"(\d{4})-(\d\d)", label):
        return _months(int(found[1]), int(found[2]), int(found[2]))
    if re.fullmatch(r"\d{4}", label):
        return _months(int(label), 1, 12)
    day = date.fromisoformat(iso_date(label)[:10])
    return day, day


def _periods_before(calendar: Calendar, day: date, day_of: Callable[[int], date]) -> int:
    """The first t, perhaps negative, whose own day is not before this one."""
    reach = round(_YEARS_AROUND * (calendar.periods_per_year or 1))
    return bisect_left(range(-reach, reach), day, key=day_of) - reach


def period_holding(day: date, calendar: Calendar) -> int:
    return _periods_before(calendar, day + timedelta(1), calendar.start) - 1


def periods_of(label: str, calendar: Calendar) -> range:
    """The periods whose middle day lies in what the label names, or else the one that holds it."""
    text = label.strip().upper()
    try:
        if not calendar.dated:
            return range(int(text) - calendar.first_number, int(text) - calendar.first_number + 1)
        first, last = _days(text, calendar)
    except ValueError:
        raise ModelError(f"{label!r} is no period. Write it like {calendar.label(0)}.") from None
    start = _periods_before(calendar, first, calendar.middle)
    stop = _periods_before(calendar, last + timedelta(1), calendar.middle)
    if start < stop:
        return range(start, stop)
    holding = period_holding(first, calendar)
    return range(holding, holding + 1)


def span_of(first: str, last: str, calendar: Calendar) -> range:
    """From the start of one label to the end of another."""
    span = range(periods_of(first, calendar).start, periods_of(last, calendar).stop)
    if not span:
        raise ModelError(f"The periods from {first} to {last} end before they begin. Give the first one first.")
    return span


def within_spans(spans: Sequence[tuple[str, str]], calendar: Calendar, periods: int) -> Bools:
    """Which of the first `periods` periods lie in any of these spans."""
    within = np.zeros(periods, dtype=bool)
    for first, last in spans:
        span = span_of(first, last, calendar)
        within[max(span.start, 0) : max(span.stop, 0)] = True
    return within
