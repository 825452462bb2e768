"""The one way in which every stage asks every forecaster: cut the data, ask, catch failures, bound and complete."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from epitail.counts.forecasting.bounds import Ceilings
from epitail.counts.forecasting.dependence import paths_from_quantiles
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Task
from epitail.counts.forecasting.versions import known_before
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError
from epitail.scoring.predictive import Predictive
from epitail.scoring.scores import LEVELS, sample_quantiles
from epitail.sums import with_sums
from epitail.support.arrays import Floats


def forecasts(
    forecaster: Forecaster, data: CountData, tasks: Iterable[Task], may_fail: bool = False
) -> Iterator[Forecast]:
    """For each task, the complete forecast from what was known at its origin."""
    for task in tasks:
        yield ask(forecaster, known_before(data, task.origin), task, may_fail)


def ask(forecaster: Forecaster, known: CountData, task: Task, may_fail: bool = False) -> Forecast:
    """The complete forecast: bounded, with the sums, with quantiles, with `next_period`, and with paths if needed.

    Where it `may_fail`, as in an ensemble or a backtest, a model's error becomes the forecast's `failure`.
    """
    try:
        forecast = forecaster.forecast(known, task)
    except (ModelError, SimulationError) as error:
        if not may_fail:
            raise
        return Forecast(failure=f"it failed. {error}")
    if forecast.failure:
        return replace(forecast, paths=None, quantiles=None)
    ceilings = Ceilings.of(known, task.periods, forecast.corrected_counts)
    if _has_all_quantiles(forecast, known) and not task.needs_paths:
        return _bounded_quantiles(forecast, ceilings)
    return _from_paths(forecast, known, task, ceilings)


def _has_all_quantiles(forecast: Forecast, known: CountData) -> bool:
    """Whether the sums have theirs too. Otherwise these must come from paths."""
    return forecast.quantiles is not None and forecast.quantiles.shape[2] > len(known.units)


def _bounded_quantiles(forecast: Forecast, ceilings: Ceilings) -> Forecast:
    assert forecast.quantiles is not None
    remarks = [*forecast.remarks, *ceilings.remarks(forecast.quantiles[-1] > ceilings.counts)]
    return replace(forecast, quantiles=np.minimum(forecast.quantiles, ceilings.counts), remarks=remarks)


def _from_paths(forecast: Forecast, known: CountData, task: Task, ceilings: Ceilings) -> Forecast:
    """All that is said of the forecast comes from the same paths, and so agrees."""
    units = len(known.units)
    paths = forecast.paths
    if paths is None:
        assert forecast.quantiles is not None
        paths = paths_from_quantiles(known, task, forecast.quantiles[..., :units], np.asarray(forecast.levels))
    paths, remarks = ceilings.applied(with_sums(known, paths[..., :units]))
    return replace(
        forecast,
        paths=paths,
        quantiles=sample_quantiles(paths),
        levels=LEVELS,
        next_period=forecast.next_period or matched_moments(paths[:, 0, :units]),
        remarks=[*forecast.remarks, *remarks],
    )


def matched_moments(samples: Floats) -> Predictive:
    """The negative binomial distribution with the samples' mean and variance. Nothing but zeros is not certainty."""
    mean = np.maximum(samples.mean(axis=0), 0.5 / len(samples))
    psi = np.maximum(samples.var(axis=0) - mean, 0) / mean**2
    return Predictive(mean, psi, np.zeros_like(mean))
