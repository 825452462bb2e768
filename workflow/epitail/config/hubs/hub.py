"""Settings of the files for a forecast hub."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from epitail.config.base import Count, Settings, Text, Whole

ENSEMBLE, BASELINE = "ensemble", "baseline"


class Hub(Settings):
    """The files for a forecast hub."""

    path: Text | None = None
    """The hub's clone. Its `tasks.json` then decides the columns, dates, horizons, locations and output types."""
    target: Text | None = None
    """Which of its targets the counts are. Default: its only count of cases, or else its only rate."""
    round: date | None = None
    """The round. Default: the one that is due with these data."""
    round_horizon: Annotated[Whole, Field(ge=-100, le=100)] | None = None
    """The horizon of the period that holds the round's own date: 0 in most hubs, and 2 where horizon 1 is the week
    before the round. Default: from the hub's earlier submissions, or else from its config."""
    task_ids: dict[Text, Text] = Field(default_factory=dict)
    """What the counts are for, if the hub has further task IDs: `{age_group: 0-130}`."""
    team: Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]+$")] = "epitail"
    """The team's abbreviation, of letters, digits and underscores."""
    output_type: Literal["quantile", "sample"] = "quantile"
    """Without `path`: the 23 quantiles, or paths that are joint over regions and horizons."""
    samples: Count = 100
    """How many paths, for `sample`; brought within the hub's limits."""

    @model_validator(mode="after")
    def _has_its_clone(self) -> Self:
        if self.path is None and (self.target or self.round or self.task_ids or self.round_horizon is not None):
            raise ValueError("`target`, `round`, `round_horizon` and `task_ids` need the `path` of the hub's clone")
        return self
