"""R's estimator: the joint fixed point of l_pen in the coefficients and of l_mar in the variances.

Far from it, Fisher scoring moves the coefficients with the variances held. Near it, Newton's method moves both at
once. The search stops when the next step is short, measured in standard errors.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from epitail.counts.estimation.choose_prior import make_prior
from epitail.counts.estimation.intercepts.variances import VarianceSearch
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.objective import Estimate, Iterate
from epitail.counts.estimation.newton.quadratic_model import QuadraticModel
from epitail.counts.estimation.newton.scaling import Scaling
from epitail.counts.estimation.newton.steps import propose_step
from epitail.counts.estimation.solution import Solution
from epitail.counts.estimation.starts import start_values
from epitail.counts.model.mean import Mean
from epitail.support.parallel import if_slow

TOLERANCE = 1e-8
"""A fit has converged when the next step's squared length, in standard errors, is below this."""
MAX_ITERATIONS = 200
_RUNAWAY = 15.0  # a standard deviation of random intercepts, on the log scale, that will not come back


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where a search ended."""

    iterate: Iterate
    quadratic: QuadraticModel | None
    """None if the derivatives could not be used."""
    converged: bool
    refined: Estimate
    """The estimate after the step that was too short to be worth another pass over the data."""
    margin: float = 0.0
    """How much lower l_pen was at the worst fixed point that another start reached."""

    def as_solution(self) -> Solution:
        iterate = self.iterate
        quadratic = self.quadratic
        refined = self.refined
        u = iterate.estimate.standardised
        p = len(refined.coefficients)
        n, m = u.shape
        marginal = (
            -(np.vdot(u, iterate.prior.weighted(u)) + quadratic.log_determinant) / 2 if quadratic and m else np.nan
        )
        return Solution(
            point=iterate.point,
            converged=self.converged,
            factor=iterate.estimate.factor,
            covariance=quadratic.covariance if quadratic else np.full((p, p), np.nan),
            effects_covariance=quadratic.conditional if quadratic else np.zeros((n, m, m)),
            effects_drift=quadratic.sensitivity if quadratic else np.zeros((n, m, p)),
            loglik=iterate.point.loglik,
            loglik_penalised=iterate.penalised if m else np.nan,
            loglik_marginal=float(marginal),
            refined=(refined.coefficients, refined.effects(iterate.prior)),
            start=refined,
            margin=self.margin,
        )


class PenalisedEstimator:
    """Fits one model to the first periods of one data set, as often as asked."""

    def __init__(self, mean: Mean, tolerance: float = TOLERANCE) -> None:
        self.mean = mean
        self.tolerance = tolerance
        self.prior = make_prior(mean.data, mean.model)
        self.scaling = Scaling(mean)

    def solve(self, likelihood: Likelihood, start: Estimate | None = None, searches: int = 1) -> Solution:
        return self.maximise(likelihood, start, searches).as_solution()

    def maximise(self, likelihood: Likelihood, start: Estimate | None = None, searches: int = 1) -> Optimum:
        """Search from `start`, if given, then from starts found in the data, until `searches` of them have converged.

        Parts can trade cases, so there may be several fixed points. That with the highest l_pen is returned.
        """
        optima: list[Optimum] = []
        for each in chain([start] if start else [], start_values(likelihood, self.prior, self.scaling)):
            with np.errstate(all="ignore"):
                optima.append(self._search(Iterate.at(each, likelihood, self.prior), use_newton=each is start))
            maxima = [optimum.iterate.penalised for optimum in optima if optimum.converged]
            if len(maxima) >= searches:
                break
        best = max(optima, key=lambda optimum: (optimum.converged, optimum.iterate.penalised))
        return replace(best, margin=best.iterate.penalised - min(maxima) if maxima else 0.0)

    def _search(self, current: Iterate, use_newton: bool) -> Optimum:
        variances = VarianceSearch(self.prior)
        quadratic = None
        iterations = iter(range(MAX_ITERATIONS if np.isfinite(current.point.loglik) else 0))
        for _ in if_slow(iterations, "Newton steps"):
            newton = self._expand(current, observed=True) if use_newton else None
            quadratic = newton or self._expand(current, observed=False)  # Fisher scoring
            if quadratic is None or np.abs(current.estimate.factor).max(initial=0) > _RUNAWAY:
                break
            step = propose_step(current, quadratic, variances)
            is_short = step.decrement < self.tolerance
            if newton and is_short and not self.scaling.is_leaving_a_boundary(newton.schur, newton.step):
                return Optimum(current, newton, self.scaling.is_maximum(newton.schur), step.target)
            use_newton = quadratic.decrement(current.estimate.standardised) < self.prior.quadratic_range
            if (moved := step.take()) is None:
                break
            current = moved
        return Optimum(current, quadratic, False, current.estimate)

    def _expand(self, current: Iterate, observed: bool) -> QuadraticModel | None:
        """With the observed or the expected information; None if that is not positive definite in the intercepts."""
        derivatives = self.prior.blocked(current.point.derivatives(observed))
        effects = self.prior.in_blocks(current.point.effects)
        root = self.prior.root(current.estimate.factor)
        try:
            quadratic = self.prior.quadratic(derivatives, effects, root, self.scaling.ridge)
        except np.linalg.LinAlgError:
            return None
        return quadratic if np.isfinite(quadratic.marginal) else None
