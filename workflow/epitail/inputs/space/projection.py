"""From any coordinate system to a plane in km."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from epitail.errors import ConfigError, InputError
from epitail.inputs.reading import Reading
from epitail.inputs.space.maps import Layer, repaired
from epitail.support.arrays import Floats

WGS84 = "EPSG:4326"
_PLAIN_UNITS = {"m": 0.001, "km": 1.0}
_TOLERATED = 0.03  # relative error of distances in the user's own projection

System = Any
"""A pyproj CRS; or, for a plane that is tied to no place on Earth, the km in one of its units."""


def parse_system(name: str, key: str) -> System:
    import pyproj

    if name in _PLAIN_UNITS:
        return _PLAIN_UNITS[name]
    try:
        system = pyproj.CRS(int(name) if name.isdecimal() else name)
    except pyproj.exceptions.CRSError:
        system = None
    if system is None or not _is_on_earth(system):
        raise ConfigError(f"{key}: {name!r} is no coordinate system of maps. Give one like `EPSG:4326`, `m` or `km`.")
    return system


def _is_on_earth(system: System) -> bool:
    return not isinstance(system, float) and (system.is_geographic or system.is_projected)


def in_degrees(system: System) -> bool:
    return _is_on_earth(system) and system.is_geographic


def could_be_degrees(xy: Floats) -> bool:
    return bool((np.abs(xy) <= (360.001, 90.001)).all())


def system_of(layer: Layer, shapes: np.ndarray, fallback: System = None, may_assume: bool = False) -> System:
    """The map's coordinate system. GeoJSON that declares none counts as degrees only if its numbers can be."""
    table = layer.table
    corners = shapely.total_bounds(shapes).reshape(2, 2)
    stated = table.reading.settings.map_crs
    declared = layer.crs if layer.crs is not None and _is_on_earth(layer.crs) else None
    stated_system = parse_system(stated, "map_crs") if stated else None
    if layer.crs_is_assumed and isinstance(fallback if stated is None else stated_system, float):
        declared = None
    for system in (declared, stated_system, fallback):
        if system is not None and (not in_degrees(system) or could_be_degrees(corners)):
            if (
                stated
                and system is declared is not None
                and (isinstance(stated_system, float) or system != stated_system)
            ):
                table.note(f"Its coordinates are in {declared.name}, so `map_crs` does not apply to it.")
            return system
    point = f"({corners[1, 0]:g}, {corners[1, 1]:g})"
    if stated or not may_assume:
        cause = f"It declares no coordinate system that fits coordinates such as {point}."
        raise table.error(cause, "Set `map_crs` to its EPSG code or, for a plain plane, `map_crs: m` or `map_crs: km`.")
    name, unit = ("m", "metres") if np.abs(corners).max() > 20_000 else ("km", "km")
    name, unit = (WGS84, "longitude and latitude") if could_be_degrees(corners) else (name, unit)
    table.warn(
        f"It declares no coordinate system; coordinates such as {point} were taken as {unit}. "
        "Areas and distances depend on that: set `map_crs`."
    )
    return parse_system(name, "map_crs")


def _convert(xy: Floats, source: System, target: System, file: str) -> Floats:
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    except pyproj.exceptions.ProjError:
        cause = f"Its coordinates cannot be converted from {source.name} to {target.name}."
        raise InputError(file, None, cause, "Save it in another coordinate system.") from None
    return np.column_stack(transformer.transform(*xy.T.tolist()))


@dataclass(frozen=True)
class Plane:
    """The plane in which a study's distances are measured."""

    system: System

    def points(self, xy: Floats, system: System, file: str) -> Floats:
        """(n, 2) coordinates in km; not finite where there is no such place."""
        if isinstance(system, float) != isinstance(self.system, float):
            cause = "Only one of it and the map is tied to the Earth; the other lies in a plain plane."
            raise InputError(
                file, None, cause, "Give `crs` and `map_crs` both as coordinate systems, or both as units."
            )
        if isinstance(system, float):
            return xy * system
        if system != self.system:
            xy = _convert(xy, system, self.system, file)
        return xy * (self.system.axis_info[0].unit_conversion_factor / 1000)

    def km_per_unit(self, place: Floats, system: System, file: str) -> float:
        """Near this place, along the axis on which a unit is shorter."""
        step = 1e-4
        here, *beside = self.points(place - step * np.array([[0, 0], [1, 0], [0, 1]]), system, file)
        return float(np.nan_to_num(np.hypot(*(beside - here).T), posinf=0).min() / step)

    def shapes(self, shapes: np.ndarray, system: System, file: str) -> np.ndarray:
        def project(xy: Floats) -> Floats:
            if not np.isfinite(projected := self.points(xy, system, file)).all():
                raise _off_the_earth(file)
            return projected

        return repaired(shapely.transform(shapes, project))


def _off_the_earth(file: str) -> InputError:
    cause = "Its coordinates are no places in its coordinate system."
    return InputError(file, None, cause, "Correct the system that it declares, or `map_crs`.")


def choose_plane(shapes: np.ndarray, system: System, file: str, reading: Reading) -> Plane:
    """The map's own projection if that keeps distances; else an equal-area projection around the map's middle."""
    import pyproj

    if isinstance(system, float):
        return Plane(system)
    corners = shapely.get_coordinates(shapely.convex_hull(shapes))
    lon, lat = _convert(corners, system, pyproj.CRS(WGS84), file).T
    if not could_be_degrees(np.column_stack([lon, lat])):
        raise _off_the_earth(file)
    own_error = np.inf if system.is_geographic else _distortion(Plane(system), lon, lat, file)
    if own_error <= _TOLERATED:
        return Plane(system)
    # The middle comes from the bounds, taken across the date line where that is shorter.
    east = min((lon, lon % 360), key=np.ptp)
    middle = round((east.min() + east.max()) / 2, 1), round((lat.min() + lat.max()) / 2, 1)
    plane = Plane(pyproj.CRS(proj="laea", lon_0=middle[0], lat_0=middle[1], datum="WGS84", units="m"))
    error = _distortion(plane, lon, lat, file)
    plane = plane if system.is_geographic or error < own_error else Plane(system)
    if plane.system is not system:
        reason = "" if system.is_geographic else f", since {system.name} distorts distances by {own_error:.0%}"
        reading.note(file, f"It was projected (Lambert azimuthal, around {_in_words(*middle)}){reason}.")
    if min(error, own_error) > _TOLERATED:
        reading.warn(file, f"It is so large that distances in a plane are off by up to {min(error, own_error):.0%}.")
    return plane


def _in_words(lon: float, lat: float) -> str:
    east = (lon + 180) % 360 - 180
    return f"{abs(east):g}° {'E' if east >= 0 else 'W'}, {abs(lat):g}° {'N' if lat >= 0 else 'S'}"


def _distortion(plane: Plane, lon: Floats, lat: Floats, file: str) -> float:
    """The largest relative error of a step of 1 km from these places."""
    import pyproj

    bearing = np.repeat([0, 45, 90, 135], len(lon))
    here = np.tile(lon, 4), np.tile(lat, 4)
    there = pyproj.Geod(ellps="WGS84").fwd(*here, bearing, np.full(len(bearing), 1000))[:2]
    start, end = np.split(plane.points(np.hstack([here, there]).T, pyproj.CRS(WGS84), file), 2)
    with np.errstate(invalid="ignore"):
        errors = np.abs(np.hypot(*(end - start).T) - 1)
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max())
