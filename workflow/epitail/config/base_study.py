"""What both kinds of study share: the names of their models, and which of these take part in a stage."""

import re
from typing import Any, Self

from pydantic import BeforeValidator, model_validator

from epitail.config.base import Settings
from epitail.config.messages import nested_settings
from epitail.config.stages import (
    ENSEMBLE,
    Ensemble,
    Stage,
)
from epitail.errors import did_you_mean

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
            known = self._forecasters() if isinstance(stage, Stage) else self.names()
            for name in (stage.models or []) if isinstance(stage, Stage | Ensemble) else []:
                if name not in known:
                    hint = did_you_mean(name, known) or " Add it under `models`."
                    raise ValueError(f"`{key}.models` names {name!r}, which is no model of this study.{hint}"[:-1])
        return self

    def _forecasters(self) -> list[str]:
        return self.names() + [ENSEMBLE] * (self.__dict__.get("ensemble") is not None)

    def names(self, stage: str | None = None) -> list[str]:
        """All the models, or each that takes part in a stage such as `forecast`; none if it does not run."""
        everyone = list(self.__dict__["models"])
        if stage is None:
            return everyone
        settings = getattr(self, stage)
        default = self.names("one_step") if stage == "alarms" else everyone if stage == "ensemble" else []
        return [] if settings is None else list(dict.fromkeys(settings.models or default or self._forecasters()))
