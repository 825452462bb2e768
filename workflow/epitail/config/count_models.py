"""Settings of one count model."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from epitail.config.base import Count, Form, Settings, Text, Whole

Part = Literal["autoregressive", "neighbourhood", "endemic"]
PARTS: tuple[Part, ...] = ("autoregressive", "neighbourhood", "endemic")
Effects = Literal["none", "independent", "correlated", "car"]


class Weights(Form):
    """How strongly one region's cases count in another. `weights: power_law` is short for `{form: power_law}`."""

    form: Literal["first_order", "uniform", "power_law", "unconstrained", "matrix"] = "first_order"
    """Adjacent regions; all other regions; distance^−d; one weight per order of neighbourhood; or your own matrix."""
    normalise: bool = True
    """Whether each source's weights are scaled to sum to 1."""
    max_order: Annotated[Whole, Field(ge=2)] | None = None
    """The last order with a weight of its own, for `power_law` and `unconstrained`. Default: the highest."""
    beyond: Literal["pooled", "zero"] | None = None
    """Whether higher orders share the weight of `max_order` or have none. Default: `pooled` for `unconstrained`,
    `zero` for `power_law`."""
    distance: Text = "order"
    """For `power_law`: `order` of neighbourhood, `centroid` distance in km, or a file of distances."""
    matrix: Text | None = None
    """For `matrix`: a file of weights such as commuters or flights; the row, or the first column, is the source."""

    @model_validator(mode="after")
    def _fits_form(self) -> Self:
        if (self.form == "matrix") != (self.matrix is not None):
            raise ValueError("`form: matrix` and `matrix: FILE` go together; give both or neither")
        if self.distance != "order" and self.form != "power_law":
            raise ValueError("`distance` applies only to `form: power_law`; remove it")
        if self.max_order and (self.form not in ("power_law", "unconstrained") or self.distance != "order"):
            raise ValueError("`max_order` applies only to `power_law` and `unconstrained` weights on orders; remove it")
        if self.beyond and not self.max_order:
            raise ValueError("`beyond` needs a `max_order`; add one")
        return self

    @property
    def file(self) -> str | None:
        """The matrix that the user has to supply, if any."""
        return self.matrix or (None if self.distance in ("order", "centroid") else self.distance)


class Lags(Settings):
    """Several earlier periods as sources, with weights u_l that sum to 1. `lags: 5` is short for `{max_lag: 5}`."""

    max_lag: Annotated[Count, Field(le=100)] = 1
    """How many earlier periods count."""
    form: Literal["geometric", "poisson"] = "geometric"
    """u_l ∝ ratio^(l−1), or u_l ∝ rate^(l−1) / (l−1)!. The parameter is estimated."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        return {"max_lag": value} if isinstance(value, int | str) else value


class CountModel(Settings):
    """A model for counts. A part that is not named is absent."""

    endemic: Text | None = None
    """Formula of log ν, the cases that earlier counts do not explain."""
    autoregressive: Text | None = None
    """Formula of log λ, the factor on the region's own earlier counts."""
    neighbourhood: Text | None = None
    """Formula of log φ, the factor on the weighted earlier counts of other regions."""
    weights: Weights = Field(default_factory=Weights)
    """The weights of the neighbourhood part."""
    lags: Lags = Field(default_factory=Lags)
    """The lags of both epidemic parts. Default: one."""
    random_effects: Effects | dict[Part, Effects] = "none"
    """Random intercepts by region, for all parts or by part. The parts marked `correlated` are correlated with each
    other; `car` effects are intrinsically autoregressive on the adjacency."""
    estimator: Literal["penalised", "marginal"] = "penalised"
    """For random intercepts. `penalised` is R's. `marginal` integrates them out, and is recommended: its intervals
    cover as they should, and it gives a log-likelihood and an AIC."""
    family: Literal["negative_binomial", "poisson"] = "negative_binomial"
    """The variance is μ(1 + ψμ), or μ."""
    dispersion_by: Text | None = None
    """`region`, or a column of the regions: one ψ for each of its values. Default: one for all."""
    skip_periods: Count | None = None
    """How many first periods are only conditioned on. Set it alike to compare the AIC of models with different lags.
    Default: the longest lag."""
    starts: Annotated[Count, Field(le=5)] = 1
    """From how many different starts a fit must converge; the highest optimum is kept. Rolling refits use at least
    three at the head of each batch."""

    @field_validator("random_effects", mode="before")
    @classmethod
    def _none_is_a_word(cls, value: Any) -> Any:
        return "none" if value is None else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.parts:
            raise ValueError("a model needs a formula for `endemic`, `autoregressive` or `neighbourhood`")
        if isinstance(self.random_effects, dict) and (absent := set(self.effects) - set(self.parts)):
            raise ValueError(f"`random_effects` names {min(absent)}, which has no formula; add one or remove the name")
        if self.weights != Weights() and not self.neighbourhood:
            raise ValueError("`weights` need a `neighbourhood` formula, such as `neighbourhood: 1`")
        if self.lags.max_lag > 1 and self.parts == ["endemic"]:
            raise ValueError("`lags` need an `autoregressive` or a `neighbourhood` formula")
        if self.dispersion_by and self.family == "poisson":
            raise ValueError("the Poisson family has no dispersion; remove `dispersion_by`")
        if self.estimator == "marginal" and "car" in self.effects.values():
            raise ValueError("`car` effects tie all regions together and cannot be integrated out; remove `estimator`")
        if self.skip_periods and self.skip_periods < self.lags.max_lag:
            raise ValueError(f"`skip_periods` must be at least the longest lag, {self.lags.max_lag}")
        return self

    @property
    def parts(self) -> list[Part]:
        return [part for part in PARTS if getattr(self, part)]

    @property
    def effects(self) -> dict[Part, Effects]:
        """The kind of random intercept of each part that has one."""
        chosen = self.random_effects
        by_part = chosen if isinstance(chosen, dict) else dict.fromkeys(self.parts, chosen)
        return {part: by_part[part] for part in PARTS if by_part.get(part, "none") != "none"}

    @property
    def has_likelihood(self) -> bool:
        """Whether a fit has a log-likelihood and an AIC."""
        drifts = any(re.search(r"\bdrift\s*\(", getattr(self, part)) for part in self.parts)
        return not drifts and (not self.effects or self.estimator == "marginal")

    @property
    def first_period(self) -> int:
        """The first t whose count is modelled."""
        return self.skip_periods or self.lags.max_lag
