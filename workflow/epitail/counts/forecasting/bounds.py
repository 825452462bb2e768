"""The most cases that any forecast may give: no more than there are people, and not absurdly more than ever before."""

from dataclasses import dataclass

import numpy as np

from epitail.counts.forecasting.forecast import Remark
from epitail.data import CountData
from epitail.scoring.scores import LEVELS
from epitail.sums import place_names, with_sums
from epitail.support.arrays import Bools, Floats

_TIMES_THE_RECORD = 5.0  # one step ahead; a step is a period, and at least a week
_WIDENING = 1.22  # with each further step, which doubles the ceiling in three and a half
_FEW = 20.0  # cases that can occur anywhere
_STEPS_OF_GROWTH = 3

_BY_PEOPLE = "The forecast for {names} is cut off at the population."
_BY_RECORD = (
    "The forecast for {names} is cut off, since it reaches far beyond the record and its recent growth. "
    "Check the last counts, and trust only the middle of that forecast."
)


def _records(data: CountData, counts: Floats) -> tuple[Floats, Floats]:
    """(places,) each: the highest count so far, and the factor by which that has lately grown in a step."""
    earlier_periods = max(len(counts) - _STEPS_OF_GROWTH * data.calendar.periods_in_a_step, 1)
    by_place = with_sums(data, np.fmax(counts, 0))
    earlier = by_place[:earlier_periods].max(axis=0)
    record = by_place[earlier_periods - 1 :].max(axis=0).clip(earlier)
    growth = ((record + _FEW / 4) / (earlier + _FEW / 4)) ** (1 / _STEPS_OF_GROWTH)
    return record, growth


def _people(data: CountData, record: Floats) -> Floats:
    """(places,). A population below a count that was seen is in thousands, or a share, and so bounds nothing."""
    population = data.latest_population
    if population is None or (population < np.maximum(record[: len(population)], 1)).mean() > 0.5:
        return np.full(len(record), np.inf)
    people = with_sums(data, np.where(np.isnan(population), np.inf, population))
    return np.where(people >= record, np.floor(people), np.inf)


@dataclass(frozen=True, eq=False)
class Ceilings:
    data: CountData
    counts: Floats
    """(periods, places)."""
    people: Floats
    """(places,)."""

    @classmethod
    def of(cls, data: CountData, periods: int, corrected_counts: Floats | None = None) -> "Ceilings":
        """An outbreak that is breaking records may go on growing as it has, with the same margin as any other series.

        A region without a history of its own may still be reached by the others' outbreaks.
        """
        counts = data.counts if corrected_counts is None else np.fmax(data.counts, corrected_counts)
        record, growth = _records(data, counts)
        people = _people(data, record)
        usual_record = np.median(record[: len(data.units)])
        level = np.maximum(record, usual_record / 4) + _FEW
        steps = np.arange(1, periods + 1)[:, None] / data.calendar.periods_in_a_step
        log_factor = steps * np.log(np.maximum(growth, growth[-1])) + (steps - 1).clip(0) * np.log(_WIDENING)
        by_record = np.floor(_TIMES_THE_RECORD * level * np.exp(log_factor.clip(None, 30)))
        return cls(data, np.minimum(by_record, people), people)

    def applied(self, paths: Floats) -> tuple[Floats, list[Remark]]:
        """(simulations, periods, places) paths within the ceilings, and what there is to say of that.

        A rare path may take a region far beyond its record, as long as its highest quantile and the total are not.
        A path whose total is too high is lowered in all its regions alike.
        """
        is_above = paths > self.counts
        if not is_above.any():
            return paths, []
        is_cut = is_above.mean(axis=0) > 1 - LEVELS[-1]
        units = len(self.data.units)
        cut = np.minimum(paths, np.where(is_cut, self.counts, self.people))[..., :units]
        total = with_sums(self.data, cut)[..., -1:]
        share = np.minimum(self.counts[:, -1:] / np.maximum(total, 1), 1)
        return with_sums(self.data, np.floor(cut * share)), self.remarks(is_cut)

    def remarks(self, is_cut: Bools) -> list[Remark]:
        """`is_cut`, (periods, places), says where the highest quantile lay above its ceiling."""
        if not is_cut.any():
            return []
        names = np.array(place_names(self.data))
        at_the_population = self.counts == self.people
        reasons = {_BY_PEOPLE: is_cut & at_the_population, _BY_RECORD: is_cut & ~at_the_population}
        return [Remark(text, tuple(names[where.any(axis=0)])) for text, where in reasons.items() if where.any()]
