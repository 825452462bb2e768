"""95% intervals for a case model's kernels and reproduction numbers, by either of the two methods."""

from collections.abc import Callable

import numpy as np

from epitail.cases.estimation.profile import Function, Profile
from epitail.cases.model.process import central_interval
from epitail.cases.model.terms import Terms
from epitail.support.arrays import Floats
from epitail.support.estimates import draw_parameters

Quantities = Callable[[Floats], Floats]
"""From values of θ, (m, parameters), to those of n positive quantities, (m, n)."""
Curve = Callable[[Floats, Floats], Floats]
"""From values of θ and n distances or lags to the heights there, (m, n)."""

_FALLS = np.array([0, 0.25, 0.5, 0.8, 1.2, 1.7, 2.4, 3.3, 4.5, 7, 11, 18])  # of log f, at the anchors of a band


def _logarithm(quantities: Quantities, k: int) -> Function:
    return lambda thetas: np.log(quantities(thetas)[:, k])


def by_draws(quantities: Quantities, theta: Floats, covariance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """(2, n). Draws leave the likelihood's ridge where that is curved, so lower ends can be far too low."""
    thetas = np.vstack([theta, draw_parameters(theta, covariance, draws, rng)])
    return np.array(central_interval(quantities(thetas)[1:]))


def of_each(profile: Profile, quantities: Quantities, theta: Floats) -> Floats:
    """(2, n), for a few quantities."""
    estimates = quantities(theta[None])[0]
    ends = np.array([estimates, estimates])
    for k in np.flatnonzero(estimates > 0).tolist():
        ends[:, k] = np.exp([end.value for end in profile.interval(_logarithm(quantities, k))])
    return ends


@np.errstate(divide="ignore", over="ignore", invalid="ignore")
def of_a_curve(profile: Profile, curve: Curve, theta: Floats, grid: Floats, x: Floats) -> Floats:
    """(2, len(x)). For many x it is exact at some anchors on the `grid`, and its width is interpolated between them.

    The curves at the anchors' ends lie in the region of confidence, so the band also holds each of them throughout.
    """
    if len(x) <= len(_FALLS):
        return of_each(profile, lambda thetas: curve(thetas, x), theta)
    height = curve(theta[None], grid)[0]
    is_visible = height > np.exp(-_FALLS[-1]) * height.max()
    grid = grid[is_visible]
    height = height[is_visible]
    if not len(grid):
        return np.full((2, len(x)), np.nan)
    falls = np.abs(np.diff(np.log(height), prepend=np.log(height[0])))
    along = falls.cumsum() + grid / grid[-1]  # a flat curve still gets some anchors
    steps = np.flatnonzero((falls > 0) & (np.diff(grid, prepend=0) < 1e-6 * grid))
    chosen = np.unique([*along.searchsorted(_FALLS).clip(0, len(grid) - 1), *steps, *(steps - 1)])
    pairs = [profile.interval(_logarithm(lambda thetas: curve(thetas, grid[chosen]), k)) for k in range(len(chosen))]
    thetas = np.array([end.theta for pair in pairs for end in pair])
    at_anchors = curve(thetas, grid[chosen]) / height[chosen]
    curves = curve(np.vstack([theta, thetas]), x)
    widths = np.log([at_anchors.min(axis=0), at_anchors.max(axis=0)]).clip(-700, 700)
    x_along = np.interp(x, grid, along)
    lower, upper = (curves[0] * np.exp(np.interp(x_along, along[chosen], width)) for width in widths)
    return np.array([np.fmin(np.nanmin(curves, axis=0), lower), np.fmax(np.nanmax(curves, axis=0), upper)])


def of_parameters(profile: Profile, terms: Terms) -> Floats:
    """(2, parameters), for the kernels' parameters and for the intercept that shares their ridge; else NaN."""
    ends = np.full((2, len(terms.names)), np.nan)
    of_the_spline = range(len(terms.names))[terms.penalised]
    for k, name in enumerate(terms.names):
        shapes_a_kernel = k >= terms.slices.kernel.start and k not in of_the_spline
        if shapes_a_kernel or name == ("epidemic", "Intercept"):
            unit = terms.time_kernel.unit(terms.days) if name[0] == "time_kernel" else 1.0
            ends[:, k] = [unit * end.value for end in profile.interval(_coordinate(k, unit))]
    return ends


def _coordinate(k: int, unit: float) -> Function:
    return lambda thetas: thetas[:, k] / unit
