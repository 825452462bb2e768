"""Rolling forecasts: each of the last periods is an origin."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from tqdm import tqdm

from epitail.config.count_models import CountModel
from epitail.config.stages import ENSEMBLE, OneStep
from epitail.counts.estimation.check import refuse_unfit_data
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.solution import Solution
from epitail.counts.forecasting import driver
from epitail.counts.forecasting.backtest import backtest_tables, horizon_tables, recorded_forecasts, stacked_quantiles
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Remark, Task, merged_remarks
from epitail.counts.forecasting.forecasters.baseline import Baseline
from epitail.counts.forecasting.forecasters.choose import Model, forecaster_for
from epitail.counts.forecasting.forecasters.count_model import Refits
from epitail.counts.forecasting.forecasters.ensemble import Ensemble, Recorded
from epitail.counts.forecasting.versions import hindsight_warnings, known_before
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import refuse_too_many
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.scoring.scores import LEVELS
from epitail.support.memory import refuse_beyond_memory
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables


def origins(data: CountData, settings: OneStep, needed: int = 0, memory: float | None = None) -> range:
    """The periods that are predicted, once it is sure that more than `needed` come before them."""
    if settings.horizons > 1:
        refuse_too_many(settings.simulations, settings.horizons, len(data.units), memory)
        size = 3 * 8 * len(LEVELS) * settings.periods * settings.horizons * len(data.units)
        refuse_beyond_memory(size, "The forecasts' quantiles", "Lower `periods` or `horizons`.", memory)
    if data.periods - settings.periods <= needed:
        raise ModelError(
            f"Predicting the last {settings.periods} periods leaves none to fit. "
            f"Set `periods` well below {data.periods - needed - 1}."
        )
    return range(data.periods - settings.periods, data.periods)


def first_origin(mean: Mean, settings: OneStep, memory: float | None = None) -> int:
    """The first period that is predicted, once it is sure that a count model can be fitted before it."""
    first = origins(mean.data, settings, mean.model.first_period, memory).start
    refuse_unfit_data(Likelihood(mean, first))
    return first


def refits(mean: Mean, origins: range) -> Iterator[Solution]:
    """For each origin, the fit to the periods before it, as they were known then."""
    chain = Refits(mean.model)
    for origin in origins:
        _, optimum = chain.refit(known_before(mean.data, origin), mean.data.periods)
        yield optimum


def _tasks(data: CountData, settings: OneStep, seed: int, name: str) -> list[Task]:
    """Only the horizons that can be scored are forecast."""
    return [
        Task(
            origin, min(settings.horizons, data.periods - origin), settings.simulations, data.periods, seed, name, False
        )
        for origin in origins(data, settings)
    ]


def _without_paths(forecaster: Forecaster, data: CountData, tasks: Sequence[Task], label: str = "") -> list[Forecast]:
    """The paths of all origins would not fit into memory. A `label` asks for a progress bar."""
    forecasts = driver.forecasts(forecaster, data, tasks, may_fail=True)
    shown = tqdm(forecasts, label, len(tasks), disable=not label, mininterval=1)
    return [replace(forecast, paths=None, corrected_counts=None) for forecast in shown]


def _batch(data: CountData, model: Model, settings: OneStep, progress: bool, tasks: Sequence[Task]) -> list[Forecast]:
    label = f"{tasks[0].name}: forecasts from {data.labels[tasks[0].origin]}" if progress else ""
    return _without_paths(forecaster_for(model, settings), data, tasks, label)


def _remarks(forecast: Forecast) -> Sequence[Remark | str]:
    """A failure is always told. One that left the next period's moments has told of itself."""
    if forecast.failure and not forecast.next_period:
        return [*forecast.remarks, Remark("There is no forecast of {periods}, since " + forecast.failure)]
    return forecast.remarks


def _warnings(data: CountData, forecasts: Sequence[Forecast]) -> list[str]:
    first = data.periods - len(forecasts)
    by_period = dict(zip(data.labels[first:], map(_remarks, forecasts), strict=True))
    return [*merged_remarks(by_period), *hindsight_warnings(data, range(first, data.periods))]


def rolling_forecasts(
    data: CountData,
    model: Model,
    settings: OneStep,
    *,
    seed: int = 0,
    name: str = "model",
    threads: int = 1,
    progress: bool = False,
) -> Tables:
    """The `backtest_tables` of one model. Each batch of origins has its own forecaster."""
    if isinstance(model, CountModel):
        first_origin(Mean(data, model), settings)
    tasks = _tasks(data, settings, seed, name)
    batches = [tasks[k : k + settings.batch] for k in range(0, len(tasks), settings.batch)]
    by_batch = run_all(partial(_batch, data, model, settings, progress), batches, threads)
    forecasts = [forecast for batch in by_batch for forecast in batch]
    return backtest_tables(name, data, forecasts, settings.horizons, _warnings(data, forecasts))


def rolling_baseline(data: CountData, settings: OneStep, seed: int = 0) -> Tables:
    """`horizons` and `horizons_total` of the hubs' baseline, which takes the counts as they were reported."""
    tasks = [replace(task, periods=settings.horizons) for task in _tasks(data, settings, seed, "baseline")]
    forecasts = _without_paths(Baseline(), data, tasks)
    return horizon_tables(data, stacked_quantiles(data, forecasts, settings.horizons))


def rolling_ensemble(
    data: CountData,
    members: Mapping[str, Tables],
    settings: OneStep,
    seed: int = 0,
    weights: Mapping[str, float] | None = None,
) -> Tables:
    """From the members' `rolling_forecasts`, with the same tables. It repeats the warnings that all of them have."""
    recorded = {name: Recorded(recorded_forecasts(data, tables, settings)) for name, tables in members.items()}
    forecasts = _without_paths(Ensemble(recorded, weights or {}), data, _tasks(data, settings, seed, ENSEMBLE))
    messages = [list(tables["warnings"]["message"]) for tables in members.values()]
    of_all = [message for message in messages[0] if all(message in others for others in messages)]
    warnings = dict.fromkeys([*of_all, *_warnings(data, forecasts)])
    return backtest_tables(ENSEMBLE, data, forecasts, settings.horizons, warnings)
