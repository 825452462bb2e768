"""Settings of the files for a forecast hub."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from epitail.config.base import Count, Settings, Text

ENSEMBLE, BASELINE = "ensemble", "baseline"


class Hub(Settings):
    """The files for a forecast hub."""

    path: Text | None = None
    """The hub's clone. Its `tasks.json` then decides the columns, dates, horizons, locations and output types."""
    target: Text | None = None
    """Which of its targets the counts are. Default: its only one that counts cases."""
    round: date | None = None
    """The round. Default: the first whose horizons from 0 on lie beyond the data."""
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
        if self.path is None and (self.target or self.round or self.task_ids):
            raise ValueError("`target`, `round` and `task_ids` need the `path` of the hub's clone; add it")
        return self
