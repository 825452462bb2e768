"""A design matrix on a grid of T periods and I regions, kept as small as its columns allow."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epitail.support.arrays import Floats

_CACHED = 100_000  # numbers that fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Design:
    """The p columns x_ti of a log-linear predictor: first those that vary only in time, then only by region, then both.

    Sums over the grid are then small matrix products, and no (T·I, p) matrix exists.
    """

    names: list[str]
    by_time: Floats
    """(T, p₁)."""
    by_region: Floats
    """(I, p₂)."""
    by_both: Floats
    """(p₃, T, I)."""
    offset_time: Floats
    """(T,)."""
    offset_region: Floats
    """(I,)."""
    offset_both: Floats | None = None
    """(T, I)."""

    @classmethod
    def of_groups(cls, names: list[str], periods: int, membership: Floats) -> "Design":
        """One coefficient for each group of regions; `membership` is (I, groups)."""
        regions = len(membership)
        no_columns = np.empty((0, periods, regions))
        return cls(names, np.empty((periods, 0)), membership, no_columns, np.zeros(periods), np.zeros(regions))

    @classmethod
    def constant(cls, periods: int, regions: int) -> "Design":
        """One coefficient for the whole grid."""
        return replace(cls.of_groups([""], periods, np.empty((regions, 0))), by_time=np.ones((periods, 1)))

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def shape(self) -> tuple[int, int]:
        return len(self.by_time), len(self.by_region)

    @cached_property
    def _columns(self) -> tuple[slice, slice, slice]:
        first = self.by_time.shape[1]
        second = self.by_time.shape[1] + self.by_region.shape[1]
        return slice(0, first), slice(first, second), slice(second, len(self))

    def rows(self, periods: slice) -> "Design":
        """The same design on some of the periods."""
        return replace(
            self,
            by_time=self.by_time[periods],
            by_both=self.by_both[:, periods],
            offset_time=self.offset_time[periods],
            offset_both=None if self.offset_both is None else self.offset_both[periods],
        )

    def rate(self, beta: Floats, intercepts: Floats | float = 0.0) -> Floats:
        """exp(β'x_ti + offset_ti + intercept_i), (T, I)."""
        time, region, both = self._columns
        in_time = self.by_time @ beta[time] + self.offset_time
        in_space = self.by_region @ beta[region] + self.offset_region + intercepts
        if self.offset_both is None and not len(self.by_both):
            level = in_space.max() if in_space.max() > -np.inf else 0.0  # large terms may cancel between the factors
            return np.dot(np.exp(in_time + level)[:, None], np.exp(in_space - level)[None, :])
        predictor = np.tensordot(beta[both], self.by_both, 1) + in_time[:, None] + in_space
        return np.exp(predictor if self.offset_both is None else predictor + self.offset_both)

    def at(self, periods: np.ndarray, regions: np.ndarray) -> tuple[Floats, Floats]:
        """The columns (n, p) and the offset (n,) in n cells."""
        columns = np.hstack([self.by_time[periods], self.by_region[regions], self.by_both[:, periods, regions].T])
        offset = self.offset_time[periods] + self.offset_region[regions]
        return columns, offset if self.offset_both is None else offset + self.offset_both[periods, regions]

    def of_period(self, t: int) -> Floats:
        """The columns in one period, (I, p)."""
        return self.at(np.full(self.shape[1], t), np.arange(self.shape[1]))[0]

    def sum_by_period(self, weight: Floats) -> Floats:
        """Σ_i weight_ti x_ti, (T, p)."""
        in_time = weight.sum(axis=1, keepdims=True) * self.by_time
        return np.hstack([in_time, weight @ self.by_region, np.vecdot(self.by_both, weight).T])

    def of_regions(self, regions: np.ndarray) -> Floats:
        """The columns of n regions in full, (n, p, T)."""
        time, region, both = self._columns
        columns = np.empty((len(regions), len(self), self.shape[0]))
        columns[:, time] = self.by_time.T
        columns[:, region] = self.by_region[regions, :, None]
        columns[:, both] = self.by_both[:, :, regions].transpose(2, 0, 1)
        return columns

    def sum_by_region(self, weight: Floats) -> Floats:
        """Σ_t weight_ti x_ti, (I, p)."""
        time, region, both = self._columns
        if self.by_time.shape[1] == len(self.names):
            return weight.T @ self.by_time
        sums = np.empty((self.shape[1], len(self)))
        sums[:, time] = weight.T @ self.by_time
        if self.by_region.size:
            sums[:, region] = (np.ones(len(weight)) @ weight)[:, None] * self.by_region
        if len(self.by_both):
            sums[:, both] = np.einsum("ti,pti->ip", weight, self.by_both)
        return sums

    @cached_property
    def steady(self) -> Floats | None:
        """The columns by region, (I, p), if none of them varies in time."""
        if len(self.by_both) or (self.by_time != self.by_time[:1]).any():
            return None
        return np.hstack([np.tile(self.by_time[0], (self.shape[1], 1)), self.by_region])

    def sum(self, weight: Floats) -> Floats:
        """Σ_ti weight_ti x_ti, (p,)."""
        return self.sum_by_region(weight).sum(axis=0)

    def cross(self, weight: Floats, other: "Design") -> Floats:
        """Σ_ti weight_ti x_ti z_ti' with the columns z of `other`, (p, q)."""
        (time, region, both) = self._columns
        (other_time, other_region, other_both) = other._columns
        sums = np.empty((len(self), len(other)))
        if self.by_time.size and other.by_time.size:
            sums[time, other_time] = (self.by_time.T * (weight @ np.ones(self.shape[1]))) @ other.by_time
        if self.by_time.size and other.by_region.size:
            sums[time, other_region] = (self.by_time.T @ weight) @ other.by_region
        if self.by_region.size:
            sums[region] = self.by_region.T @ other.sum_by_region(weight)
        if len(self.by_both):
            sums[both] = self._cross_of_both(weight, other)
        if len(other.by_both):
            flipped = (
                sums[both] if other is self else other._cross_of_both(weight, replace(self, by_both=self.by_both[:0]))
            )
            sums[: both.start, other_both] = flipped[:, : both.start].T
        return sums

    def _cross_of_both(self, weight: Floats, other: "Design") -> Floats:
        """The rows of `cross` for the columns that vary in both ways, from a few periods at a time."""
        p = len(self.by_both)
        (periods, regions) = self.shape
        in_time = np.empty((p, periods))
        in_space = np.zeros((p, regions))
        in_both = np.zeros((p, len(other.by_both)))
        for first in range(0, periods, step := max(_CACHED // (p * regions), 1)):
            rows = slice(first, first + step)
            weighted = self.by_both[:, rows] * weight[rows]
            in_time[:, rows] = weighted @ np.ones(regions)
            in_space += np.ones(weighted.shape[1]) @ weighted
            in_both += weighted.reshape(p, -1) @ other.by_both[:, rows].reshape(-1, weighted[0].size).T
        return np.hstack([in_time @ other.by_time, in_space @ other.by_region, in_both])
