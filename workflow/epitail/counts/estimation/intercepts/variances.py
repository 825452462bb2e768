"""Newton's method for the variances of the random intercepts."""

from itertools import pairwise

import numpy as np

from epitail.counts.estimation.intercepts.priors import Prior
from epitail.counts.estimation.newton.quadratic_model import QuadraticModel
from epitail.support.arrays import Floats

_LARGEST_RADIUS = 0.3  # of the trust region, in any entry of the factor
_SETTLED = 1e-3  # a decrement of the coefficients below which they count as at their optimum
_SLOWING = 300  # two slowdowns take the threshold from its start to about `_SETTLED`
_REVERSAL = 0.7  # a step that undoes this share of the last one is an oscillation
_LEAST_EIGENVALUE = 1e-4  # keeps the step finite where l_mar is flat
_CONVEX = -1e-3  # an eigenvalue of minus the Hessian that shows a saddle
_NEAR_ZERO = 1e-2  # a standard deviation at which the gradient vanishes by symmetry alone
_HALVINGS = 20


class VarianceSearch:
    """Steps for the factor of Σ on the quadratic model's l_mar. They need no pass over the data.

    The quadratic model does not see that the information changes as the intercepts move. Where that matters, plain
    steps oscillate about the fixed point. The search then slows down: it waits for the coefficients to settle between
    its steps, shortens them, and corrects the Hessian by the gradients that it met (BFGS updates).
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self.threshold = prior.quadratic_range
        """It steps only while the coefficients' own decrement is below this."""
        self._radius = _LARGEST_RADIUS
        self._gradients: list[tuple[Floats, Floats]] = []
        """Where the search has been since the coefficients settled, and the gradient there."""
        self._last_step: Floats = np.zeros(len(prior.basis))

    def slow_down(self) -> None:
        self.threshold = max(self.threshold / _SLOWING, _SETTLED)

    def propose(
        self, quadratic: QuadraticModel, factor: Floats, of_coefficients: float
    ) -> tuple[QuadraticModel, Floats, float]:
        """The quadratic model and the factor after a step, and the decrement; `of_coefficients` is their decrement."""
        gradient, hessian = quadratic.marginal_derivatives(self.prior.basis)
        settled = of_coefficients < _SETTLED  # only then is the gradient that of the fixed point's equation
        self._gradients = [*self._gradients, (factor[self.prior.free], gradient)] if settled else []
        step, decrement = self._newton_step(gradient, hessian, factor)
        self._last_step = self._within_trust_region(step)
        for _ in range(_HALVINGS):
            trial = factor.copy()
            trial[self.prior.free] += self._last_step
            try:
                proposed = quadratic.with_root(self.prior.root(trial))
                if settled or proposed.marginal > quadratic.marginal:
                    return proposed, trial, decrement
            except np.linalg.LinAlgError:
                pass
            self._last_step /= 2
        return quadratic, factor, decrement

    def _newton_step(self, gradient: Floats, hessian: Floats, factor: Floats) -> tuple[Floats, float]:
        eigenvalues, eigenvectors = np.linalg.eigh(-hessian)
        information = (eigenvectors * np.maximum(np.abs(eigenvalues), _LEAST_EIGENVALUE)) @ eigenvectors.T
        step = np.linalg.solve(self._with_bfgs_updates(information), gradient)
        decrement = float(gradient @ step)
        if eigenvalues[0] < _CONVEX and np.abs(np.diag(factor)).min() < _NEAR_ZERO:
            uphill = eigenvectors[:, 0]  # away from a zero variance that the data do not favour
            step += np.copysign(_LARGEST_RADIUS, gradient @ uphill) * uphill
            decrement -= eigenvalues[0]
        return step, decrement

    def _with_bfgs_updates(self, information: Floats) -> Floats:
        for (start, at_start), (end, at_end) in pairwise(self._gradients[-3:]):
            moved = end - start
            fall = at_start - at_end
            expected = information @ moved
            if moved @ fall > 1e-3 * moved @ expected > 0:  # the curvature condition
                information += np.outer(fall, fall) / (moved @ fall) - np.outer(expected, expected) / (moved @ expected)
        return information

    def _within_trust_region(self, step: Floats) -> Floats:
        if step @ self._last_step < -_REVERSAL * self._last_step @ self._last_step:
            self.slow_down()
            self._radius = np.abs(self._last_step).max() / 2
        else:
            self._radius = min(1.5 * self._radius, _LARGEST_RADIUS)
        return step * min(1.0, self._radius / max(np.abs(step).max(), 1e-300))
