"""Counts as they would be without the habits of those who report them: batches, pauses and late reports."""

from collections.abc import Iterator

import numpy as np

from epitail.counts.forecasting.forecast import Remark
from epitail.counts.forecasting.gaps import DAILY, LONGER, Gaps, find_gaps, mean_before, usual_change
from epitail.data import CountData
from epitail.support.arrays import Bools, Floats

_MOST_NAMED = 200
_SWITCH = " `even_out: false` takes the counts as they are."
_BATCH = (
    "Reports come in batches, weekly or otherwise: next to no cases, and then one count that holds them all ({names}). "
    "The forecasts spread each batch over its periods." + _SWITCH
)
_PAUSE = "Reporting paused, as for a holiday ({names}). The forecasts bridge those periods." + _SWITCH
_LATE = "The newest reports seem not to be in yet ({names}). The forecasts start from estimates of them." + _SWITCH
_STOPPED = (
    "Reporting seems to have stopped ({names}). The forecasts there, and their share of the total, say nothing of the "
    "cases. Leave these out with `exclude_regions`, or set `end`."
)


class Habits:
    """Gaps are sought in the total first, since small regions show a common holiday only together."""

    def __init__(self, data: CountData) -> None:
        self.data = data
        self.rhythm = DAILY if data.calendar.unit == "day" else LONGER
        self.counts = data.counts.copy()
        """With the gaps evened out."""
        self.is_silent: Bools = np.zeros(data.counts.shape, dtype=bool)
        """The cells in those gaps."""
        self._names: dict[str, list[str]] = {}
        units = len(data.units)
        if units > 1:
            total = np.where(np.isnan(data.counts).all(axis=1), np.nan, np.nansum(data.counts, axis=1))
            self._even_out(find_gaps(total[:, None], self.rhythm), everywhere=True)
        self._even_out(find_gaps(self.counts, self.rhythm))
        self._note(_STOPPED, self._missing_for_long())

    @property
    def remarks(self) -> list[Remark]:
        return [Remark(text, tuple(names)) for text, names in self._names.items()]

    def _even_out(self, gaps: Gaps, everywhere: bool = False) -> None:
        if not len(gaps):
            return
        judged = np.nansum(self.counts, axis=1, keepdims=True) if everywhere else self.counts
        is_open = gaps.stop == self.data.periods
        has_stopped = is_open & (gaps.stop - gaps.start > self.rhythm.longest_wait)
        is_batch = ~is_open & self._is_caught_up(judged, gaps)
        self._note(_STOPPED, gaps.where(has_stopped), everywhere)
        treatments = [
            (is_batch, _BATCH, self._spread),
            (~is_open & ~is_batch, _PAUSE, self._bridge),
            (is_open & ~has_stopped, _LATE, self._carry_on),
        ]
        for chosen, text, treat in treatments:
            found = gaps.where(chosen)
            self._note(text, found, everywhere)
            found = found.in_all(len(self.data.units)) if everywhere else found
            _, t, unit = found.cells()
            self.is_silent[t, unit] = True
            treat(found)

    def _is_caught_up(self, counts: Floats, gaps: Gaps) -> Bools:
        """Whether the count after a gap is nearer to that of all its periods than to that of one.

        A gap that recurs each week counts as a batch in any case, since `in_batches` undoes the spreading.
        """
        periods = gaps.stop - gaps.start + 1
        rate = mean_before(counts, gaps, self.rhythm.cycle * -(-periods // self.rhythm.cycle))
        after, following = (counts[(gaps.stop + k).clip(None, len(counts) - 1), gaps.series] for k in (0, 1))
        shows_the_trend = (gaps.stop + 1 < len(counts)) & (following > self.rhythm.share * rate)
        rate = np.where(shows_the_trend, (rate + following) / 2, rate)
        key = gaps.series * 2 * len(counts) + gaps.stop
        recurs = (self.rhythm is DAILY) & (np.isin(key - 7, key) | np.isin(key + 7, key))
        return recurs | (after >= rate * np.sqrt(periods))

    def _spread(self, gaps: Gaps) -> None:
        """In whole cases that keep each batch's sum."""
        gap, t, unit = gaps.cells(extra=1)
        rate = (np.bincount(gap, np.nan_to_num(self.counts[t, unit]), len(gaps)) / (gaps.stop - gaps.start + 1))[gap]
        before = t - gaps.start[gap]
        shares = np.round(rate * (before + 1)) - np.round(rate * before)
        is_known = ~np.isnan(self.counts[gaps.stop[gap], unit])
        self.counts[t[is_known], unit[is_known]] = shares[is_known]

    def _bridge(self, gaps: Gaps) -> None:
        gap, t, unit = gaps.cells()
        first = gaps.start[gap] - 1
        last = gaps.stop[gap]
        before = np.log1p(self.counts[first, unit])
        after = np.log1p(self.counts[last, unit])
        self.counts[t, unit] = np.round(np.expm1(before + (after - before) * (t - first) / (last - first)))

    def _carry_on(self, gaps: Gaps) -> None:
        """From the level before, moving as the regions that have reported."""
        gap, t, unit = gaps.cells()
        has_reported = ~self.is_silent[-1] & ~np.isnan(self.counts[-self.rhythm.longest :]).any(axis=0)
        others = self.counts[:, has_reported].sum(axis=1, keepdims=True) + 20  # a few cases show no trend
        of_others = Gaps(np.zeros_like(gaps.series), gaps.start, gaps.stop)
        trend = others[t, 0] / mean_before(others, of_others, self.rhythm.cycle)[gap]
        level = mean_before(self.counts, gaps, self.rhythm.cycle)[gap]
        self.counts[t, unit] = np.round(level * np.nan_to_num(trend, nan=1.0).clip(0.25, 4))

    def _missing_for_long(self) -> Gaps:
        is_known = ~np.isnan(self.data.counts)
        wait = is_known[::-1].argmax(axis=0)
        units = np.flatnonzero(wait > self.rhythm.longest_wait)
        return Gaps(units, self.data.periods - wait[units], np.full(len(units), self.data.periods))

    def _note(self, text: str, gaps: Gaps, everywhere: bool = False) -> None:
        if len(gaps):
            self._names.setdefault(text, []).extend(self._described(gaps, everywhere))

    def _described(self, gaps: Gaps, everywhere: bool) -> Iterator[str]:
        """The latest first."""
        label = self.data.calendar.label
        for k in np.argsort(-gaps.start, kind="stable")[:_MOST_NAMED]:
            place = "all regions" if everywhere else self.data.unit_names[gaps.series[k]]
            first = label(gaps.start[k])
            last = label(gaps.stop[k] - 1)
            if gaps.stop[k] == self.data.periods:
                yield f"{place} since {first}"
            else:
                yield f"{place} in {first}" if first == last else f"{place} from {first} to {last}"

    @property
    def is_awaited(self) -> Bools:
        """(periods back, I), the latest first: the cells of the gaps that are still open."""
        is_open = np.logical_and.accumulate(self.is_silent[::-1][: self.rhythm.longest_wait], axis=0)
        return is_open[is_open.any(axis=1)]

    def errors(self, simulations: int, rng: np.random.Generator) -> Floats | None:
        """(simulations, periods back, I): factors on the estimates of late counts, which follow a random walk."""
        is_awaited = self.is_awaited
        if not len(is_awaited):
            return None
        deviation = np.minimum(usual_change(self.counts), 0.5) / np.sqrt(self.rhythm.cycle)
        steps = rng.normal(size=(simulations, *is_awaited.shape)) * deviation * is_awaited
        return np.exp(steps[:, ::-1].cumsum(axis=1)[:, ::-1])

    @property
    def silent_weekdays(self) -> Bools:
        """(7, I), from the first day to forecast on: the days without a report in both of the last two weeks."""
        if self.rhythm is not DAILY or self.data.periods < 14:
            return np.zeros((7, len(self.data.units)), dtype=bool)
        silent = self.is_silent[-7:] & self.is_silent[-14:-7]
        return silent & ~silent.all(axis=0)

    def in_batches(self, paths: Floats) -> Floats:
        """(simulations, periods, I) paths of even counts as they will be reported, if the weekly habit goes on."""
        silent, is_awaited = self.silent_weekdays, self.is_awaited
        unreported = (self.counts - self.data.counts)[::-1][: len(is_awaited)]
        waiting = np.nansum(unreported * is_awaited, axis=0).clip(0) * silent[-1]
        reported = np.empty_like(paths)
        for day in range(paths.shape[1]):
            due = waiting + paths[:, day]
            reported[:, day] = np.where(silent[day % 7], 0, due)
            waiting = due - reported[:, day]
        return reported
