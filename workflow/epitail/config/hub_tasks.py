"""What a forecast hub asks for, from `hub-config/tasks.json` in its clone (hubverse schemas 2 to 6)."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from epitail.config.stages import Hub
from epitail.errors import InputError, did_you_mean, listing

_CAN_GIVE = ("quantile", "sample", "mean", "median", "cdf")


def hub_files(path: str) -> list[Path]:
    return [Path(path, "hub-config", name) for name in ("tasks.json", "admin.json")]


def _json(file: Path) -> Any:
    try:
        return json.loads(file.read_bytes())
    except FileNotFoundError:
        raise InputError(file, None, "There is no such file.", "Name the top folder of the hub's clone.") from None
    except ValueError as error:
        raise InputError(file, None, f"It is not JSON ({error}).", "Update the hub's clone.") from None


def allowed(entry: dict[str, Any] | None) -> list[Any]:
    """The required values, then the optional ones."""
    values = [*((entry or {}).get("required") or []), *((entry or {}).get("optional") or [])]
    return [value for value in dict.fromkeys(values) if value not in (None, "NA")]


def _is_a_count(target: dict[str, Any]) -> bool:
    units = str(target.get("target_units", "count")).lower()
    is_share = any(word in units for word in ("proportion", "percent", "rate", "per ", "%", "incidence"))
    is_number = target.get("target_type", "discrete") in ("continuous", "discrete")
    is_total = any(word.startswith("cum") for word in str(target["target_id"]).lower().split())
    return bool(target.get("is_step_ahead", True) and is_number and not is_share and not is_total)


@dataclass(frozen=True, eq=False)
class HubTask:
    """One target of a hub, in one block of rounds."""

    file: Path
    target: str
    keys: dict[str, str]
    """The task IDs that name the target."""
    time_unit: str | None
    round_id: str
    """The task ID whose value names a round."""
    columns: list[str]
    task_ids: dict[str, dict[str, Any]]
    output_types: dict[str, dict[str, Any]]
    other_required: list[str]
    """Targets that the hub requires too."""
    file_format: str
    other_blocks: tuple["HubTask", ...] = ()

    @classmethod
    def read(cls, hub: Hub) -> "HubTask":
        """The target that `hub` names, or else the hub's only one that is a count."""
        file, admin = hub_files(str(hub.path))
        formats = _json(admin).get("file_format", ["csv"]) if admin.exists() else ["csv"]
        try:
            found = [each for block in _json(file)["rounds"] for each in _tasks(file, block, formats)]
        except (KeyError, TypeError, AttributeError) as error:
            cause = f"It is not laid out as the hubverse's schema says ({type(error).__name__}: {error})."
            raise InputError(file, None, cause, "Update the hub's clone.") from None
        names = list(dict.fromkeys(each.target for each in found))
        if not names:
            cause = "It has no target that counts cases ahead, with quantiles or samples, in rounds named by a date."
            raise InputError(file, None, cause, "Leave `hub.path` out to get a file in the usual layout.")
        if hub.target not in names and (hub.target or len(names) > 1):
            cause = f"Its targets that count cases are {listing(map(repr, names))}"
            cause += f", not {hub.target!r}.{did_you_mean(hub.target, names)}" if hub.target else "."
            raise InputError(file, None, cause, "Name one with `hub.target`, or with --target.")
        first, *others = (each for each in found if each.target == (hub.target or names[0]))
        return replace(first, other_blocks=tuple(others))

    def required(self, name: str) -> list[Any]:
        return allowed({"required": self.task_ids.get(name, {}).get("required")})

    def values(self, name: str) -> list[Any]:
        return allowed(self.task_ids.get(name))

    def output_ids(self, output_type: str) -> list[Any]:
        return allowed(self.output_types[output_type].get("output_type_id"))

    def requires(self, output_type: str) -> bool:
        """Schema 4 says so itself. Before, an output type was required if one of its IDs was."""
        entry = self.output_types[output_type]
        by_ids = (entry.get("output_type_id") or {}).get("required")
        return bool(entry.get("is_required", entry.get("output_type_id_params", {}).get("is_required", by_ids)))

    @property
    def given_types(self) -> list[str]:
        if lacking := [name for name in self.output_types if name not in _CAN_GIVE and self.requires(name)]:
            cause = f"It requires the output type {listing(lacking)} for {self.target!r}."
            raise InputError(self.file, None, cause, f"Choose a target that takes {listing(_CAN_GIVE)}.")
        return [name for name in self.output_types if name in _CAN_GIVE]


def _tasks(file: Path, block: dict[str, Any], formats: list[str]) -> list[HubTask]:
    tasks, found = block["model_tasks"], []
    columns = list(dict.fromkeys(name for task in tasks for name in task["task_ids"]))
    required = [value for task in tasks for value in task["task_ids"].get("target", {}).get("required") or []]
    file_format = "csv" if "csv" in block.get("file_format", formats) else "parquet"
    for task in tasks if block["round_id_from_variable"] else []:
        for target in filter(_is_a_count, task["target_metadata"]):
            keys = target.get("target_keys") or {}
            name = str(next(iter(keys.values()))) if len(keys) == 1 else target["target_id"]
            if {"quantile", "sample"} & set(task["output_type"]):
                own = target.get("time_unit"), block["round_id"], columns, task["task_ids"], task["output_type"]
                found.append(HubTask(file, name, keys, *own, [each for each in required if each != name], file_format))
    return found
