"""Rolling forecasts: every period is predicted by a refit, variances too, to the periods before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from tqdm import tqdm

from epitail.config.count_models import CountModel
from epitail.config.stages import OneStep
from epitail.counts.estimation.boundaries import rival_warnings
from epitail.counts.estimation.check import refuse_unfit_data
from epitail.counts.estimation.estimators import estimator_for
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.solution import Solution
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import paths, refuse_too_many
from epitail.counts.tidy import by_cell
from epitail.data import CountData
from epitail.errors import ModelError, listing
from epitail.scoring import scores
from epitail.scoring.distribution import quantiles
from epitail.support.arrays import Floats
from epitail.support.memory import refuse_beyond_memory
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables, of_model, warning_table
from epitail.support.seeds import stream

_TOLERANCE = 1e-6  # a forecast needs no derivatives at its estimates, so it can take the last step unchecked
_SHOWN = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}


def first_origin(mean: Mean, settings: OneStep, memory: float | None = None) -> int:
    """The first period that is predicted, once it is sure that there is something to fit before it."""
    periods = settings.periods
    if settings.horizons > 1:
        refuse_too_many(settings.simulations, settings.horizons, len(mean.data.regions), memory)
        size = 3 * 8 * len(scores.LEVELS) * periods * settings.horizons * len(mean.data.regions)
        refuse_beyond_memory(size, "The forecasts' quantiles", "Lower `periods` or `horizons`.", memory)
    first = mean.data.periods - periods
    if first <= mean.model.first_period:
        most = mean.data.periods - mean.model.first_period - 1
        raise ModelError(f"Predicting the last {periods} periods leaves none to fit. Set `periods` well below {most}.")
    refuse_unfit_data(Likelihood(mean, first))
    return first


def refits(mean: Mean, origins: range) -> Iterator[Solution]:
    """For each origin, the fit to the periods before it.

    Each starts from the one before, never from a later one, which could pick its optimum with hindsight; and never from
    a boundary, where it could stick. The first hands its optimum down to the others, so it gets several starts.
    """
    estimator, start = estimator_for(mean, _TOLERANCE), None
    for origin in origins:
        searches = max(mean.model.starts, 3) if origin == origins[0] else 1
        optimum = estimator.solve(Likelihood(mean, origin), start, searches)
        if optimum.converged:
            start = None if optimum.on_boundary.any() else optimum.start
        yield optimum


@dataclass(frozen=True, eq=False)
class _Forecast:
    converged: bool
    margin: float
    on_boundary: list[str]
    mean: Floats
    psi: Floats
    further: Floats
    """(levels, horizons − 1, I) quantiles of the periods after the first; NaN where there are none."""


def _forecast(optimum: Solution, settings: OneStep, seed: int, name: str) -> _Forecast:
    mean, origin = optimum.point.likelihood.mean, optimum.point.likelihood.rows.stop
    estimates = optimum.refined
    with np.errstate(all="ignore"):  # a fit that did not converge may predict anything
        parts, psi = mean.expected(*estimates, slice(origin, origin + 1))
    further = np.full((len(scores.LEVELS), settings.horizons - 1, len(psi)), np.nan)
    rows = slice(origin, min(origin + settings.horizons, mean.data.periods))
    if rows.stop > origin + 1 and optimum.converged and mean.can_start(origin):
        streams = [stream(seed, "rolling", name, mean.data.labels[origin], k) for k in range(settings.simulations)]
        simulated = paths(mean, mean.process(*estimates, rows), origin, streams)[:, 1:]
        further[:, : simulated.shape[1]] = np.quantile(simulated, scores.LEVELS, axis=0, method="inverted_cdf")
    loose = [" ".join(mean.names[k]) for k in np.flatnonzero(optimum.on_boundary) if optimum.converged]
    return _Forecast(optimum.converged, optimum.margin, loose, np.sum(list(parts.values()), axis=0)[0], psi, further)


def _batch(mean: Mean, settings: OneStep, seed: int, name: str, progress: bool, origins: range) -> list[_Forecast]:
    label = f"{name}: refits from {mean.data.labels[origins[0]]}"
    optima = tqdm(refits(mean, origins), label, len(origins), disable=not progress, mininterval=1)
    return [_forecast(each, settings, seed, name) for each in optima]


def _by_horizon(data: CountData, first: int, levels: Floats) -> pd.DataFrame:
    """`levels` is (levels, origins, horizons, I)."""
    tables = []
    for ahead in range(levels.shape[2]):
        observed = data.counts[first + ahead :]
        own = levels[:, : len(observed), ahead]
        shown = {name: own[np.searchsorted(scores.LEVELS, level)] for name, level in _SHOWN.items()}
        table = by_cell(data, first + ahead, observed=observed, **shown, wis=scores.weighted_interval(observed, own))
        table.insert(0, "horizon", ahead + 1)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _warnings(forecasts: dict[str, _Forecast]) -> Iterator[str]:
    if failed := [period for period, each in forecasts.items() if not each.converged]:
        periods = listing(failed, len(failed))
        yield f"The refit did not converge from any start for the forecast of {periods}, which is not scored."
    if periods_on_edge := [period for period, each in forecasts.items() if each.on_boundary]:
        terms = dict.fromkeys(term for each in forecasts.values() for term in each.on_boundary)
        yield (
            f"In the refits for the forecast of {listing(periods_on_edge, 4)}, these were on a boundary or had not "
            f"occurred yet: {listing(terms)}. Such forecasts are scored, but a mean near zero can dominate the DSS."
        )
    for period, each in forecasts.items():
        yield from (f"Refit for the forecast of {period}: {warning}" for warning in rival_warnings(each.margin))


def rolling_forecasts(
    data: CountData,
    model: CountModel,
    settings: OneStep,
    *,
    seed: int = 0,
    name: str = "model",
    threads: int = 1,
    progress: bool = False,
) -> Tables:
    """`one_step`, `horizons` and `warnings` of one model. A refit that did not converge gets no scores."""
    mean = Mean(data, model)
    first = first_origin(mean, settings)
    batches = [range(t, min(t + settings.batch, data.periods)) for t in range(first, data.periods, settings.batch)]
    work = partial(_batch, mean, settings, seed, name, progress)
    forecasts = [each for batch in run_all(work, batches, threads) for each in batch]
    converged, mu = np.array([each.converged for each in forecasts]), np.array([each.mean for each in forecasts])
    psi, further = np.array([each.psi for each in forecasts]), np.array([each.further for each in forecasts])

    y, trusted = data.counts[first:], np.where(converged[:, None], mu, np.nan)
    spread = np.where(converged[:, None], psi, np.nan)
    one_step = by_cell(
        data,
        first,
        observed=y,
        mean=mu,
        psi=psi,
        logs=scores.log_score(y, trusted, spread),
        rps=scores.ranked_probability(y, trusted, spread),
        dss=scores.dawid_sebastiani(y, trusted, trusted * (1 + spread * trusted)),
        converged=converged[:, None],
    )
    exact = quantiles(scores.LEVELS, trusted, spread)[:, :, None]
    horizons = _by_horizon(data, first, np.concatenate([exact, further.swapaxes(0, 1)], axis=2))
    warnings = warning_table(_warnings(dict(zip(data.labels[first:], forecasts, strict=True))))
    return of_model(name, {"one_step": one_step, "horizons": horizons, "warnings": warnings})
