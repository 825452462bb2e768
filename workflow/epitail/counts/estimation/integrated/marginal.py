"""Maximum likelihood with the random intercepts integrated out.

The penalised fit is the start. Newton's method then moves the coefficients and the variances together, and the
quadrature follows the posteriors from step to step. It stops when the next step is short and the quadrature fits.
"""

from dataclasses import dataclass, replace

import numpy as np

from epitail.counts.estimation.integrated.quadrature import Integral, Rule, integrate
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.penalised import PenalisedEstimator
from epitail.counts.estimation.newton.scaling import Scaling
from epitail.counts.estimation.solution import Solution
from epitail.counts.model.mean import Mean
from epitail.support.arrays import Floats
from epitail.support.parallel import if_slow

TOLERANCE = 1e-3
"""Of Newton's decrement: the next step is a thirtieth of a standard error, and below the quadrature's own error."""
MAX_ITERATIONS = 40
_SLOW = 8  # iterations after which Newton's method is held up by the quadrature's error, and gets more nodes
_ROUGH_START = 1e-2  # the tolerance of the penalised fit
_FITTING = 0.02  # a misfit of the quadrature that changes no result
_NEARLY_FITTING = 0.1
_PATIENCE = 2  # iterations after which a gain below the quadrature's noise is not worth another
_NOT_ZERO = 0.05  # a standard deviation to start from: at zero the score vanishes by symmetry
_NOISE = 0.01  # of the log-likelihood, per root of the number of regions, as the quadrature moves
_HALVINGS = 8


@dataclass(frozen=True, eq=False)
class Position:
    coefficients: Floats
    factor: Floats
    rule: Rule


class MarginalEstimator:
    def __init__(self, mean: Mean) -> None:
        self.penalised = PenalisedEstimator(mean, _ROUGH_START)
        self.prior = self.penalised.prior
        self.scaling = Scaling(mean, others=len(self.prior.basis))
        self._is_one_of_many = bool(mean.penalised_terms)
        """Whether it takes turns with penalised terms, and so is resumed again and again."""

    @np.errstate(all="ignore")
    def solve(self, likelihood: Likelihood, start: Position | None = None, searches: int = 1) -> Solution:
        if start and searches == 1 and (warm := self._search(likelihood, start)) and warm.converged:
            return warm
        rough = self.penalised.maximise(likelihood, searches=searches)
        estimate, point = rough.iterate.estimate, rough.iterate.point
        factor = estimate.factor + np.diag(_NOT_ZERO * (np.abs(np.diag(estimate.factor)) < _NOT_ZERO))
        precision = factor.T @ point.derivatives(observed=False).blocks @ factor + np.eye(len(factor))
        rule = Rule.first(estimate.standardised, precision, len(likelihood.y))
        found = self._search(likelihood, Position(estimate.coefficients, factor, rule))
        return (
            replace(found, margin=rough.margin) if found else replace(rough.as_solution(), converged=False, start=None)
        )

    def _integrate(self, likelihood: Likelihood, at: Position) -> Integral | None:
        try:
            integral = integrate(likelihood, self.prior, at.coefficients, at.factor, at.rule)
        except np.linalg.LinAlgError:
            return None
        return integral if np.isfinite(integral.loglik + integral.information.sum()) else None

    def _search(self, likelihood: Likelihood, here: Position) -> Solution | None:
        """None if the likelihood is not finite at the start."""
        if (integral := self._integrate(likelihood, here)) is None:
            return None
        for iteration in if_slow(iter(range(1, MAX_ITERATIONS + 1)), "Newton steps"):
            information, score = integral.information, integral.score
            step = np.linalg.solve(information + self.scaling.ridge(information, score), score)
            is_short = step @ score < TOLERANCE and not self.scaling.is_leaving_a_boundary(information, step)
            if is_short and integral.misfit < _FITTING:
                return self._solution(likelihood, here, integral, self.scaling.is_maximum(information))
            if self._is_one_of_many and iteration > _PATIENCE and self._is_within_noise(integral, step):
                return self._solution(likelihood, here, integral, self.scaling.is_maximum(information))
            moved = self._line_search(likelihood, here, integral, step) if iteration % _SLOW else None
            moved = moved or self._refitted(likelihood, here, integral.posterior.finer())
            if moved is None:
                break
            here, integral = moved
        return self._solution(likelihood, here, integral, converged=False)

    @property
    def _noise(self) -> float:
        return float(_NOISE * np.sqrt(self.prior.shape[0]))

    def _is_within_noise(self, integral: Integral, step: Floats) -> bool:
        """Near a singular covariance, the quadrature's error moves the search about more than Newton's step does."""
        return bool(step @ integral.score / 2 < self._noise and integral.misfit < _NEARLY_FITTING)

    def _line_search(
        self, likelihood: Likelihood, here: Position, integral: Integral, step: Floats
    ) -> tuple[Position, Integral] | None:
        """Halve the step until the likelihood does not fall. If the quadrature is at fault, only refit that."""
        floor = integral.loglik - self._noise
        for length in 0.5 ** np.arange(_HALVINGS):
            trial = self._moved(here, integral, length * step)
            if (there := self._integrate(likelihood, trial)) and there.loglik >= floor:
                return trial, there
            if integral.misfit >= _FITTING:
                return self._refitted(likelihood, here, integral.posterior)
        return None

    def _refitted(self, likelihood: Likelihood, here: Position, rule: Rule) -> tuple[Position, Integral] | None:
        integral = self._integrate(likelihood, here := replace(here, rule=rule))
        return (here, integral) if integral else None

    def _moved(self, here: Position, integral: Integral, step: Floats) -> Position:
        p = len(here.coefficients)
        factor = here.factor.copy()
        factor[self.prior.free] += step[p:]
        return Position(here.coefficients + step[:p], factor, integral.rule_after(step, here.factor, factor))

    def _solution(self, likelihood: Likelihood, here: Position, integral: Integral, converged: bool) -> Solution:
        """The intercepts are their posterior means."""
        p = len(here.coefficients)
        factor = here.factor
        posterior = integral.posterior
        covariance = np.linalg.inv(integral.information + self.scaling.ridge(integral.information, integral.score))
        effects = posterior.centre @ factor.T
        is_near_zero = np.abs(np.diag(factor)).min() < _NOT_ZERO
        return Solution(
            point=likelihood.at(here.coefficients, effects),
            converged=converged,
            factor=factor,
            covariance=covariance[:p, :p],
            effects_covariance=factor @ np.linalg.inv(posterior.precision) @ factor.T,
            effects_drift=-factor @ integral.shift[:, :, :p],
            loglik=float(integral.loglik),
            loglik_penalised=np.nan,
            loglik_marginal=float(integral.loglik),
            refined=(here.coefficients, effects),
            start=None if is_near_zero and not self._is_one_of_many else replace(here, rule=posterior),
            factor_covariance=covariance[p:, p:],
        )
