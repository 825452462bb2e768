"""Who can have infected whom: earlier cases of a type that can, within the limits in time and in distance."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epitail.support.arrays import Floats, Ints

_BATCH = 50_000  # candidates at a time, so that the work stays in the processor's cache


class Events(NamedTuple):
    """Times (n,), places (n, 2) and the numbers of the types (n,)."""

    time: Floats
    xy: Floats
    group: Ints

    def take(self, which: np.ndarray) -> "Events":
        return Events(self.time[which], self.xy[which], self.group[which])


class Batch(NamedTuple):
    """All p pairs of some targets, in the order of the targets. Each batch is an even sample of all targets."""

    members: Ints
    """The targets that were searched."""
    targets: Ints
    """(m,) those of them that have a source."""
    counts: Ints
    """(m,) how many each has."""
    source: Ints
    distance: Floats
    lag: Floats
    log_share: Floats | float = 0.0
    """Of the source's infections, those of the target's type."""

    def sum_by_target(self, values: Floats) -> Floats:
        """(…, p) to (…, m)."""
        return np.add.reduceat(values, self.counts.cumsum() - self.counts, axis=-1)


class PairSearch:
    """An index of the sources by type, by square of the side `reach`, and by time.

    The candidates for a target are then one run of that index in each of the nine squares around it.
    """

    def __init__(
        self,
        sources: Events,
        targets: Events,
        days: float,
        reach: float,
        shares: Floats | None = None,
        until: Floats | None = None,
    ) -> None:
        """`shares`, (source, target), are given if types infect each other; `until` is when each source stops."""
        self.sources = sources
        self.targets = targets
        self.reach = reach
        self.shares = shares
        self.until = until
        places = np.concatenate([sources.xy, targets.xy])
        corner = places.min(axis=0)
        extent = np.ptp(places, axis=0).max()
        side = max(reach, extent / 10_000) if 3 * reach < extent else np.inf
        across = int(extent / side) + 3
        around = np.array([-1, 0, 1] if side < np.inf else [0])

        def square(events: Events) -> Ints:
            column, row = ((events.xy - corner) / side).astype(np.int64).T + 1
            layer = events.group.astype(np.int64) if shares is None else 0  # types that mix share one
            return (layer * across + column) * across + row

        by_time = np.argsort(sources.time, kind="stable")
        ranks = len(by_time) + 1
        keys = square(sources)[by_time] * ranks + np.arange(len(by_time))
        by_key = np.argsort(keys)
        self._index = by_time[by_key].astype(np.int32)
        keys = keys[by_key]
        times = sources.time[by_time]
        squares = (square(targets)[:, None] + (around[:, None] * across + around).ravel()) * ranks
        self._first = keys.searchsorted(squares + times.searchsorted(targets.time - days)[:, None])
        self._lengths = keys.searchsorted(squares + times.searchsorted(targets.time)[:, None]) - self._first
        self._batches = int(np.clip(np.ceil(self._lengths.sum() / _BATCH), 1, max(len(targets.time), 1)))

    def count(self) -> int:
        """The number of pairs: exact without a limit on distance or for few pairs, and otherwise from a sample."""
        sample = range(0, self._batches, -(-self._batches // 20))
        candidates = sum(int(self._lengths[k :: self._batches].sum()) for k in sample)
        return round(int(self._lengths.sum()) * sum(len(self._batch(k).source) for k in sample) / max(candidates, 1))

    def __iter__(self) -> Iterator[Batch]:
        """Each batch is built when its turn comes."""
        return map(self._batch, range(self._batches))

    def batches(self) -> list[Batch]:
        return list(self)

    def _batch(self, number: int) -> Batch:
        members = np.arange(number, len(self.targets.time), self._batches)
        lengths = self._lengths[members].ravel()
        jumps = self._first[members].ravel() - (lengths.cumsum() - lengths)
        source = self._index[np.repeat(jumps, lengths) + np.arange(lengths.sum())]
        target = np.repeat(members, self._lengths[members].sum(axis=1))
        offset = self.targets.xy.take(target, axis=0) - self.sources.xy.take(source, axis=0)
        distance = np.sqrt(offset[:, 0] ** 2 + offset[:, 1] ** 2)
        is_pair = distance <= self.reach
        if self.shares is not None:
            is_pair &= self.shares[self.sources.group[source], self.targets.group[target]] > 0
        if self.until is not None:
            is_pair &= self.targets.time[target] <= self.until[source]
        near = np.flatnonzero(is_pair)
        source = source[near]
        target = target[near]
        counts = np.bincount(target // self._batches, minlength=len(members))
        lag = self.targets.time[target] - self.sources.time[source]
        share = 1.0 if self.shares is None else self.shares[self.sources.group[source], self.targets.group[target]]
        return Batch(members, members[counts > 0], counts[counts > 0], source, distance[near], lag, np.log(share))
