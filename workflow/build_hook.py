"""Packs the workflow, its configs and its data into the wheel."""

from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SHIPPED = (
    "Snakefile",
    "config",
    "resources",
    *(f"workflow/{name}" for name in ("Snakefile", "rules", "scripts", "captions", "profiles", "envs", "schemas")),
)


class ShipWorkflow(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":
            build_data["force_include"] |= {path: f"epitail/_workflow/{path}" for path in SHIPPED}
