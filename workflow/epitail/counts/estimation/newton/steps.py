"""One iteration of the penalised estimator: a step proposed by the quadratic model, and taken if the data agree."""

from dataclasses import dataclass, replace

import numpy as np

from epitail.counts.estimation.intercepts.variances import VarianceSearch
from epitail.counts.estimation.likelihood import Point
from epitail.counts.estimation.newton.objective import Estimate, Iterate
from epitail.counts.estimation.newton.quadratic_model import QuadraticModel

_HALVINGS = 25  # of a step in the line search; what is left after them is lost in rounding
_SLACK = 0.01  # a shortfall in log-likelihood that is too small to distrust the quadratic model for


@dataclass(frozen=True, eq=False)
class CoefficientStep:
    """A step in the coefficients and the random intercepts, with the variances held."""

    start: Iterate
    quadratic: QuadraticModel
    target: Estimate
    decrement: float
    """Newton's decrement: the squared length of the step, in standard errors."""

    def take(self) -> Iterate | None:
        """Halve the step until l_pen does not fall; None if it always does."""
        here, rounding = self.start.estimate, self.start.point.rounding
        for length in 0.5 ** np.arange(_HALVINGS):
            coefficients = here.coefficients + length * self.quadratic.step
            standardised = here.standardised + length * (self.quadratic.standardised - here.standardised)
            trial = self.start.moved_to(Estimate(coefficients, standardised, here.factor))
            if trial.penalised >= self.start.penalised - rounding:
                return trial
        return None


@dataclass(frozen=True, eq=False)
class JointStep(CoefficientStep):
    """A step in the variances too. No one function rises along it, so there is no line search."""

    variances: VarianceSearch

    def take(self) -> Iterate:
        """The whole step if the quadratic model foresaw its outcome, and otherwise only that of the variances."""
        trial = self.start.moved_to(self.target)
        if _as_predicted(self.start.point, trial.point, self.quadratic):
            return trial
        self.variances.slow_down()
        return self.start.moved_to(replace(self.start.estimate, factor=self.target.factor))


def propose_step(current: Iterate, quadratic: QuadraticModel, variances: VarianceSearch) -> CoefficientStep:
    """The variances join in once the coefficients are near their optimum."""
    here = current.estimate
    decrement = quadratic.decrement(here.standardised)
    if not here.factor.size or not decrement < variances.threshold:
        target = Estimate(here.coefficients + quadratic.step, quadratic.standardised, here.factor)
        return CoefficientStep(current, quadratic, target, decrement)
    quadratic, factor, of_variances = variances.propose(quadratic, here.factor, decrement)
    target = Estimate(here.coefficients + quadratic.step, quadratic.standardised, factor)
    return JointStep(current, quadratic, target, decrement + of_variances, variances)


def _as_predicted(before: Point, after: Point, quadratic: QuadraticModel) -> bool:
    """Whether the log-likelihood fell short of the quadratic model's gain by less than its second-order term."""
    derivatives, step = quadratic.derivatives, quadratic.step
    change = (after.effects - before.effects).reshape(quadratic.effects.shape)
    linear = derivatives.score @ step + np.vdot(derivatives.effects_score, change)
    second_order = step @ derivatives.shared @ step
    second_order += np.vdot(change, 2 * derivatives.border @ step + np.matvec(derivatives.blocks, change))
    return bool(after.loglik - before.loglik > linear - second_order / 2 - abs(second_order) / 2 - _SLACK)
