"""The negative binomial distribution with mean μ and variance μ(1 + ψμ); ψ = 0 is the Poisson distribution."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincc, betaln, ndtri, pdtr, xlogy

from epitail.support.arrays import Floats

_POISSON = 1e-14  # a ψ at which every formula below equals its Poisson limit to rounding
_FEW = 10.0  # a Poisson mean below which the normal expansion is poor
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
    mass = mass.take(cells)
    left = level.take(cells) - mass - 1e-13  # rounding must not strand a cell
    odds = mean.take(cells) / (1 + spread.take(cells))
    tail, y = odds * psi.take(cells), 0  # the ratio of the probabilities is tail + (odds − tail)/(y + 1)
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
        keep = np.flatnonzero(short[-1] & (mass > 0))
        y = y + steps
        cells = cells.take(keep)
        mass = mass.take(keep)
        left = left.take(keep)
        odds = odds.take(keep)
        tail = tail.take(keep)
    return result


def _bisect(level: Floats, mean: Floats, psi: Floats) -> Floats:
    """The same for wide distributions, between Cantelli's bounds."""
    deviation = np.sqrt(mean * (1 + psi * mean))
    level = level.clip(1e-16, 1 - 1e-16)
    below = np.floor(mean - deviation * np.sqrt((1 - level) / level)).clip(0) - 1
    above = np.ceil(mean + deviation * np.sqrt(level / (1 - level)))
    while len(cells := np.flatnonzero(above - below > 1)):
        middle = (below[cells] + above[cells]) // 2
        enough = cdf(middle, mean[cells], psi[cells]) >= level[cells]
        above[cells[enough]] = middle[enough]
        below[cells[~enough]] = middle[~enough]
    return above


def quantiles(levels: Sequence[float] | Floats, mean: Floats, psi: Floats | float) -> Floats:
    """(levels, *mean.shape): the least y with P(Y ≤ y) ≥ level; NaN where the mean is."""
    return quantiles_of_cells(*np.broadcast_arrays(np.reshape(levels, (-1,) + (1,) * np.ndim(mean)), mean, psi))


def quantiles_of_cells(level: Floats, mean: Floats, psi: Floats) -> Floats:
    result = np.full(mean.shape, np.nan)
    width = mean * (1 + psi)
    for method, cells in ((count_up, width < NARROW), (_bisect, (width >= NARROW) & (width < 1e13))):
        result[cells] = method(level[cells], mean[cells], psi[cells])
    return result


def poisson_quantile(level: Floats, mean: Floats) -> Floats:
    """The least y with P(Y ≤ y) ≥ level, for flat arrays, in a time that does not grow with the mean.

    It is the floor of a Cornish–Fisher expansion. Where that is nearer to a whole number than its error, or is
    not to be trusted at all, the distribution function decides.
    """
    result = np.empty(len(mean))
    z = ndtri(level.clip(1e-300))
    root = np.sqrt(mean)
    few = (mean < _FEW) | (z < -0.6 * root) | (np.abs(z) > 6)
    result[few] = quantiles_of_cells(level[few], mean[few], np.zeros(few.sum()))
    level = level[~few]
    mean = mean[~few]
    z = z[~few]
    root = root[~few]
    square = z * z
    smooth = mean + root * z + (2 + square) / 6 - z * (2 + square) / (72 * root)
    error = (4 + square * (2 + square)) / (80 * mean)  # well above the next term
    y = np.floor(smooth + error)
    close = np.flatnonzero(smooth - error < y)
    y[close] -= pdtr(y[close] - 1, mean[close]) >= level[close]
    result[~few] = y
    return result
