"""Rolling forecasts: every period is predicted by a refit, variances too, to the periods before it."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np
from tqdm import tqdm

from epitail.config.count_models import CountModel
from epitail.config.stages import OneStep
from epitail.counts.estimation.boundaries import rival_warnings
from epitail.counts.estimation.check import refuse_unfit_data
from epitail.counts.estimation.estimators import estimator_for
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.estimation.solution import Solution
from epitail.counts.forecasting.backtest import backtest_tables
from epitail.counts.forecasting.moments import next_moments
from epitail.counts.forecasting.versions import Nowcast, hindsight_warnings, known_before
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import paths, refuse_too_many
from epitail.data import CountData
from epitail.errors import ModelError, SimulationError, listing
from epitail.scoring import scores
from epitail.scoring.predictive import Predictive
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.memory import refuse_beyond_memory
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables
from epitail.support.seeds import stream

_TOLERANCE = 1e-6  # a forecast needs no derivatives at its estimates, so it can take the last step unchecked


def first_origin(mean: Mean, settings: OneStep, memory: float | None = None) -> int:
    """The first period that is predicted, once it is sure that there is something to fit before it."""
    periods = settings.periods
    if settings.horizons > 1:
        refuse_too_many(settings.simulations, settings.horizons, len(mean.data.units), memory)
        size = 3 * 8 * len(scores.LEVELS) * periods * settings.horizons * len(mean.data.units)
        refuse_beyond_memory(size, "The forecasts' quantiles", "Lower `periods` or `horizons`.", memory)
    first = mean.data.periods - periods
    if first <= mean.model.first_period:
        most = mean.data.periods - mean.model.first_period - 1
        raise ModelError(f"Predicting the last {periods} periods leaves none to fit. Set `periods` well below {most}.")
    refuse_unfit_data(Likelihood(mean, first))
    return first


def refits(mean: Mean, origins: range) -> Iterator[Solution]:
    """For each origin, the fit to the periods before it, as they were known then."""
    return (optimum for _, optimum, _ in _refits(mean, origins, nowcast=False))


def _refits(mean: Mean, origins: range, nowcast: bool) -> Iterator[tuple[Mean, Solution, Nowcast | None]]:
    """Each starts from the one before, never from a later one, which could pick its optimum with hindsight; and never
    from a boundary, where it could stick. The first hands its optimum down to the others, so it gets several starts.
    """
    estimator, start = estimator_for(mean, _TOLERANCE), None
    for origin in origins:
        data = known_before(mean.data, origin)
        corrected = Nowcast(data, origin) if nowcast else None
        known = mean.as_known(corrected.data if corrected else data, origin)
        searches = max(mean.model.starts, 3) if origin == origins[0] else 1
        optimum = estimator.solve(Likelihood(known, origin), start, searches)
        if optimum.converged:
            start = None if optimum.on_boundary.any() else optimum.start
        yield known, optimum, corrected


@dataclass(frozen=True, eq=False)
class _Forecast:
    converged: bool
    margin: float
    on_boundary: list[str]
    exploded: bool
    next_period: Predictive
    simulated: Floats
    """(levels, horizons, places) quantiles; NaN where there are none."""


def _forecast(
    settings: OneStep, seed: int, name: str, mean: Mean, optimum: Solution, nowcast: Nowcast | None
) -> _Forecast:
    origin, data = optimum.point.likelihood.rows.stop, mean.data
    parameters = Parameters(mean, *optimum.refined, optimum.latent)
    errors = nowcast.errors(settings.simulations) if nowcast else None
    with np.errstate(all="ignore"):  # a fit that did not converge may predict anything
        next_period = next_moments(parameters, origin, errors)
    levels, exploded = np.full((len(scores.LEVELS), settings.horizons, len(next_period.mean)), np.nan), False
    rows = slice(origin, min(origin + settings.horizons, data.periods))
    if settings.horizons > 1 and optimum.converged and mean.can_start(origin):
        streams = [stream(seed, "rolling", name, data.labels[origin], k) for k in range(settings.simulations)]
        try:
            simulated = with_sums(data, paths(parameters, rows, streams, errors))
            levels[:, : simulated.shape[1]] = scores.sample_quantiles(simulated)
        except SimulationError:
            exploded = True
    loose = [" ".join(mean.names[k]) for k in np.flatnonzero(optimum.on_boundary) if optimum.converged]
    return _Forecast(optimum.converged, optimum.margin, loose, exploded, next_period, levels)


def _batch(mean: Mean, settings: OneStep, seed: int, name: str, progress: bool, origins: range) -> list[_Forecast]:
    label = f"{name}: refits from {mean.data.labels[origins[0]]}"
    optima = tqdm(_refits(mean, origins, settings.nowcast), label, len(origins), disable=not progress, mininterval=1)
    return [_forecast(settings, seed, name, *each) for each in optima]


def _warnings(forecasts: dict[str, _Forecast]) -> Iterator[str]:
    if failed := [period for period, each in forecasts.items() if not each.converged]:
        periods = listing(failed, len(failed))
        yield f"The refit did not converge from any start for the forecast of {periods}, which is not scored."
    if exploded := [period for period, each in forecasts.items() if each.exploded]:
        yield f"The paths from {listing(exploded, 4)} on exploded, so only their first period is scored."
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
    """The `backtest_tables` of one model. A refit that did not converge gets no scores."""
    mean = Mean(data, model)
    first = first_origin(mean, settings)
    batches = [range(t, min(t + settings.batch, data.periods)) for t in range(first, data.periods, settings.batch)]
    work = partial(_batch, mean, settings, seed, name, progress)
    forecasts = [each for batch in run_all(work, batches, threads) for each in batch]
    converged, units = np.array([each.converged for each in forecasts]), len(data.units)
    moments = np.stack([astuple(each.next_period) for each in forecasts], axis=1)
    levels = np.stack([each.simulated for each in forecasts], axis=1)
    exact = Predictive(*moments).where(converged[:, None]).quantiles(scores.LEVELS)
    is_simulated = (np.arange(exact.shape[2]) >= units) & ~np.isnan(levels[:, :, 0])  # a sum is not negative binomial
    levels[:, :, 0] = np.where(is_simulated, levels[:, :, 0], exact)
    warnings = [*_warnings(dict(zip(data.labels[first:], forecasts, strict=True)))]
    warnings += hindsight_warnings(data, range(first, data.periods))
    if settings.nowcast and data.versions is None:
        warnings.append("There is no nowcast, since the counts have no versions (`as_of`).")
    return backtest_tables(name, data, Predictive(*moments[..., :units]), converged, levels, warnings)
