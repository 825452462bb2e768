"""Which of a hub's rounds a forecast is for."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from operator import attrgetter

from epitail.config.hubs.hub import Hub
from epitail.config.hubs.hub_tasks import HubTask
from epitail.counts.hubs.dates import Dates
from epitail.data import CountData
from epitail.errors import InputError, setting

_LONGEST_GAP = 3  # periods from the data to a round's first forecast, beyond which the data are likely stale


class SeasonOver(InputError):
    """The data go on beyond the hub's last round."""

    last_round: date
    end: date
    """The last day that the data of that round may have."""


@dataclass(frozen=True)
class Round:
    day: date
    dates: Dates

    @property
    def last_known(self) -> int:
        return self.dates.last_known(self.day)

    @property
    def end(self) -> date:
        """A day of that period, by the calendar of the counts."""
        return self.dates.calendar.end(self.last_known)

    def lies_beyond(self, origin: int) -> bool:
        """Whether it could have known all of the periods before `origin`."""
        return self.day >= self.dates.calendar.end(origin - 1) and self.last_known >= origin - 1

    def is_closed_on(self, day: date) -> bool:
        return day > max(self.day, self.dates.deadline(self.day) or self.day)

    def warnings(self, origin: int) -> Iterator[str]:
        if self.last_known + 1 < origin:
            yield (
                f"The data go on beyond what was known for the round {self.day}, so the file is no fair forecast. "
                f"Set {setting('end', self.end)} for one."
            )
        if self.last_known + 1 - origin >= _LONGEST_GAP:
            yield f"The round {self.day} is long after the data's end. Is the hub's clone up to date?"
        newest = max((table["round"].max() for table in self.dates.submissions), default=self.day)
        if newest > self.day:
            yield f"The file is for the round {self.day}, but the hub has files for {newest}. `hub.round` sets it."


def _published(data: CountData, origin: int) -> date | None:
    """The day on which the data first had their last period, unless that was long after it."""
    if data.versions is None:
        return None
    days = [day for day, periods in zip(data.versions.dates, data.versions.periods, strict=True) if periods >= origin]
    return days[0] if days and days[0] <= data.calendar.end(origin - 1 + _LONGEST_GAP) else None


def _named(task: HubTask, blocks: list[Dates], day: date) -> Round:
    for dates in blocks:
        if not dates.rounds:  # the hub leaves the dates of its rounds open
            dates.rounds = [day]
        if day in dates.rounds:
            return Round(day, dates)
    nearest = min((listed for dates in blocks for listed in dates.rounds), key=lambda listed: abs(listed - day))
    raise task.error(f"It has no round on {day}; the nearest is on {nearest}.", "Correct `hub.round`.")


def _season_over(task: HubTask, last_round: Round, last_day: date) -> SeasonOver:
    cause = f"It has no round after the data's last day, {last_day}; its last was on {last_round.day}."
    remedy = f"Update the hub's clone or, to try that round, set the study's {setting('end', last_round.end)}."
    error = SeasonOver(task.file, None, cause, remedy)
    error.last_round = last_round.day
    error.end = last_round.end
    return error


def choose_round(task: HubTask, data: CountData, origin: int, hub: Hub) -> Round:
    """`hub.round`, or else the first that still lies ahead of the data, and was open when they were published."""
    blocks = [Dates(task, block, data, hub.round_horizon) for block in task.blocks]
    if hub.round:
        return _named(task, blocks, hub.round)
    rounds = sorted((Round(day, dates) for dates in blocks for day in dates.rounds), key=attrgetter("day"))
    if not rounds:
        raise task.error("It does not list the dates of its rounds.", "Name one with `hub.round`.")
    published = _published(data, origin)
    last_day = data.calendar.end(origin - 1)
    ahead = [candidate for candidate in rounds if candidate.lies_beyond(origin)]
    if not ahead:
        raise _season_over(task, rounds[-1], last_day)
    still_open = (candidate for candidate in ahead if not (published and candidate.is_closed_on(published)))
    return next(still_open, ahead[0])
