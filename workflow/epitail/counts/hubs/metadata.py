"""A model's file for a hub's `model-metadata`, from the hub's own schema. What only the user knows is left empty."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from textwrap import shorten
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from epitail.config.hubs.hub import ENSEMBLE
from epitail.config.hubs.hub_schema import Part
from epitail.config.hubs.hub_tasks import HubTask
from epitail.errors import InputError, as_yaml, listing
from epitail.files import write_text

_HEAD = "# Fill in the empty fields, and check the rest. Those behind a # are optional. This is never overwritten."
_CITATION = "Meyer and Held (2014), Power-law models for infectious disease spread, doi:10.1214/14-AOAS743"


def _rules_or_none(value: Any) -> Any:
    """A schema may say `true` or `false` in place of rules."""
    return value if isinstance(value, dict) else {}


class Schema(Part):
    """What is needed of a JSON schema."""

    description: str = ""
    type: str | list[str] = "string"
    enum: list[Any] = Field(default_factory=list)
    max_length: int | None = Field(None, alias="maxLength")
    properties: dict[str, Annotated["Schema", BeforeValidator(_rules_or_none)]] = Field(default_factory=dict)
    required: list[str] | bool = False
    items: Annotated["Schema | None", BeforeValidator(_rules_or_none)] = None

    def requires(self, name: str) -> bool:
        return isinstance(self.required, list) and name in self.required

    def takes(self, value: str | bool) -> bool:
        if self.enum:
            return value in self.enum
        if isinstance(value, bool):
            return "boolean" in self.type
        return "string" in self.type and len(value) <= (self.max_length or len(value))


def _schema_file(task: HubTask) -> Path:
    return task.clone / "hub-config" / "model-metadata-schema.json"


def refuse_unfit_team(task: HubTask, team: str) -> None:
    file = _schema_file(task)
    rules = Schema.read(file).properties.get("team_abbr") if file.is_file() else None
    if rules and rules.max_length and len(team) > rules.max_length:
        raise InputError(file, "team_abbr", f"It takes at most {rules.max_length} characters.", "Shorten `hub.team`.")


def _known(task: HubTask, model: str, model_id: str) -> dict[str, str | bool]:
    """The hubverse's usual fields, as far as epitail can know them."""
    team, _, abbreviation = model_id.partition("-")
    known: dict[str, str | bool] = {
        "team_abbr": team,
        "model_abbr": abbreviation,
        "model_id": model_id,
        "model_name": f"epitail {model}",
        "model_version": version("epitail"),
        "data_inputs": f"The series of the target {task.target}",
        "ensemble_of_models": model == ENSEMBLE,
        "ensemble_of_hub_models": False,
    }
    if model == ENSEMBLE:
        known["methods"] = "An ensemble of models for counts of cases by region, made with epitail."
        known["citation"] = _CITATION
    return known


def _comment(rules: Schema) -> str:
    words = [rules.description]
    if rules.enum:
        words.append(f"One of: {listing(rules.enum, 20)}")
    elif rules.type == "boolean":
        words.append("true or false")
    text = " ".join(word.rstrip(". ") + "." for word in words if word)
    printable = "".join(char if char.isprintable() else " " for char in text)
    return f" # {shorten(printable, 240, placeholder=' …')}" if text else ""


def _field(name: str, rules: Schema, known: dict[str, str | bool]) -> Iterator[str]:
    if name in known and rules.takes(known[name]):
        yield f"{as_yaml(name)}: {as_yaml(known[name])}"
        return
    yield f"{as_yaml(name)}:{_comment(rules)}"
    if rules.items and rules.items.properties:
        yield "  -"
        yield from (f"    {line}" for line in _fields(rules.items, {}))
    else:
        yield from (f"  {line}" for line in _fields(rules, {}))


def _fields(schema: Schema, known: dict[str, str | bool]) -> Iterator[str]:
    """Where nothing is required, the first field stands for all, so that no entry is empty."""
    names = [name for name in schema.properties if name != "additionalProperties"]
    for name in names:
        rules = schema.properties[name]
        is_known = name in known and rules.takes(known[name])
        is_wanted = schema.requires(name) or (not schema.required and name == names[0])
        for line in _field(name, rules, known):
            yield line if is_known or is_wanted else f"# {line}"


def write_metadata(task: HubTask, model: str, model_id: str, folder: Path) -> None:
    """Unless the hub has no schema, or it or `folder` has a file for this model already."""
    folders = (folder, task.clone / "model-metadata")
    exists = any((place / f"{model_id}.{suffix}").exists() for place in folders for suffix in ("yml", "yaml"))
    if _schema_file(task).is_file() and not exists:
        lines = _fields(Schema.read(_schema_file(task)), _known(task, model, model_id))
        write_text("\n".join([_HEAD, *lines, ""]), folder / f"{model_id}.yml")
