"""Integrals of a kernel over the window, I_j = ∫_W f(|s − s_j|) ds, for all cases at once.

With F(r) = ∫₀ʳ x f(x) dx, Green's theorem gives I_j = Σ_edges ∫ F(r) dθ, where θ is the signed angle seen from s_j.
That is linear in F, so the geometry folds into a matrix once, and I = weights · F(radii) for any parameters.
Holes and islands need no special care. The relative error is below 10⁻⁷, or 10⁻⁴ for a kernel with a kink.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from epitail.cases.geometry.boundary import Sight, edges_of, sum_over_edges
from epitail.support.arrays import Floats

_PANEL = 0.25  # F is a polynomial in log r on panels of this width …
_PANELS = 58  # … which reach down to a millionth of the window's size
_PANEL_NODES = (1 + np.polynomial.chebyshev.chebpts1(6)) / 2
_TO_NODES = np.linalg.inv(np.vander(_PANEL_NODES, increasing=True))
_PIECE = 0.15  # the longest piece of an edge, in v, that three Gauss nodes integrate
_GAUSS_NODES, _GAUSS_WEIGHTS = (part[:, None] / 2 for part in np.polynomial.legendre.leggauss(3))


class Quadrature(NamedTuple):
    """I = weights · F(radii), with the shapes (n, m) and (m,)."""

    radii: Floats
    weights: Floats


def diameter(window: Any) -> float:
    """No two points of the window are further apart than this."""
    left, bottom, right, top = window.bounds
    return float(np.hypot(right - left, top - bottom))


def for_smooth_kernels(window: Any, points: Floats, limit: float = np.inf) -> Quadrature:
    """For any kernel without steps, cut off at the distance `limit`."""
    kinks = [limit] if limit < diameter(window) else []
    top = limit if kinks else 2 * diameter(window)
    radii = top * np.exp(_PANEL * (np.arange(-_PANELS, 0)[:, None] + _PANEL_NODES).ravel())
    radii = np.append(radii, kinks)
    summand = partial(_cut_off_weights if kinks else _panel_weights, top=top)
    weights = sum_over_edges(summand, len(radii), points, edges_of(window), kinks)
    used = weights.any(axis=0)
    return Quadrature(radii[used], weights.compress(used, axis=1))


def _panel_weights(sight: Sight, top: float) -> Floats:
    """(m, radii). On an edge at the height h, r = |h| cosh v and dθ = sign(h) dv / cosh v: smooth, however small h."""
    points, edges = sight.height.shape
    height = np.abs(sight.height).ravel()
    first = np.arcsinh(sight.start.ravel() / height)
    span = np.arcsinh(sight.end.ravel() / height) - first
    pieces = np.ceil(span / _PIECE).astype(np.intp)
    edge = np.repeat(np.arange(len(height)), pieces)
    width = span[edge] / pieces[edge]
    middle = first[edge] + width * (np.arange(0.5, len(edge)) - (pieces.cumsum() - pieces)[edge])
    stretch = np.cosh(middle + width * _GAUSS_NODES)
    angle = (np.copysign(width, sight.height.ravel()[edge]) * _GAUSS_WEIGHTS / stretch).ravel()
    position = (np.log(stretch * (height[edge] / top)) * (1 / _PANEL) + _PANELS).ravel()
    below = np.flatnonzero(position < 0)
    angle[below] *= np.exp(2 * _PANEL * position[below])  # so close to the case, F grows as r²
    position.clip(0, _PANELS - 1e-12, out=position)
    panel = position.astype(np.intp)
    position -= panel
    panel.reshape(len(_GAUSS_NODES), -1)[:] += edge // edges * _PANELS
    moments = np.empty((len(_PANEL_NODES), points * _PANELS))
    for moment in moments:
        moment[:] = np.bincount(panel, angle, len(moment))
        angle *= position
    return (moments.T @ _TO_NODES).reshape(points, -1)


def _cut_off_weights(sight: Sight, top: float) -> Floats:
    """Beyond the limit F stays F(top), so those parts of the edges count by their angle alone."""
    near = sight.within(top)
    return np.column_stack([_panel_weights(near, top), (sight.angle() - near.angle()).sum(axis=1)])


def for_step_kernels(window: Any, points: Floats, knots: Sequence[float]) -> Quadrature:
    """Exact: I = Σ_k height_k · area(ring k ∩ window), where height_k = 2 ΔF / Δr² across the ring."""
    radii = np.array(knots, dtype=float)
    discs = sum_over_edges(partial(_disc_areas, radii=radii), len(radii), points, edges_of(window), knots)
    per_ring = 2 * np.diff(discs, prepend=0) / np.diff(radii**2, prepend=0)
    return Quadrature(radii, -np.diff(per_ring, append=0))


def _disc_areas(sight: Sight, radii: Floats) -> Floats:
    """(m, radii). An edge adds a triangle where it runs inside the disc, and a sector where it runs outside."""
    point, edge = np.nonzero(sight.nearest() < radii[-1])
    inner = Sight(*(part[point, edge] for part in sight)).within(radii[:, None])
    triangle_for_sector = inner.height * (inner.end - inner.start) - radii[:, None] ** 2 * inner.angle()
    corrections = [np.bincount(point, row, len(sight.height)) for row in triangle_for_sector]
    return (np.outer(sight.angle().sum(axis=1), radii**2) + np.transpose(corrections)) / 2
