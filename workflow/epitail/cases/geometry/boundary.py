"""Sums over the edges of a window's boundary, as seen from many points."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from epitail.support.arrays import Floats, Ints

_ORDER = 10  # Chebyshev nodes along each side of a box
_FAR = 4.0  # an edge is far from a box at this many half-widths from its centre
_CHUNK = 8192  # points × edges at a time, so that the work stays in the processor's cache
_CHEBYSHEV = np.polynomial.chebyshev.chebpts1(_ORDER)
_TO_LAGRANGE = np.linalg.inv(np.polynomial.chebyshev.chebvander(_CHEBYSHEV, _ORDER - 1))
_BOX_NODES = np.stack(np.meshgrid(_CHEBYSHEV, _CHEBYSHEV, indexing="ij"), axis=-1).reshape(-1, 2)


class Sight(NamedTuple):
    """E edges seen from m points; all (m, E). Positions along an edge count from the foot of the perpendicular."""

    height: Floats
    """The distance to the edge's line: positive if the window's side of it faces the point, and never quite zero."""
    start: Floats
    end: Floats

    def within(self, radius: float | Floats) -> "Sight":
        """The parts of the edges that lie within `radius` of the point."""
        half_chord = np.sqrt(np.maximum(radius**2 - self.height**2, 0))
        return Sight(self.height, self.start.clip(-half_chord, half_chord), self.end.clip(-half_chord, half_chord))

    def angle(self) -> Floats:
        """The signed angle that each edge fills."""
        return np.arctan2(self.height * (self.end - self.start), self.height**2 + self.start * self.end)

    def nearest(self) -> Floats:
        """The distance to each edge."""
        return np.sqrt(self.height**2 + np.maximum(np.maximum(self.start, -self.end), 0) ** 2)


def edges_of(window: Any) -> Floats:
    """(5, E): x and y of each edge's start, its unit direction, and its length. The window is on the left."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(window)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    steps = np.diff(corners, axis=0)
    length = np.hypot(*steps.T)
    real = (ring[1:] == ring[:-1]) & (length > 0)
    return np.vstack([corners[:-1][real].T, steps[real].T / length[real], length[real]])


def _look(points: Floats, edges: Floats) -> Sight:
    x, y, along_x, along_y, length = edges
    to_x = x - points[:, :1]
    to_y = y - points[:, 1:]
    height = to_x * along_y - to_y * along_x
    start = to_x * along_x + to_y * along_y
    height[np.abs(height) < 1e-13] = 1e-13
    return Sight(height, start, start + length)


def sum_over_edges(
    summand: Callable[[Sight], Floats], columns: int, points: Floats, edges: Floats, kinks: Sequence[float] = ()
) -> Floats:
    """(n, columns): `summand`, which sums over the edges in sight, for all the edges and all the points.

    What far edges add is a smooth function of the point, unless their distance is one of the `kinks`. So it is computed
    at the Chebyshev nodes of a box and interpolated to the points in it; the box's quarters do the same with the edges
    that remain. The work grows as (n + E) log n instead of n E.
    """
    total = np.zeros((len(points), columns))

    def directly(where: Floats, some: Floats) -> Floats:
        size = max(1, _CHUNK // some.shape[1])
        return np.concatenate([summand(_look(where[k : k + size], some)) for k in range(0, len(where), size)])

    boxes: list[tuple[Ints, Floats]] = [(np.arange(len(points)), edges)]
    while boxes:
        members, remaining = boxes.pop()
        if not len(members) or not remaining.size:
            continue
        inside = points[members]
        centre = (inside.min(axis=0) + inside.max(axis=0)) / 2
        half = np.ptp(inside, axis=0).max() / 2
        if len(members) <= 2 * len(_BOX_NODES) or half < 1e-9:
            total[members] += directly(inside, remaining)
            continue
        sight = _look(centre[None], remaining)
        nearest = sight.nearest()[0]
        far = nearest > _FAR * half
        for kink in kinks:
            far &= (nearest - 1.5 * half > kink) | (nearest + remaining[4] + 1.5 * half < kink)
        if far.any():
            at_nodes = directly(centre + half * _BOX_NODES, remaining[:, far])
            total[members] += _interpolation((inside - centre) / half) @ at_nodes
        quarter = (inside > centre) @ np.array([1, 2])
        boxes += [(members[quarter == k], remaining[:, ~far]) for k in range(4)]
    return total


def _interpolation(points: Floats) -> Floats:
    """(n, nodes): from values at the nodes of the square [−1, 1]² to values at the points."""
    in_x, in_y = np.polynomial.chebyshev.chebvander(points.T, _ORDER - 1) @ _TO_LAGRANGE
    return (in_x[:, :, None] * in_y[:, None, :]).reshape(len(points), -1)
