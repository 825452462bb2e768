"""Settings of one case model, and of the tie-breaking that all models of a study share."""

from typing import Any, Literal

from pydantic import Field, model_validator

from epitail.config.base import Count, Positive, Settings, Text


class Kernel(Settings):
    """The decay of infectivity with distance. `kernel: student` is short for `{form: student}`."""

    form: Literal["gaussian", "power_law", "lagged_power_law", "student", "step", "exponential"] = "power_law"
    """See the methods for the formulas."""
    knots_km: list[Positive] | None = None
    """For `step`: where the height changes; it is zero past the last."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"form": value} if isinstance(value, str) else value


class CaseModel(Settings):
    """A point process model for individual cases."""

    endemic: Text = "1"
    """Formula of the log endemic intensity, per km² and day."""
    epidemic: Text | None = None
    """Formula of a case's log infectivity. Without it the model is purely endemic."""
    kernel: Kernel = Field(default_factory=Kernel)
    """The kernel in space."""
    infectious_days: Positive | None = None
    """How long a case can infect others. Default: the study's."""
    max_distance_km: Positive | None = None
    """How far a case can infect others. Default: the study's."""


class TieBreaking(Settings):
    """Random shifts that separate cases with the same day or place."""

    replicates: Count = 30
    """How often the shifts are drawn and every model is fitted."""
    radius_km: Positive | None = None
    """Places move uniformly within this radius. Default: half the smallest distance between distinct places."""
    min_separation_km: Positive | None = None
    """Shifts are drawn again until no two cases are closer than this."""
