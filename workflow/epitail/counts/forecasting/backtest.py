"""The tables of rolling forecasts, and the forecasts that such tables hold."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple

import numpy as np
import pandas as pd

from epitail.config.stages import OneStep
from epitail.counts.forecasting.forecast import Forecast
from epitail.counts.tidy import by_cell, by_sum
from epitail.data import CountData
from epitail.scoring.predictive import Predictive
from epitail.scoring.scores import LEVELS, weighted_interval
from epitail.sums import places, with_sums
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables, of_model, warning_table

_SHOWN = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}


def _one_step(data: CountData, forecasts: Sequence[Forecast]) -> pd.DataFrame:
    """A forecast that failed keeps its mean, if it has one, and gets no scores."""
    absent = np.full((3, len(data.units)), np.nan)
    moments = [astuple(forecast.next_period) if forecast.next_period else absent for forecast in forecasts]
    predictive = Predictive(*np.stack(moments, axis=1))
    converged = np.array([[forecast.failure is None] for forecast in forecasts])
    observed = data.counts[-len(forecasts) :]
    columns = {"observed": observed, "mean": predictive.mean, "psi": predictive.psi}
    columns |= predictive.where(converged).scores(observed)
    columns["converged"] = converged
    if (predictive.zero_probability > 0).any():
        columns["zero_probability"] = predictive.zero_probability
    return by_cell(data, data.periods - len(forecasts), **columns)


def stacked_quantiles(data: CountData, forecasts: Sequence[Forecast], horizons: int) -> Floats:
    """(levels, origins, horizons, places), NaN where there are none."""
    quantiles = np.full((len(LEVELS), len(forecasts), horizons, len(places(data))), np.nan)
    for k, forecast in enumerate(forecasts):
        if forecast.quantiles is not None:
            quantiles[:, k, : forecast.quantiles.shape[1]] = forecast.quantiles
    return quantiles


def horizon_tables(data: CountData, quantiles: Floats) -> Tables:
    """`horizons` and `horizons_total`, from the `stacked_quantiles`."""
    first = data.periods - quantiles.shape[1]
    units = len(data.units)
    of_units = []
    of_sums = []
    for ahead in range(quantiles.shape[2]):
        observed = with_sums(data, data.counts[first + ahead :])
        forecast = quantiles[:, : len(observed), ahead]
        columns = {"observed": observed}
        columns |= {name: forecast[np.searchsorted(LEVELS, level)] for name, level in _SHOWN.items()}
        columns["wis"] = weighted_interval(observed, forecast)
        of_units.append(by_cell(data, first + ahead, **{name: values[:, :units] for name, values in columns.items()}))
        of_sums.append(by_sum(data, first + ahead, **{name: values[:, units:] for name, values in columns.items()}))
        for table in (of_units[-1], of_sums[-1]):
            table.insert(0, "horizon", ahead + 1)
    return {"horizons": pd.concat(of_units, ignore_index=True), "horizons_total": pd.concat(of_sums, ignore_index=True)}


def backtest_tables(
    name: str, data: CountData, forecasts: Sequence[Forecast], horizons: int, warnings: Iterable[str]
) -> Tables:
    """From the forecasts of the last periods. The table `quantiles` is only handed on, to an ensemble."""
    quantiles = stacked_quantiles(data, forecasts, horizons)
    tables = {
        "one_step": _one_step(data, forecasts),
        **horizon_tables(data, quantiles),
        "quantiles": pd.DataFrame(quantiles.reshape(len(LEVELS), -1).T, columns=[f"{level:g}" for level in LEVELS]),
        "warnings": warning_table(warnings),
    }
    return of_model(name, tables)


def recorded_forecasts(data: CountData, tables: Tables, settings: OneStep) -> dict[int, Forecast]:
    """By origin, the forecasts from which `backtest_tables` were made."""
    quantiles = tables["quantiles"].drop(columns="model").to_numpy().T
    quantiles = quantiles.reshape(len(LEVELS), settings.periods, settings.horizons, -1)
    moments = np.array(astuple(Predictive.of_table(tables["one_step"]))).reshape(3, settings.periods, -1)
    return {
        origin: Forecast(quantiles=quantiles[:, k, : data.periods - origin], next_period=Predictive(*moments[:, k]))
        for k, origin in enumerate(range(data.periods - settings.periods, data.periods))
    }
