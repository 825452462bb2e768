"""Forecasters that correct the counts, and then ask another."""

from dataclasses import dataclass, replace

import numpy as np

from epitail.counts.forecasting.driver import ask
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Remark, Task
from epitail.counts.forecasting.habits import Habits
from epitail.counts.forecasting.triangle import Triangle
from epitail.data import CountData
from epitail.support.arrays import Floats

_MOST_LAGS = 14  # the errors of older counts hardly reach a forecast
_NO_VERSIONS = Remark("There is no nowcast, since the counts have no versions (`as_of`).")
_FEW_VERSIONS = Remark(
    "There is no nowcast, since it needs at least four versions of the counts (`as_of`) at regular steps.",
    in_a_backtest="The forecasts of {periods} have no nowcast, since it needs four versions at regular steps.",
)


def _with_errors(task: Task, errors: Floats | None) -> Task:
    if errors is None:
        return task
    if task.errors is None:
        return replace(task, errors=errors)
    shorter, longer = sorted([task.errors, errors], key=lambda factors: factors.shape[1])
    product = longer.copy()
    product[:, : shorter.shape[1]] *= shorter
    return replace(task, errors=product)


def _from_corrected(inner: Forecaster, data: CountData, counts: Floats, task: Task) -> Forecast:
    forecast = inner.forecast(replace(data, counts=counts), task)
    return replace(forecast, corrected_counts=counts) if forecast.corrected_counts is None else forecast


@dataclass(frozen=True)
class Nowcast:
    """Completes the newest counts from the reporting triangle. The paths take the method's past errors in turn."""

    inner: Forecaster

    def forecast(self, data: CountData, task: Task) -> Forecast:
        triangle = Triangle.of(data)
        if not triangle.is_usable:
            forecast = self.inner.forecast(data, task)
            return replace(forecast, remarks=[_FEW_VERSIONS if data.versions else _NO_VERSIONS, *forecast.remarks])
        counts = data.counts.copy()
        counts[-triangle.delays :] = np.round(triangle.completed()[::-1])
        errors = triangle.past_errors()
        by_path = errors[np.arange(task.simulations) % len(errors), :_MOST_LAGS]
        return _from_corrected(self.inner, data, counts, _with_errors(task, by_path))


@dataclass(frozen=True)
class EvenedOut:
    """Spreads batches, bridges pauses and estimates late reports. A weekly habit is put back into the forecast."""

    inner: Forecaster

    def forecast(self, data: CountData, task: Task) -> Forecast:
        habits = Habits(data)
        if not habits.is_silent.any():
            forecast = self.inner.forecast(data, task)
        elif not habits.silent_weekdays.any():
            task = _with_errors(task, habits.errors(task.simulations, task.rng("late reports")))
            forecast = _from_corrected(self.inner, data, habits.counts, task)
        else:
            forecast = self._in_batches(habits, task)
        return replace(forecast, remarks=[*habits.remarks, *forecast.remarks])

    def _in_batches(self, habits: Habits, task: Task) -> Forecast:
        even = ask(self.inner, replace(habits.data, counts=habits.counts), replace(task, needs_paths=True))
        if even.paths is None:
            return even
        paths = habits.in_batches(even.paths[..., : len(habits.data.units)])
        return Forecast(paths=paths, remarks=even.remarks)
