"""Cubic splines with a penalty on second differences, written as random effects."""

from functools import cache

import numpy as np

from epitail.support.arrays import Floats

INTERVALS = 6
"""Between equally spaced knots. The penalty decides the smoothness, so their number matters little."""


def _b_splines(u: Floats, derivative: int = 0) -> Floats:
    from scipy.interpolate import BSpline

    return BSpline(np.arange(-3, INTERVALS + 4) / INTERVALS, np.eye(INTERVALS + 3), 3)(u, derivative)


@cache
def _coefficients() -> Floats:
    """Of the B-splines, for each unit second difference, in the curve that is 0 at both ends."""
    steps = np.linalg.pinv(np.diff(np.eye(INTERVALS + 3), 2, axis=0))
    at_start, at_end = _b_splines(np.array([0.0, 1.0])) @ steps
    return steps - at_start - np.outer(np.arange(-1, INTERVALS + 2) / INTERVALS, at_end - at_start)


def penalised_basis(x: Floats, low: float, high: float) -> Floats:
    """(…, basis functions), whose coefficients are the second differences. Each is 0 at both ends, and beyond."""
    return _b_splines(((x - low) / (high - low)).clip(0, 1)) @ _coefficients()
