"""Newton's method with a trust region, within bounds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epitail.arrays import Floats
from epitail.cases.likelihood import Evaluation

MAX_STEPS = 200


class Summit(NamedTuple):
    """Where a climb ended."""

    point: Floats
    evaluation: Evaluation
    converged: bool

    @property
    def loglik(self) -> float:
        return self.evaluation.loglik if np.isfinite(self.evaluation.loglik) else -np.inf


def climb(
    objective: Callable[[Floats], Evaluation], start: Floats, lower: Floats, upper: Floats, tolerance: float = 1e-10
) -> Summit:
    """Maximise until the score and the information promise a gain below `tolerance`.

    The test is on the derivatives, because the log-likelihood itself hardly changes along a ridge.
    """
    point, radius = start.clip(lower, upper), 1.0
    with np.errstate(all="ignore"):  # a step into an overflow is simply not taken
        here = objective(point)
        for _ in range(MAX_STEPS if _is_finite(here) else 0):
            step = _step(here, point <= lower, point >= upper, max(radius, 1.0))
            if _promise(here, step) < tolerance:
                return Summit(point, here, True)
            if radius < 1:
                step = _step(here, point <= lower, point >= upper, radius)
            room = np.where(step > 0, upper - point, lower - point) / step
            step *= min(1.0, room[step != 0].min(initial=1.0) * (1 + 1e-9))
            trial = (point + step).clip(lower, upper)
            there, promise = objective(trial), _promise(here, step)
            rounding = 1e-13 * abs(here.loglik)
            success = (there.loglik - here.loglik + rounding) / (promise + rounding) if _is_finite(there) else -1.0
            if success > 0:
                point, here = trial, there
            if success < 0.25:
                radius = min(radius, float(np.linalg.norm(step))) / 3
            elif success > 0.75:
                radius = min(max(radius, 2 * float(np.linalg.norm(step))), 2 * radius, 16.0)
            if radius < 1e-10:
                break
    return Summit(point, here, False)


def _is_finite(evaluation: Evaluation) -> bool:
    return bool(np.isfinite(evaluation.loglik + evaluation.score.sum() + evaluation.information.sum()))


def _promise(here: Evaluation, step: Floats) -> float:
    return float(step @ (here.score - here.information @ step / 2))


def _step(here: Evaluation, at_lower: np.ndarray, at_upper: np.ndarray, radius: float) -> Floats:
    """The best step that goes at most `radius` along each axis of the information, and through no bound it touches."""
    free = ~((at_lower & (here.score <= 0)) | (at_upper & (here.score >= 0)))
    while True:
        curvature, axes = np.linalg.eigh(here.information[free][:, free])
        step = np.zeros(len(free))
        step[free] = axes @ (here.score[free] @ axes / np.maximum(curvature, 1e-10)).clip(-radius, radius)
        blocked = (at_lower & (step < 0)) | (at_upper & (step > 0))
        if not blocked.any():
            return step
        free &= ~blocked
