"""A whole config: studies, each with its data, models and stages."""

from typing import Annotated

from pydantic import Field, field_validator

from epitail.config.base import Settings, Text, Whole
from epitail.config.base_study import NAME as NAME
from epitail.config.base_study import Names
from epitail.config.case_study import CaseStudy
from epitail.config.count_study import CountStudy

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
