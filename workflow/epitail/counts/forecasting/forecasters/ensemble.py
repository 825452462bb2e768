"""Combining forecasts: average the members' quantiles of log(1 + count), and widen them where the members disagree."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace

import numpy as np

from epitail.config.stages import BASELINE
from epitail.counts.forecasting.dependence import in_the_order_of
from epitail.counts.forecasting.driver import ask
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Remark, Task
from epitail.counts.forecasting.forecasters.baseline import Baseline
from epitail.data import CountData
from epitail.scoring.predictive import Predictive
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

_LEAST_VARIANCE = 0.01  # of log(1 + count); a forecast of nothing but zeros has none


def _mean_and_variance(values: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """Over the members that have a value. With equal weights, the variance is the unbiased one."""
    weights = np.ones(len(values)) if weights is None else weights
    is_known = ~np.isnan(values)
    shares = is_known * weights.reshape(-1, *[1] * (values.ndim - 1))
    shares = shares / np.maximum(shares.sum(axis=0), 1e-300)
    mean = np.sum(shares * values, axis=0, where=is_known)
    squares = np.sum(shares * (values - mean) ** 2, axis=0, where=is_known)
    variance = squares / np.maximum(1 - (shares**2).sum(axis=0), 1e-9)
    return np.where(is_known.any(axis=0), mean, np.nan), variance


def combined_quantiles(members: Floats, levels: Floats, weights: Floats | None = None) -> Floats:
    """(levels, …) from (members, levels, …); a member is NaN where it is left out.

    The variance between the members is added to that within them, as in a mixture, but the shape stays their mean's.
    """
    logs = np.log1p(members)
    mean, _ = _mean_and_variance(logs, weights)
    _, between = _mean_and_variance(logs.mean(axis=1), weights)
    lower, median, upper = mean[np.searchsorted(levels, [0.025, 0.5, 0.975])]
    within = np.maximum(((upper - lower) / (2 * Z_95)) ** 2, _LEAST_VARIANCE)
    widened = median + (mean - median) * np.sqrt(1 + between / within)
    return np.round(np.expm1(widened)).clip(0) + 0.0


def combined_moments(members: Predictive, weights: Floats | None = None) -> Predictive:
    """The same within the members' family of distributions; their first axis runs over the members."""
    members = members.where(~np.isnan(members.mean))
    centre, between = _mean_and_variance(np.log1p(members.mu), weights)
    deviation, _ = _mean_and_variance(np.sqrt(np.log1p(members.psi)), weights)
    zeros, _ = _mean_and_variance(members.zero_probability, weights)
    return Predictive(np.expm1(centre) * (1 - zeros), np.expm1(deviation**2 + between), zeros)


def mixed_paths(members: Sequence[Floats], weights: Floats, rng: np.random.Generator) -> Floats:
    """(paths, periods, I) with the combined quantiles, from the same of each member.

    Each member gives its share of the paths, and each count then moves to the ensemble's count of the same rank among
    them all. So regions and periods rise together as they do within the members, and between them.
    """
    n = len(members[0])
    ordered = combined_quantiles(np.sort(members, axis=1), np.arange(1, n + 1) / n, weights)
    giver = rng.permutation(np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(n) + 0.5) / n))
    mixture = np.array([members[member][k] for k, member in enumerate(giver)])
    return in_the_order_of(mixture + rng.random(mixture.shape), ordered)


@dataclass(frozen=True)
class Recorded:
    """Forecasts that were made already, by origin, as by another job."""

    forecasts: Mapping[int, Forecast]

    def forecast(self, data: CountData, task: Task) -> Forecast:
        return self.forecasts.get(task.origin, Forecast(failure="it was not fitted to all the periods."))


@dataclass(frozen=True)
class Ensemble:
    """A member that fails is left out and named. If all do, the baseline stands in."""

    members: Mapping[str, Forecaster]
    weights: Mapping[str, float] = field(default_factory=dict)
    """1 for a member that has none."""

    def forecast(self, data: CountData, task: Task) -> Forecast:
        kept = {}
        remarks = []
        for name, member in self.members.items():
            forecast = ask(member, data, replace(task, name=name), may_fail=True)
            if reason := _why_left_out(forecast):
                in_a_backtest = (
                    f"The member {name} failed or exploded, and is left out of the forecasts from {{periods}} on."
                )
                remarks.append(Remark(f"The member {name} is left out, since {reason}", (), in_a_backtest))
            else:
                kept[name] = forecast
        if not kept:
            in_a_backtest = f"For {{periods}} no member is left, and the {BASELINE} stands in."
            remarks.append(Remark(f"No member has a forecast, so the {BASELINE} stands in.", (), in_a_backtest))
            return replace(Baseline().forecast(data, task), remarks=remarks)
        weights = np.array([self.weights.get(name, 1.0) for name in kept])
        forecasts = list(kept.values())
        of_all = [remark for remark in forecasts[0].remarks if all(remark in other.remarks for other in forecasts)]
        return replace(_combined(forecasts, weights, data, task), remarks=[*of_all, *remarks])


def _why_left_out(forecast: Forecast) -> str | None:
    if forecast.quantiles is None:
        return forecast.failure
    lacks_a_period = np.isnan(forecast.quantiles[0]).all(axis=1).any()
    return "it has no forecast for some of the periods." if lacks_a_period else None


def _combined(forecasts: Sequence[Forecast], weights: Floats, data: CountData, task: Task) -> Forecast:
    moments = np.array([astuple(forecast.next_period) for forecast in forecasts if forecast.next_period])
    combined = Forecast(
        next_period=combined_moments(Predictive(*moments.swapaxes(0, 1)), weights),
        corrected_counts=forecasts[0].corrected_counts,
    )
    if not task.needs_paths:
        quantiles = np.array([forecast.quantiles for forecast in forecasts])
        return replace(combined, quantiles=combined_quantiles(quantiles, LEVELS, weights))
    paths = [forecast.paths[..., : len(data.units)] for forecast in forecasts if forecast.paths is not None]
    return replace(combined, paths=mixed_paths(paths, weights, task.rng("ensemble")))
