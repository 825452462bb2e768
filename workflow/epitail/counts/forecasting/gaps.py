"""Gaps in reporting: counts that fall to next to nothing at once, by far more than they ever vary."""

from dataclasses import dataclass

import numpy as np

from epitail.support.arrays import Bools, Floats, Ints

_LEAST = 10.0  # cases before a gap; a rare disease has many true zeros
_SURPRISE = 6.0  # standard deviations of the change in the log count
_FEWEST_CHANGES = 3


@dataclass(frozen=True)
class Rhythm:
    """What a gap looks like in periods of some length."""

    cycle: int
    """The periods after which habits of reporting repeat."""
    share: float
    """Of the count before, the most that a period in a gap may hold. True weekends can have very few cases."""
    longest: int
    longest_wait: int
    """After so many periods, a report is no longer late: reporting has stopped."""


DAILY = Rhythm(cycle=7, share=0.02, longest=31, longest_wait=14)
LONGER = Rhythm(cycle=1, share=0.2, longest=8, longest_wait=3)


@dataclass(frozen=True, eq=False)
class Gaps:
    """n runs of periods, each in one series. One that stops at the last period is still open."""

    series: Ints
    start: Ints
    stop: Ints

    def __len__(self) -> int:
        return len(self.series)

    def where(self, chosen: Bools) -> "Gaps":
        return Gaps(self.series[chosen], self.start[chosen], self.stop[chosen])

    def in_all(self, series: int) -> "Gaps":
        """The gaps of a total, as gaps of each of its parts."""
        return Gaps(np.tile(np.arange(series), len(self)), self.start.repeat(series), self.stop.repeat(series))

    def cells(self, extra: int = 0) -> tuple[Ints, Ints, Ints]:
        """The gap, the period and the series of each cell in a gap, or in the `extra` periods after it."""
        lengths = self.stop - self.start + extra
        gap = np.repeat(np.arange(len(self)), lengths)
        within = np.arange(len(gap)) - (lengths.cumsum() - lengths)[gap]
        return gap, self.start[gap] + within, self.series[gap]


def usual_change(counts: Floats) -> Floats:
    """For each series, the standard deviation of the change in the log count from one report of cases to the next.

    It is infinite where there are too few to tell.
    """
    has_cases = counts > 0
    last_report = np.maximum.accumulate(np.where(has_cases, np.arange(len(counts))[:, None], 0), axis=0)
    before = np.take_along_axis(counts, last_report, axis=0)[:-1]
    t, series = np.nonzero(has_cases[1:] & (before >= _LEAST))
    sizes = np.abs(np.log(counts[t + 1, series] / before[t, series])).clip(None, 1.5)
    number = np.bincount(series, minlength=counts.shape[1])
    mean_size = np.bincount(series, sizes, counts.shape[1]) / np.maximum(number, 1)
    return np.where(number >= _FEWEST_CHANGES, np.sqrt(np.pi / 2) * mean_size, np.inf)


def _window(counts: Floats, first: Ints, series: Ints, length: int) -> Floats:
    """(n, length): the counts of each series from its `first` period on; NaN outside the data."""
    t = first[:, None] + np.arange(length)
    values = counts[t.clip(0, len(counts) - 1), series[:, None]]
    return np.where((t >= 0) & (t < len(counts)), values, np.nan)


def _falls(counts: Floats, rhythm: Rhythm) -> tuple[Ints, Ints, Floats]:
    """The period and series of each surprising fall, and the level before it. A single spike is no level."""
    last = counts[:-1]
    t, series = np.nonzero((last >= _LEAST) & (counts[1:] <= rhythm.share * last))
    earlier = _window(counts, t - rhythm.longest, series, rhythm.longest)
    level = np.minimum(last[t, series], np.fmax.reduce(earlier, axis=1, initial=0))
    fallen = counts[t + 1, series]
    size = np.log((level + 1) / (fallen + 1))
    is_deep = (level >= _LEAST) & (fallen <= rhythm.share * level) & (size**2 * level > _SURPRISE**2)
    t = t[is_deep]
    series = series[is_deep]
    level = level[is_deep]
    size = size[is_deep]
    concerned, position = np.unique(series, return_inverse=True)
    variance = usual_change(counts[:, concerned])[position] ** 2 + 1 / level
    is_surprising = size**2 > _SURPRISE**2 * variance
    return t[is_surprising] + 1, series[is_surprising], level[is_surprising]


def _is_outermost(gaps: Gaps, periods: int) -> Bools:
    """A second fall within a gap starts no new one."""
    offset = gaps.series * (periods + 1)
    order = np.argsort(offset + gaps.start)
    reach = np.maximum.accumulate((offset + gaps.stop)[order])
    is_outermost = np.ones(len(gaps), dtype=bool)
    is_outermost[order[1:]] = (offset + gaps.start)[order[1:]] > reach[:-1]
    return is_outermost


def find_gaps(counts: Floats, rhythm: Rhythm) -> Gaps:
    """In (periods, series) counts. A gap ends with the return to about the earlier level, or is open to the end."""
    start, series, level = _falls(counts, rhythm)
    following = _window(counts, start, series, rhythm.longest + 1)
    is_back = following > rhythm.share * level[:, None]
    length = is_back.argmax(axis=1)
    has_returned = is_back.any(axis=1) & (following[np.arange(len(start)), length] >= level / (3 * rhythm.cycle))
    is_open = np.zeros(len(start), dtype=bool)
    for k in np.flatnonzero(~is_back.any(axis=1)):
        is_open[k] = not (counts[start[k] :, series[k]] > rhythm.share * level[k]).any()
    stop = np.where(is_open, len(counts), start + length)
    gaps = Gaps(series, start, stop).where(has_returned | is_open)
    return gaps.where(_is_outermost(gaps, len(counts)))


def mean_before(counts: Floats, gaps: Gaps, periods: Ints | int) -> Floats:
    """The mean count of the `periods` before each gap."""
    lengths = np.broadcast_to(periods, len(gaps))
    longest = int(lengths.max(initial=1))
    values = _window(counts, gaps.start - longest, gaps.series, longest)
    is_used = ~np.isnan(values) & (np.arange(longest) >= longest - lengths[:, None])
    return values.sum(axis=1, where=is_used) / np.maximum(is_used.sum(axis=1), 1)
