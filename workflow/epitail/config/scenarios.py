"""Settings of scenarios: what a fitted count model expects under an assumed change."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from epitail.config.base import Settings, Text
from epitail.config.count_models import PARTS, NotNegative
from epitail.config.stages import Periods, Simulations, Stage

UNCHANGED = "unchanged"
"""What tables call the future without any change."""


def _as_list(value: Any) -> Any:
    if value is None or isinstance(value, list | tuple):
        return value
    return [value]


Labels = Annotated[list[Text], Field(min_length=1), BeforeValidator(_as_list)]


class Change(Settings):
    """Factors on the rates of a count model, in some or all places and periods. 0.2 is a fall by 80%."""

    endemic: NotNegative | None = None
    """The factor on the cases that earlier counts do not explain."""
    autoregressive: NotNegative | None = None
    """The factor on the spread within a region."""
    neighbourhood: NotNegative | None = None
    """The factor on the spread into a region from others."""
    regions: Labels | None = None
    """The keys or names of the regions in which the rates change. Default: all."""
    strata: Labels | None = None
    """The strata in which they change. Default: all."""
    start: Text | None = None
    """The first period of the change, such as `2024-W10` or a date. Default: the first that is simulated."""
    end: Text | None = None
    """Its last period. Default: the last that is simulated."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.factors:
            raise ValueError("a change needs a factor for `endemic`, `autoregressive` or `neighbourhood`")
        return self

    @property
    def factors(self) -> dict[str, float]:
        return {part: getattr(self, part) for part in PARTS if getattr(self, part) is not None}


Changes = Annotated[list[Change], Field(min_length=1), BeforeValidator(_as_list)]


class Scenarios(Stage):
    """The cases that assumed changes would avert. By default, by each model that has the parts which change."""

    changes: Annotated[dict[Text, Changes], Field(min_length=1)]
    """By the name of its scenario, a change or a list of changes, as in `{ban: {neighbourhood: 0.2}}`."""
    periods: Periods = 12
    """How many periods are simulated."""
    simulations: Simulations = 1000
    """How many paths are drawn, each with and without the changes."""
    after: Text | None = None
    """The period after which the simulations start. Default: the last. An earlier one asks what might have been."""
    parameter_uncertainty: bool = False
    """Whether each path has its own draw of the parameters. Without it the intervals show only chance."""

    @model_validator(mode="after")
    def _has_free_names(self) -> Self:
        if UNCHANGED in self.changes:
            raise ValueError(f"a scenario is called `{UNCHANGED}`, and so is the future without one; rename it")
        return self

    @property
    def parts(self) -> set[str]:
        """Those that some scenario changes."""
        return {part for changes in self.changes.values() for change in changes for part in change.factors}
