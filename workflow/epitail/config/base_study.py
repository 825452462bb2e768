"""What both kinds of study share: the names of their models, and which of these take part in a stage."""

import re
from typing import Any, Self

from pydantic import BeforeValidator, model_validator

from epitail.config.base import Settings
from epitail.config.lineup import Lineup
from epitail.config.messages import nested_settings
from epitail.config.stages import (
    Stage,
)

NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"


def _usable_names(names: Any) -> Any:
    """Studies and models become names of files, on systems that may ignore letter case."""
    seen: dict[str, str] = {}
    for name in names if isinstance(names, dict) else []:
        if not isinstance(name, str):
            raise ValueError(f"YAML has read a name as {name!r}, not as text; put it in quotes")
        if not re.fullmatch(NAME, name) or len(name) > 80:
            raise ValueError(
                f"the name {name!r} cannot name a file; use letters and digits, and after those `_` and `-`"
            )
        if (twin := seen.setdefault(name.lower().replace("-", "_"), name)) != name:
            raise ValueError(f"the names {twin!r} and {name!r} are too alike to name two files; change one")
    return names


Names = BeforeValidator(_usable_names)


class BaseStudy(Settings):
    @classmethod
    def _switches(cls) -> set[str]:
        """The keys of the stages, and of other settings that may be absent."""
        optional = {key: field.annotation for key, field in cls.model_fields.items() if field.default is None}
        return {key for key, annotation in optional.items() if any(nested_settings(annotation))}

    @model_validator(mode="before")
    @classmethod
    def _bare_stage_means_defaults(cls, values: Any) -> Any:
        """`alarms:` with nothing after it, or `alarms: true`, asks for the stage; `false` and `none` do not."""
        if not isinstance(values, dict):
            return values
        optional = cls._switches() & set(values)
        answers = {key: str(values[key]).lower() if isinstance(values[key], str | bool) else "" for key in optional}
        asked: dict[str, Any] = {key: {} for key in optional - {"tie_breaking"} if values[key] is None}
        asked |= {key: {} for key in optional if answers[key] in ("true", "yes", "on")}
        return values | asked | {key: None for key in optional if answers[key] in ("false", "no", "off", "none")}

    @model_validator(mode="after")
    def _stages_name_known_models(self) -> Self:
        for key, stage in self:
            if isinstance(stage, Stage) and (fault := self.lineup(key).fault(f"{key}.models")):
                raise ValueError(fault)
        return self

    def lineup(self, stage: str) -> Lineup:
        """Who takes part in a stage such as `forecast`; nobody if it does not run."""
        settings = getattr(self, stage)
        return Lineup(self.__dict__["models"], self.__dict__.get("ensemble"), settings.models if settings else [])

    def names(self, stage: str | None = None) -> list[str]:
        """All the models, or those that have rows in a stage's tables."""
        return self.lineup(stage).shown if stage else list(self.__dict__["models"])
