"""A forecast hub's `hub-config`, in the hubverse's own words (schemas 1 to 6). Other keys are ignored."""

import json
import re
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import AliasChoices, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from epitail.errors import InputError

Value = str | int | float
_TEXT_OR_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|//[^\n]*|/\*.*?\*/', re.DOTALL)
_UPDATE = "Update the hub's clone."


def read_json(file: Path) -> Any:
    """The hubverse reads its configs with a parser that skips comments."""
    try:
        text = file.read_bytes().decode("utf-8-sig", errors="replace")
        return json.loads(_TEXT_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        raise InputError(file, None, "There is no such file.", "Name the top folder of the hub's clone.") from None
    except json.JSONDecodeError as error:
        raise InputError(file, f"line {error.lineno}", f"It is not JSON ({error.msg}).", _UPDATE) from None


def _as_list(value: Any) -> Any:
    """R writes a list of one as that one."""
    return value if isinstance(value, list) else [value]


def _without_na(values: Any) -> Any:
    return [value for value in _as_list(values) if value not in (None, "NA")]


def _only_one(value: Any) -> Any:
    return value[0] if isinstance(value, list) and len(value) == 1 else value


Listed = Annotated[list[Value], BeforeValidator(_without_na)]
Words = Annotated[list[str], BeforeValidator(_as_list)]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, protected_namespaces=())

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, values: Any) -> Any:
        if isinstance(values, dict):
            return {key: value for key, value in values.items() if value is not None}
        return {} if values is None else values

    @classmethod
    def read(cls, file: Path) -> Self:
        try:
            return cls.model_validate(read_json(file))
        except ValidationError as error:
            mistake = error.errors()[0]
            cause = f"It is not laid out as the hubverse's schema says: {mistake['msg'].lower()}."
            raise InputError(file, ".".join(map(str, mistake["loc"])), cause, _UPDATE) from None


P = TypeVar("P", bound=Part)
Parts = Annotated[list[P], BeforeValidator(_as_list)]


class Values(Part):
    """Of a task ID, or the IDs of an output type."""

    required: Listed = []
    optional: Listed = []

    @property
    def allowed(self) -> list[Value]:
        return list(dict.fromkeys([*self.required, *self.optional]))


class SampleRules(Part):
    is_required: bool = False
    type: str = "integer"
    max_length: int | None = None
    min_samples_per_task: int = Field(default=1, ge=1)
    max_samples_per_task: int = Field(default=10**6, ge=1)
    compound_taskid_set: Words | None = None
    """The task IDs that are fixed within one sample. Default: all."""


class ValueRules(Part):
    type: str = "double"
    minimum: float = float("-inf")
    maximum: float = float("inf")


class OutputType(Part):
    ids: Values = Field(default_factory=Values, validation_alias=AliasChoices("output_type_id", "type_id"))
    samples: SampleRules = Field(default_factory=SampleRules, alias="output_type_id_params")
    value: ValueRules = Field(default_factory=ValueRules)
    is_required: bool = False

    @model_validator(mode="before")
    @classmethod
    def _before_schema_4(cls, values: Any) -> Any:
        """An output type was required if one of its IDs was, be that only `NA`."""
        if not isinstance(values, dict) or "is_required" in values:
            return values
        parts = [values.get(key) for key in ("output_type_id", "type_id", "output_type_id_params")]
        is_required = any(part.get("required") or part.get("is_required") for part in parts if isinstance(part, dict))
        return values | {"is_required": is_required}


class Target(Part):
    target_id: str
    target_name: str = ""
    target_units: str = "count"
    target_keys: dict[str, Annotated[Value, BeforeValidator(_only_one)]] = {}
    target_type: str = "discrete"
    description: str = ""
    is_step_ahead: bool = True
    time_unit: str | None = None

    @property
    def name(self) -> str:
        """As the hub's files call it."""
        return str(*self.target_keys.values()) if len(self.target_keys) == 1 else self.target_id


class ModelTask(Part):
    task_ids: dict[str, Values]
    output_type: dict[str, OutputType]
    target_metadata: Parts[Target] = []

    @property
    def targets(self) -> list[str]:
        return [target.name for target in self.target_metadata]

    def allowed(self, task_id: str | None) -> list[Value]:
        return self.task_ids[task_id].allowed if task_id in self.task_ids else []

    def required(self, task_id: str) -> list[Value]:
        return self.task_ids[task_id].required if task_id in self.task_ids else []


class SubmissionsDue(Part):
    end: int | str | None = None
    """Days after the round's date, or a date."""


class Rounds(Part):
    """One entry of `rounds`: a single round, or many that a task ID tells apart."""

    round_id_from_variable: bool
    round_id: str
    model_tasks: Parts[ModelTask]
    submissions_due: SubmissionsDue = Field(default_factory=SubmissionsDue)
    file_format: Words = []

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(name for task in self.model_tasks for name in task.task_ids))


class Tasks(Part):
    """`tasks.json`."""

    rounds: Parts[Rounds]
    output_type_id_datatype: str = "auto"


class OptionalFile(Part):
    file_name: ClassVar[str]

    @classmethod
    def of(cls, clone: Path) -> Self:
        file = clone / "hub-config" / cls.file_name
        return cls.read(file) if file.exists() else cls()


class Admin(OptionalFile):
    file_name = "admin.json"
    file_format: Words = ["csv"]
    model_output_dir: str = "model-output"


class TargetData(OptionalFile):
    file_name = "target-data.json"
    date_col: str | None = None
