"""Between places and regions: which region a place is in, and random places in a region."""

import numpy as np
import shapely

from epitail.data import CaseData
from epitail.errors import ModelError, listing
from epitail.support.arrays import Floats, Ints


def _shapes(data: CaseData) -> np.ndarray:
    if data.regions.shapes is None:
        raise ModelError("The regions have no map. Read them from a file with their polygons.")
    return data.regions.shapes


def region_of(data: CaseData, xy: Floats) -> Ints:
    """The region that holds each place, or else the nearest."""
    shapes, points = _shapes(data), shapely.points(xy)
    region = np.full(len(xy), -1)
    if len(shapes) == 1:
        return region + 1
    holder, held = shapely.STRtree(points).query(shapes, predicate="intersects")
    region[held] = holder
    if len(astray := np.flatnonzero(region < 0)):
        point, nearest = shapely.STRtree(shapes).query_nearest(points[astray], all_matches=False)
        region[astray[point]] = nearest
    return region


class PlaceSampler:
    """Uniform places in the part of each region that lies in the window, from a division into triangles."""

    def __init__(self, data: CaseData) -> None:
        shapely.prepare(data.window)
        shapes = _shapes(data).copy()
        crossing = ~shapely.contains(data.window, shapes)
        shapes[crossing] = shapely.intersection(shapely.make_valid(shapes[crossing]), data.window)
        triangles, region = shapely.get_parts(shapely.constrained_delaunay_triangles(shapes), return_index=True)
        area = shapely.area(triangles)
        self._keys, self._area = np.array(data.regions.keys), np.bincount(region, area, len(shapes))
        self._corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        self._ends = (area / self._area[region]).cumsum()
        self._rank = (self._area > 0).cumsum() - 1

    def draw(self, region: Ints, rng: np.random.Generator) -> Floats:
        """(n, 2)."""
        if len(outside := np.unique(region[self._area[region] == 0])):
            raise ModelError(
                f"Region {listing(self._keys[outside])} has endemic cases to simulate, but lies outside the window. "
                "Drop it from the map, or widen the window."
            )
        triangle = self._ends[:-1].searchsorted(self._rank[region] + rng.random(len(region)))
        return np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(3), len(region)), self._corners[triangle])
