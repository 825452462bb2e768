"""The reporting triangle: how complete counts are by their delay, estimated by the chain ladder.

A delay is counted back from the newest period. Versions are compared in whole steps, and for days a step is a week. So
the same delay always means the same time since the period's end, and the same day of the week.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from math import ceil

import numpy as np
import pandas as pd

from epitail.data import CountData, Versions
from epitail.support.arrays import Bools, Floats

_STEPS, _FEWEST = 12, 3  # to learn from; habits of reporting change
_MOST_STEPS_BACK = 100
_MOST_DELAYS = 400
_LEAST_DAYS = 21  # so far back, counts are shown even if they are complete
_SETTLED = 0.01  # a share of the cases that is not worth correcting
_LARGEST_ERROR = 2.0  # as a factor; beyond it a report was missing, which says nothing of one that is there
_FEW_CASES = 20.0
_STANDARD_ERRORS = 3.0  # at which a habit counts by half
_LEAST_CHANGE = 0.05  # the standard deviation of a log count from one step to the next


def _days_in_a_period(data: CountData) -> float:
    return 365.25 / (data.calendar.periods_per_year or 52.18)


def _step(data: CountData, versions: Versions) -> int:
    """In periods: the usual time between versions."""
    days = np.diff([day.toordinal() for day in versions.dates[-2 * _STEPS :]])
    periods = max(round(float(np.median(days)) / _days_in_a_period(data)), 1) if len(days) else 1
    return 7 * ceil(periods / 7) if data.calendar.unit == "day" else periods


def _moved_back(data: CountData, day: date, periods: int) -> date:
    if not data.calendar.dated:
        return day - timedelta(7 * periods)
    return day - (data.calendar.start(data.periods) - data.calendar.start(data.periods - periods))


def _versions_by_step(data: CountData, versions: Versions, step: int, most: int) -> dict[int, int]:
    """By the number of steps back, the version that was made then, for the `most` recent steps that have one.

    A source that publishes in winter only thus starts a season with what the last one taught.
    """
    days = np.array([day.toordinal() for day in versions.dates])
    found = {}
    for back in range(1, min(_MOST_STEPS_BACK, (data.periods - 1) // step) + 1):
        distance = np.abs(days - _moved_back(data, versions.dates[-1], back * step).toordinal())
        if distance.min() < _days_in_a_period(data) * (1 if step == 7 else step) / 2:
            found[back] = int(distance.argmin())
        if len(found) == most:
            break
    return found


def _by_delay(counts: Floats, periods: int, delays: int) -> Floats:
    """(delays, I): the last of the first `periods` counts, the newest first; NaN before the first."""
    newest_first = counts[:periods][::-1][:delays]
    return np.pad(newest_first, ((0, delays - len(newest_first)), (0, 0)), constant_values=np.nan)


def _habitual_share(earlier: Floats, later: Floats, is_known: Bools, otherwise: Floats | float) -> Floats:
    """The ratio of the sums over the first axis, as far as it differs from `otherwise` again and again.

    Corrections that come now and then are no habit. So the oddest pair is left out, most of the others must agree,
    and the difference counts in full only where it is several times its standard error.
    """
    earlier = np.where(is_known, earlier, 0)
    later = np.where(is_known, later, 0)
    share = earlier.sum(axis=0) / np.maximum(later.sum(axis=0), 1)
    surprise = np.abs(earlier - share * later) / (earlier + later + _FEW_CASES)
    is_oddest = np.arange(len(earlier)).reshape(-1, *[1] * share.ndim) == surprise.argmax(axis=0)
    is_kept = ~is_oddest & (is_known.sum(axis=0) >= _FEWEST)
    excess = np.where(is_kept, earlier - otherwise * later, 0)
    cases = later.sum(axis=0, where=is_kept)
    difference = excess.sum(axis=0) / np.maximum(cases, 1)
    scatter = ((excess - difference * later) ** 2).sum(axis=0, where=is_kept) + 1
    evidence = (excess.sum(axis=0) ** 2 / scatter / _STANDARD_ERRORS**2) ** 2
    agreeing = (excess * difference > 0).sum(axis=0) / np.maximum((is_kept & (later > 0)).sum(axis=0), 1)
    weight = evidence / (1 + evidence) * (agreeing > 0.5)
    return otherwise + np.where(cases > 0, weight * difference, 0)


def _while_unsettled(links: Floats, has_cases: Bools, step: int) -> Floats:
    """With 1 from the delay on at which counts have stayed as they are for two steps. Later changes are corrections."""
    is_open = (np.abs(links - 1) > _SETTLED / 5) | ~has_cases
    is_open[:-step] |= is_open[step:].copy()
    for delay in range(step, len(links)):
        is_open[delay] &= is_open[delay - step]
    return np.where(is_open, links, 1)


@dataclass(frozen=True, eq=False)
class Triangle:
    data: CountData
    step: int
    snapshots: dict[int, Floats]
    """By the number of steps back, the (delays, I) counts as they stood then."""

    @classmethod
    def of(cls, data: CountData, steps: int = 2 * _STEPS) -> "Triangle":
        delays = min(data.periods, _MOST_DELAYS)
        snapshots = {0: _by_delay(data.counts, data.periods, delays)}
        if (versions := data.versions) is None:
            return cls(data, 1, snapshots)
        step = _step(data, versions)
        version, t, unit = (versions.changes[name].to_numpy(int) for name in ("version", "t", "region"))
        changed = versions.changes["count"].to_numpy(float)
        counts = np.full(data.counts.shape, np.nan)
        done = 0
        for back, number in reversed(_versions_by_step(data, versions, step, steps).items()):
            rows = slice(done, done := int(np.searchsorted(version, number, side="right")))
            counts[t[rows], unit[rows]] = changed[rows]  # a later change overwrites an earlier one
            snapshots[back] = _by_delay(counts, data.periods - back * step, delays)
        return cls(data, step, dict(sorted(snapshots.items())))

    @cached_property
    def _links(self) -> list[int]:
        """The recent snapshots that have another one step later."""
        return [back for back in self.snapshots if back - 1 in self.snapshots][:_STEPS]

    @property
    def is_usable(self) -> bool:
        return len(self._links) >= _FEWEST and self.data.periods > self.step

    @cached_property
    def shares(self) -> Floats:
        """(delays, I): the share of the final count that is known by each delay.

        The share of one step later that is known at a delay is a ratio of sums. The product of these is the result.
        """
        earlier = np.array([self.snapshots[back][: -self.step] for back in self._links])
        later = np.array([self.snapshots[back - 1][self.step :] for back in self._links])
        is_known = ~np.isnan(later)
        earlier = np.where(is_known, np.nan_to_num(earlier), 0)
        later = np.nan_to_num(later)
        overall = _habitual_share(earlier.sum(axis=2), later.sum(axis=2), is_known.any(axis=2), 1.0)
        overall = _while_unsettled(overall, later.any(axis=(0, 2)), self.step)
        links = _habitual_share(earlier, later, is_known, overall[:, None]).clip(1e-3)
        shares = np.ones(self.snapshots[0].shape)
        shares[: -self.step] = _while_unsettled(links, later.any(axis=0), self.step)
        for delay in reversed(range(len(shares) - self.step)):
            shares[delay] *= shares[delay + self.step]
        return shares

    @cached_property
    def delays(self) -> int:
        """How many of the newest periods are still incomplete, to judge by the data."""
        sizes = np.nansum(self.snapshots[0], axis=0) + 1
        lacking = np.abs(1 - self.shares) @ sizes / sizes.sum()
        is_open = (lacking > _SETTLED) | (self.shares < 1 - 10 * _SETTLED).any(axis=1)
        least = max(round(_LEAST_DAYS / _days_in_a_period(self.data)), 1)
        return min(max(least, int(np.flatnonzero(is_open).max(initial=0)) + 1), len(self.shares))

    @cached_property
    def _steadiness(self) -> Floats:
        """(I,): one over the variance of the change in the log count over a step, among the settled counts."""
        logs = np.log1p(self.snapshots[0][self.delays :][: _STEPS * self.step])
        squares = (logs[self.step :] - logs[: -self.step]) ** 2
        variance = (np.nansum(squares, axis=0) + 0.1) / (np.isfinite(squares).sum(axis=0) + 1)
        return 1 / (variance + _LEAST_CHANGE**2)

    def completed(self, back: int = 0) -> Floats:
        """(delays, I): the final counts that a snapshot lets expect, which are those reported and those still to come.

        The fewer have been reported, the more the estimate leans on the count one step before. So it can raise a zero.
        """
        reported = self.snapshots[back]
        estimates = reported.copy()
        for delay in reversed(range(self.delays)):
            share = self.shares[delay]
            count = reported[delay]
            count = np.where(share < 0.5, np.nan_to_num(count), count)  # a count that is usually not in yet
            before = estimates[delay + self.step] if delay + self.step < len(estimates) else np.nan
            weight = np.where(np.isnan(before), 0, self._steadiness)
            expected = (count + weight) / (share + weight / (np.nan_to_num(before) + 0.5))
            estimates[delay] = np.maximum(count + (1 - share) * expected, 0)
        return estimates[: self.delays]

    def past_errors(self) -> Floats:
        """(snapshots, delays, I): today's estimates of earlier periods, over those that the same method made then."""
        today = self.snapshots[0].copy()
        today[: self.delays] = self.completed()
        errors = []
        for back in list(self.snapshots)[1:]:
            final = _by_delay(today[::-1], max(len(today) - back * self.step, 0), self.delays)
            errors.append(np.nan_to_num((final + 1) / (self.completed(back) + 1), nan=1.0))
        return np.clip(errors, 1 / _LARGEST_ERROR, _LARGEST_ERROR)


def completeness(data: CountData) -> pd.DataFrame:
    """By `delay` in periods: the share of today's cases that a version had; its median, and its 10% and 90% points."""
    triangle = Triangle.of(data, steps=100)
    rows = []
    for back, then in triangle.snapshots.items():
        if triangle.is_usable and back * triangle.step >= triangle.delays:
            now = _by_delay(data.counts, data.periods - back * triangle.step, triangle.delays)
            is_known = ~np.isnan(now) & data.summed
            final = now.sum(axis=1, where=is_known)
            rows.append(np.nansum(then[: len(now)] * is_known, axis=1) / np.where(final > 0, final, np.nan))
    shares = pd.DataFrame(rows, dtype=float)
    ends = {"median": shares.median(), "lower": shares.quantile(0.1), "upper": shares.quantile(0.9)}
    table = pd.DataFrame({"delay": shares.columns, **ends, "versions": shares.count()})
    return table[table["versions"] > 0]
