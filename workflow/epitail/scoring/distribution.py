"""The negative binomial distribution with mean μ and variance μ(1 + ψμ); ψ = 0 is the Poisson distribution."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincc, betaln, xlogy

from epitail.support.arrays import Floats

_POISSON = 1e-14  # a ψ at which every formula below equals its Poisson limit to rounding
NARROW = 200.0
"""Where μ(1 + ψ) is below this, quantiles are found by adding up probabilities from zero."""


def positive(psi: Floats | float) -> Floats:
    return np.maximum(psi, _POISSON)


def log_probability(y: Floats, mean: Floats, psi: Floats | float) -> Floats:
    psi = positive(psi)
    ways = -betaln(y + 1, 1 / psi) - np.log(y + 1 / psi)
    return ways + xlogy(y, psi * mean) - (y + 1 / psi) * np.log1p(psi * mean)


def cdf(y: Floats, mean: Floats, psi: Floats | float, extra_size: float = 0.0) -> Floats:
    """P(Y ≤ y). With `extra_size` = 1, that of Y − 1 under sampling proportional to Y."""
    psi = positive(psi)
    below = betaincc(np.maximum(y, 0) + 1, 1 / psi + extra_size, psi * mean / (1 + psi * mean))
    return np.where(y < 0, 0.0, below)


def count_up(level: Floats, mean: Floats, psi: Floats) -> Floats:
    """The least y with P(Y ≤ y) ≥ level, for flat arrays, by P(y + 1) = P(y) · (1 + ψy)/(y + 1) · μ/(1 + ψμ).

    Cells drop out as they reach their level, so the work is the sum of the results.
    """
    psi = positive(psi)
    spread = psi * mean
    mass = np.exp(np.log1p(spread) / -psi)
    result = np.zeros(len(mean))
    cells = np.flatnonzero(level > mass)
    mass = mass[cells]
    left = level[cells] - mass - 1e-13  # rounding must not strand a cell
    odds = mean[cells] / (1 + spread[cells])
    tail, y = odds * psi[cells], 0  # the ratio of the probabilities is tail + (odds − tail)/(y + 1)
    while len(cells):
        steps = 2 + min(y // 2, 64)  # dropping cells costs more than carrying them a little further
        ratios = np.multiply.outer(1 / np.arange(y + 1, y + 1 + steps), odds - tail)
        ratios += tail
        short = np.empty(ratios.shape, dtype=bool)
        for ratio, still_short in zip(ratios, short, strict=True):
            mass *= ratio
            left -= mass
            np.greater(left, 0, out=still_short)
        result[cells] = short.sum(axis=0, dtype=np.uint8) + (y + 1.0)
        keep, y = np.flatnonzero(short[-1] & (mass > 0)), y + steps
        cells, mass, left, odds, tail = cells[keep], mass[keep], left[keep], odds[keep], tail[keep]
    return result


def _bisect(level: Floats, mean: Floats, psi: Floats) -> Floats:
    """The same for wide distributions, between Cantelli's bounds."""
    deviation = np.sqrt(mean * (1 + psi * mean))
    below = np.floor(mean - deviation * np.sqrt((1 - level) / level)).clip(0) - 1
    above = np.ceil(mean + deviation * np.sqrt(level / (1 - level)))
    while len(cells := np.flatnonzero(above - below > 1)):
        middle = (below[cells] + above[cells]) // 2
        enough = cdf(middle, mean[cells], psi[cells]) >= level[cells]
        above[cells[enough]], below[cells[~enough]] = middle[enough], middle[~enough]
    return above


def quantiles(levels: Sequence[float] | Floats, mean: Floats, psi: Floats | float) -> Floats:
    """(levels, *mean.shape): the least y with P(Y ≤ y) ≥ level; NaN where the mean is."""
    level, mean, psi = np.broadcast_arrays(np.reshape(levels, (-1,) + (1,) * np.ndim(mean)), mean, psi)
    result, width = np.full(mean.shape, np.nan), mean * (1 + psi)
    for method, cells in ((count_up, width < NARROW), (_bisect, (width >= NARROW) & (width < 1e13))):
        result[cells] = method(level[cells], mean[cells], psi[cells])
    return result
