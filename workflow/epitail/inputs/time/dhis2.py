"""The periods of DHIS2 that no other source writes, such as `2020SunW1`, `2020BiW1` and `202001B`.

Whichever day its weeks begin on, week 1 is the one that holds 4 January. So its Sunday weeks are the MMWR's.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from epitail.calendar import week_start, weeks_in
from epitail.inputs.cells.words import fold
from epitail.support.arrays import Ints

WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
FORTNIGHT = "Bi"
PER_YEAR = {"B": 6, "S": 2, "AprilS": 2, "NovS": 2}
"""Of the periods that no calendar here has, and that are therefore numbered."""

_HEADERS = ("timeperiod", "periodid", "periodcode", "pe")
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_FORMS = [
    re.compile(rf"{_YEAR}-?(?P<kind>{'|'.join(WEEKDAYS)}|{FORTNIGHT})W(?P<number>\d\d?)"),
    re.compile(rf"{_YEAR}(?P<number>0[1-6])(?P<kind>B)"),
    re.compile(rf"{_YEAR}(?P<kind>(?:April|Nov)?S)(?P<number>[12])"),
]
_SUNDAY_WEEK_OF_CHAP = re.compile(rf"{_YEAR}-S(?P<number>\d\d)")


class Period(NamedTuple):
    kind: str
    year: int
    number: int


def is_its_header(header: str) -> bool:
    """Under these, `202001` is a month, and `2020-S01` a Sunday week rather than a `semaine`."""
    return fold(header) in _HEADERS


def parse(text: str, header: str = "") -> Period | None:
    for form in _FORMS:
        if found := form.fullmatch(text):
            return Period(found["kind"], int(found["year"]), int(found["number"]))
    found = _SUNDAY_WEEK_OF_CHAP.fullmatch(text)
    if found and is_its_header(header):
        return Period("Sun", int(found["year"]), int(found["number"]))
    return None


def first_day(week: Period) -> date:
    fourth = date(week.year, 1, 4)
    days_in = (fourth.weekday() - WEEKDAYS.index(week.kind)) % 7
    return fourth + timedelta(7 * (week.number - 1) - days_in)


def exists(period: Period) -> bool:
    if period.kind in WEEKDAYS:
        return period.number > 0 and first_day(period) < first_day(Period(period.kind, period.year + 1, 1))
    return period.kind != FORTNIGHT or 1 <= period.number <= _fortnights_in(period.year)


def _fortnights_in(year: int) -> int:
    """An ISO week 53 is a period of its own."""
    return 26 + (weeks_in("iso", year) == 53)


def fortnights_as_days(fortnights: Sequence[Period]) -> Ints:
    """The ordinals of their first days, fourteen apart from the earliest on."""
    earliest = min(fortnights)
    start = week_start("iso", earliest.year, 2 * earliest.number - 1).toordinal()
    before = [sum(map(_fortnights_in, range(earliest.year, fortnight.year))) for fortnight in fortnights]
    numbers = np.array([fortnight.number for fortnight in fortnights])
    return start + 14 * (before + numbers - earliest.number)
