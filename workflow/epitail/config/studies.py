"""A whole config: studies, each with its data, models and stages."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from epitail.config.base import Positive, Settings, Text, Whole
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.config.count_models import CountModel
from epitail.config.sources import CaseSource, CountSource
from epitail.config.stages import (
    ENSEMBLE,
    Alarms,
    Ensemble,
    Forecast,
    InteractionTest,
    OneStep,
    Outlook,
    Simulate,
    Stage,
)
from epitail.errors import did_you_mean

NAME = r"[A-Za-z0-9][A-Za-z0-9_-]*"
_OPTIONAL = {"ensemble", "one_step", "alarms", "forecast", "outlook", "simulate", "interaction_test", "tie_breaking"}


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


class _Study(Settings):
    @model_validator(mode="before")
    @classmethod
    def _bare_stage_means_defaults(cls, values: Any) -> Any:
        """`alarms:` with nothing after it, or `alarms: true`, asks for the stage; `false` and `none` do not."""
        if not isinstance(values, dict):
            return values
        optional = _OPTIONAL & set(values)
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


class CountStudy(CountSource, _Study):
    """A study of counts by region."""

    kind: Literal["counts"]
    """`counts`."""
    models: Annotated[dict[Text, CountModel], Field(min_length=1), Names]
    """The models, by name."""
    ensemble: Ensemble | None = None
    """A combination of models."""
    one_step: OneStep | None = None
    """Rolling forecasts with refits."""
    alarms: Alarms | None = None
    """Alarms for unusually high counts."""
    forecast: Forecast | None = None
    """Simulations of held-back periods."""
    outlook: Outlook | None = None
    """Forecasts beyond the data."""

    @model_validator(mode="after")
    def _stages_agree(self) -> Self:
        if self.ensemble and ENSEMBLE in map(str.lower, self.models):
            raise ValueError("a model is called `ensemble`, and so is the combination of models; rename the model")
        if self.alarms and self.one_step:
            if extra := set(self.alarms.models or []) - set(self.names("one_step")):
                raise ValueError(f"`alarms.models` names {min(extra)!r}; add it to `one_step.models` too")
            if (self.alarms.periods or 0) > self.one_step.periods:
                raise ValueError("`alarms.periods` is above `one_step.periods`; lower the one or raise the other")
        if self.one_step and self.one_step.horizons > self.one_step.periods:
            raise ValueError("`one_step.horizons` is above `one_step.periods`; lower the one or raise the other")
        outlook = self.outlook
        if outlook and outlook.hub.output_type == "sample" and outlook.hub.samples > outlook.simulations:
            raise ValueError("`outlook.hub.samples` is above `outlook.simulations`; lower the one or raise the other")
        return self

    def members_in(self, stage: str) -> list[str]:
        """The ensemble's members, if it takes part in the stage."""
        return self.names("ensemble") if ENSEMBLE in self.names(stage) else []

    def fitted_in(self, stage: str) -> list[str]:
        """The models that a stage needs, on their own or as members."""
        return list(dict.fromkeys(name for name in self.names(stage) + self.members_in(stage) if name in self.models))

    @property
    def rolling(self) -> OneStep | None:
        """The rolling forecasts that were asked for, or that the alarms need."""
        if self.one_step or not self.alarms:
            return self.one_step
        return OneStep(periods=self.alarms.periods or 12, models=self.alarms.models)

    @property
    def source(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=set(CountSource.model_fields))

    def model(self, name: str) -> CountModel:
        return self.models[name]


class CaseStudy(CaseSource, _Study):
    """A study of individual cases."""

    kind: Literal["cases"]
    """`cases`."""
    models: Annotated[dict[Text, CaseModel], Field(min_length=1), Names]
    """The models, by name."""
    infectious_days: Positive | None = None
    """How long a case can infect others. Default: to the end."""
    max_distance_km: Positive | None = None
    """How far a case can infect others. Default: no limit."""
    tie_breaking: TieBreaking | None = None
    """Random shifts that separate cases with the same day or place, or `none`."""
    simulate: Simulate | None = None
    """Simulations from the fits."""
    interaction_test: InteractionTest | None = None
    """A test for any clustering in space and time."""

    @model_validator(mode="after")
    def _tests_an_epidemic_part(self) -> Self:
        tested = self.names("interaction_test")
        if self.interaction_test and not (tested and all(self.models[name].epidemic for name in tested)):
            raise ValueError("`interaction_test` needs models with an `epidemic` formula; name such ones, or remove it")
        return self

    def names(self, stage: str | None = None) -> list[str]:
        if stage == "interaction_test" and self.interaction_test and not self.interaction_test.models:
            return [name for name, model in self.models.items() if model.epidemic]
        return super().names(stage)

    @property
    def source(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=set(CaseSource.model_fields))

    def model(self, name: str) -> CaseModel:
        """A model with the study's limits, where it has none of its own."""
        own = self.models[name]
        limits = {key: getattr(own, key) or getattr(self, key) for key in ("infectious_days", "max_distance_km")}
        return own.model_copy(update=limits)


Study = CountStudy | CaseStudy


class Config(Settings):
    """The top level. Paths are relative to the working directory."""

    studies: Annotated[dict[Text, Annotated[Study, Field(discriminator="kind")]], Field(min_length=1), Names]
    """The studies, by name. Each writes to `results/<name>/`."""
    seed: Annotated[Whole, Field(ge=0)] = 1
    """Of all tie-breaking, simulations and permutations."""
    paper: bool = False
    """Whether to build `results/paper/` too, from the studies `imd` and `influenza`."""

    @field_validator("studies")
    @classmethod
    def _leave_room_for_the_paper(cls, studies: dict[str, Study]) -> dict[str, Study]:
        if "paper" in map(str.lower, studies):
            raise ValueError("the name 'paper' is taken by `results/paper/`; call the study something else")
        return studies
