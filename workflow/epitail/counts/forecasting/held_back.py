"""Long-term forecasts of periods that were held back: simulate them, and score the simulations."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from epitail.config.count_models import CountModel
from epitail.config.stages import ENSEMBLE, Forecast
from epitail.counts.fit import fit_counts
from epitail.counts.forecasting.joint import JointForecast, attempt, ensemble_forecast
from epitail.counts.forecasting.versions import hindsight_warnings, known_before
from epitail.counts.simulation import refuse_too_many
from epitail.counts.tidy import by_cell, by_period
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.scoring.pit import pit_histogram
from epitail.scoring.scores import sample_scores
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables, of_model, warning_table


def held_back(data: CountData, settings: Forecast) -> slice:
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
    dss, rps = pd.Series(summary["dss"].ravel()), pd.Series(summary["rps"].ravel())
    return {"over": over, "dss": dss.mean(), "rps": rps.mean(), "undefined": int((dss.isna() & rps.notna()).sum())}


def _pit(data: CountData, first: int, observed: Floats, samples: Floats) -> pd.DataFrame:
    below, up_to, known = (samples < observed).mean(axis=0), (samples <= observed).mean(axis=0), ~np.isnan(observed)
    histograms = {first + t: pit_histogram(below[t, known[t]], up_to[t, known[t]]) for t in range(len(observed))}
    table = pd.concat(histograms, names=["t"]).reset_index(level="t").reset_index(drop=True)
    table.insert(1, "period", [data.labels[t] for t in table["t"]])
    return table


def _forecast(data: CountData, model: CountModel, settings: Forecast, seed: int, name: str) -> JointForecast:
    """From the counts as they were known at the time."""
    refuse_too_many(settings.simulations, settings.periods, data.counts.shape[1])
    fit = fit_counts(known_before(data, held_back(data, settings).start), model, settings.train_until)
    warnings = tuple(f"Fitted up to {settings.train_until}: {warning}" for warning in fit.warnings)
    return replace(
        JointForecast.of_fit(fit, settings.periods, settings.simulations, seed=seed, name=name), warnings=warnings
    )


def forecast_tables(
    data: CountData, model: CountModel, settings: Forecast, seed: int = 0, name: str = "model", may_fail: bool = False
) -> Tables:
    """Fit up to `train_until`, simulate, and summarise by period, by region, by cell and in total.

    Sums leave out the cells whose count is missing. A fit that did not converge is not simulated: its rows are empty.
    So are those of paths that explode, if the model `may_fail` as an ensemble's member may.
    """
    forecast = attempt(
        partial(_forecast, data, model, settings, seed, name), data, held_back(data, settings).start, may_fail
    )
    return _tables(data, forecast, settings, name)


def ensemble_forecast_tables(
    data: CountData, members: Mapping[str, tuple[CountData, CountModel]], settings: Forecast, seed: int = 0
) -> Tables:
    """The same for an ensemble of models, each with the data that it needs."""
    first = held_back(data, settings).start
    each = {
        name: attempt(partial(_forecast, *member, settings, seed, name), data, first, True)
        for name, member in members.items()
    }
    forecast = ensemble_forecast(known_before(data, first), first, each, settings.periods, settings.simulations, seed)
    return _tables(data, forecast, settings, ENSEMBLE)


def _tables(data: CountData, forecast: JointForecast, settings: Forecast, name: str) -> Tables:
    rows, converged = held_back(data, settings), forecast.paths is not None
    observed = data.counts[rows]
    known = ~np.isnan(observed)
    samples = np.full((settings.simulations, *observed.shape), np.nan)
    if forecast.paths is not None:
        samples = np.ascontiguousarray(forecast.paths[..., : observed.shape[1]])

    def summed(axis: int | tuple[int, int]) -> tuple[Floats, Floats]:
        cells = known if axis == -2 else known & data.summed
        total = np.where(cells.any(axis=axis), observed.sum(axis=axis, where=cells), np.nan)
        return total, samples.sum(axis=axis, where=cells)

    over = {"time": _summary(*summed(-1)), "space": _summary(*summed(-2)), "space_time": _summary(observed, samples)}
    size, sizes = summed((-2, -1))
    in_total = _summary(size, sizes)
    warnings = [*forecast.warnings, *hindsight_warnings(data, range(rows.start, rows.start + 1))]
    if not converged and not forecast.warnings:
        warnings.append(f"There is no forecast, since {forecast.failure}")
    if not known.all():
        warnings.append(f"{(~known).sum():,} missing counts are left out of the forecast's sums and scores.")
    tables = {
        "forecast_scores": pd.DataFrame([_mean_scores(*each) for each in over.items()]).assign(converged=converged),
        "forecast_size": pd.DataFrame(
            [{key: float(in_total[key]) for key in ("mean", "lower", "upper", "observed")}]
        ).assign(converged=converged),
        "forecast_sizes": pd.DataFrame({"simulation": np.arange(1, len(sizes) + 1), "size": sizes}),
        "forecast_time": by_period(data, rows.start, **over["time"]),
        "forecast_space": pd.DataFrame({**data.unit_keys, **over["space"]}),
        "forecast_cells": by_cell(data, rows.start, observed=observed, mean=over["space_time"]["mean"]),
        "forecast_pit": _pit(data, rows.start, observed, samples).iloc[: None if converged else 0],
        "warnings": warning_table(warnings),
    }
    return of_model(name, tables)
