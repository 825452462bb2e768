"""Regular periods of count data: their labels, dates and place in the year."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Literal

import numpy as np

from epitail.errors import ModelError
from epitail.support.arrays import Floats

CalendarKind = Literal["daily", "iso", "mmwr", "weeks_52", "weekly", "fortnightly", "monthly", "quarterly", "index"]

_WEEKDAYS = ("1_Mon", "2_Tue", "3_Wed", "4_Thu", "5_Fri", "6_Sat", "7_Sun")  # numbered, to sort
_DESCRIPTIONS = {
    "daily": "days",
    "iso": "ISO weeks (Monday to Sunday)",
    "mmwr": "MMWR weeks (Sunday to Saturday)",
    "weeks_52": "weeks, 52 in every year",
    "weekly": "periods of seven days",
    "fortnightly": "periods of fourteen days",
    "monthly": "months",
    "quarterly": "quarters",
    "index": "numbered periods without dates",
}
_UNITS = {"daily": "day", "fortnightly": "fortnight", "monthly": "month", "quarterly": "quarter", "index": "period"}
DAYS = {"day": 1, "week": 7, "fortnight": 14}
MONTHS = {"month": 1, "quarter": 3}
MONTH_NAMES = (
    "january januar jaenner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WITH_A_MONTHS_NAME = (
    re.compile(r"(?P<day>\d\d?)(?:st|nd|rd|th)?\W*(?P<month>[a-z]{3,})\W*(?P<year>\d{4})"),
    re.compile(r"(?P<month>[a-z]{3,})\W*(?:(?P<day>\d\d?)(?:st|nd|rd|th)?\W+)?(?P<year>\d{4})"),
)


def _with_the_months_number(text: str) -> str:
    """`2024-01-31` for `31 Jan 2024`, and `2024-01` for `January 2024`; other text as it is."""
    plain = text.strip().casefold().replace("ä", "ae").replace("é", "e").replace("û", "u")
    found = _WITH_A_MONTHS_NAME[0].fullmatch(plain) or _WITH_A_MONTHS_NAME[1].fullmatch(plain)
    if not found:
        return text
    months = [k for k, names in enumerate(MONTH_NAMES, 1) if f" {found['month']}" in f" {names}"]
    if len(months) != 1:
        return text
    month = f"{found['year']}-{months[0]:02}"
    return f"{month}-{int(found['day']):02}" if found["day"] else month


def iso_date(text: str, order: str | None = None) -> str:
    """`2001-03-11` for a date in a config such as `11.03.2001`; other text as it is. With points, the day is first."""
    found = re.fullmatch(r"(\d{1,4})([./-]) ?(\d\d?)\2 ?(\d{1,4})", text.strip())
    if not found or 4 not in (len(found[1]), len(found[4])):
        return _with_the_months_number(text)
    first = int(found[1])
    second = int(found[3])
    last = int(found[4])
    if len(found[1]) == 4:
        return f"{first}-{second:02}-{last:02}"
    if order not in ("dmy", "mdy"):
        if found[2] != "." and first != second and max(first, second) <= 12:
            raise ValueError(f"{text!r} can begin with the day or the month; write year-month-day, or set `date_order`")
        order = "mdy" if second > 12 else "dmy"
    return f"{last}-{first:02}-{second:02}" if order == "mdy" else f"{last}-{second:02}-{first:02}"


@lru_cache(maxsize=100_000)
def week_start(kind: str, year: int, week: int) -> date:
    """First day of a numbered week. In both calendars week 1 is the one that holds 4 January."""
    fourth = date(year, 1, 4)
    days_in = (fourth.weekday() + (kind == "mmwr")) % 7
    return fourth + timedelta(7 * (week - 1) - days_in)


@lru_cache(maxsize=100_000)
def week_of(start: date) -> tuple[int, int]:
    """Year and number of the week that begins on `start`: the year is that of its fourth day."""
    middle = start + timedelta(3)
    return middle.year, (middle.timetuple().tm_yday - 1) // 7 + 1


def weeks_in(kind: str, year: int) -> int:
    """52 or 53."""
    return 52 if kind == "weeks_52" else (week_start(kind, year + 1, 1) - week_start(kind, year, 1)).days // 7


@dataclass(frozen=True)
class Calendar:
    """Periods t = 0, 1, … without gaps, which go on past the end of the data.

    `first` is the first day of period 0. Weeks of `weeks_52` carry the dates of the ISO weeks with their numbers.
    Periods of kind `index` have no dates, and are labelled from `first_number`.
    """

    kind: CalendarKind
    first: date | None = None
    first_number: int = 1

    @property
    def dated(self) -> bool:
        return self.kind != "index"

    @property
    def unit(self) -> str:
        return _UNITS.get(self.kind, "week")

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self.kind]

    @property
    def periods_per_year(self) -> float | None:
        return {"day": 365.25, "week": 52.0, "fortnight": 26.0, "month": 12.0, "quarter": 4.0}.get(self.unit)

    @property
    def periods_in_a_step(self) -> int:
        """A step is a period, but for days a week, so that it compares like with like."""
        return 7 if self.unit == "day" else 1

    def start(self, t: int) -> date:
        """First day of period t."""
        if self.first is None:
            raise ModelError("The periods have no dates. Label them with dates, weeks or months in the counts.")
        if self.unit in MONTHS:
            year, month = divmod(12 * self.first.year + self.first.month - 1 + int(t) * MONTHS[self.unit], 12)
            return date(year, month + 1, 1)
        if self.kind == "weeks_52":
            year, week = week_of(self.first)
            year, week = divmod(52 * year + week - 1 + int(t), 52)
            return week_start("iso", year, week + 1)
        return self.first + timedelta(int(t) * DAYS[self.unit])

    def end(self, t: int) -> date:
        """Last day of period t."""
        return self.start(t) + timedelta(6) if self.unit == "week" else self.start(t + 1) - timedelta(1)

    def middle(self, t: int) -> date:
        """The day that decides to which month and year period t belongs: of a week, the fourth."""
        return self.start(t) + timedelta(DAYS.get(self.unit, 0) // 2)

    def from_period(self, t: int) -> "Calendar":
        """The same calendar, in which period t has become period 0."""
        return replace(self, first=self.start(t)) if self.dated else replace(self, first_number=self.first_number + t)

    def label(self, t: int) -> str:
        """`2007-W52`, `1994-02`, `1994-Q1`, `2020-03-01` or a number."""
        if self.kind == "index":
            return str(self.first_number + t)
        if self.kind in ("iso", "mmwr", "weeks_52"):
            return "{}-W{:02}".format(*week_of(self.start(t)))
        if self.kind == "quarterly":
            return f"{self.start(t).year}-Q{(self.start(t).month + 2) // 3}"
        return self.start(t).isoformat()[: 7 if self.kind == "monthly" else 10]

    def labels(self, periods: int) -> list[str]:
        return [self.label(t) for t in range(periods)]

    def find(self, label: str, periods: int) -> int:
        """The t, among the first `periods`, that has this label or holds this date."""
        wanted = re.sub(r"^(\d{4})-?W0?(\d\d?)$", lambda m: f"{m[1]}-W{int(m[2]):02}", label.strip().upper())
        day = None
        with suppress(ValueError):
            if self.dated and re.match(r"\d{4}-\d\d-\d\d", written := iso_date(wanted)):
                day = datetime.fromisoformat(written).date()
        for t in range(periods):
            if self.label(t) == wanted or (day and self.start(t) <= day <= self.end(t)):
                return t
        raise ModelError(f"There is no period {label!r}. Name one from {self.label(0)} to {self.label(periods - 1)}.")

    def variables(self, periods: int) -> dict[str, np.ndarray]:
        """What formulas can use of the calendar. A week has the year and month of its fourth day."""
        time: dict[str, np.ndarray] = {"t": np.arange(periods, dtype=float)}
        if self.dated:
            days = [self.middle(t) for t in range(periods)]
            time |= {"year": np.array([day.year for day in days]), "month": np.array([day.month for day in days])}
            if self.unit in ("day", "week"):
                starts = (day - timedelta(3 if self.unit == "week" else day.weekday()) for day in days)
                time["week"] = np.array([week_of(start)[1] for start in starts])
            if self.unit == "day":
                time["weekday"] = np.array([_WEEKDAYS[day.weekday()] for day in days], dtype=object)
        return time

    def season_clock(self, periods: int, period: float | None) -> Floats:
        """The time that `season()` sees: t, except that a week 53 must not shift a 52-week season.

        It is put halfway between week 52 and week 1, so that a week has the same season in every year.
        """
        if self.unit != "week" or period != 52:
            return np.arange(periods, dtype=float)
        year, week = np.array([week_of(self.start(t)) for t in range(periods)]).T
        clock = 52 * year + np.minimum(week, 52.5)
        return clock - clock[0]
