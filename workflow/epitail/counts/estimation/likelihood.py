"""The log-likelihood of a count model, with its analytic score and information."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.information import Arrowhead
from epitail.counts.model.families import FAMILIES, Derivatives
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Tilt
from epitail.counts.model.process import Process, Sources, mix_lags
from epitail.counts.model.zero_inflation import added_loglik, inflated
from epitail.formulas.design import Design
from epitail.support.arrays import Floats

TINY = 1e-100  # keeps y/μ at 0 where both are 0


@dataclass(frozen=True, eq=False)
class Channel:
    """A linear predictor η = θ[where]'x + b[effect] on which the mean depends."""

    design: Design
    where: slice
    effect: int | None
    by_part: dict[str, Floats]
    """∂(part)/∂η, for the parts that it moves."""

    @cached_property
    def slope(self) -> Floats:
        """∂μ/∂η."""
        first, *others = self.by_part.values()
        return sum(others, first)


class ByPeriod(NamedTuple):
    """Derivatives in a shift of one part's predictor in each single period."""

    score: Floats
    against_parts: dict[str, Floats]
    """(T,) each: the information against such a shift of each part."""
    against_coefficients: Floats
    """(T, p)."""


class Likelihood:
    """The likelihood of the first `periods` periods. No later count is ever read."""

    def __init__(self, mean: Mean, periods: int) -> None:
        self.mean = mean
        self.rows = slice(mean.model.first_period, periods)
        counts = mean.data.counts[self.rows]
        is_before_the_window = np.arange(self.rows.start, periods) < periods - (mean.model.window or periods)
        self.left_out = mean.left_out[self.rows] | is_before_the_window
        self.used = mean.defined[self.rows] & ~np.isnan(counts) & ~self.left_out[:, None]
        self.observations = int(np.count_nonzero(self.used))
        self.y = np.ascontiguousarray(np.where(self.used, counts, 0.0))
        self.family = FAMILIES[mean.model.family](self.y, mean.same_psi)
        self.history = mean.history(self.rows)
        self.designs = {part: design.rows(self.rows) for part, design in mean.designs.items()}
        self.dispersion = mean.dispersion.rows(self.rows)
        self.constant = Design.constant(*self.y.shape)
        self.tilt: Tilt | None = None
        self.is_orthogonal = False

    def orthogonal(self) -> "Likelihood":
        """With the information between ψ and all else taken as zero, which for the mean is its expectation."""
        other = copy(self)
        other.is_orthogonal = True
        return other

    def tilted(self, tilt: Tilt | None) -> "Likelihood":
        other = copy(self)
        other.tilt = tilt
        return other

    def with_mean(self, mean: Mean) -> "Likelihood":
        """For the same counts, with other offsets or weights."""
        other = copy(self)
        other.mean = mean
        other.designs = {part: design.rows(self.rows) for part, design in mean.designs.items()}
        return other

    def at(self, coefficients: Floats, effects: Floats) -> "Point":
        """One pass over the data. The log-likelihood is −inf where a step has left the range of floats."""
        with np.errstate(all="ignore"):
            process = self.mean.process(coefficients, effects, self.rows)
            if self.observations < self.y.size:
                for rate in process.rates.values():
                    rate *= self.used
            earlier = mix_lags(process.lag_weights, self.history)
            parts = process.parts(earlier)
            first, *others = parts.values()
            mu = first + TINY
            for part in others:
                mu += part
            loglik = float(self.family.loglik(mu, process.psi))
            if ZEROS in process.rates:
                loglik += float(added_loglik(self.y, mu, process.psi, process.rates[ZEROS]).sum())
        loglik += self.tilt.at(coefficients, effects) if self.tilt else 0.0
        loglik = loglik if np.isfinite(loglik) else -np.inf
        return Point(self, coefficients, effects, process, earlier, parts, mu, loglik)


@dataclass(frozen=True, eq=False)
class Point:
    """The likelihood at given parameters. Its derivatives are computed only when asked for."""

    likelihood: Likelihood
    coefficients: Floats
    effects: Floats
    process: Process
    earlier: Sources
    parts: dict[str, Floats]
    mu: Floats
    loglik: float
    _slopes: dict[bool, Derivatives] = field(default_factory=dict, init=False)

    @property
    def rounding(self) -> float:
        """The error of `loglik`, in which terms of y log y cancel."""
        cases = self.likelihood.y.sum()
        return float(1e-11 * (1 + abs(self.loglik)) + 1e-14 * cases * np.log1p(cases))

    def _theta(self, component: str) -> Floats:
        return self.coefficients[self.likelihood.mean.slices[component]]

    @cached_property
    def _weight_slopes(self) -> list[Any]:
        return self.likelihood.mean.weights.slopes(self._theta("weights"))

    @cached_property
    def _lag_slopes(self) -> list[Floats]:
        return self.likelihood.mean.lags.gradient(self._theta("lags"), self.process.lag_weights[None])

    def channel(self, predictor: str, slope: Floats) -> Channel:
        mean = self.likelihood.mean
        effect = {str(name): k for k, name in enumerate(mean.model.effects)}.get(predictor)
        return Channel(self.likelihood.designs[predictor], mean.slices[predictor], effect, {predictor: slope})

    def _by_cell(self, observed: bool) -> Derivatives:
        if observed in self._slopes:
            return self._slopes[observed]
        likelihood = self.likelihood
        mean = self.likelihood.mean
        process = self.process
        slopes = likelihood.family.derivatives(self.mu, process.psi, observed)
        if ZEROS in process.rates:
            odds = process.rates[ZEROS]
            slopes = inflated(slopes, likelihood.y, self.mu, process.psi, odds, mean.same_psi, observed)
        if likelihood.is_orthogonal:
            in_odds = slopes.odds and slopes.odds._replace(with_dispersion=np.zeros_like(self.mu))
            slopes = replace(slopes, mean_dispersion=None, odds=in_odds)
        if mean.shifts:
            slopes = mean.shifts.steadied(slopes, likelihood.tilt if likelihood.is_orthogonal else None)
        if mean.penalised_terms:  # they ask again
            self._slopes[observed] = slopes
        return slopes

    @cached_property
    def channels(self) -> list[Channel]:
        """The parts first, then each parameter of the weights and of the lags."""
        likelihood, mean = self.likelihood, self.likelihood.mean
        channels = [self.channel(part, values) for part, values in self.parts.items()]
        shapes: list[dict[str, Floats]] = []
        for w in self._weight_slopes:
            shapes.append({"neighbourhood": self.process.rates["neighbourhood"] * (self.earlier.travelling @ w)})
        for u in self._lag_slopes:
            moved = self.process.parts(mix_lags(u[0], likelihood.history))
            shapes.append({part: slope for part, slope in moved.items() if part != "endemic"})
        for k, by_part in enumerate(shapes, mean.slices["weights"].start):
            channels.append(Channel(likelihood.constant, slice(k, k + 1), None, by_part))
        return channels

    def derivatives(self, observed: bool = True) -> Arrowhead:
        """The score, and the information Σ_ti (−l_μμ ∇μ∇μ' − l_μ ∇²μ) as observed or else as expected.

        Each part is exp(its predictor) times a source, so its second derivatives repeat its first ones.
        """
        result = self._chain_rule(self._by_cell(observed), observed)
        if tilt := self.likelihood.tilt:
            return replace(
                result, score=result.score + tilt.coefficients, effects_score=result.effects_score + tilt.effects
            )
        return result

    def by_period(self, part: str, observed: bool) -> ByPeriod:
        mean = self.likelihood.mean
        slopes = self._by_cell(observed)
        odds, of_psi = slopes.odds, slopes.mean_dispersion
        if odds is not None and part == ZEROS:
            score = odds.first
            with_mean = odds.with_mean
            with_odds = odds.second
            with_dispersion = odds.with_dispersion
        else:
            fields = slopes.mean, slopes.mean_mean, odds.with_mean if odds else 0.0, 0.0 if of_psi is None else of_psi
            score, with_mean, with_odds, with_dispersion = (each * self.parts[part] for each in fields)
        crossed = np.zeros((len(score), len(self.coefficients)))
        against: dict[str, Floats] = {ZEROS: with_odds.sum(axis=1)}
        for channel, name in zip_longest(self.channels, self.parts):
            weight = with_mean * channel.slope
            if observed and part in channel.by_part:
                weight -= slopes.mean * channel.by_part[part]
            crossed[:, channel.where] = channel.design.sum_by_period(weight)
            against[name] = weight.sum(axis=1)
        if odds is not None:
            crossed[:, mean.slices[ZEROS]] = self.likelihood.designs[ZEROS].sum_by_period(with_odds)
        crossed[:, mean.slices["dispersion"]] = with_dispersion @ mean.groups
        return ByPeriod(score.sum(axis=1), against, crossed)

    def by_dispersion(self, observed: bool) -> tuple[Floats, Floats, Floats]:
        """In each distinct log ψ: the score, the information, and that against the coefficients, (ψs, p)."""
        likelihood, mean = self.likelihood, self.likelihood.mean
        slopes = self._by_cell(observed)
        by_unit = np.zeros((len(mean.groups), len(self.coefficients)))
        if slopes.mean_dispersion is not None:
            for channel in self.channels:
                by_unit[:, channel.where] = channel.design.sum_by_region(slopes.mean_dispersion * channel.slope)
        if slopes.odds is not None:
            by_unit[:, mean.slices[ZEROS]] = likelihood.designs[ZEROS].sum_by_region(slopes.odds.with_dispersion)
        crossed = mean.same_psi.T @ by_unit
        crossed[:, mean.slices["dispersion"]] = slopes.dispersion_dispersion[:, None]
        return slopes.dispersion, slopes.dispersion_dispersion, crossed

    def curvature_of_parts(self, weights: dict[str, Floats]) -> Floats:
        """−Σ_ti weight_ti ∇²(part_ti) over the parts, (p, p)."""
        process = replace(self.process, rates={part: rate * weights[part] for part, rate in self.process.rates.items()})
        weighted = replace(self, process=process, parts={part: self.parts[part] * weights[part] for part in self.parts})
        no_dispersion = np.zeros(len(self.likelihood.dispersion))
        linear = Derivatives(np.ones_like(self.mu), np.zeros_like(self.mu), no_dispersion, no_dispersion)
        return weighted._chain_rule(linear, observed=True).shared

    def _chain_rule(self, slopes: Derivatives, observed: bool) -> Arrowhead:
        likelihood, channels = self.likelihood, self.channels
        result = Arrowhead.zeros(len(self.coefficients), *self.effects.shape)
        dispersion = Channel(likelihood.dispersion, likelihood.mean.slices["dispersion"], None, {})
        part_names = [*self.parts, *[""] * len(channels)]
        for k, channel in enumerate(channels):
            score_by_cell = slopes.mean * channel.slope
            result.score[channel.where] = channel.design.sum(score_by_cell)
            if channel.effect is not None:
                result.effects_score[:, channel.effect] = np.ones(len(score_by_cell)) @ score_by_cell
            weighted = slopes.mean_mean * channel.slope
            for other in channels[k:]:
                weight = weighted * other.slope
                if observed and part_names[k] in other.by_part:
                    weight -= score_by_cell if other is channel else slopes.mean * other.by_part[part_names[k]]
                _add(result, channel, other, weight)
            if slopes.mean_dispersion is not None:
                _add(result, channel, dispersion, slopes.mean_dispersion * channel.slope)
        if slopes.odds is not None:
            zeros = self.channel(ZEROS, slopes.odds.first)
            result.score[zeros.where] = zeros.design.sum(slopes.odds.first)
            if zeros.effect is not None:
                result.effects_score[:, zeros.effect] = slopes.odds.first.sum(axis=0)
            _add(result, zeros, zeros, slopes.odds.second)
            _add(result, zeros, dispersion, slopes.odds.with_dispersion)
            for channel in channels:
                _add(result, channel, zeros, slopes.odds.with_mean * channel.slope)
        by_coefficient = likelihood.mean.by_coefficient
        result.score[dispersion.where] = by_coefficient(slopes.dispersion)
        result.shared[dispersion.where, dispersion.where] = np.diag(by_coefficient(slopes.dispersion_dispersion))
        if observed:
            self._add_curvature_of_sources(result, slopes.mean)
        return result

    def _add_curvature_of_sources(self, result: Arrowhead, first: Floats) -> None:
        """−Σ_ti l_μ ∂²μ in the parameters of the weights and the lags, by the chain rule through w and through u."""
        mean = self.likelihood.mean
        process = self.process
        history = self.likelihood.history
        of_weights = mean.slices["weights"]
        of_lags = mean.slices["lags"]
        if not (self._weight_slopes or self._lag_slopes):
            return
        inflow = first * process.rates["neighbourhood"] if "neighbourhood" in process.rates else None
        if inflow is not None and self._weight_slopes:
            result.shared[of_weights, of_weights] -= mean.weights.curvature(
                self._theta("weights"), self.earlier.travelling, inflow
            )
            back_by_weight = [inflow @ w.T for w in self._weight_slopes if self._lag_slopes]
            for k, u in enumerate(self._lag_slopes, of_lags.start):
                moved = mix_lags(u[0], history).travelling
                result.shared[k, of_weights] -= [np.vdot(moved, each) for each in back_by_weight]
                result.shared[of_weights, k] = result.shared[k, of_weights]
        if self._lag_slopes:
            back = first * process.rates.get("autoregressive", 0.0)
            gradient = np.array([[np.vdot(back, sources.local) for sources in history]])
            if inflow is not None:
                back = inflow @ process.weights.T
                gradient += [np.vdot(back, sources.travelling) for sources in history]
            result.shared[of_lags, of_lags] -= mean.lags.curvature(
                self._theta("lags"), process.lag_weights[None], self._lag_slopes, gradient
            )


def _add(result: Arrowhead, one: Channel, other: Channel, weight: Floats) -> None:
    """Enter Σ_ti weight_ti ∇η_one ∇η_other' into the information."""
    steady = other.design.steady
    by_region = one.design.sum_by_region(weight)
    block = one.design.cross(weight, other.design) if steady is None else by_region.T @ steady
    result.shared[one.where, other.where] = block
    result.shared[other.where, one.where] = block.T
    if other.effect is not None:
        result.border[:, other.effect, one.where] = by_region
    if one.effect is not None:
        total = np.ones(len(weight)) @ weight
        if other is not one:
            mixed = other.design.sum_by_region(weight) if steady is None else total[:, None] * steady
            result.border[:, one.effect, other.where] = mixed
        if other.effect is not None:
            result.blocks[:, one.effect, other.effect] = result.blocks[:, other.effect, one.effect] = total
