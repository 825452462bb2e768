"""Forecasts beyond the end of the data, in the layout of forecast hubs (hubverse)."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.config.hubs.hub_tasks import HubTask
from epitail.config.stages import ENSEMBLE, Outlook
from epitail.counts.fit import CountFit
from epitail.counts.forecasting import driver
from epitail.counts.forecasting.events import event_tables, thresholds
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Task
from epitail.counts.forecasting.forecasters.choose import Model, forecaster_for
from epitail.counts.forecasting.forecasters.ensemble import Ensemble, Recorded
from epitail.counts.forecasting.triangle import Triangle
from epitail.counts.forecasting.versions import known_before
from epitail.counts.hubs.files import write_hub as write_hub
from epitail.counts.hubs.submission import Submission
from epitail.counts.hubs.unfinished import finished_periods, unfinished_warnings
from epitail.counts.simulation import refuse_too_many
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.scoring.scores import LEVELS
from epitail.sums import places, with_sums
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables, of_model, stack, warning_table


def locations(data: CountData, settings: Outlook) -> list[str]:
    if not data.calendar.dated:
        raise ModelError("An outlook needs dates. Label the periods of the counts with dates, weeks or months.")
    if settings.total_location in data.regions.keys:
        raise ModelError(
            f"A region has the key {settings.total_location!r}. List it under `exclude_regions`, or change "
            "`total_location`."
        )
    return [*data.regions.keys, settings.total_location]


def _submission(data: CountData, origin: int, settings: Outlook) -> Submission | None:
    return Submission(HubTask.read(settings.hub), data, origin, settings) if settings.hub.path else None


def periods_needed(data: CountData, origin: int, settings: Outlook) -> int:
    """How far to simulate, once it is sure that the settings fit the data. A hub may ask for more than `periods`."""
    locations(data, settings)
    thresholds(data, settings)
    submission = _submission(data, origin, settings)
    periods = max(settings.periods, submission.periods if submission else 0)
    refuse_too_many(settings.simulations, periods, data.counts.shape[1])
    return periods


def _finished(data: CountData, settings: Outlook) -> CountData:
    """A hub asks for a forecast of the period that is still running."""
    return finished_periods(data) if settings.hub.path else data


def _known(data: CountData, model: Model, settings: Outlook) -> CountData:
    """A fit brings its own counts and matrices, and may end before the data do."""
    if not isinstance(model, CountFit):
        return data
    if model.periods == model.data.periods:
        return _finished(model.data, settings)
    return known_before(replace(model.data, versions=None), model.periods)


def _forecast(
    forecaster: Forecaster, data: CountData, settings: Outlook, seed: int, name: str, may_fail: bool = False
) -> Forecast:
    task = Task(
        origin=data.periods,
        periods=periods_needed(data, data.periods, settings),
        simulations=settings.simulations,
        study_periods=data.periods,
        seed=seed,
        name=f"outlook {name}",
        parameter_uncertainty=settings.parameter_uncertainty,
    )
    [forecast] = driver.forecasts(forecaster, data, [task], may_fail)
    return forecast


def _long(data: CountData, settings: Outlook, output_type: str, ids: Floats, values: Floats) -> pd.DataFrame:
    """`values` is (ids, horizons, places)."""
    last = data.periods - 1
    horizons = range(1, settings.periods + 1)
    table = pd.DataFrame(
        {
            "reference_date": data.calendar.end(last).isoformat(),
            "target": settings.target,
            "horizon": horizons,
            "target_end_date": [data.calendar.end(last + horizon).isoformat() for horizon in horizons],
        }
    )
    table = table.merge(places(data, settings.total_location).rename(columns={"region": "location"}), "cross")
    table = table.merge(pd.DataFrame({"output_type": output_type, "output_type_id": ids}), "cross")
    return table.assign(value=values[:, : settings.periods].transpose(1, 2, 0).ravel().astype(np.int64))


def _tables(data: CountData, forecast: Forecast, settings: Outlook, name: str) -> Tables:
    warnings = forecast.warnings()
    paths, quantiles = forecast.paths, forecast.quantiles
    if paths is None or quantiles is None:  # the tables are made all the same, and then emptied, to keep their columns
        paths = quantiles = np.zeros((len(LEVELS), settings.periods, len(places(data))))
        warnings.append(f"There is no outlook, since {forecast.failure}")
    submission = _submission(data, data.periods, settings)
    if forecast.corrected_counts is not None:
        data = replace(data, counts=forecast.corrected_counts)
    hub = outlook = _long(data, settings, "quantile", LEVELS, quantiles)
    if submission and not forecast.failure:
        hub = submission.table(paths, data.counts)
        warnings += submission.warnings
    elif settings.hub.output_type == "sample":
        samples = paths[: settings.hub.samples]
        hub = _long(data, settings, "sample", np.arange(1.0, len(samples) + 1), samples)
    tables = {"outlook": outlook, "hub": hub, **event_tables(data, paths[:, : settings.periods], settings)}
    if forecast.failure:
        tables = {key: table.iloc[:0] for key, table in tables.items()}
    return of_model(name, tables | {"warnings": warning_table(warnings)})


def outlook_tables(fit: CountFit, settings: Outlook, seed: int = 0, name: str = "model") -> Tables:
    """`outlook` (quantiles), `hub` (what a hub gets), `outlook_events`, `outlook_peaks` and `warnings`.

    The total is summed within each path. A fit that did not converge forecasts nothing.
    """
    known = _known(fit.data, fit, settings)
    return _tables(known, _forecast(forecaster_for(fit, settings), known, settings, seed, name), settings, name)


def outlooks(
    data: CountData,
    models: Mapping[str, Model],
    members: Sequence[str],
    settings: Outlook,
    seed: int = 0,
    weights: Mapping[str, float] | None = None,
) -> Tables:
    """The `outlook_tables` of the stage's models, and of the ensemble if it has `members`. Those may fail."""
    shown = settings.models or ([*models, ENSEMBLE] if members else list(models))
    unfinished = unfinished_warnings(data) if settings.hub.path else []
    data = _finished(data, settings)
    tables = {}
    recorded = {}
    for name, model in models.items():
        known = _known(data, model, settings)
        forecast = _forecast(forecaster_for(model, settings), known, settings, seed, name, may_fail=name in members)
        if name in members:
            recorded[name] = Recorded({known.periods: forecast})
        if name in shown:
            tables[name] = _tables(known, forecast, settings, name)
    if members:
        ensemble = Ensemble({name: recorded[name] for name in members}, weights or {})
        tables[ENSEMBLE] = _tables(data, _forecast(ensemble, data, settings, seed, ENSEMBLE), settings, ENSEMBLE)
    of_all_models = of_model("", {"warnings": warning_table(unfinished)})
    return stack([*(tables[name] for name in shown), of_all_models]) | {"nowcast": nowcast_table(data, settings)}


def nowcast_table(data: CountData, settings: Outlook) -> pd.DataFrame:
    """The newest counts as reported and as completed, with the range that the method's past errors give."""
    estimates: Floats = np.empty((0, len(data.units)))
    errors: Floats = np.ones((1, *estimates.shape))
    if settings.nowcast and (triangle := Triangle.of(data)).is_usable:
        estimates = np.round(triangle.completed())
        errors = triangle.past_errors()
    rows = data.periods - 1 - np.arange(len(estimates))
    estimate = with_sums(data, estimates)
    scenarios = with_sums(data, ((estimates + 1) * errors - 1).clip(0))
    table = pd.DataFrame({"t": rows, "period": [data.labels[t] for t in rows]})
    table = table.merge(places(data, settings.total_location).rename(columns={"region": "location"}), "cross")
    return table.assign(
        reported=with_sums(data, data.counts[rows]).ravel(),
        estimate=estimate.ravel(),
        lowest=np.minimum(np.round(scenarios.min(axis=0)), estimate).ravel(),
        highest=np.maximum(np.round(scenarios.max(axis=0)), estimate).ravel(),
    )
