"""Maps in any format that GeoPandas reads."""

import re
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.errors import InputError
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.text import decode
from epitail.inputs.layout.formats import from_frame, open_table
from epitail.inputs.reading import Reading, existing, is_path, name_of, refuse_beyond, unreadable

_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".gz", "")
_ASSUMED = "crs_is_assumed"


@dataclass(frozen=True, eq=False)
class Layer:
    """A table that may have a shape in each row."""

    table: Table
    shapes: np.ndarray | None = None
    crs: Any = None
    """As the file declares it."""
    crs_is_assumed: bool = False
    """Whether it declares none, and GeoJSON's default stands in."""


def open_layer(source: Any, key: str, reading: Reading) -> Layer:
    file = name_of(source, key)
    if isinstance(source, shapely.Geometry):
        return Layer(from_frame(file, pd.DataFrame({"name": [key]}), reading), np.array([source]))
    if is_path(source) and _is_map(existing(source)):
        source = _read_map(file, key, reading)
    if isinstance(source, pd.Series) and hasattr(source, "geometry"):
        source = source.to_frame("geometry")
    if not getattr(source, "active_geometry_name", None):
        return _with_written_shapes(open_table(source, key, reading))
    if not len(source):
        raise InputError(file, None, "It has no features.", "Check that this is the right file.")
    attributes = pd.DataFrame(source).select_dtypes(exclude="geometry")
    assumed = source.attrs.get(_ASSUMED, False)
    return Layer(
        from_frame(file, attributes, reading), np.array(source.geometry.array, dtype=object), source.crs, assumed
    )


def _is_map(path: Path) -> bool:
    if path.is_dir():
        return not any(path.rglob("*.parquet"))
    try:
        with path.open("rb") as file:
            start = file.read(64)
        if start.startswith(b"PAR1"):
            import pyarrow.parquet as pq

            return b"geo" in (pq.read_schema(path).metadata or {})
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as archive:
                return any(Path(name).suffix.lower() not in _TABLES for name in archive.namelist())
    except (OSError, ValueError, zipfile.BadZipFile) as error:
        raise unreadable(path, "a map or a table", error) from None
    return path.suffix.lower() not in _TABLES or start.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"{", b"!table"))


def _read_map(file: str, key: str, reading: Reading) -> Any:
    import geopandas

    path = Path(file)
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL's remarks on rings and ids, which are checked later
            if path.is_file():
                refuse_beyond(file, path.stat().st_size, "bytes", "Simplify the map.")
                with path.open("rb") as opened:
                    start = opened.read(64)
                if not start:
                    raise InputError(file, None, "It is empty.", "Check that this is the right file.")
                if start.startswith(b"PAR1"):
                    return geopandas.read_parquet(path)
                if start.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
                    return _read_json(file, key, reading)
            return _read_layer(_inside_archive(path), file, key, reading)
    except InputError:
        raise
    except Exception as error:  # GDAL, GEOS, PROJ and Arrow each have errors of their own
        raise unreadable(file, "a map", error) from None


def _inside_archive(path: Path) -> str:
    """GDAL does not look for a shapefile in the folders of a zip file."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            refuse_beyond(str(path), sum(each.file_size for each in archive.infolist()), "bytes", "Simplify the map.")
            shapefiles = [
                name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name
            ]
        if len(folders := {name.rpartition("/")[0] for name in shapefiles}) == 1:
            return f"/vsizip/{path.resolve()}/{folders.pop()}"
    return str(path.resolve())


def _read_layer(source: Any, file: str, key: str, reading: Reading, **options: Any) -> Any:
    import pyogrio

    layers = pyogrio.list_layers(source)
    shape = "Point" if key == "cases" else "Polygon"
    likely = [name for name, kind in layers if kind and (shape in kind or kind == "Unknown")]
    names = list(layers[:, 0])
    layer = names.index(reading.choose_sheet(file, key, names, likely))
    path = Path(file)
    if path.suffix.lower() == ".shp" and not any(path.with_suffix(each).exists() for each in (".cpg", ".CPG")):
        options["encoding"] = reading.settings.encoding
        reading.guessed_encoding |= reading.settings.encoding is None
    return pyogrio.read_dataframe(source, layer=layer, **options)


def _read_json(file: str, key: str, reading: Reading) -> Any:
    """GeoJSON and its like. GDAL takes a feature's `id` for its own row number if it is a whole number."""
    text = decode(file, Path(file).read_bytes(), reading)
    try:
        frame = _read_layer(text.encode(), file, key, reading, fid_as_index=True, DATE_AS_STRING="YES")
    except RuntimeError:
        _refuse_broken_json(file, text)
        raise
    if "id" not in frame and not frame.index.equals(pd.RangeIndex(len(frame))):
        frame["id"] = frame.index
    frame = frame.reset_index(drop=True)
    frame.attrs[_ASSUMED] = not re.search(r'"crs"\s*:\s*\{', text)
    return frame


def _refuse_broken_json(file: str, text: str) -> None:
    import json

    try:
        json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, character {error.colno}"
        raise InputError(file, place, f"It is not valid JSON ({error.msg}).", "Export the map again.") from None


def _with_written_shapes(table: Table) -> Layer:
    """A table is a map if it has a column of well-known text."""
    for column in table.find("geometry"):
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkt(table.labels(column).values, on_invalid="ignore")
        if not shapely.is_missing(shapes).all():
            return Layer(table.without(column), shapes)
    return Layer(table)


def polygons(layer: Layer) -> np.ndarray:
    """A valid, flat (multi)polygon for each row."""
    table = layer.table
    if layer.shapes is None:
        raise table.error("It is a table without shapes.", "Give a map, such as GeoJSON or a shapefile.")
    shapes = shapely.force_2d(layer.shapes)
    finite = (np.abs(shapely.bounds(shapes)) < 1e12).all(axis=1)
    invalid = finite & ~shapely.is_valid(shapes)
    shapes = repaired(np.where(finite, shapes, shapely.Polygon()))
    if (empty := shapely.area(shapes) == 0).any():
        row = int(np.argmax(empty))
        found = "no shape" if not finite[row] else f"a {layer.shapes[row].geom_type} without an area"
        raise table.error(f"It has {found}.", "Give it a polygon, or remove it from the map.", row)
    if invalid.any():
        table.warn(f"The polygons in {table.rows_listed(invalid)} were not valid, and were repaired.")
    return shapes


def repaired(shapes: np.ndarray) -> np.ndarray:
    """The shapes without self-intersections, and without the points and lines of a collection."""
    shapes = shapes.copy()
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    for k in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        members = shapely.get_parts(shapes[k])
        shapes[k] = shapely.union_all([shapely.Polygon(), *members[shapely.area(members) > 0]])
    return shapes
