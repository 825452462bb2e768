"""Between places and regions: which region a place is in, and random places in a region."""

from functools import cached_property
from itertools import product

import numpy as np
import shapely

from epitail.data import CaseData
from epitail.errors import ModelError, listing
from epitail.support.arrays import Floats, Ints

OUTSIDE = -1
_UNSURE = -2
_CELLS = 2048  # along each side of a raster
_WORTH_A_RASTER = 100_000  # places


def _shapes(data: CaseData) -> np.ndarray:
    if data.regions.shapes is None:
        raise ModelError("The regions have no map. Read them from a file with their polygons.")
    return data.regions.shapes


def region_of(data: CaseData, xy: Floats) -> Ints:
    """The region that holds each place, or else the nearest."""
    shapes = _shapes(data)
    if len(shapes) == 1:
        return np.zeros(len(xy), dtype=int)
    points = shapely.points(xy)
    region = np.full(len(xy), OUTSIDE)
    shape, point = shapely.STRtree(points).query(shapes, predicate="intersects")
    region[point] = shape
    astray = np.flatnonzero(region == OUTSIDE)
    if len(astray):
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
        self._keys = np.array(data.regions.keys)
        self._area = np.bincount(region, area, len(shapes))
        self._corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        self._ends = (area / self._area[region]).cumsum()
        self._rank = (self._area > 0).cumsum() - 1

    def draw(self, region: Ints, rng: np.random.Generator) -> Floats:
        """(n, 2)."""
        outside = np.unique(region[self._area[region] == 0])
        if len(outside):
            raise ModelError(
                f"Region {listing(self._keys[outside])} has endemic cases to simulate, but lies outside the window. "
                "Drop it from the map, or widen the window."
            )
        triangle = self._ends[:-1].searchsorted(self._rank[region] + rng.random(len(region)))
        return np.einsum("nc,ncx->nx", rng.dirichlet(np.ones(3), len(region)), self._corners[triangle])


class Locator:
    """Which region each of many places is in. After the first many, a raster answers for those far from a border."""

    def __init__(self, data: CaseData) -> None:
        self._data = data
        self._located = 0
        self._corner, far_corner = np.reshape(data.window.bounds, (2, 2))
        self._side = (far_corner - self._corner).max() / (_CELLS - 4)
        self._corner = self._corner - 2 * self._side  # the cells at the raster's rim are then all outside
        shapely.prepare(data.window)

    def __call__(self, xy: Floats) -> Ints:
        """`OUTSIDE` for a place outside the window."""
        self._located += len(xy)
        if self._located < _WORTH_A_RASTER:
            return self._exactly(xy)
        region = self._raster[self._cell_of(xy)]
        unsure = np.flatnonzero(region == _UNSURE)
        if len(unsure):
            region[unsure] = self._exactly(xy[unsure])
        return region

    def _exactly(self, xy: Floats) -> Ints:
        region = np.full(len(xy), OUTSIDE)
        inside = shapely.contains_xy(self._data.window, *xy.T)
        region[inside] = region_of(self._data, xy[inside])
        return region

    def _cell_of(self, xy: Floats) -> tuple[Ints, Ints]:
        column, row = ((xy - self._corner) / self._side).clip(0, _CELLS - 1).astype(np.intp).T
        return column, row

    @cached_property
    def _raster(self) -> Ints:
        """The cells that no border touches form patches. Each patch lies in one region, so one place tells which."""
        from scipy import ndimage

        shapes = _shapes(self._data)
        on_borders = shapely.get_coordinates(shapely.segmentize([self._data.window, *shapes], self._side))
        touched = np.zeros((_CELLS, _CELLS), dtype=bool)
        for shift in product([-self._side / 2, self._side / 2], repeat=2):
            touched[self._cell_of(on_borders + shift)] = True
        patch, patches = ndimage.label(~touched)
        a_cell = np.zeros(patches + 1, dtype=int)
        a_cell[patch.ravel()] = np.arange(patch.size)
        centres = self._corner + self._side * (np.column_stack(np.divmod(a_cell, _CELLS)) + 0.5)
        region = self._exactly(centres)
        between_regions = (region != OUTSIDE) & ~shapely.intersects_xy(shapes[region], *centres.T)
        region[between_regions] = _UNSURE  # there the nearest region counts, which varies
        region[0] = _UNSURE  # the touched cells
        return region[patch]
