"""Finding the counts and the locations in the clone of a forecast hub."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from epitail.config.hubs.hub_schema import TargetData
from epitail.config.hubs.hub_tasks import HubTask, per_people
from epitail.errors import InputError, listing
from epitail.inputs.cells.table import Table
from epitail.inputs.layout.formats import open_tables
from epitail.inputs.reading import Reading

_TABLES = (".csv", ".parquet")
_FOLDERS_OF_LOCATIONS = ("auxiliary-data", "target-data", "supporting-files")


def _tables_in(folder: Path, pattern: str) -> list[Path]:
    return [file for file in sorted(folder.glob(pattern)) if file.suffix in _TABLES and "oracle" not in file.name]


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z0-9]+", text.lower()))


def _partitioned(folder: Path, task: HubTask) -> Path:
    """Folders named `key=value` hold a column that their files lack. Parquet's reader puts it back."""
    for key, value in task.keys.items():
        for part in sorted(folder.glob("*=*")):
            if unquote(part.name) == f"{key}={value}":
                folder = part
    files = _tables_in(folder, "**/*")
    if not files:
        raise InputError(folder, None, "It holds no table.", "Update the hub's clone.")
    if not any(folder.glob("**/*=*")):
        return folder / "**" / f"*{files[0].suffix}"
    if files[0].suffix == ".parquet":
        return folder
    cause = "Its CSV files are partitioned by columns other than the target."
    raise InputError(folder, None, cause, "Join them, and name the result: --set counts=FILE.")


def _target_data(task: HubTask) -> Path:
    """`time-series`, as the hubverse names it; or else the table whose name has most of the target's words."""
    folder = task.clone / "target-data"
    if (folder / "time-series").is_dir():
        return _partitioned(folder / "time-series", task)
    tables = _tables_in(folder, "*")
    for file in tables:
        if file.stem == "time-series":
            return file
    matches = {file: sum(word in file.stem.lower() for word in _words(task.target)) for file in tables}
    likeliest = [file for file in tables if matches[file] == max(matches.values())]
    if len(likeliest) != 1:
        names = listing(file.name for file in tables) or "there is none"
        raise InputError(
            folder, None, f"It is not clear which file holds the counts: {names}.", "Name it: --set counts=FILE."
        )
    return likeliest[0]


def _rows_of_the_target(table: Table, task: HubTask) -> dict[str, Any]:
    """As `where`. Rows that all name another target are not this one's."""
    where = {}
    for key, value in task.keys.items():
        column = table.named(key)
        if column is None:
            continue
        found = table.labels(column).words
        others = set(found) & {str(other) for other in task.listed_anywhere(key)}
        if str(value) in found:
            where[key] = value
        elif others:
            cause = f"It has no rows for {value!r}, but only for {listing(map(repr, sorted(others)))}."
            raise table.error(cause, f"Choose another --target, or say which rows to use: --set where.{key}=VALUE.")
    return where


def _locations(clone: Path) -> dict[str, Any]:
    for folder in _FOLDERS_OF_LOCATIONS:
        file = clone / folder / "locations.csv"
        if file.is_file() and "location" in open_tables(str(file), "regions", Reading())[0].header:
            return {"regions": str(file), "region_key": "location", "regions_without_counts": "drop"}
    return {}


def hub_source(clone: Path, task: HubTask, stated: dict[str, Any]) -> dict[str, Any]:
    """The reading keys for a hub's own data, under those that the user has `stated`."""
    source: dict[str, Any] = {"counts": stated.get("counts") or str(_target_data(task))}
    table = open_tables(source["counts"], "counts", Reading())[0]
    if not set(task.keys) & set(stated.get("where") or {}):
        source["where"] = _rows_of_the_target(table, task)
    date_column = TargetData.of(clone).date_col
    if date_column in table.header:
        source["columns"] = {"time": date_column}
    if "counts" not in stated:
        source["rates_per"] = per_people(task.metadata)
    if "regions" not in stated:
        source |= _locations(clone)
    source = {key: value for key, value in source.items() if value}
    for key, value in stated.items():
        is_merged = isinstance(value, dict) and key in source
        source[key] = source[key] | value if is_merged else value
    return source
