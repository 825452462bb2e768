"""Where the cases are, and how well that is known."""

from dataclasses import dataclass

import numpy as np
import shapely

from epitail.config.sources import CaseSource
from epitail.data import nearest_distances
from epitail.errors import InputError, counted
from epitail.inputs.cells.numbers import is_numeric, read_numbers
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.words import parts
from epitail.inputs.space.maps import Layer
from epitail.inputs.space.projection import WGS84, System, could_be_degrees, in_degrees, parse_system
from epitail.support.arrays import Floats

_ON_THE_GRID = 0.9  # the share of the places that makes a grid
_CROWD = 5  # cases at one place, among others known to the house, that suggest the centre of a town
_MANY = 0.2  # a share of the cases at such centres that no households explain
_HOUSE_KM = 0.05  # distinct places this near to each other are addresses
_TOWN_KM = 2.0  # the radius of a town, if nothing better is known
_TINY_PART = 0.02  # of the window
_COUNT_THEM = (
    "To count its cases by region and week, use `kind: counts` with `columns: {count: rows}` and `aggregate: week`. "
    "If it has coordinates, name them: `columns: {x: NAME, y: NAME}`."
)


class NoCoordinates(InputError):
    """The list can still be counted by region and period."""


@dataclass(frozen=True, eq=False)
class Places:
    xy: Floats
    """(n, 2), NaN where not given."""
    system: System
    """None unless the settings, the file or the headers tell."""
    columns: list[int]


def read_places(layer: Layer, source: CaseSource) -> Places:
    table, stated = layer.table, source.columns
    system = parse_system(source.crs, "crs") if source.crs else None
    if layer.shapes is not None and not (stated.x and stated.y):
        kinds = shapely.get_num_coordinates(layer.shapes)
        if (kinds > 1).any():
            raise table.error("The case is not a single point.", "Give each case one point.", int(np.argmax(kinds > 1)))
        xy = np.full((len(table), 2), np.nan)
        xy[kinds == 1] = shapely.get_coordinates(layer.shapes)
        is_wrong = layer.crs is not None and in_degrees(layer.crs) and not could_be_degrees(xy[kinds == 1])
        is_wrong |= layer.crs_is_assumed and isinstance(system, float)
        return Places(xy, system if layer.crs is None or is_wrong else layer.crs, [])
    planar = [_coordinate(table, kind) for kind in ("x", "y")]
    angular = [_coordinate(table, kind) for kind in ("longitude", "latitude")]
    use_angles = all(angular) and (not all(planar) or system is None or in_degrees(system))
    found = angular if use_angles else planar
    if not any([*planar, *angular, stated.x, stated.y]) and not _has_fractions(table):
        raise NoCoordinates(table.file, table.place(None), "It has no coordinates.", _COUNT_THEM)
    for k, (key, name) in enumerate((("x", stated.x), ("y", stated.y))):
        found[k] = [table.require(name, f"columns: {key}")] if name else found[k]
        if len(found[k]) != 1:
            cause = f"It is not clear which of {table.listed(found[k] or table.columns)} hold the coordinates."
            raise table.header_error(cause, "Name them: `columns: {x: NAME, y: NAME}`.")
    columns = found[0] + found[1]
    xy = np.column_stack([read_numbers(table, [k]) for k in columns])
    are_angles = set(columns) == set(angular[0] + angular[1]) and 2 * np.sum(np.abs(xy) <= 360) > np.isfinite(xy).sum()
    if are_angles and not isinstance(system, float) and (system is None or not in_degrees(system)):
        system = parse_system(WGS84, "crs")
    return Places(xy, system, columns)


def _has_fractions(table: Table) -> bool:
    """Whether two columns could be coordinates under other headers."""
    numeric = [table.distinct([k])[0] for k in table.columns if is_numeric(table, k)]
    return sum(words.str.contains(r"[.,]\d|\d{6}").any() for words in numeric) >= 2


def _coordinate(table: Table, kind: str) -> list[int]:
    """The columns whose header is a word for this coordinate or, failing that, holds one."""
    words = {"longitude": {"longitude", "lon", "lng"}, "latitude": {"latitude", "lat"}}.get(kind, {kind})
    return table.find(kind) or [k for k in table.columns if parts(table.header[k]) & words]


def _grid_step(given: Floats) -> float:
    """The largest round number, in their own unit, of which most of the distinct places are multiples; else 0."""
    places = np.unique(given, axis=0)[:10_000]
    for step in np.outer(10.0 ** np.arange(5, -5, -1), [5, 2.5, 2, 1]).ravel() if len(places) >= 10 else []:
        for centred in (0, 0.5):
            position = places / step - centred
            if (
                step < np.ptp(places, axis=0).max()
                and (np.abs(position - position.round()) < 1e-6).all(axis=1).mean() >= _ON_THE_GRID
            ):
                return float(step)
    return 0.0


def place_radii(given: Floats, xy: Floats, km_per_unit: float, table: Table, source: CaseSource) -> Floats | None:
    """How far each case may truly be from its place; None if half the least distance between places says it."""
    if source.place_precision_km:
        return np.full(len(xy), source.place_precision_km / 2)
    places, place, cases = np.unique(xy, axis=0, return_inverse=True, return_counts=True)
    if len(places) < 2:
        return None
    least = nearest_distances(places)[0].min()
    side = _grid_step(given) * km_per_unit
    if side >= _HOUSE_KM:
        table.note(f"The places lie on a grid of about {side:.2g} km (`place_precision_km` decides).")
        return np.full(len(xy), side / 2) if least < 0.9 * side else None
    crowded = cases >= _CROWD
    is_mixed = least < 2 * _HOUSE_KM or (least < _TOWN_KM / 2 and cases[crowded].sum() > _MANY * len(xy))
    if not (crowded.any() and is_mixed):
        return None
    radii = np.full(len(places), least / 2)
    radii[crowded] = np.minimum(nearest_distances(places[crowded])[0] / 2, _TOWN_KM)
    table.warn(
        f"{counted(cases[crowded].sum(), 'case')} share {counted(crowded.sum(), 'place')}, as if geocoded to the "
        f"centres of towns. Tie-breaking spreads those by up to {radii.max():.2g} km, which is a guess: set "
        "`place_precision_km`."
    )
    return radii[place]


def warn_of_an_empty_window(xy: Floats, window: shapely.Geometry, table: Table) -> None:
    if len(xy) < 20:
        return
    distance = np.hypot(*(xy - np.median(xy, axis=0)).T)
    filled = shapely.multipoints(xy[distance <= np.quantile(distance, 0.9)][:100_000]).convex_hull.area / window.area
    if filled < _TINY_PART:
        table.warn(
            f"Nine in ten cases lie within {100 * filled:.2g}% of the window. A model takes that for spread unless a "
            "population explains it. Check the places, or give a `window` in which cases could be observed."
        )
