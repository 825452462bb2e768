"""Proper scores; lower is better. A score that does not exist is NaN."""

import numpy as np

from epitail.scoring.distribution import cdf, log_probability, positive
from epitail.support.arrays import Floats

LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
"""The 23 quantile levels that forecast hubs ask for."""


def log_score(y: Floats, mean: Floats, psi: Floats | float) -> Floats:
    """−log P(Y = y)."""
    return -log_probability(y, mean, psi)


def dawid_sebastiani(y: Floats, mean: Floats, variance: Floats) -> Floats:
    """(y − μ)²/σ² + log σ²; NaN where σ² = 0."""
    variance = np.where(variance > 0, variance, np.nan)
    return (y - mean) ** 2 / variance + np.log(variance)


def ranked_probability(y: Floats, mean: Floats, psi: Floats | float) -> Floats:
    """Σ_k (P(Y ≤ k) − 1[y ≤ k])² = E|Y − y| − ½ E|Y − Y'|, with no sum to cut off, however wide the distribution.

    The first term has a closed form. By the characteristic function, with σ² the variance and s = 1/(1 + e^−2v),
    E|Y − Y'| = (1/π) ∫ (1 − (1 + 4ψσ²s)^(−1/ψ)) e^−v dv, for which the trapezoidal rule converges exponentially.
    """
    psi = positive(psi)
    distance = y * (2 * cdf(y, mean, psi) - 1) + mean * (1 - 2 * cdf(y - 1, mean, psi, extra_size=1.0))
    width = 4 * psi * mean * (1 + psi * mean)
    step = 0.2
    integral = np.zeros(np.shape(distance))
    largest = np.nanmax(width / psi, initial=0.0)
    for v in np.arange(-23 - np.ceil(np.log1p(largest) / 2), 23, step):
        integral -= np.expm1(np.log1p(width / (1 + np.exp(-2 * v))) / -psi) * np.exp(-v)
    return np.maximum(distance - integral * step / (2 * np.pi), 0.0)


def sample_scores(y: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """DSS and RPS of the empirical distribution of `samples`, whose first axis runs over the simulations."""
    n = len(samples)
    half_spread = np.tensordot(2 * np.arange(n) - n + 1.0, np.sort(samples, axis=0), 1) / n**2
    dss = dawid_sebastiani(y, samples.mean(axis=0), samples.var(axis=0, ddof=1))
    return dss, np.abs(samples - y).mean(axis=0) - half_spread


def weighted_interval(y: Floats, quantiles: Floats, levels: Floats = LEVELS) -> Floats:
    """The weighted interval score of (levels, …) quantiles: twice their mean pinball loss."""
    level = levels.reshape(-1, *[1] * np.ndim(y))
    return 2 * (((y < quantiles) - level) * (quantiles - y)).mean(axis=0)


def ordered_quantiles(ordered: Floats, levels: Floats = LEVELS) -> Floats:
    """Of samples in rising order along the first axis: the least with at least that share at or below it."""
    return ordered[(np.ceil(levels * len(ordered) - 1e-9).astype(int) - 1).clip(0)]


def sample_quantiles(samples: Floats, levels: Floats = LEVELS) -> Floats:
    return ordered_quantiles(np.sort(samples, axis=0), levels)
