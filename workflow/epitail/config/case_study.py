"""A study of cases: its data, models and stages."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from epitail.config.base import Positive, Text
from epitail.config.base_study import BaseStudy, Names
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.config.case_stages import CaseOutlook, Transmission
from epitail.config.sources import CaseSource
from epitail.config.stages import InteractionTest, Simulate


class CaseStudy(CaseSource, BaseStudy):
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
    transmission: Transmission | None = None
    """Who infected whom, and the reproduction number over time."""
    outlook: CaseOutlook | None = None
    """The cases to expect after the end of the data."""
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
        model = self.models[name]
        limits = {key: getattr(model, key) or getattr(self, key) for key in ("infectious_days", "max_distance_km")}
        return model.model_copy(update=limits)
