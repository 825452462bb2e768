"""The window of a study without a map: the hull of its cases."""

from typing import Any

import numpy as np
import shapely

from epitail.errors import counted
from epitail.inputs.cases.places import Places
from epitail.inputs.cases.table import Selection
from epitail.inputs.space.projection import in_degrees
from epitail.inputs.space.study_area import MARGIN
from epitail.support.arrays import Bools, Floats

_FAR = 20  # times the distance from the middle within which nine in ten cases lie
_FEW_PLACES = 3  # failed geocodes fall on the same few places; more far ones are taken to be real


def _unwrapped(xy: Floats) -> Floats:
    """Longitudes from 0 to 360 if the cases lie closer together that way, as they do across the date line."""
    return np.column_stack([min((xy[:, 0], xy[:, 0] % 360), key=lambda east: round(np.ptp(east), 6)), xy[:, 1]])


def _strays(xy: Floats, are_degrees: bool) -> Bools:
    stray = (np.count_nonzero(xy, axis=1) == 0) & are_degrees  # (0, 0) is in the ocean
    if stray.all():
        return ~stray
    xy = np.column_stack([(xy[:, 0] - np.median(xy[~stray, 0]) + 180) % 360, xy[:, 1]]) if are_degrees else xy
    distance = np.hypot(*(xy - np.median(xy[~stray], axis=0)).T)
    usual = np.quantile(distance[~stray], 0.9, method="lower")
    far = distance > _FAR * usual
    is_few = len(np.unique(xy[far & ~stray], axis=0)) <= max(_FEW_PLACES, len(xy) / 1000)
    return stray | (far & (usual > 0 and len(xy) >= 10 and is_few))


def hull_of(places: Places, selection: Selection, has_regions: bool, drops_strays: bool) -> Any:
    """The convex hull, in the cases' coordinates, widened so that none lies on its edge."""
    table = selection.table
    if has_regions:
        raise table.error("`window: hull` stands in for a map, and there is one.", "Remove `window`.")
    if places.system is None:
        remedy = "Set `crs: EPSG:4326` for degrees, `crs: m` or `crs: km` for a plain plane, or their EPSG code."
        raise table.error("Without a map, the unit of its coordinates is unknown.", remedy)
    are_degrees = in_degrees(places.system)
    stray = np.zeros(len(table), dtype=bool)
    stray[selection.kept] = _strays(places.xy[selection.kept], are_degrees) & drops_strays
    if stray.any():
        x, y = places.xy[stray][0]
        warning = (
            f"{counted(stray.sum(), 'case')} far from all others, as at ({x:g}, {y:g}), left out: "
            f"{table.rows_listed(stray)}. If the geocoding did not fail there, set `stray_places: keep`."
        )
        selection.drop(stray, "far from all others", warning)
    xy = places.xy[~stray & np.isfinite(places.xy).all(axis=1)]
    hull = shapely.multipoints(_unwrapped(xy) if are_degrees else xy).convex_hull
    if not hull.area:
        raise table.error("The cases span no area.", "Give a map as `window`.")
    table.warn(
        "The window is the hull of the cases, so places without cases beyond it, and the population, are ignored. "
        "Clusters of people then pass for spread; give a map as `regions` if you have one."
    )
    widened = hull.buffer(np.sqrt(hull.area) * MARGIN, join_style="mitre")
    is_beyond_a_pole = (
        are_degrees
        and (np.abs(hull.bounds) <= (360, 90, 360, 90)).all()
        and (np.abs(widened.bounds) > (360, 90, 360, 90)).any()
    )
    return widened.intersection(shapely.box(-360, -90, 360, 90)) if is_beyond_a_pole else widened
