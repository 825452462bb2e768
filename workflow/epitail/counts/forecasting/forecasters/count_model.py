"""A count model as a forecaster: fitted once, or refitted at one origin after another."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epitail.config.count_models import CountModel
from epitail.counts.estimation.boundaries import rival_warnings
from epitail.counts.estimation.check import refuse_unfit_data
from epitail.counts.estimation.estimators import estimator_for
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.estimation.solution import Solution
from epitail.counts.fit import CountFit, fit_counts
from epitail.counts.forecasting.forecast import Forecast, Remark, Task
from epitail.counts.forecasting.forecasters.moments import next_moments
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import paths
from epitail.data import CountData
from epitail.errors import SimulationError
from epitail.scoring.predictive import Predictive
from epitail.scoring.scores import LEVELS, sample_quantiles
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.seeds import stream

_TOLERANCE = 1e-6  # a forecast needs no derivatives at its estimates, so it can take the last step unchecked
_NOT_CONVERGED = "the fit did not converge."
_REFIT_FAILED = "The refit did not converge from any start for the forecast of {periods}, which is not scored."
_EXPLODED = "The paths from {periods} on exploded, so only their first period is scored."
_ON_A_BOUNDARY = (
    "In the refits for the forecast of {periods}, these were on a boundary or had not occurred yet: {names}. "
    "Such forecasts are scored, but a mean near zero can dominate the DSS."
)
_FORESIGHT = (
    "These forecasts read values of {names} from after their origin. Unless those are known in advance, a real "
    "forecast would be worse. A `lag()` as long as the horizon avoids it."
)


def _padded(data: CountData, periods: int) -> CountData:
    """With missing counts up to `periods`. Formulas learn their levels, centres and knots from a study's whole span."""
    if periods <= data.periods:
        return data
    return replace(data, counts=np.pad(data.counts, ((0, periods - data.periods), (0, 0)), constant_values=np.nan))


def _foresight(data: CountData, model: CountModel, task: Task) -> list[Remark]:
    """In a backtest, the covariates that are read beyond the origin."""

    def unless_known(lagged: re.Match[str]) -> str:
        return "" if int(lagged["periods"] or 1) >= task.periods else lagged[0]

    formulas = " + ".join(getattr(model, part) for part in model.predictors)
    formulas = re.sub(r"\blag\(([^(),]|\([^()]*\))*(, *(periods *= *)?(?P<periods>\d+))? *\)", unless_known, formulas)
    varying = [name for name in data.covariates if not name.startswith("population")]
    names = tuple(name for name in varying if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", formulas))
    return [Remark(_FORESIGHT, names)] if names and task.origin < task.study_periods else []


@dataclass(frozen=True)
class SingleFit:
    """Simulates from a fit to the known counts. The `fit` at hand is used if these are its counts."""

    model: CountModel
    fit: CountFit | None = None

    def forecast(self, data: CountData, task: Task) -> Forecast:
        remarks: list[Remark | str] = [*_foresight(data, self.model, task)]
        fit = self.fit
        if fit is None or not np.array_equal(fit.data.counts[: fit.periods], data.counts, equal_nan=True):
            last = data.calendar.label(task.origin - 1)
            fit = fit_counts(_padded(data, task.study_periods), self.model, last)
            if task.origin < task.study_periods:
                remarks += [f"Fitted up to {last}: {warning}" for warning in fit.warnings]
        if not fit.converged:
            return Forecast(failure=_NOT_CONVERGED, remarks=remarks)
        simulated = fit.simulate(
            task.periods,
            task.simulations,
            seed=task.seed,
            name=task.name,
            parameter_uncertainty=task.parameter_uncertainty,
            newest=task.errors,
        )
        return Forecast(paths=simulated, remarks=remarks)


class Refits:
    """Each refit starts from the one before, never from a later one, which could pick its optimum with hindsight; and
    never from a boundary, where it could stick. The first hands its optimum down, so it gets several starts.
    """

    def __init__(self, model: CountModel, simulates: bool = True) -> None:
        """Where only the next period is wanted, nothing needs to be simulated."""
        self.model = model
        self.simulates = simulates
        self._mean: Mean | None = None
        self._start: Any = None

    def refit(self, data: CountData, study_periods: int) -> tuple[Mean, Solution]:
        searches = 1
        if self._mean is None:
            first = Mean(_padded(data, study_periods), self.model, fitted=data.periods)
            self._estimator = estimator_for(first, _TOLERANCE)  # it may refuse, and the next origin then tries anew
            self._mean = first
            searches = max(self.model.starts, 3)
        mean = self._mean.as_known(data, data.periods)
        likelihood = Likelihood(mean, data.periods)
        if self._start is None:
            refuse_unfit_data(likelihood)
        optimum = self._estimator.solve(likelihood, self._start, searches)
        if optimum.converged:
            self._start = None if optimum.on_boundary.any() else optimum.start
        return mean, optimum

    def forecast(self, data: CountData, task: Task) -> Forecast:
        mean, optimum = self.refit(data, task.study_periods)
        parameters = Parameters(mean, *optimum.refined, optimum.latent)
        with np.errstate(all="ignore"):  # a fit that did not converge may predict anything
            of_places = next_moments(parameters, task.origin, task.errors)
        next_period = of_places.of_first(len(data.units))
        remarks = [*_remarks(mean, optimum), *_foresight(data, self.model, task)]
        if not optimum.converged:
            return Forecast(next_period=next_period, failure=_NOT_CONVERGED, remarks=remarks)
        if task.needs_paths:
            return Forecast(paths=_simulated(parameters, task), next_period=next_period, remarks=remarks)
        simulated = None
        if self.simulates and mean.can_start(task.origin):
            try:
                simulated = with_sums(data, _simulated(parameters, task))
            except SimulationError:
                remarks.append(Remark(_EXPLODED))
        quantiles = _quantiles(of_places, simulated, task.periods, len(data.units))
        return Forecast(quantiles=quantiles, next_period=next_period, remarks=remarks)


def _simulated(parameters: Parameters, task: Task) -> Floats:
    label = parameters.mean.data.calendar.label(task.origin)
    streams = [stream(task.seed, "rolling", task.name, label, k) for k in range(task.simulations)]
    return paths(parameters, slice(task.origin, task.origin + task.periods), streams, task.errors)


def _quantiles(next_period: Predictive, simulated: Floats | None, periods: int, units: int) -> Floats:
    """(levels, periods, places), NaN where there are none. The first period's are exact, but a sum's only nearly."""
    if simulated is None:
        quantiles = np.full((len(LEVELS), periods, len(next_period.mean)), np.nan)
        quantiles[:, 0] = next_period.quantiles(LEVELS)
    else:
        quantiles = sample_quantiles(simulated)
        quantiles[:, 0, :units] = next_period.of_first(units).quantiles(LEVELS)
    return quantiles


def _remarks(mean: Mean, optimum: Solution) -> Iterator[Remark]:
    if not optimum.converged:
        yield Remark(_REFIT_FAILED)
    elif optimum.on_boundary.any():
        yield Remark(_ON_A_BOUNDARY, tuple(" ".join(mean.names[k]) for k in np.flatnonzero(optimum.on_boundary)))
    for warning in rival_warnings(optimum.margin):
        yield Remark("Refit for the forecast of {periods}: " + warning)
