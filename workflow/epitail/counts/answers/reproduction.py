"""The reproduction number R_jt = Σ_i Σ_l a_ij,t+l,l: the cases that one case in region j and period t causes anywhere.

It leaves out the endemic cases, and its generation is the model's lags. The last cases will cause others after the
fitted periods, for which the recent rates are taken to persist. In daily counts, a cycle over the weekdays is one of
reporting, and is averaged out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from epitail.counts.answers.delta_method import with_standard_errors
from epitail.counts.answers.growth import doubling_time, growth_rate
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.formulas.design import Design
from epitail.sums import places, with_sums
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

COLUMNS = (
    "t period region stratum cases estimate lower upper "
    "growth_rate growth_lower growth_upper doubling_time halving_time"
)
_WEEK = 7
_RECENT = 3  # periods, or as many as there are lags
_WIDEST = 20.0  # half of an interval of log R, beyond which it says nothing anyway


def _without_weekdays(design: Design, beta: Floats, lag_weights: Floats) -> Floats:
    """(T,): factors that replace the weekly cycle of a daily rate by the constant under which cases grow as fast.

    That constant is the dominant eigenvalue of the cases that one case of each weekday causes on each other.
    """
    columns = design.by_time
    if len(columns) <= _WEEK:
        return np.ones(len(columns))
    repeating = np.flatnonzero(np.isclose(columns[_WEEK:], columns[:-_WEEK]).all(axis=0))
    log_cycle = columns[:, repeating] @ beta[repeating]
    cycle = np.exp(np.maximum(log_cycle - log_cycle.max(), -_WIDEST))
    next_generation = np.zeros((_WEEK, _WEEK))
    for lag, weight in enumerate(lag_weights, 1):
        next_generation += weight * np.roll(np.diag(cycle[:_WEEK]), -lag, axis=1)
    return np.abs(np.linalg.eigvals(next_generation)).max() / cycle


def _drift_ahead(parameters: Parameters, part: str, periods: int) -> Floats:
    """(periods,): factors on a part's last rate, as its drift fades from the last value to the mean of the recent ones.

    A last value that does not persist is mostly noise. Fading to zero, as in a forecast, would understate an outbreak.
    """
    drift = parameters.mean.drift
    if drift is None or part not in drift.parts:
        return np.ones(periods)
    latent = parameters.latent[drift.name]
    position = drift.parts.index(part)
    values = latent.values[position :: len(drift.parts)]
    persistence = drift.natural(latent.hyperparameters)[1][position]
    recent = values[-max(periods, _RECENT) :].mean()
    return np.exp((recent - values[-1]) * (1 - persistence ** np.arange(1, periods + 1)))


def offspring(parameters: Parameters, sources: range) -> Floats:
    """(n, I): R of the units in these periods, the last of which is the last that was fitted."""
    mean = parameters.mean.with_latent(parameters.latent)
    targets = slice(min(sources.start + 1, sources.stop - 1), sources.stop)
    process = mean.process(parameters.coefficients, parameters.effects, targets)
    lag_weights = process.lag_weights

    def caused_through(part: str) -> Floats:
        """Σ_l u_l rate_t+l."""
        rates = process.reported_rate(part)
        if mean.data.calendar.unit == "day":
            modelled = mean.designs[part].rows(slice(mean.model.first_period, sources.stop))
            factors = _without_weekdays(modelled, parameters.coefficients[mean.slices[part]], lag_weights)
            rates = rates * factors[-len(rates) :, None]
        ahead = np.outer(_drift_ahead(parameters, part, len(lag_weights)), rates[-1])
        later = np.vstack([rates[sources.start + 1 - targets.start :], ahead])
        return sliding_window_view(later, len(lag_weights), axis=0) @ lag_weights

    total = np.zeros((len(sources), len(parameters.effects)))
    if mean.model.autoregressive:
        total += caused_through("autoregressive")
    if mean.model.neighbourhood:
        elsewhere = caused_through("neighbourhood") @ process.weights.T
        if mean.dated_weights:
            elsewhere = mean.dated_weights.sent(elsewhere, np.array(sources), backwards=True)
        total += elsewhere
    return total


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The arrays are (periods from `first` on, places)."""

    data: CountData
    first: int
    cases: Floats
    estimate: Floats
    standard_error: Floats
    lag_weights: Floats

    def table(self, recent: int | None = None) -> pd.DataFrame:
        """Of the total in all periods, and of the other places in all or in the `recent` ones."""
        periods = len(self.estimate)
        shown = np.ones(self.estimate.shape, dtype=bool)
        if recent is not None:
            shown[: max(periods - recent, 0), :-1] = False
        row, place = np.nonzero(shown)
        labels = np.array(self.data.labels, dtype=object)
        table = pd.DataFrame({"t": self.first + row, "period": labels[self.first + row]})
        for key, names in places(self.data).items():
            table[key] = names.array.take(place)

        estimate = self.estimate[shown]
        half_width = Z_95 * self.standard_error[shown] / np.where(estimate > 0, estimate, np.inf)
        factor = np.exp(np.minimum(half_width, _WIDEST))
        table["cases"] = self.cases[shown]
        table["estimate"] = estimate
        table["lower"] = estimate / factor
        table["upper"] = estimate * factor
        for name, column in (("growth_rate", "estimate"), ("growth_lower", "lower"), ("growth_upper", "upper")):
            table[name] = growth_rate(table[column].to_numpy(), self.lag_weights)
        table["doubling_time"] = doubling_time(table["growth_rate"].to_numpy())
        table["halving_time"] = doubling_time(-table["growth_rate"].to_numpy())
        return table


def reproduction(parameters: Parameters, fitted: int, periods: int | None = None) -> Reproduction:
    """Of the cases in all or the last `periods` of the `fitted` ones.

    A sum has the mean of its units, weighted by their cases in the period or, if it has none, in all periods.
    """
    mean = parameters.mean
    data = mean.data
    units = len(parameters.effects)
    if mean.model.parts == ["endemic"]:
        raise ModelError(
            "In this model no case causes another, so it has no reproduction number. Add `autoregressive: 1 + drift()`."
        )
    if periods is not None and periods < 1:
        raise ModelError("`periods` must be at least 1.")
    sources = range(max(mean.model.first_period - 1, fitted - (periods or fitted)), fitted)
    known = np.nan_to_num(mean.sources[:fitted])
    usual = known.mean(axis=0) + 1e-6
    weights = known[sources.start :] + 1e-12 * usual
    sums_of_weights = with_sums(data, weights)[:, units:]

    def by_place(at: Parameters) -> Floats:
        by_unit = offspring(at, sources)
        sums = with_sums(data, weights * by_unit)[:, units:]
        return np.hstack([by_unit, sums / np.where(sums_of_weights > 0, sums_of_weights, np.nan)])

    estimate, standard_error = with_standard_errors(by_place, parameters)
    lag_weights = mean.lags.matrix(parameters.coefficients[mean.slices["lags"]])[0]
    cases = with_sums(data, known[sources.start :])
    return Reproduction(data, sources.start, cases, estimate, standard_error, lag_weights)
