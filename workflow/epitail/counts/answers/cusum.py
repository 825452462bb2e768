"""Alarms that add up small excesses: the likelihood-ratio CUSUM of Höhle and Paul (2008).

    S_t = max(0, S_t−1 + log P(y_t; μ_t + k σ_t) − log P(y_t; μ_t))

μ, σ and ψ are those of the one-step forecast. S raises an alarm above a limit h, and then starts anew at zero. The
limit is found by drawing counts from the forecasts, for the wanted share of false alarms.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from epitail.scoring.distribution import log_probability, positive
from epitail.scoring.predictive import Predictive
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream

_SIZES = 10 ** np.arange(-2, 2.1, 0.5)  # mean counts that divide the regions into classes, each with its own limit
_FALSE_ALARMS = 2000  # that are simulated for a limit, which is then right to about 2% of their rate
_MOST_DRAWS = 4_000_000
_HIGHEST_LIMIT = 16.0
_BISECTIONS = 12
_LEAST_MEAN = 1e-12
_MOST_MEAN = 1e12


@dataclass(frozen=True, eq=False)
class Evidence:
    """The log-likelihood ratio of a count y: `at_zero`, or else `intercept + slope · y`. NaN without a forecast."""

    at_zero: Floats
    intercept: Floats
    slope: Floats

    @classmethod
    def of(cls, forecasts: Predictive, shift: float) -> "Evidence":
        mu = forecasts.mu.clip(_LEAST_MEAN, _MOST_MEAN)
        psi = positive(forecasts.psi)
        raised = mu + shift * np.sqrt(mu * (1 + psi * mu))
        zeros = np.zeros_like(mu)
        usual_zero = log_probability(zeros, mu, psi)
        intercept = -np.log1p(psi * (raised - mu) / (1 + psi * mu)) / psi
        slope = np.log1p((raised - mu) / (mu * (1 + psi * raised)))
        with np.errstate(divide="ignore", invalid="ignore"):
            log_odds = np.log(forecasts.zero_probability) - np.log1p(-forecasts.zero_probability)
            at_zero = np.logaddexp(log_odds, usual_zero + intercept) - np.logaddexp(log_odds, usual_zero)
        return cls(at_zero, intercept, slope)

    def __call__(self, counts: Floats) -> Floats:
        return np.where(counts == 0, self.at_zero, self.intercept + self.slope * counts)


def _running(evidence: Floats, limit: Floats | float) -> Iterator[tuple[Floats, Floats]]:
    """For each period, S before and after its (series,) evidence. Where there is none, S stays."""
    before = np.zeros(evidence.shape[1])
    for added in np.nan_to_num(evidence):
        after = np.maximum(before + added, 0)
        yield before, after
        before = np.where(after > limit, 0.0, after)


def _columns(forecasts: Predictive, series: Ints) -> Predictive:
    return Predictive(forecasts.mean[:, series], forecasts.psi[:, series], forecasts.zero_probability[:, series])


def _drawn(forecasts: Predictive, generator: np.random.Generator) -> Floats:
    psi = positive(np.nan_to_num(forecasts.psi))
    mu = np.nan_to_num(forecasts.mu).clip(0, _MOST_MEAN)
    counts = generator.poisson(mu * generator.gamma(1 / psi, psi))
    return counts * (generator.random(counts.shape) >= np.nan_to_num(forecasts.zero_probability))


def _limit(forecasts: Predictive, shift: float, rate: float, generator: np.random.Generator) -> float:
    """The least limit at which counts that follow these forecasts raise alarms at no more than this rate."""
    periods, series = forecasts.mean.shape
    paths = int(min(_FALSE_ALARMS / rate, _MOST_DRAWS) / periods) + 1
    forecasts = _columns(forecasts, np.resize(generator.permutation(series), paths))
    evidence = Evidence.of(forecasts, shift)(_drawn(forecasts, generator))
    allowed = rate * np.count_nonzero(~np.isnan(evidence))
    too_low, enough = 0.0, _HIGHEST_LIMIT
    for _ in range(_BISECTIONS):
        middle = (too_low + enough) / 2
        alarms = sum(np.count_nonzero(statistic > middle) for _, statistic in _running(evidence, middle))
        if alarms > allowed:
            too_low = middle
        else:
            enough = middle
    return enough


def limits(forecasts: Predictive, shift: float, rate: float, seed: int) -> Floats:
    """(series,) from (periods, series) forecasts. Series with counts of a like size share their limit."""
    known = ~np.isnan(forecasts.mean)
    size = np.nansum(forecasts.mean, axis=0) / np.maximum(known.sum(axis=0), 1)
    classes = np.where(known.any(axis=0), _SIZES.searchsorted(size), -1)
    found = np.full(len(size), np.nan)
    for size_class in np.unique(classes[classes >= 0]).tolist():
        alike = np.flatnonzero(classes == size_class)
        found[alike] = _limit(_columns(forecasts, alike), shift, rate, stream(seed, "cusum", size_class))
    return found


def cusum(observed: Floats, forecasts: Predictive, shift: float, limit: Floats) -> tuple[Floats, Floats]:
    """The statistic, and the highest count that would have raised no alarm; all arrays are (periods, series)."""
    evidence = Evidence.of(forecasts, shift)
    added = evidence(observed)
    before, after = (np.array(values) for values in zip(*_running(added, limit), strict=True))
    threshold = np.floor((limit - before - evidence.intercept) / evidence.slope).clip(0)
    return np.where(np.isnan(added), np.nan, after), threshold
