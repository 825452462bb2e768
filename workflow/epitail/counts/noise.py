"""Counts from their means, with random numbers that each path takes from its own stream alone."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from epitail.scoring.distribution import count_up, poisson_quantile, positive
from epitail.support.arrays import Floats, Ints

_LARGE = 30.0  # a mean, times 1 + ψ, from which adding up probabilities is the slower way to draw
_SPARE = 64  # gamma numbers that are drawn beyond the need, to save calls


class Noise:
    """The uniform numbers are drawn beforehand, so that all paths can then move at once. Gamma numbers follow them."""

    def __init__(self, streams: Sequence[np.random.Generator], uniform: Floats, psi: Floats) -> None:
        """`uniform`, (paths, n, I), is filled here."""
        self._streams = streams
        self._uniform = uniform
        self._psi = np.ascontiguousarray(np.broadcast_to(positive(psi), (len(streams), uniform.shape[2])))
        self._has_one_psi = not np.ptp(self._psi, axis=1).any()
        self._large_mean = _LARGE / (1 + self._psi)
        self._queue = np.empty((len(streams), uniform[0].size))
        self._drawn = np.zeros(len(streams), dtype=int)
        self._used = np.zeros(len(streams), dtype=int)
        for generator, path in zip(streams, uniform, strict=True):
            generator.random(out=path)

    @cached_property
    def _gamma_by_cell(self) -> Floats:
        """(paths, n, I), each with the shape 1/ψ."""
        gamma = self._queue.reshape(self._uniform.shape)
        for generator, psi, path in zip(self._streams, self._psi, gamma, strict=True):
            generator.standard_gamma(1 / (psi[0] if self._has_one_psi else psi), out=path)
        return gamma

    def _next_gamma(self, path: Ints) -> Floats:
        """For each entry of the sorted `path`, that path's next number. With one ψ, any number suits any cell."""
        needed = np.bincount(path, minlength=len(self._streams))
        position = self._used[path] + np.arange(len(path)) - (needed.cumsum() - needed)[path]
        self._used += needed
        for k in np.flatnonzero(self._used > self._drawn).tolist():
            stop = min(2 * self._used[k] + _SPARE, self._queue.shape[1])
            self._streams[k].standard_gamma(1 / self._psi[k, 0], out=self._queue[k, self._drawn[k] : stop])
            self._drawn[k] = stop
        return self._queue[path, position]

    def _factors(self, t: int, cells: Ints, coupled: bool) -> Floats:
        """With the mean 1 and the variance ψ, for these of the flat (paths, I) cells."""
        path, unit = np.divmod(cells, self._psi.shape[1])
        gamma = self._next_gamma(path) if self._has_one_psi and not coupled else self._gamma_by_cell[path, t, unit]
        return gamma * self._psi.take(cells)

    def counts(self, t: int, mean: Floats, excess_zeros: Floats | float, coupled: bool) -> Floats:
        """(paths, I): by adding up probabilities, or where that would take long as Poisson counts of a gamma mean.

        If `coupled`, all are drawn in the second way, so that a higher mean never gives a lower count.
        """
        uniform = np.ascontiguousarray(self._uniform[:, t])
        is_large = np.ones(mean.shape, dtype=bool) if coupled else mean >= self._large_mean
        if np.ndim(excess_zeros):  # the lowest numbers give the excess zeros, and the others are stretched
            uniform = (uniform - excess_zeros).clip(0) / np.maximum(1 - excess_zeros, 1e-300)
            is_large &= uniform > 0
        counts = np.zeros(mean.size)
        small = np.flatnonzero((uniform + mean > 1) & ~is_large)  # the others are zero, since P(0) ≥ 1 − μ
        counts[small] = count_up(uniform.take(small), mean.take(small), self._psi.take(small))
        if len(large := np.flatnonzero(is_large)):
            counts[large] = poisson_quantile(uniform.take(large), mean.take(large) * self._factors(t, large, coupled))
        return counts.reshape(mean.shape)
