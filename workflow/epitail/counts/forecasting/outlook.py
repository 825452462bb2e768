"""Forecasts beyond the end of the data, in the layout of forecast hubs (hubverse)."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from epitail.config.hub_tasks import HubTask
from epitail.config.stages import ENSEMBLE, Outlook
from epitail.counts.fit import CountFit, fit_counts
from epitail.counts.forecasting.events import event_tables, thresholds
from epitail.counts.forecasting.joint import JointForecast, attempt, ensemble_forecast
from epitail.counts.forecasting.submission import Submission
from epitail.counts.forecasting.versions import Nowcast
from epitail.counts.simulation import refuse_too_many
from epitail.data import CountData
from epitail.errors import ModelError, listing
from epitail.files import PathLike, atomic, write_table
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


def _forecast(fit: CountFit, settings: Outlook, seed: int, name: str) -> JointForecast:
    periods, errors, warnings = periods_needed(fit.data, fit.periods, settings), None, []
    if settings.nowcast and fit.periods == fit.data.periods and (nowcast := Nowcast(fit.data, fit.periods)).is_possible:
        fit, errors = fit_counts(nowcast.data, fit.model), nowcast.errors(settings.simulations)
    elif settings.nowcast:
        warnings.append("There is no nowcast, since it needs at least three settled versions of the counts (`as_of`).")
    options = {"seed": seed, "name": f"outlook {name}", "parameter_uncertainty": settings.parameter_uncertainty}
    forecast = JointForecast.of_fit(fit, periods, settings.simulations, newest=errors, **options)
    return replace(forecast, warnings=tuple(warnings))


def _long(forecast: JointForecast, settings: Outlook, output_type: str, ids: Floats, values: Floats) -> pd.DataFrame:
    """`values` is (ids, horizons, places)."""
    calendar, last, horizons = forecast.data.calendar, forecast.origin - 1, range(1, settings.periods + 1)
    table = pd.DataFrame(
        {"reference_date": calendar.end(last).isoformat(), "target": settings.target, "horizon": horizons}
    )
    table["target_end_date"] = [calendar.end(last + h).isoformat() for h in horizons]
    table = table.merge(places(forecast.data, settings.total_location).rename(columns={"region": "location"}), "cross")
    table = table.merge(pd.DataFrame({"output_type": output_type, "output_type_id": ids}), "cross")
    return table.assign(value=values[:, : settings.periods].transpose(1, 2, 0).ravel().astype(np.int64))


def _tables(forecast: JointForecast, settings: Outlook, name: str) -> Tables:
    data, exists = forecast.data, forecast.paths is not None
    paths = forecast.paths
    if paths is None:  # the tables keep their columns
        paths = np.zeros((1, periods_needed(data, forecast.origin, settings), len(places(data))))
        forecast = replace(forecast, paths=paths, warnings=(f"There is no outlook, since {forecast.failure}",))
    hub = table = _long(forecast, settings, "quantile", LEVELS, forecast.quantiles())
    warnings = list(forecast.warnings)
    if (submission := _submission(data, forecast.origin, settings)) and exists:
        hub, warnings = submission.table(forecast), [*warnings, *submission.warnings]
    elif settings.hub.output_type == "sample":
        samples = paths[: settings.hub.samples]
        hub = _long(forecast, settings, "sample", np.arange(1.0, len(samples) + 1), samples)
    tables = {"outlook": table, "hub": hub, **event_tables(forecast, paths[:, : settings.periods], settings)}
    tables = {key: each if exists else each.iloc[:0] for key, each in tables.items()}
    return of_model(name, tables | {"warnings": warning_table(warnings)})


def outlook_tables(fit: CountFit, settings: Outlook, seed: int = 0, name: str = "model") -> Tables:
    """`outlook` (quantiles), `hub` (what a hub gets), `outlook_events`, `outlook_peaks` and `warnings`.

    The total is summed within each path. A fit that did not converge forecasts nothing.
    """
    return _tables(_forecast(fit, settings, seed, name), settings, name)


def outlooks(
    data: CountData,
    fits: Mapping[str, Callable[[], CountFit]],
    members: Sequence[str],
    settings: Outlook,
    seed: int = 0,
) -> Tables:
    """The `outlook_tables` of the stage's models, and of the ensemble if it has `members`. Those may fail."""
    periods = periods_needed(data, data.periods, settings) if members else 0

    @cache
    def forecast(name: str) -> JointForecast:
        if name not in fits:
            return ensemble_forecast(
                data, data.periods, {m: forecast(m) for m in members}, periods, settings.simulations, seed
            )
        return attempt(lambda: _forecast(fits[name](), settings, seed, name), data, data.periods, name in members)

    names = settings.models or [*fits, *[ENSEMBLE] * bool(members)]
    tables = stack(_tables(forecast(name), settings, name) for name in names)
    return tables | {"nowcast": nowcast_table(data, settings)}


def nowcast_table(data: CountData, settings: Outlook) -> pd.DataFrame:
    """The newest counts as reported and as corrected, with the range of the scenarios."""
    nowcast, where = Nowcast(data, data.periods), places(data, settings.total_location)
    rows = nowcast.rows if settings.nowcast and nowcast.is_possible else nowcast.rows[:0]
    table = pd.DataFrame({"t": rows, "period": [data.labels[t] for t in rows]})
    scenarios = with_sums(data, nowcast.scenarios()) if len(rows) else np.empty((1, 0))
    columns = {"reported": with_sums(data, data.counts[rows]), "estimate": with_sums(data, nowcast.data.counts[rows])}
    columns |= {"lowest": np.floor(scenarios.min(axis=0)), "highest": np.ceil(scenarios.max(axis=0))}
    table = table.merge(where.rename(columns={"region": "location"}), "cross")
    return table.assign(**{name: each.ravel() for name, each in columns.items()})


def write_hub(hub: pd.DataFrame, team: str, folder: PathLike, task: HubTask | None = None) -> None:
    """Add to `folder`, a hub's `model-output`, the files <team>-<model>/<round>-<team>-<model>.csv."""
    ids = {model: f"{team}-{re.sub('[^A-Za-z0-9]', '_', model)}" for model in hub["model"].unique()}
    if len(set(ids.values())) < len(ids):
        raise ModelError(f"Some of the models {listing(ids)} would share a hub's file. Rename them.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for (model, day), table in (
        hub.groupby(["model", task.round_id if task else "reference_date"], sort=False) if len(hub) else []
    ):
        path = Path(folder, ids[model], f"{day}-{ids[model]}.{task.file_format if task else 'csv'}")
        if path.suffix == ".csv":
            write_table(table.drop(columns="model"), path)
            continue
        with atomic(path) as partial_file:
            dates = {key: pd.to_datetime(table[key]).dt.date for key in table if key.endswith("_date")}
            table.drop(columns="model").assign(**dates).to_parquet(partial_file, index=False)
