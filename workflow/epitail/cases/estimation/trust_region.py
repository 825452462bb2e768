"""Newton's method with a trust region, within bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epitail.cases.estimation.likelihood import Evaluation
from epitail.support.arrays import Bools, Floats

TOLERANCE = 1e-10
"""A search has converged when Newton's step promises a gain in log-likelihood below this."""
MAX_ITERATIONS = 200
_FIRST_RADIUS = 1.0  # in whitened parameters, where 1 changes an intensity about e-fold
_LARGEST_RADIUS = 16.0
_SMALLEST_RADIUS = 1e-10
_POOR, _GOOD = 0.25, 0.75  # shares of the predicted gain at which the region shrinks and grows
_LEAST_EIGENVALUE = 1e-10  # along a flat or convex direction the step goes to the region's edge


class Maximum(NamedTuple):
    """Where a search ended."""

    point: Floats
    evaluation: Evaluation
    converged: bool

    @property
    def loglik(self) -> float:
        return self.evaluation.loglik if np.isfinite(self.evaluation.loglik) else -np.inf


@np.errstate(all="ignore")  # a step into an overflow is simply not taken
def maximise(
    objective: Callable[[Floats], Evaluation],
    start: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float = TOLERANCE,
    iterations: int | None = None,
) -> Maximum:
    """The stopping rule is on the derivatives, because the log-likelihood itself hardly changes along a ridge."""
    point = start.clip(lower, upper)
    radius = _FIRST_RADIUS
    current = objective(point)
    if not _is_finite(current):
        return Maximum(point, current, False)
    for _ in range(iterations or MAX_ITERATIONS):
        at_bounds = point <= lower, point >= upper
        step = _newton_step(current, *at_bounds, max(radius, _FIRST_RADIUS))
        if _predicted_gain(current, step) < tolerance:
            return Maximum(point, current, True)
        if radius < _FIRST_RADIUS:
            step = _newton_step(current, *at_bounds, radius)
        step = _up_to_a_bound(step, lower - point, upper - point)
        trial_point = (point + step).clip(lower, upper)
        trial = objective(trial_point)
        ratio = _gain_ratio(current, trial, step)
        if ratio > 0:
            point = trial_point
            current = trial
        radius = _next_radius(radius, ratio, float(np.linalg.norm(step)))
        if radius < _SMALLEST_RADIUS:
            break
    return Maximum(point, current, False)


def _is_finite(evaluation: Evaluation) -> bool:
    return bool(np.isfinite(evaluation.loglik + evaluation.score.sum() + evaluation.information.sum()))


def _newton_step(current: Evaluation, at_lower: Bools, at_upper: Bools, radius: float) -> Floats:
    """The best step that goes at most `radius` along each eigenvector, and through no bound that it touches."""
    free = ~((at_lower & (current.score <= 0)) | (at_upper & (current.score >= 0)))
    while True:
        eigenvalues, eigenvectors = np.linalg.eigh(current.information[free][:, free])
        lengths = current.score[free] @ eigenvectors / np.maximum(eigenvalues, _LEAST_EIGENVALUE)
        step = np.zeros(len(free))
        step[free] = eigenvectors @ lengths.clip(-radius, radius)
        blocked = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not blocked.any():
            return step
        free &= ~blocked


def _up_to_a_bound(step: Floats, room_below: Floats, room_above: Floats) -> Floats:
    """The step, shortened to end a hair past the first bound, so that clipping puts it exactly there."""
    shares = np.where(step > 0, room_above, room_below) / step
    return step * min(1.0, shares[step != 0].min(initial=1.0) * (1 + 1e-9))


def _predicted_gain(current: Evaluation, step: Floats) -> float:
    return float(step @ (current.score - current.information @ step / 2))


def _gain_ratio(current: Evaluation, trial: Evaluation, step: Floats) -> float:
    """The actual gain over the predicted one."""
    if not _is_finite(trial):
        return -1.0
    rounding = 1e-13 * abs(current.loglik)
    return (trial.loglik - current.loglik + rounding) / (_predicted_gain(current, step) + rounding)


def _next_radius(radius: float, ratio: float, length: float) -> float:
    if ratio < _POOR:
        return min(radius, length) / 3
    if ratio > _GOOD:
        return min(max(radius, 2 * length), 2 * radius, _LARGEST_RADIUS)
    return radius
