"""A study of counts: its data, models and stages."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from epitail.config.base import Text
from epitail.config.base_study import BaseStudy, Names
from epitail.config.count_models import CountModel
from epitail.config.lineup import Lineup
from epitail.config.methods import AnyModel, Method
from epitail.config.scenarios import Scenarios
from epitail.config.sources import CountSource
from epitail.config.stages import (
    Alarms,
    Ensemble,
    Forecast,
    OneStep,
    Outlook,
)


class CountStudy(CountSource, BaseStudy):
    """A study of counts by region."""

    kind: Literal["counts"]
    """`counts`."""
    models: Annotated[dict[Text, AnyModel], Field(min_length=1), Names]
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
    scenarios: Scenarios | None = None
    """The cases that assumed changes would avert."""

    @model_validator(mode="after")
    def _stages_agree(self) -> Self:
        if fault := Lineup(self.models, self.ensemble).fault():
            raise ValueError(fault)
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
        if not (self.count_models or self.rolling or self.forecast or self.outlook):
            raise ValueError("a model with a `method` only forecasts; add `outlook`, `one_step` or `forecast`")
        return self

    @model_validator(mode="after")
    def _scenarios_have_models(self) -> Self:
        if self.scenarios is None:
            return self
        needed = " and ".join(f"`{part}`" for part in sorted(self.scenarios.parts))
        for name in self.scenario_models:
            if name not in self.count_models:
                raise ValueError(f"`scenarios.models` names {name!r}, which has no rates to change; name a count model")
            if not self.scenarios.parts <= set(self.count_models[name].parts):
                raise ValueError(f"the scenarios change {needed}, but {name!r} lacks such a part; name another model")
        if not self.scenario_models:
            raise ValueError(f"the scenarios need a model with {needed}; add one")
        return self

    @property
    def scenario_models(self) -> list[str]:
        """Those that are named, or else all that have the parts which change."""
        if self.scenarios is None:
            return []
        able = [name for name, model in self.count_models.items() if self.scenarios.parts <= set(model.parts)]
        return list(dict.fromkeys(self.scenarios.models or able))

    def lineup(self, stage: str) -> Lineup:
        """Alarms are for the models of `one_step`, unless they name their own."""
        if stage == "ensemble":
            return Lineup(self.models, None, Lineup(self.models, self.ensemble).members)
        if stage == "alarms" and self.alarms and not self.alarms.models and self.one_step:
            return super().lineup("one_step")
        return super().lineup(stage)

    def members_in(self, stage: str) -> list[str]:
        return self.lineup(stage).members

    def fitted_in(self, stage: str) -> list[str]:
        return self.lineup(stage).needed

    @property
    def count_models(self) -> dict[str, CountModel]:
        """The models that have a fit."""
        return {name: model for name, model in self.models.items() if isinstance(model, CountModel)}

    @property
    def methods(self) -> dict[str, Method]:
        return {name: model for name, model in self.models.items() if isinstance(model, Method)}

    @property
    def rolling(self) -> OneStep | None:
        """The rolling forecasts that were asked for, or that the alarms need."""
        if self.one_step or not self.alarms:
            return self.one_step
        return OneStep(periods=self.alarms.periods or 12, models=self.alarms.models)

    @property
    def source(self) -> dict[str, Any]:
        return self.model_dump(mode="json", include=set(CountSource.model_fields))

    def model(self, name: str) -> CountModel | Method:
        return self.models[name]
