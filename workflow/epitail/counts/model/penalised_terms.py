"""Terms whose many values are held together by a normal prior with a banded precision.

A kind of term says how its values enter the mean and what its prior is. `estimation/smooth_terms/` does the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from epitail.support.arrays import Floats

Streams = Sequence[np.random.Generator]
"""One for each path."""


def standard_normals(streams: Streams, *shape: int) -> Floats:
    """(paths, *shape)."""
    return np.array([stream.standard_normal(shape) for stream in streams])


@dataclass(frozen=True, eq=False)
class Latent:
    """The estimates of one penalised term."""

    values: Floats
    """(n,)."""
    hyperparameters: Floats
    """Of its prior, each on a scale without bounds."""
    hyper_covariance: Floats
    covariance: Floats
    """Of the values given the coefficients: the bands of the lower triangle, (bands, n)."""
    sensitivity: Floats
    """(n, p): how far the values fall as the coefficients rise."""

    def given(self, change: Floats) -> Floats:
        """(paths, n): the expected values, were the coefficients to differ from their estimates by `change`."""
        return self.values - np.matvec(self.sensitivity, change)

    def errors(self, normals: Floats) -> Floats:
        """(paths, n): errors of the values given the coefficients, from as many standard normal numbers.

        A banded precision makes the values a Markov chain. So the bands of their covariance give each value's
        regression on those that follow it, and that is all there is to know.
        """
        from scipy.linalg import solve_banded

        width, n = self.covariance.shape
        if width == 1:
            return normals * np.sqrt(self.covariance[0])
        padded = np.pad(self.covariance, ((0, 0), (0, width)))
        padded[0, n:] = 1.0
        rows, columns = np.indices((width, width))
        blocks = padded[np.abs(rows - columns), np.arange(n)[:, None, None] + np.minimum(rows, columns)]
        slopes = np.linalg.solve(blocks[:, 1:, 1:], blocks[:, 1:, :1])[:, :, 0]
        residual = np.sqrt((blocks[:, 0, 0] - np.vecdot(slopes, blocks[:, 1:, 0])).clip(0))
        upper = np.ones((width, n))
        for d in range(1, width):
            upper[-1 - d] = -np.roll(slopes[:, d - 1], d)
        return solve_banded((0, width - 1), upper, (normals * residual).T).T

    def drawn(self, streams: Streams, change: Floats) -> Floats:
        """(paths, n), given each path's `change` in the coefficients."""
        return self.given(change) + self.errors(standard_normals(streams, len(self.values)))


@dataclass(frozen=True, eq=False)
class Tilt:
    """A linear term that is added to the log-likelihood: its slopes, and the estimates at which it is zero."""

    coefficients: Floats
    effects: Floats
    values: Floats
    zero_at: tuple[Floats, Floats]
    dispersion: Floats
    """(I,): each unit's share of the slopes in log ψ."""

    def after(self, earlier: "Tilt | None") -> "Tilt":
        """Most of the way from an `earlier` one of the same periods, since going all the way can oscillate."""
        if earlier is None or len(earlier.values) != len(self.values):
            return self
        slopes = ("coefficients", "effects", "values")
        return replace(self, **{key: 0.7 * getattr(self, key) + 0.3 * getattr(earlier, key) for key in slopes})

    def at(self, coefficients: Floats, effects: Floats) -> float:
        moved = coefficients - self.zero_at[0], effects - self.zero_at[1]
        return float(self.coefficients @ moved[0] + np.vdot(self.effects, moved[1]))


class Smoothable(Protocol):
    """What the search needs of a term. Matrices of n × n are given by their bands: entry [d, j] stands for row j + d
    and column j."""

    @property
    def name(self) -> str: ...

    def start(self, periods: int, earlier: Latent | None) -> tuple[Floats, Floats]:
        """Values and hyperparameters for a fit to so many modelled periods, perhaps from one to fewer."""
        ...

    def applied(self, mean: Any, values: Floats, hyperparameters: Floats) -> Any:
        """The `Mean` with these values in it."""
        ...

    def derivatives(self, point: Any, observed: bool) -> tuple[Floats, Floats, Floats]:
        """At a `Point`: the score (n,), the bands of the information, and that against the coefficients (n, p)."""
        ...

    def tilt(self, point: Any, covariance: Floats) -> Tilt | None:
        """The slopes of what the log-likelihood loses, on average, as the values vary with these bands of covariance.

        Without it the other estimates are those given the values' mode. That biases them if the values are many.
        """
        ...

    def precision(self, hyperparameters: Floats, size: int) -> tuple[Floats, float]:
        """Its bands, and half its log-determinant plus the log prior of the hyperparameters."""
        ...


class PenalisedTerm(Smoothable, Protocol):
    def estimates(self, hyperparameters: Floats) -> dict[str, Floats]:
        """By name, on their natural scale; each a rising function of one hyperparameter, in their order."""
        ...

    def drawn(self, latent: Latent, streams: Streams, change: Floats) -> Floats | None:
        """(paths, n): each path's own values, given its `change` in the coefficients; None if paths need none."""
        ...


def band_product(bands: Floats, values: Floats) -> Floats:
    """A symmetric banded matrix times a vector."""
    result = bands[0] * values
    for d in range(1, min(len(bands), len(values))):
        result[d:] += bands[d, :-d] * values[:-d]
        result[:-d] += bands[d, :-d] * values[d:]
    return result


def _inverse_of_tridiagonal(cholesky: Floats) -> Floats:
    """The same recursion in plain numbers, which is far quicker than in small arrays."""
    own_share = 1 / cholesky[0] ** 2
    if len(cholesky) == 1:
        return own_share[None]
    below = cholesky[1] / cholesky[0]
    below[-1] = 0.0
    variance = 0.0
    variances = []
    for share, ratio in zip(own_share[::-1].tolist(), below[::-1].tolist(), strict=True):
        variance = share + ratio * (variance * ratio)
        variances.append(variance)
    diagonal = np.array(variances[::-1])
    return np.array([diagonal, -np.append(diagonal[1:], 0.0) * below])


def inverse_bands(cholesky: Floats) -> Floats:
    """The same bands of the inverse, from those of the lower Cholesky factor, by Takahashi's recursion."""
    width, n = cholesky.shape
    if width <= 2:
        return _inverse_of_tridiagonal(cholesky)
    bands = np.zeros((width, n))
    block = np.zeros((width, width))
    for j in range(n - 1, -1, -1):
        below = cholesky[1:, j] / cholesky[0, j] * (np.arange(j + 1, j + width) < n)
        block[1:, 1:] = block[:-1, :-1].copy()
        block[0, 1:] = block[1:, 0] = -block[1:, 1:] @ below
        block[0, 0] = 1 / cholesky[0, j] ** 2 - below @ block[1:, 0]
        bands[:, j] = block[:, 0]
    return bands
