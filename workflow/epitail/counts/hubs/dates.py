"""From a hub's rounds and horizons to the periods of the counts.

One number settles it: the horizon of the period that holds the round's own date. The hubverse's standard makes it 0,
but hubs are free to count otherwise, and their config does not say so.
"""

from bisect import bisect_right
from collections import Counter
from datetime import date, timedelta
from functools import cached_property
from statistics import median_low

import pandas as pd

from epitail.calendar import Calendar
from epitail.config.hubs.hub_schema import Value
from epitail.config.hubs.hub_tasks import ORIGIN_DATES, Block, HubTask
from epitail.counts.hubs.earlier import earlier_submissions
from epitail.data import CountData
from epitail.errors import InputError, listing, setting

_END_DATES = ("target_end_date", "target_date")
_STANDARD_CHECK = "opt_check_tbl_horizon_timediff"  # a hub that runs it enforces the standard
_REACH = 4000  # periods on either side of the data in which a date is looked for
_CANDIDATES = (0, 1, -1, 2, -2, 3, -3, 4, -4)
_MAJORITY = 2 / 3


class Dates:
    """Of one block of rounds."""

    def __init__(self, task: HubTask, block: Block, data: CountData, round_horizon: int | None = None) -> None:
        self.task = task
        self.block = block
        self.warnings: list[str] = []
        self._stated = round_horizon
        self._periods = range(-_REACH, data.periods + _REACH)
        self.end_column = next((name for name in _END_DATES if block.allowed(name)), None)
        self.horizons = sorted(map(self.horizon, block.allowed("horizon")))
        if not self.horizons and not self.end_column:
            raise task.error(f"{task.target!r} has no `horizon` and no `target_date`.", "Choose another target.")
        if block.round_column not in block.columns:
            cause = f"Its round {block.rounds.round_id!r} has no date."
            raise task.error(cause, "Leave `hub.path` out to get a file in the usual layout.")
        self.round_column = str(block.round_column)
        self.origin_column = next((name for name in ORIGIN_DATES[:2] if block.allowed(name)), self.round_column)
        if self.round_column in ORIGIN_DATES[:2]:
            self.origin_column = self.round_column
        self.rounds = self.listed(self.round_column)
        self.calendar = data.calendar
        self._follow_the_hubs_weeks()

    def horizon(self, value: Value) -> int:
        try:
            if float(value) == int(float(value)) and abs(float(value)) < _REACH:
                return int(float(value))
        except (ValueError, OverflowError):
            pass
        raise self.task.error(f"Its horizon {value!r} is not a number of periods.", "Choose another target.")

    def listed(self, column: str | None) -> list[date]:
        days = []
        for value in self.block.allowed(column):
            try:
                days.append(date.fromisoformat(str(value)))
            except ValueError:
                cause = f"Its {column} {value!r} is not a date."
                raise self.task.error(cause, "Leave `hub.path` out to get a file in the usual layout.") from None
        return sorted(days)

    def period_of(self, day: date) -> int:
        return self._periods[max(bisect_right(self._periods, day, key=self.calendar.start) - 1, 0)]

    def _follow_the_hubs_weeks(self) -> None:
        """The reader takes a Sunday for the first day of its week, but in some hubs it is the last."""
        ends = self.listed(self.end_column)
        if self.calendar.unit != "week" or self.end_column != "target_end_date":
            return
        if all(day == self.calendar.start(self.period_of(day)) for day in ends):
            self.calendar = Calendar("weekly", self.calendar.start(0) - timedelta(6))
            self.warnings.append(
                "The dates of the counts were read as the first days of their weeks, but the hub's weeks end on such "
                f"days. Its file takes them for last days. If that is right, set {setting('week_dates', 'last_day')}."
            )

    @cached_property
    def named_periods(self) -> dict[int, date]:
        """The date by which the hub names each period. Hubs' lists hold slips, so only most must fit the counts."""
        ends = self.listed(self.end_column)
        named = {}
        for day in ends:
            t = self.period_of(day)
            if day == self.calendar.end(t) or (day == self.calendar.start(t) and t not in named):
                named[t] = day
        if ends and 2 * len(named) < len({self.period_of(day) for day in ends}):
            day = next(day for day in ends if self.period_of(day) not in named)
            cause = f"Its period ends on {day}, but that of the counts on {self.calendar.end(self.period_of(day))}."
            raise self.task.error(cause, "Use the hub's own data, or set `week_dates`.")
        return named

    def latest(self, column: str, round_day: date) -> date:
        """Where a task ID besides the round's is a date: the last that is not after the round."""
        days = self.listed(column)
        if column == self.round_column or not days:
            return round_day
        return days[max(bisect_right(days, round_day) - 1, 0)]

    def period(self, round_day: date, horizon: int) -> int:
        return self.period_of(self.latest(self.origin_column, round_day)) + horizon - self.round_horizon

    @cached_property
    def submissions(self) -> list[pd.DataFrame]:
        """Those to this block's rounds or, while it has none, to the hub's other rounds on the same weekday."""
        columns = {"round": self.round_column, "origin": self.origin_column}
        if self.end_column:
            columns["end"] = self.end_column
        tables = list(earlier_submissions(self.task, columns))
        to_these = [table for table in tables if table["round"].isin(self.rounds).any()]
        weekdays = {day.weekday() for day in self.rounds}
        return to_these or [table for table in tables if table["round"].iloc[0].weekday() in weekdays]

    def _shown_by_submissions(self) -> Counter[int]:
        """How many of them show each horizon of the round."""
        votes = Counter[int]()
        for table in self.submissions if self.end_column else []:
            steps = table["end"].map(self.period_of) - table["origin"].map(self.period_of)
            votes[int((table["horizon"] - steps).mode().iloc[0])] += 1
        return votes

    @cached_property
    def round_horizon(self) -> int:
        """As the user says; or else as the hub's submissions show; or else as its config does."""
        votes = self._shown_by_submissions()
        shown = [horizon for horizon, number in votes.items() if number >= _MAJORITY * votes.total()]
        if self._stated is not None:
            if shown and shown != [self._stated]:
                self.warnings.append(f"`hub.round_horizon` is {self._stated}, but the hub's files show {shown[0]}.")
            return self._stated
        if shown:
            return shown[0]
        if votes:
            raise self._unsettled("Its earlier submissions disagree on", sorted(votes))
        return self._by_the_config()

    def _has_standard_rounds(self) -> bool:
        """Whether a round's date is also one by which the hub names a period, so that the standard can hold."""
        if self.calendar.unit not in ("week", "fortnight"):
            return True
        origins = [self.latest(self.origin_column, day) for day in self.rounds]
        names_first_days = any(day == self.calendar.start(t) for t, day in self.named_periods.items())
        name_of = self.calendar.start if names_first_days else self.calendar.end
        return 2 * sum(day == name_of(self.period_of(day)) for day in origins) >= len(origins)

    def _by_the_config(self) -> int:
        is_standard = self._has_standard_rounds()
        checks = self.task.clone / "hub-config" / "validations.yml"
        is_enforced = checks.is_file() and _STANDARD_CHECK.encode() in checks.read_bytes()
        if is_standard and (is_enforced or not self.end_column):
            return 0
        if not self.end_column:
            raise self._unsettled("Its rounds fall within a week, and nothing in it gives", [0, 1, 2])
        origins = {self.period_of(self.latest(self.origin_column, day)) for day in self.rounds}
        asked = {origin + horizon for origin in origins for horizon in self.horizons}
        unlisted = {shift: sum(t - shift not in self.named_periods for t in asked) for shift in _CANDIDATES}
        fewest = min(unlisted.values())
        if is_standard and unlisted[0] == fewest:
            return 0
        best = [shift for shift in _CANDIDATES if unlisted[shift] == fewest]
        if len(best) > 1 or fewest:
            candidates = sorted({0, *(shift for shift in _CANDIDATES if unlisted[shift] <= fewest + 1)})
            raise self._unsettled("It has no earlier submissions, and its lists do not settle", candidates)
        self.warnings.append(
            "The hub has no earlier submissions to check the dates against. Its lists fit only if "
            f"{self._example(best[0])}. Compare that with its README; `hub.round_horizon` sets it."
        )
        return best[0]

    def _example(self, round_horizon: int) -> str:
        day = self.rounds[-1]
        horizon = min(self.horizons, key=lambda horizon: abs(horizon - 1))
        t = self.period_of(self.latest(self.origin_column, day)) + horizon - round_horizon
        return f"horizon {horizon} of the round {day} ends on {self.calendar.end(t)}"

    def _unsettled(self, cause: str, candidates: list[int]) -> InputError:
        offers = (f"{setting('hub.round_horizon', shift)} if {self._example(shift)}" for shift in candidates)
        return self.task.error(
            f"{cause} the date of each horizon.", f"See the hub's README, and set {listing(offers)}."
        )

    @cached_property
    def first_horizon(self) -> int:
        """The first that the hub takes to lie beyond its data."""
        required = [horizon for horizon in map(self.horizon, self.block.required("horizon")) if horizon >= 0]
        if required:
            return min(required)
        # Where horizon 0 is over before the round's period begins, the hub counts from the last period that it knows.
        first = max(self.round_horizon - 1, min(self.round_horizon, 1), 0)
        if self.submissions:
            first = max(first, median_low(int(table["horizon"].min()) for table in self.submissions))
        return next((horizon for horizon in self.horizons if horizon >= first), self.horizons[-1])

    def last_known(self, round_day: date) -> int:
        """The last period that the data of this round may have."""
        ended = self.period_of(round_day + timedelta(1)) - 1
        return min(ended, self.period(round_day, self.first_horizon) - 1) if self.horizons else ended

    def deadline(self, round_day: date) -> date | None:
        end = self.block.rounds.submissions_due.end
        try:
            return round_day + timedelta(end) if isinstance(end, int) else date.fromisoformat(str(end))
        except (ValueError, OverflowError):
            return None
