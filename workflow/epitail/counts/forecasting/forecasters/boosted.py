"""Boosted quantile regression, pooled over all regions, periods and horizons."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from epitail.counts.forecasting.dependence import at_levels
from epitail.counts.forecasting.forecast import Forecast, Task
from epitail.counts.forecasting.forecasters.tree_features import Features
from epitail.data import CountData
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats, Ints

_FITTED_LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
_TREES = {"max_iter": 50, "learning_rate": 0.2, "max_leaf_nodes": 15, "min_samples_leaf": 20, "max_bins": 63}
_FEWEST_STEPS, _FEWEST_COUNTS = 16, 100
_MOST_EXAMPLES = 25_000
_STEPS_OF_USE = 8  # in a backtest, trees are grown anew after so many steps


def _examples(features: Features, horizons: int, rng: np.random.Generator) -> tuple[Ints, Ints, Ints]:
    """The period, unit and horizon of past forecasts whose outcome is known; a sample, if there are very many."""
    periods, units = features.z.shape
    shape = (periods - features.step, units, horizons)
    possible = int(np.prod(shape))
    chosen = np.sort(rng.choice(possible, min(possible, _MOST_EXAMPLES), replace=False))
    t, unit, ahead = np.unravel_index(chosen, shape)
    t, horizon = t + features.step, ahead + 1
    outcome = features.z[np.minimum(t + horizon, periods - 1), unit]
    is_known = (t + horizon < periods) & ~np.isnan(outcome + features.z[t, unit])
    return t[is_known], unit[is_known], horizon[is_known]


class _Trees:
    def __init__(self, data: CountData, task: Task) -> None:
        """A uniform number added to each count parts the ties of small counts; the floor of a quantile undoes it."""
        from sklearn.ensemble import HistGradientBoostingRegressor

        self.origin, self.horizons = task.origin, task.periods
        features = Features(data)
        self._scale = features.scale
        rng = task.rng()
        t, unit, horizon = _examples(features, task.periods, rng)
        rows = features.rows(t, unit, horizon)
        self._used = np.flatnonzero(~np.isnan(rows).all(axis=0))
        changes = features.change(data.counts[t + horizon, unit] + rng.random(len(t)), t, unit)
        self._models: list[Any] = [
            HistGradientBoostingRegressor("quantile", quantile=level, early_stopping=False, random_state=0, **_TREES)
            for level in _FITTED_LEVELS
        ]
        with threadpool_limits(1):  # threads would sum in another order
            for model in self._models:
                model.fit(rows[:, self._used], changes)

    def quantiles(self, data: CountData, periods: int) -> Floats:
        """(levels, periods, I)."""
        features = Features(data, self._scale)
        ahead, unit = np.indices((periods, len(data.units))).reshape(2, -1)
        rows = features.rows(np.full(len(unit), data.periods - 1), unit, ahead + 1)
        with threadpool_limits(1):
            changes = np.sort([model.predict(rows[:, self._used]) for model in self._models], axis=0)
        counts = features.counts(changes.reshape(len(changes), periods, -1))
        return np.floor(at_levels(counts, _FITTED_LEVELS, LEVELS))


def _why_too_short(data: CountData, periods: int) -> str | None:
    step = 7 if data.calendar.unit == "day" else 1
    needed = max(_FEWEST_STEPS * step, 3 * periods)
    is_known = ~np.isnan(data.counts)
    if is_known.any(axis=1).sum() < needed or is_known.sum() < _FEWEST_COUNTS * step:
        return f"boosted trees need {needed} periods and {_FEWEST_COUNTS * step} counts to learn from."
    return None


class Boosted:
    def __init__(self) -> None:
        self._trees: _Trees | None = None

    def forecast(self, data: CountData, task: Task) -> Forecast:
        if reason := _why_too_short(data, task.periods):
            return Forecast(failure=reason)
        trees = self._trees
        lifetime = _STEPS_OF_USE * (7 if data.calendar.unit == "day" else 1)
        if trees is None or not 0 <= task.origin - trees.origin < lifetime or task.periods > trees.horizons:
            trees = self._trees = _Trees(data, task)
        return Forecast(quantiles=trees.quantiles(data, task.periods))
