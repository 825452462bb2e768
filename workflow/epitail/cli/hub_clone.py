"""Finding the counts and the locations in the clone of a forecast hub."""

from pathlib import Path
from typing import Any

from epitail.config.hub_tasks import HubTask
from epitail.errors import InputError, listing
from epitail.inputs.layout.formats import open_tables
from epitail.inputs.reading import Reading

_TABLES = (".csv", ".parquet")


def _target_data(clone: Path, target: str) -> str:
    """`time-series`, as the hubverse names it; or else the only table there, or the only one named after the target."""
    folder = clone / "target-data"
    tables = [file for file in sorted(folder.glob("*")) if file.suffix in _TABLES and "oracle" not in file.name]
    if parts := [file for file in sorted(folder.glob("time-series/**/*")) if file.suffix in _TABLES]:
        return str(folder / "time-series" / "**" / f"*{parts[0].suffix}")
    standard = [file for file in tables if file.stem == "time-series"][:1]
    named = [file for file in tables if target.split()[-1].lower() in file.name.lower()]
    if len(chosen := standard or (tables if len(tables) == 1 else named)) != 1:
        cause = (
            f"It is not clear which file holds the counts: {listing(file.name for file in tables) or 'there is none'}."
        )
        raise InputError(folder, None, cause, "Name it: --set counts=FILE.")
    return str(chosen[0])


def hub_source(clone: Path, task: HubTask, stated: dict[str, Any]) -> dict[str, Any]:
    """The reading keys for a hub's own data, under those that the user has `stated`."""
    source: dict[str, Any] = {"counts": stated.get("counts") or _target_data(clone, task.target)}
    table = open_tables(source["counts"], "counts", Reading())[0]
    columns = {key: table.named(key) for key in task.keys}
    if where := {
        key: task.keys[key] for key, k in columns.items() if k is not None and task.keys[key] in table.labels(k).words
    }:
        source["where"] = where
    if (locations := clone / "auxiliary-data" / "locations.csv").is_file():
        header = open_tables(str(locations), "regions", Reading())[0].header
        source |= {"regions": str(locations), "region_key": "location"} if "location" in header else {}
        source |= {"regions_without_counts": "drop"} if "regions" in source else {}
    return source | stated | ({"where": where | stated["where"]} if "where" in stated else {})
