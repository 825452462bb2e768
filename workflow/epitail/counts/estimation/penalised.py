"""R's estimator: the joint fixed point of l_pen in the coefficients and of l_mar in the variances.

Far from it, Fisher scoring moves the coefficients with the variances held. Near it, Newton's method moves both at
once. The search stops when the next step is short, measured in standard errors.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from epitail.counts.estimation.boundaries import undetermined
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.objective import Estimate, Iterate
from epitail.counts.estimation.priors import make_prior
from epitail.counts.estimation.quadratic_model import QuadraticModel
from epitail.counts.estimation.scaling import Scaling
from epitail.counts.estimation.starts import start_values
from epitail.counts.estimation.steps import propose_step
from epitail.counts.estimation.variances import VarianceSearch
from epitail.counts.model.mean import Mean
from epitail.support.arrays import Bools
from epitail.support.parallel import if_slow

TOLERANCE = 1e-8
"""A fit has converged when the next step's squared length, in standard errors, is below this."""
MAX_ITERATIONS = 200
_RUNAWAY = 15.0  # a standard deviation of random intercepts, on the log scale, that will not come back
_STILL_MOVING = 0.1  # a change in the linear predictors that counts, however flat the likelihood is along it
_SADDLE = -0.005  # an eigenvalue of the information that is too negative to be rounding on a flat boundary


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

    @cached_property
    def on_boundary(self) -> Bools:
        """Which coefficients the data do not determine."""
        if self.quadratic is None:
            return np.zeros(len(self.refined.coefficients), dtype=bool)
        return undetermined(self.iterate.point, self.quadratic.covariance)


class PenalisedEstimator:
    """Fits one model to the first periods of one data set, as often as asked."""

    def __init__(self, mean: Mean, tolerance: float = TOLERANCE) -> None:
        self.mean, self.tolerance = mean, tolerance
        self.prior = make_prior(mean.data, mean.model)
        self.scaling = Scaling(mean)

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
        variances, quadratic = VarianceSearch(self.prior), None
        iterations = iter(range(MAX_ITERATIONS if np.isfinite(current.point.loglik) else 0))
        for _ in if_slow(iterations, "Newton steps"):
            newton = self._expand(current, observed=True) if use_newton else None
            quadratic = newton or self._expand(current, observed=False)  # Fisher scoring
            if quadratic is None or np.abs(current.estimate.factor).max(initial=0) > _RUNAWAY:
                break
            step = propose_step(current, quadratic, variances)
            if newton and step.decrement < self.tolerance and not self._is_leaving_a_boundary(newton):
                return Optimum(current, newton, self._is_maximum(newton), step.target)
            use_newton = quadratic.decrement(current.estimate.standardised) < self.prior.quadratic_range
            if (moved := step.take()) is None:
                break
            current = moved
        return Optimum(current, quadratic, False, current.estimate)

    def _expand(self, current: Iterate, observed: bool) -> QuadraticModel | None:
        """With the observed or the expected information; None if that is not positive definite in the intercepts."""
        derivatives = self.prior.blocked(current.point.derivatives(observed))
        effects, root = self.prior.in_blocks(current.point.effects), self.prior.root(current.estimate.factor)
        try:
            quadratic = QuadraticModel(derivatives, effects, root, self.scaling.ridge)
        except np.linalg.LinAlgError:
            return None
        return quadratic if np.isfinite(quadratic.marginal) else None

    def _is_leaving_a_boundary(self, quadratic: QuadraticModel) -> bool:
        """The likelihood is flat near a boundary, so a long step back from there is short in standard errors."""
        eigenvalues, eigenvectors = self.scaling.eigen(quadratic.schur)
        lengths = np.abs(self.scaling.whitened(quadratic.step) @ eigenvectors)
        return bool(lengths[eigenvalues < 0].max(initial=0) >= _STILL_MOVING)

    def _is_maximum(self, quadratic: QuadraticModel) -> bool:
        eigenvalues, _ = self.scaling.eigen(quadratic.schur)
        return bool(eigenvalues[0] > _SADDLE)
