"""Regular periods of count data: their labels, dates and place in the year."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from epitail.errors import ModelError
from epitail.support.arrays import Floats

CalendarKind = Literal["daily", "iso", "mmwr", "weeks_52", "weekly", "monthly", "index"]

_WEEKDAYS = ("1_Mon", "2_Tue", "3_Wed", "4_Thu", "5_Fri", "6_Sat", "7_Sun")  # numbered, to sort
_DESCRIPTIONS = {
    "daily": "days",
    "iso": "ISO weeks (Monday to Sunday)",
    "mmwr": "MMWR weeks (Sunday to Saturday)",
    "weeks_52": "weeks, 52 in every year",
    "weekly": "periods of seven days",
    "monthly": "months",
    "index": "numbered periods without dates",
}


def week_start(kind: str, year: int, week: int) -> date:
    """First day of a numbered week. In both calendars week 1 is the one that holds 4 January."""
    fourth = date(year, 1, 4)
    days_in = (fourth.weekday() + (kind == "mmwr")) % 7
    return fourth + timedelta(7 * (week - 1) - days_in)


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
        return {"daily": "day", "monthly": "month", "index": "period"}.get(self.kind, "week")

    @property
    def description(self) -> str:
        return _DESCRIPTIONS[self.kind]

    @property
    def periods_per_year(self) -> float | None:
        return {"day": 365.25, "week": 52.0, "month": 12.0}.get(self.unit)

    def start(self, t: int) -> date:
        """First day of period t."""
        if self.first is None:
            raise ModelError("The periods have no dates. Label them with dates, weeks or months in the counts.")
        if self.kind == "monthly":
            year, month = divmod(12 * self.first.year + self.first.month - 1 + int(t), 12)
            return date(year, month + 1, 1)
        if self.kind == "weeks_52":
            year, week = week_of(self.first)
            year, week = divmod(52 * year + week - 1 + int(t), 52)
            return week_start("iso", year, week + 1)
        return self.first + timedelta(int(t) * (1 if self.kind == "daily" else 7))

    def end(self, t: int) -> date:
        """Last day of period t."""
        return self.start(t) + timedelta(6) if self.unit == "week" else self.start(t + 1) - timedelta(1)

    def label(self, t: int) -> str:
        """`2007-W52`, `1994-02`, `2020-03-01` or a number."""
        if self.kind == "index":
            return str(self.first_number + t)
        if self.kind in ("iso", "mmwr", "weeks_52"):
            return "{}-W{:02}".format(*week_of(self.start(t)))
        return self.start(t).isoformat()[: 7 if self.kind == "monthly" else 10]

    def labels(self, periods: int) -> list[str]:
        return [self.label(t) for t in range(periods)]

    def find(self, label: str, periods: int) -> int:
        """The t, among the first `periods`, that has this label or holds this date."""
        wanted = re.sub(r"^(\d{4})-?W0?(\d\d?)$", lambda m: f"{m[1]}-W{int(m[2]):02}", label.strip().upper())
        day = None
        if self.dated and re.match(r"\d{4}-\d\d-\d\d", wanted):
            with suppress(ValueError):
                day = datetime.fromisoformat(wanted).date()
        for t in range(periods):
            if self.label(t) == wanted or (day and self.start(t) <= day <= self.end(t)):
                return t
        raise ModelError(f"There is no period {label!r}. Name one from {self.label(0)} to {self.label(periods - 1)}.")

    def variables(self, periods: int) -> dict[str, np.ndarray]:
        """What formulas can use of the calendar. A week has the year and month of its fourth day."""
        time: dict[str, np.ndarray] = {"t": np.arange(periods, dtype=float)}
        if self.dated:
            days = [self.start(t) + timedelta(3 * (self.unit == "week")) for t in range(periods)]
            time |= {"year": np.array([day.year for day in days]), "month": np.array([day.month for day in days])}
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
