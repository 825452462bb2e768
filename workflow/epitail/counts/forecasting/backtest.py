"""The tables of rolling forecasts: those of a model, of the baseline and of an ensemble."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple

import numpy as np
import pandas as pd

from epitail.config.stages import BASELINE, ENSEMBLE, OneStep
from epitail.counts.forecasting import ensemble
from epitail.counts.forecasting.baseline import baseline_paths
from epitail.counts.forecasting.versions import known_before
from epitail.counts.tidy import by_cell, by_sum
from epitail.data import CountData
from epitail.errors import listing
from epitail.scoring import scores
from epitail.scoring.predictive import Predictive
from epitail.sums import with_sums
from epitail.support.arrays import Bools, Floats
from epitail.support.result_tables import Tables, of_model, warning_table

_SHOWN = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}


def _one_step(data: CountData, forecast: Predictive, converged: Bools) -> pd.DataFrame:
    y, trusted = data.counts[-len(converged) :], converged[:, None]
    columns = {"observed": y, "mean": forecast.mean, "psi": forecast.psi, **forecast.where(trusted).scores(y)}
    zeros = {"zero_probability": forecast.zero_probability} if (forecast.zero_probability > 0).any() else {}
    return by_cell(data, data.periods - len(y), **columns, converged=trusted, **zeros)


def _by_horizon(data: CountData, levels: Floats) -> Tables:
    """`levels` is (levels, origins, horizons, places)."""
    first, units, own, sums = data.periods - levels.shape[1], data.counts.shape[1], [], []
    for ahead in range(levels.shape[2]):
        observed = with_sums(data, data.counts[first + ahead :])
        forecast = levels[:, : len(observed), ahead]
        columns = {"observed": observed}
        columns |= {name: forecast[np.searchsorted(scores.LEVELS, level)] for name, level in _SHOWN.items()}
        columns["wis"] = scores.weighted_interval(observed, forecast)
        own.append(by_cell(data, first + ahead, **{name: each[:, :units] for name, each in columns.items()}))
        sums.append(by_sum(data, first + ahead, **{name: each[:, units:] for name, each in columns.items()}))
        for table in (own[-1], sums[-1]):
            table.insert(0, "horizon", ahead + 1)
    return {"horizons": pd.concat(own, ignore_index=True), "horizons_total": pd.concat(sums, ignore_index=True)}


def backtest_tables(
    name: str, data: CountData, forecast: Predictive, converged: Bools, levels: Floats, warnings: Iterable[str]
) -> Tables:
    """`forecast` is of the next period. The table `quantiles` is only handed on, to an ensemble."""
    quantiles = pd.DataFrame(levels.reshape(len(levels), -1).T, columns=[f"{level:g}" for level in scores.LEVELS])
    tables = {"one_step": _one_step(data, forecast, converged), **_by_horizon(data, levels), "quantiles": quantiles}
    return of_model(name, tables | {"warnings": warning_table(warnings)})


def _baseline_levels(data: CountData, settings: OneStep, seed: int, origin: int) -> Floats:
    paths = baseline_paths(known_before(data, origin), origin, settings.horizons, settings.simulations, seed)
    return scores.sample_quantiles(paths)


def rolling_baseline(data: CountData, settings: OneStep, seed: int = 0) -> Tables:
    """`horizons` and `horizons_total`."""
    origins = range(data.periods - settings.periods, data.periods)
    return _by_horizon(data, np.stack([_baseline_levels(data, settings, seed, t) for t in origins], axis=1))


def rolling_ensemble(data: CountData, members: Mapping[str, Tables], settings: OneStep, seed: int = 0) -> Tables:
    """From the members' `rolling_forecasts`, with the same tables."""
    first, shape = data.periods - settings.periods, (len(scores.LEVELS), settings.periods, settings.horizons, -1)
    levels = np.array(
        [each["quantiles"].drop(columns="model").to_numpy().T.reshape(shape) for each in members.values()]
    )
    steps = [astuple(Predictive.of_table(each["one_step"])) for each in members.values()]
    means, psi, zeros = np.array(steps).swapaxes(0, 1).reshape(3, len(members), settings.periods, -1)
    absent = np.zeros(means.shape[:2], dtype=bool)
    for member, k in np.ndindex(absent.shape):
        upper = levels[member, -2, k, : settings.periods - k]
        lacks_a_horizon = np.isnan(upper).all(axis=1).any()
        absent[member, k] = lacks_a_horizon or ensemble.has_exploded(data, first + k, upper[:, -1])
        if absent[member, k]:
            levels[member, :, k], means[member, k] = np.nan, np.nan
    combined, labels = ensemble.combined_quantiles(levels, scores.LEVELS), np.array(data.labels[first:])
    warnings = [
        f"The member {name} failed or exploded, and is left out of the forecasts from {listing(labels[own], 4)} on."
        for name, own in zip(members, absent, strict=True)
        if own.any()
    ]
    if (nobody := np.asarray(absent.all(axis=0))).any():
        warnings.append(f"For {listing(labels[nobody], 4)} no member is left, and the {BASELINE}'s quantiles stand in.")
    for k in np.flatnonzero(nobody).tolist():
        combined[:, k] = _baseline_levels(data, settings, seed, first + k)
    return backtest_tables(
        ENSEMBLE, data, ensemble.combined_moments(Predictive(means, psi, zeros)), ~nobody, combined, warnings
    )
