"""The window and the regions of a study of cases, in one plane."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.errors import InputError, counted, listing
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.reading import Reading
from epitail.inputs.space.geometry import border_variables, outline
from epitail.inputs.space.maps import open_layer, polygons, repaired
from epitail.inputs.space.projection import Plane, System, choose_plane, system_of
from epitail.inputs.space.regions import read_regions
from epitail.support.arrays import Bools, Floats

_CUT = 0.05  # a region with more of itself outside the window is cut; less is put down to simplified borders
MARGIN = 1 / 50
"""By how much of its size a hull is widened."""


@dataclass(frozen=True, eq=False)
class StudyArea:
    plane: Plane
    system: System
    """Of the map as it was given."""
    window: Any
    table: pd.DataFrame
    """The regions that reach into the window."""
    shapes: np.ndarray
    matcher: Matcher | None
    """Of all regions in the file."""
    kept: Bools
    """Which of those are in `table`."""


def read_study_area(
    regions: Any, window: Any, cases_system: System, reading: Reading, hull_of: Floats | None = None
) -> StudyArea:
    """A map that declares no coordinate system has that of `map_crs`, of the regions or of the cases.

    If the window is the hull of some cases, it is made to hold them in the plane too.
    """
    listed = None if regions is None else read_regions(regions, reading, needs_shapes=True)
    layers = [(listed.layer, listed.shapes)] if listed else []
    if window is not None:
        layer = open_layer(window, "window", reading)
        layers.append((layer, polygons(layer)))
    systems: list[System] = []
    for layer, drawn in layers:
        fallback = systems[0] if systems else cases_system
        systems.append(system_of(layer, np.asarray(drawn), fallback) if hull_of is None else cases_system)
    files = [layer.table.file for layer, _ in layers] if hull_of is None else ["the cases' hull"]
    file = files[-1]
    plane = choose_plane(np.asarray(layers[0][1]), systems[0], files[0], reading)
    projected = [
        plane.shapes(np.asarray(drawn), system, layer.table.file)
        for (layer, drawn), system in zip(layers, systems, strict=True)
    ]
    boundary = outline(projected[-1])
    if hull_of is not None:
        boundary = _holding(boundary, plane.points(hull_of, cases_system, file))
    if listed is None:
        table = pd.DataFrame({"region": ["window"], "name": ["window"]})
        shapes = np.array([boundary])
    else:
        table = listed.table
        shapes = projected[0]
    table = table if "area_km2" in table else table.assign(area_km2=shapely.area(shapes))
    kept = np.ones(len(table), dtype=bool)
    if listed and window is not None:
        table, shapes, kept = _within(table, shapes, boundary, file, reading)
    derived = {name: values for name, values in border_variables(shapes, boundary).items() if name not in table}
    matcher = listed.matcher if listed else None
    return StudyArea(plane, systems[0], boundary, table.assign(**derived), shapes, matcher, kept)


def _holding(window: Any, xy: Floats) -> Any:
    """Straight edges in degrees are curves in the plane, so a wide hull can lose some of its cases."""
    xy = xy[np.isfinite(xy).all(axis=1)]
    if shapely.contains_xy(window, xy).all():
        return window
    hull = shapely.multipoints(xy).convex_hull
    return hull.buffer(np.sqrt(hull.area) * MARGIN + hull.length * 1e-6, join_style="mitre")


def _within(
    table: pd.DataFrame, shapes: np.ndarray, window: Any, file: str, reading: Reading
) -> tuple[pd.DataFrame, np.ndarray, Bools]:
    """The regions cut to the window. Area and population shrink alike, so that the density stays."""
    shapely.prepare(window)
    inside = shapes.copy()
    crossing = ~shapely.contains_properly(window, shapes)
    inside[crossing] = repaired(shapely.intersection(shapes[crossing], window))
    share = shapely.area(inside) / shapely.area(shapes)
    kept = share > 1e-6
    cut = share < 1 - _CUT
    if not kept.any():
        raise InputError(file, None, "It does not overlap the regions.", "Check both maps and `map_crs`.")
    if not kept.all():
        reading.note(
            file, f"{counted((~kept).sum(), 'region')} outside it left out: {listing(table['region'][~kept], 4)}."
        )
    if (cut & kept).any():
        names = listing(table["region"][cut & kept], 4)
        reading.warn(file, f"It cuts through the region {names}; area and population count by the share inside.")
    if (uncovered := 1 - shapely.area(inside).sum() / window.area) > _CUT:
        reading.warn(file, f"{uncovered:.0%} of it lies in no region, and has no endemic cases in a model.")
    scaled = {name: table[name] * np.where(cut, share, 1) for name in ("area_km2", "population") if name in table}
    return table.assign(**scaled)[kept].reset_index(drop=True), np.where(cut, inside, shapes)[kept], kept
