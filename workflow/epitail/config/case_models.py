"""Settings of one case model, and of the tie-breaking that all models of a study share."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epitail.config.base import Count, Form, Positive, Settings, Text

TypeMatrix = Literal["all"] | dict[Text, list[Text] | dict[Text, Annotated[float, Field(ge=0, allow_inf_nan=False)]]]


def _check_knots(form: str, key: str, knots: list[float] | None) -> None:
    if form != "step" and knots is not None:
        raise ValueError(f"`{key}` belongs to the form `step`; leave it out, or set `form: step`")
    if form == "step" and not knots:
        raise ValueError(f"the form `step` needs `{key}`, as in {{form: step, {key}: [2, 10, 30]}}")
    if any(second <= first for first, second in pairwise(knots or [])):
        raise ValueError(f"`{key}` must increase")


class Kernel(Form):
    """The decay of infectivity with distance. `kernel: student` is short for `{form: student}`."""

    form: Literal["gaussian", "power_law", "lagged_power_law", "student", "step", "exponential", "spline"] = "power_law"
    """The formulas are in docs/case-model.md."""
    knots_km: list[Positive] | None = None
    """For `step`: the increasing distances at which the height changes; it is zero past the last."""
    peak: Literal["highest", "widest"] | None = None
    """Which peak of the likelihood to report if it has several. A peak at a σ below the precision of the places
    rests on the tie-breaking; `widest` takes the one at the largest σ instead, and warns if another is higher.
    Default: `widest` for `student`, as in R and the paper; otherwise `highest`."""
    scale_by_type: bool = False
    """Whether each type of source has its own σ."""

    @model_validator(mode="after")
    def _settings_fit_form(self) -> Self:
        _check_knots(self.form, "knots_km", self.knots_km)
        if self.scale_by_type and (self.form in ("step", "lagged_power_law") or self.peak == "widest"):
            raise ValueError("`scale_by_type` needs a smooth kernel, at its highest peak; leave it out")
        if self.peak == "widest" and self.form in ("step", "lagged_power_law", "spline"):
            raise ValueError(f"`peak: widest` needs a smooth kernel of a fixed form, not `{self.form}`; leave it out")
        return self

    @property
    def takes_widest_peak(self) -> bool:
        return self.peak == "widest" if self.peak else self.form == "student" and not self.scale_by_type


class TimeKernel(Form):
    """The change of infectivity with time. `time_kernel: exponential` is short for `{form: exponential}`."""

    form: Literal["constant", "exponential", "step"] = "constant"
    """`exponential` is exp(−rate · days)."""
    knots_days: list[Positive] | None = None
    """For `step`: the increasing days after a case at which the height changes; it is zero past the last."""

    @model_validator(mode="after")
    def _knots_fit_form(self) -> Self:
        _check_knots(self.form, "knots_days", self.knots_days)
        return self


class CaseModel(Settings):
    """A point process model for individual cases."""

    endemic: Text = "1"
    """Formula of the log endemic intensity, per km², day and type. It sees `t`, the regions' columns, the covariates
    and the `types` column."""
    epidemic: Text | None = None
    """Formula of a case's log infectivity. It also sees the cases' columns. Without it the model is purely endemic."""
    kernel: Kernel = Field(default_factory=Kernel)
    """The kernel in space."""
    time_kernel: TimeKernel = Field(default_factory=TimeKernel)
    """The kernel in time."""
    type_matrix: TypeMatrix | None = None
    """Which types each type infects: `all`, lists such as `{B: [B, C]}`, or factors such as `{B: {B: 1, C: 0.5}}`.
    Default: its own alone."""
    infectious_days: Positive | None = None
    """How long a case can infect others. Default: the study's, or else no limit."""
    max_distance_km: Positive | None = None
    """How far a case can infect others. Default: the study's, or else no limit."""

    intervals: Literal["profile", "normal"] = "profile"
    """For the kernels' parameters, their bands and the reproduction numbers: from the profile likelihood, or from the
    normal approximation and draws from it, as in R and the paper."""

    @model_validator(mode="after")
    def _kernels_need_epidemic(self) -> Self:
        if self.epidemic is None and (self.kernel != Kernel() or self.time_kernel != TimeKernel()):
            raise ValueError("a kernel needs an epidemic part; add `epidemic: 1`, or leave the kernel out")
        return self


class TieBreaking(Settings):
    """Random shifts that separate cases with the same day or place."""

    replicates: Annotated[Count, Field(le=10_000)] = 30
    """How often the shifts are drawn and every model is fitted."""
    radius_km: Positive | None = None
    """Places move uniformly within this radius. Default: half of `place_precision_km`, or else half the smallest
    distance between distinct places."""
    min_separation_km: Positive | None = None
    """Shifts are drawn again until no two cases are closer than this."""
