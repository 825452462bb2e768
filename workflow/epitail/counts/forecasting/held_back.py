"""Long-term forecasts of periods that were held back: simulate them, and score the simulations."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from epitail.config import stages
from epitail.config.stages import ENSEMBLE
from epitail.counts.forecasting import driver
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Task
from epitail.counts.forecasting.forecasters.choose import Model, forecaster_for
from epitail.counts.forecasting.forecasters.ensemble import Ensemble, Recorded
from epitail.counts.forecasting.versions import hindsight_warnings
from epitail.counts.simulation import refuse_too_many
from epitail.counts.tidy import by_cell, by_period
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.scoring.pit import pit_histogram
from epitail.scoring.scores import sample_scores
from epitail.support.arrays import Bools, Floats
from epitail.support.result_tables import Tables, of_model, warning_table


def held_back(data: CountData, settings: stages.Forecast) -> slice:
    """The periods that are simulated."""
    first = data.calendar.find(settings.train_until, data.periods) + 1
    if first + settings.periods > data.periods:
        raise ModelError(
            f"Only {data.periods - first} periods follow {settings.train_until}, not {settings.periods}. Lower "
            "`periods` or `train_until`; `outlook` forecasts beyond the data."
        )
    return slice(first, first + settings.periods)


def _summary(observed: Floats, samples: Floats) -> dict[str, Floats]:
    lower, upper = np.quantile(samples, [0.025, 0.975], axis=0)
    dss, rps = sample_scores(observed, samples)
    return {"observed": observed, "mean": samples.mean(axis=0), "lower": lower, "upper": upper, "dss": dss, "rps": rps}


def _mean_scores(over: str, summary: dict[str, Floats]) -> dict[str, object]:
    """A cell whose samples are all equal has no DSS; it is counted as `undefined`."""
    dss = pd.Series(summary["dss"].ravel())
    rps = pd.Series(summary["rps"].ravel())
    return {"over": over, "dss": dss.mean(), "rps": rps.mean(), "undefined": int((dss.isna() & rps.notna()).sum())}


def _pit(data: CountData, first: int, observed: Floats, samples: Floats) -> pd.DataFrame:
    below = (samples < observed).mean(axis=0)
    up_to = (samples <= observed).mean(axis=0)
    known = ~np.isnan(observed)
    histograms = {first + t: pit_histogram(below[t, known[t]], up_to[t, known[t]]) for t in range(len(observed))}
    table = pd.concat(histograms, names=["t"]).reset_index(level="t").reset_index(drop=True)
    table.insert(1, "period", [data.labels[t] for t in table["t"]])
    return table


def _summary_of_sums(observed: Floats, samples: Floats, cells: Bools, axis: int | tuple[int, int]) -> dict[str, Floats]:
    total = np.where(cells.any(axis=axis), observed.sum(axis=axis, where=cells), np.nan)
    return _summary(total, samples.sum(axis=axis, where=cells))


def _tables(data: CountData, forecast: Forecast, settings: stages.Forecast, name: str) -> Tables:
    rows = held_back(data, settings)
    observed = data.counts[rows]
    converged = forecast.paths is not None
    samples = np.full((settings.simulations, *observed.shape), np.nan)
    if forecast.paths is not None:
        samples = np.ascontiguousarray(forecast.paths[..., : observed.shape[1]])
    known = ~np.isnan(observed)
    counted = known & data.summed
    over = {
        "time": _summary_of_sums(observed, samples, counted, -1),
        "space": _summary_of_sums(observed, samples, known, -2),
        "space_time": _summary(observed, samples),
    }
    in_total = _summary_of_sums(observed, samples, counted, (-2, -1))
    size = {key: float(in_total[key]) for key in ("mean", "lower", "upper", "observed")}
    sizes = samples.sum(axis=(-2, -1), where=counted)
    pit = _pit(data, rows.start, observed, samples)

    warnings = [*forecast.warnings(), *hindsight_warnings(data, range(rows.start, rows.start + 1))]
    if forecast.failure:
        warnings.append(f"There is no forecast, since {forecast.failure}")
    if not known.all():
        warnings.append(f"{(~known).sum():,} missing counts are left out of the forecast's sums and scores.")
    scores = pd.DataFrame([_mean_scores(way, summary) for way, summary in over.items()])
    tables = {
        "forecast_scores": scores.assign(converged=converged),
        "forecast_size": pd.DataFrame([size]).assign(converged=converged),
        "forecast_sizes": pd.DataFrame({"simulation": np.arange(1, len(sizes) + 1), "size": sizes}),
        "forecast_time": by_period(data, rows.start, **over["time"]),
        "forecast_space": pd.DataFrame({**data.unit_keys, **over["space"]}),
        "forecast_cells": by_cell(data, rows.start, observed=observed, mean=over["space_time"]["mean"]),
        "forecast_pit": pit if converged else pit.iloc[:0],
        "warnings": warning_table(warnings),
    }
    return of_model(name, tables)


def _forecast(
    forecaster: Forecaster, data: CountData, settings: stages.Forecast, seed: int, name: str, may_fail: bool
) -> Forecast:
    refuse_too_many(settings.simulations, settings.periods, len(data.units))
    task = Task(held_back(data, settings).start, settings.periods, settings.simulations, data.periods, seed, name)
    [forecast] = driver.forecasts(forecaster, data, [task], may_fail)
    return forecast


def forecast_tables(
    data: CountData, model: Model, settings: stages.Forecast, seed: int = 0, name: str = "model", may_fail: bool = False
) -> Tables:
    """Forecast from `train_until` on, and summarise the paths by period, by region, by cell and in total.

    Sums leave out the cells whose count is missing. A fit that did not converge is not simulated: its rows are empty.
    So are those of paths that explode, if the model `may_fail` as an ensemble's member may.
    """
    forecast = _forecast(forecaster_for(model, settings), data, settings, seed, name, may_fail)
    return _tables(data, forecast, settings, name)


def ensemble_forecast_tables(
    data: CountData,
    members: Mapping[str, tuple[CountData, Model]],
    settings: stages.Forecast,
    seed: int = 0,
    weights: Mapping[str, float] | None = None,
) -> Tables:
    """The same for an ensemble of models, each with the data that it needs."""
    origin = held_back(data, settings).start
    recorded = {}
    for name, (its_data, model) in members.items():
        forecast = _forecast(forecaster_for(model, settings), its_data, settings, seed, name, may_fail=True)
        recorded[name] = Recorded({origin: forecast})
    forecast = _forecast(Ensemble(recorded, weights or {}), data, settings, seed, ENSEMBLE, may_fail=False)
    return _tables(data, forecast, settings, ENSEMBLE)
