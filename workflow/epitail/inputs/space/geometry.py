"""What follows from the regions' shapes: neighbours, outline, border."""

import numpy as np
import shapely

from epitail.support.arrays import Floats, Ints

_TOUCHING = 1e-6  # of the map's extent: a metre in 1,000 km, enough for coordinates that were rounded


def _tolerance(shapes: np.ndarray) -> float:
    return _TOUCHING * float(np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max())


def touching(shapes: np.ndarray) -> Ints:
    """(pairs, 2) positions of shapes that share at least a point, the smaller first."""
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", _tolerance(shapes)).T
    return np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0)


def outline(shapes: np.ndarray) -> shapely.Geometry:
    """The union, without the slivers that open where neighbours' borders were drawn or projected apart."""
    if len(shapes) == 1:
        return shapes[0]
    parts = []
    for part in shapely.get_parts(shapely.union_all(shapes)):
        holes = [ring for ring in part.interiors if shapely.Polygon(ring).area > 2e-3 * ring.length**2]
        parts.append(shapely.Polygon(part.exterior, holes))
    return shapely.union_all(parts)


def border_variables(shapes: np.ndarray, window: shapely.Geometry) -> dict[str, Floats]:
    """Whether each shape touches the window's boundary, and how far its centroid is from it."""
    xy, ring = shapely.get_coordinates(shapely.get_parts(window.boundary), return_index=True)
    edges = shapely.STRtree(shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]))
    at_border = np.zeros(len(shapes))
    at_border[edges.query(shapes, "dwithin", _tolerance(shapes))[0]] = 1
    distance = edges.query_nearest(shapely.centroid(shapes), return_distance=True, all_matches=False)[1]
    return {"at_border": at_border, "border_km": distance}


def containing(shapes: np.ndarray, xy: Floats) -> tuple[Ints, Floats]:
    """For each point the smallest shape that holds it, else the nearest; and the distance to that shape."""
    points = shapely.points(xy)
    found = np.full(len(xy), -1)
    distance = np.zeros(len(xy))
    shape, point = shapely.STRtree(points).query(shapes, "intersects")
    largest_first = np.argsort(-shapely.area(shapes)[shape], kind="stable")
    found[point[largest_first]] = shape[largest_first]
    if (apart := found < 0).any():
        nearest, distance[apart] = shapely.STRtree(shapes).query_nearest(
            points[apart], return_distance=True, all_matches=False
        )
        found[apart] = nearest[1]
    return found, distance
