"""Boosted quantile regression, pooled over all regions, periods and horizons."""

from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from epitail.counts.forecasting.dependence import at_levels
from epitail.counts.forecasting.forecast import Forecast, Task
from epitail.counts.forecasting.forecasters.features import OF_DAYS, OF_EARLIER_YEARS, Features, why_too_short
from epitail.data import CountData
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats

_FEATURES = (
    *("centred", "centred lately", "move", "move before", "move before that", "slope 2", "slope 4", "slope 8"),
    *("common move", "common move lately", "scale", "horizon", *OF_EARLIER_YEARS),
)
_FITTED_LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
_TREES = {"max_iter": 50, "learning_rate": 0.2, "max_leaf_nodes": 15, "min_samples_leaf": 20, "max_bins": 63}
_MOST_EXAMPLES = 20_000
_STEPS_OF_USE = 8  # in a backtest, trees are grown anew after so many steps


class _Trees:
    def __init__(self, data: CountData, task: Task) -> None:
        from sklearn.ensemble import HistGradientBoostingRegressor

        features = Features(data)
        past, changes = features.answered(task.periods, _MOST_EXAMPLES, task.rng())
        names = np.array([*_FEATURES, *OF_DAYS] if features.step > 1 else _FEATURES)
        rows = features.matrix(list(names), past)
        is_ever_known = ~np.isnan(rows).all(axis=0)

        self._origin = task.origin
        self._horizons = task.periods
        self._scale = features.scale
        self._names = list(names[is_ever_known])
        self._models: list[Any] = [
            HistGradientBoostingRegressor("quantile", quantile=level, early_stopping=False, random_state=0, **_TREES)
            for level in _FITTED_LEVELS
        ]
        with threadpool_limits(1):  # threads would sum in another order
            for model in self._models:
                model.fit(rows[:, is_ever_known], changes)

    def suit(self, data: CountData, task: Task) -> bool:
        age = task.origin - self._origin
        return 0 <= age < _STEPS_OF_USE * data.calendar.periods_in_a_step and task.periods <= self._horizons

    def quantiles(self, data: CountData, periods: int) -> Floats:
        """(levels, periods, I)."""
        features = Features(data, self._scale)
        rows = features.matrix(self._names, features.unanswered(periods))
        with threadpool_limits(1):
            changes = np.sort([model.predict(rows) for model in self._models], axis=0)
        return np.floor(at_levels(features.counts(changes), _FITTED_LEVELS, LEVELS))


class Boosted:
    def __init__(self) -> None:
        self._trees: _Trees | None = None

    def forecast(self, data: CountData, task: Task) -> Forecast:
        if reason := why_too_short(data, task.periods):
            return Forecast(failure=reason)
        if self._trees is None or not self._trees.suit(data, task):
            self._trees = _Trees(data, task)
        return Forecast(quantiles=self._trees.quantiles(data, task.periods))
