"""The format of saved data and fits: an npz file whose `contents.json` describes its arrays. No pickles.

An archive holds a tree of plain values, arrays, tables, dates, shapes and the classes named in `_CLASSES`.
A field added to such a class needs a default, so that older files still open; any other change needs a new
`FORMAT_VERSION` and a migration in `load`.
"""

import dataclasses
import json
import zipfile
from datetime import date
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from epitail.errors import InputError
from epitail.files import PathLike, atomic

FORMAT_VERSION = 1

# Name in the file -> module. These are the only classes that a file can ask for.
_CLASSES = {
    "Calendar": "epitail.calendar",
    "Regions": "epitail.data",
    "CountData": "epitail.data",
    "Strata": "epitail.data",
    "Versions": "epitail.data",
    "CaseData": "epitail.data",
    "CountModel": "epitail.config.count_models",
    "CountFit": "epitail.counts.fit",
    "Latent": "epitail.counts.model.penalised_terms",
    "CaseModel": "epitail.config.case_models",
    "CaseFit": "epitail.cases.fit",
}


class _Encoder:
    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self._seen: dict[int, tuple[Any, int]] = {}
        self.objects: list[Any] = []

    def encode(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not np.isfinite(value):
            return {"float": repr(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if id(value) not in self._seen:  # what several fits share is stored once
            self.objects.append(self._describe(value))
            self._seen[id(value)] = (value, len(self.objects) - 1)
        return {"object": self._seen[id(value)][1]}

    def _describe(self, value: Any) -> dict[str, Any]:
        name = type(value).__name__
        if isinstance(value, tuple):
            return {"tuple": self.encode(list(value))}
        if isinstance(value, dict):
            return {"dict": {key: self.encode(item) for key, item in value.items()}}
        if isinstance(value, date):
            return {"date": value.isoformat()[:10]}
        if isinstance(value, pd.DataFrame):
            return {"table": {str(key): self.encode(_column(value[key])) for key in value}, "rows": len(value)}
        if isinstance(value, np.ndarray):
            if value.dtype == object:
                return {"objects": self.encode(value.ravel().tolist()), "shape": value.shape}
            self.arrays.append(value)
            return {"array": f"array_{len(self.arrays) - 1}"}
        if hasattr(value, "wkb_hex"):
            return {"wkb": value.wkb_hex}
        if name in _CLASSES and dataclasses.is_dataclass(value):
            fields = [field.name for field in dataclasses.fields(value) if field.init]
            return {"class": name, "fields": {key: self.encode(getattr(value, key)) for key in fields}}
        if name in _CLASSES:
            return {"class": name, "settings": value.model_dump(mode="json")}
        raise TypeError(f"cannot store a {name}")


def _column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return {"levels": column.cat.categories.tolist(), "codes": column.cat.codes.to_numpy()}
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return column.to_numpy()
    return column.to_numpy(dtype=object, na_value=None)


def _decode(node: Any, objects: list[Any]) -> Any:
    if isinstance(node, list):
        return [_decode(item, objects) for item in node]
    if isinstance(node, dict):
        return float(node["float"]) if "float" in node else objects[node["object"]]
    return node


def _build(node: dict[str, Any], objects: list[Any], arrays: Any) -> Any:
    def members(key: str) -> dict[str, Any]:
        return {name: _decode(item, objects) for name, item in node[key].items()}

    if "tuple" in node:
        return tuple(_decode(node["tuple"], objects))
    if "dict" in node:
        return members("dict")
    if "date" in node:
        return date.fromisoformat(node["date"])
    if "table" in node:
        columns = {
            name: pd.Categorical.from_codes(cells["codes"], cells["levels"]) if isinstance(cells, dict) else cells
            for name, cells in members("table").items()
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(node["rows"]))
    if "objects" in node:
        return np.fromiter(_decode(node["objects"], objects), dtype=object).reshape(node["shape"])
    if "array" in node:
        return arrays[node["array"]]
    if "wkb" in node:
        return import_module("shapely").from_wkb(node["wkb"])
    kind = getattr(import_module(_CLASSES[node["class"]]), node["class"])
    return kind.model_validate(node["settings"]) if "settings" in node else kind(**members("fields"))


def save(value: Any, path: PathLike) -> None:
    """Write `value` atomically. The same value gives the same bytes."""
    encoder = _Encoder()
    root = encoder.encode(value)
    contents = {"format": "epitail", "format_version": FORMAT_VERSION, "root": root, "objects": encoder.objects}
    with atomic(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.writestr(zipfile.ZipInfo("contents.json"), json.dumps(contents, allow_nan=False))
        for number, array in enumerate(encoder.arrays):
            with archive.open(zipfile.ZipInfo(f"array_{number}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load(path: PathLike) -> Any:
    """Read what `save` wrote."""
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:  # noqa: PTH123
            contents = json.loads(arrays["contents.json"])
            if contents["format_version"] > FORMAT_VERSION:
                cause = f"It has format version {contents['format_version']}; this epitail reads {FORMAT_VERSION}."
                raise InputError(path, None, cause, "Upgrade epitail.")
            objects: list[Any] = []
            for node in contents["objects"]:
                objects.append(_build(node, objects, arrays))
            return _decode(contents["root"], objects)
    except FileNotFoundError:
        raise InputError(path, None, "There is no such file.", "Check the path.") from None
    except (OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile) as error:
        cause = "It is damaged, or was not saved by epitail."
        raise InputError(path, None, cause, "Restore it, or delete it and run again.") from error
