"""The reproduction number against a known truth, beside the sliding window of Cori et al. (2013).

The epidemics are daily renewal processes in a ring of regions, and are simulated here, not by epitail.
"""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from epitail.calendar import Calendar
from epitail.config.count_models import CountModel
from epitail.counts.fit import fit_counts
from epitail.data import CountData, Regions
from epitail.support.arrays import Floats

_REGIONS = 10
_LOCAL = 0.8  # the share of a case's offspring in its own region; the two neighbours have the rest
_PSI = 0.1
_SERIAL_INTERVAL = np.array([0.05, 0.15, 0.25, 0.25, 0.15, 0.1, 0.05])
_LAGS = len(_SERIAL_INTERVAL)
_WINDOW = 7
_FALL = 40  # the first day with the lower R
_FALLING = np.where(np.arange(_FALL + 21) < _FALL, 1.5, 0.7)
_WATCHED = range(_FALL - 10, len(_FALLING))
_RATES = {"constant rates": "1", "drift()": "1 + drift()"}


def _epidemic(reproduction: Floats, endemic: float, seed: int) -> CountData:
    """`reproduction` is R on each day."""
    rng = np.random.default_rng(seed)
    counts = np.zeros((len(reproduction), _REGIONS))
    counts[:_LAGS] = rng.poisson(2, (_LAGS, _REGIONS))
    for t in range(_LAGS, len(counts)):
        infectious = _SERIAL_INTERVAL[::-1] @ counts[t - _LAGS : t]
        next_door = (np.roll(infectious, 1) + np.roll(infectious, -1)) / 2
        mean = endemic + reproduction[t] * (_LOCAL * infectious + (1 - _LOCAL) * next_door)
        counts[t] = rng.negative_binomial(1 / _PSI, 1 / (1 + _PSI * mean))
    regions = Regions(pd.DataFrame({"region": np.arange(_REGIONS).astype(str)}))
    ring = np.sort([(k, (k + 1) % _REGIONS) for k in range(_REGIONS)])
    return CountData(counts, Calendar("daily", date(2024, 1, 1)), regions, ring, 365)


def _model(rate: str) -> CountModel:
    """One part holds all spread, so that a single drift moves it."""
    weights = {"form": "power_law", "own_region": True}
    lags = {"form": "fixed", "weights": _SERIAL_INTERVAL.tolist()}
    return CountModel.parse({"endemic": "1", "neighbourhood": rate, "weights": weights, "lags": lags})


def _ours(data: CountData, rate: str, day: int) -> tuple[float, float, float]:
    """R of all regions on a day, from the counts up to it, with its interval; NaN if the fit failed."""
    fit = fit_counts(data, _model(rate), until=data.labels[day])
    if not fit.converged:
        return np.nan, np.nan, np.nan
    total = fit.reproduction(periods=1).iloc[-1]
    return total["estimate"], total["lower"], total["upper"]


def _cori(data: CountData, day: int) -> tuple[float, float, float]:
    """The same from the totals of the last week, under EpiEstim's gamma prior with a mean and a deviation of 5."""
    totals = data.counts.sum(axis=1)
    window = range(day + 1 - _WINDOW, day + 1)
    infectious = sum(_SERIAL_INTERVAL[::-1] @ totals[t - _LAGS : t] for t in window)
    posterior = stats.gamma(1 + totals[window].sum(), scale=1 / (1 / 5 + infectious))
    return posterior.mean(), *posterior.ppf([0.025, 0.975])


def _estimate(method: str, data: CountData, day: int) -> tuple[float, float, float]:
    return _ours(data, _RATES[method], day) if method in _RATES else _cori(data, day)


def constant(reproduction: float, endemic: float, data_sets: int = 500) -> list[dict[str, Any]]:
    """How often the interval for the last of 100 days holds a constant R."""
    epidemics = [_epidemic(np.full(100, reproduction), endemic, seed) for seed in range(data_sets)]
    rows = []
    for method in [*_RATES, "Cori"]:
        found = np.array([_estimate(method, data, data.periods - 1) for data in epidemics])
        estimate, lower, upper = found[~np.isnan(found[:, 0])].T
        covered = (lower <= reproduction) & (reproduction <= upper)
        row = {"R": reproduction, "endemic": endemic, "method": method, "converged": len(estimate)}
        rows.append(row | {"mean": estimate.mean(), "width": np.median(upper - lower), "coverage": covered.mean()})
    return rows


def _days_until(is_below_one: np.ndarray) -> float:
    """The median number of days after the first with the lower R, from (data sets, watched days)."""
    since_the_fall = is_below_one[:, _FALL - _WATCHED.start :]
    return float(np.median(np.where(since_the_fall.any(axis=1), since_the_fall.argmax(axis=1), np.inf)))


def falling(data_sets: int = 100) -> list[dict[str, Any]]:
    """R falls from 1.5 to 0.7 overnight. Each day's estimate knows only the counts up to that day."""
    epidemics = [_epidemic(_FALLING, 0.1, seed) for seed in range(data_sets)]
    truth = _FALLING[_WATCHED]
    rows = []
    for method in ("drift()", "Cori"):
        found = np.array([[_estimate(method, data, day) for day in _WATCHED] for data in epidemics])
        estimate, lower, upper = np.moveaxis(found, 2, 0)
        converged = ~np.isnan(estimate)
        rows.append(
            {
                "method": method,
                "converged": converged.mean(),
                "mean_absolute_error": np.abs(estimate - truth)[converged].mean(),
                "coverage": ((lower <= truth) & (truth <= upper))[converged].mean(),
                "days_until_below_1": _days_until(estimate < 1),
                "days_until_surely": _days_until(upper < 1),
            }
        )
    return rows
