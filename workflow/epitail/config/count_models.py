"""Settings of one count model."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from epitail.config.base import Count, Form, Settings, Text, Whole

Part = Literal["autoregressive", "neighbourhood", "endemic"]
PARTS: tuple[Part, ...] = ("autoregressive", "neighbourhood", "endemic")
Predictor = Literal["autoregressive", "neighbourhood", "endemic", "zero_inflation"]
ZEROS: Predictor = "zero_inflation"
NotNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Effects = Literal["none", "independent", "correlated", "car"]


class Weights(Form):
    """How strongly one region's cases count in another. `weights: power_law` is short for `{form: power_law}`."""

    form: Literal["first_order", "uniform", "power_law", "spline", "unconstrained", "matrix"] = "first_order"
    """Adjacent regions; all other regions; distance^−d; a smooth curve penalised towards that; one weight per order of
    neighbourhood; or your own matrix."""
    normalise: bool = True
    """Whether each source's weights are scaled to sum to 1."""
    max_order: Annotated[Whole, Field(ge=2)] | None = None
    """The last order with a weight of its own, for `power_law`, `spline` and `unconstrained`. Default: the highest."""
    beyond: Literal["pooled", "zero"] | None = None
    """Whether higher orders share the weight of `max_order` or have none. Default: `pooled` for `unconstrained`,
    and otherwise `zero`."""
    distance: Text = "order"
    """For `power_law` and `spline`: `order` of neighbourhood, `centroid` distance in km, or a file of distances."""
    matrix: Text | None = None
    """For `matrix`: a file of weights such as commuters or flights; the row, or the first column, is the source.
    A list may have a column of dates, from each of which its weights hold until the next."""
    own_region: bool = False
    """Whether a region is among its own sources, in place of an autoregressive part. The power law is then
    (distance + 1)^−d, and free weights start with 1 at order 0."""
    contacts: Text | None = None
    """With `strata`: a file of the contacts between them, whose row is the source; or `none` for no mixing.
    Default: all mix alike."""
    contact_power: Annotated[float, Field(ge=0, allow_inf_nan=False)] | Literal["estimate"] | None = None
    """A power of the contact matrix, or `estimate`. 0 is no mixing, and 1 the matrix as it is."""
    decay_by: Text | dict[Text, Text] | None = None
    """Gives each group of sources its own decay: the column of the strata, a covariate by stratum, or the strata
    that share one, as in `{05-14: young, 15-24: young}`."""

    @model_validator(mode="after")
    def _fits_form(self) -> Self:
        if (self.form == "matrix") != (self.matrix is not None):
            raise ValueError("`form: matrix` and `matrix: FILE` go together; give both or neither")
        if self.distance != "order" and self.form not in ("power_law", "spline"):
            raise ValueError("`distance` applies only to `form: power_law` and `spline`; remove it")
        decays = self.form in ("power_law", "spline", "unconstrained")
        if self.decay_by and not decays:
            raise ValueError("`decay_by` needs weights with a decay, such as `form: power_law`")
        if self.contact_power is not None and not self.contacts_file:
            raise ValueError("`contact_power` needs a file of `contacts`; add one")
        if self.max_order and (not decays or self.distance != "order"):
            raise ValueError("`max_order` applies only to weights that decay with the order; remove it")
        if self.beyond and not self.max_order:
            raise ValueError("`beyond` needs a `max_order`; add one")
        return self

    @property
    def file(self) -> str | None:
        """The matrix that the user has to supply, if any."""
        return self.matrix or (None if self.distance in ("order", "centroid") else self.distance)

    @property
    def contacts_file(self) -> str | None:
        return None if self.contacts == "none" else self.contacts

    @property
    def files(self) -> list[str]:
        return [name for name in (self.file, self.contacts_file) if name]


class Lags(Settings):
    """Several earlier periods as sources, with weights u_l that sum to 1. `lags: 5` is short for `{max_lag: 5}`."""

    max_lag: Annotated[Count, Field(le=100)] = 1
    """How many earlier periods count."""
    form: Literal["geometric", "poisson", "unconstrained", "fixed"] = "geometric"
    """u_l ∝ ratio^(l−1); u_l ∝ rate^(l−1) / (l−1)!; a free weight for each lag after the first; or your `weights`."""
    weights: Annotated[list[NotNegative], Field(min_length=1, max_length=100)] | None = None
    """For `fixed`: a known serial interval, as the weight of each lag from the first on; scaled to sum to 1."""

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, value: Any) -> Any:
        if isinstance(value, int | str):
            return {"max_lag": value}
        if isinstance(value, dict) and hasattr(value.get("weights"), "__len__"):
            return {"form": "fixed", "max_lag": min(max(len(value["weights"]), 1), 100)} | value
        return value

    @model_validator(mode="after")
    def _fits_form(self) -> Self:
        if (self.form == "fixed") != (self.weights is not None):
            raise ValueError("`form: fixed` and `weights: [...]` go together; give both or neither")
        if self.weights and len(self.weights) != self.max_lag:
            raise ValueError(f"there are {len(self.weights)} `weights` for {self.max_lag} lags; remove `max_lag`")
        if self.weights and not any(self.weights):
            raise ValueError("all `weights` are zero; give at least one lag a weight")
        return self


class CountModel(Settings):
    """A model for counts. A part that is not named is absent."""

    endemic: Text | None = None
    """Formula of log ν, the cases that earlier counts do not explain."""
    autoregressive: Text | None = None
    """Formula of log λ, the factor on the region's own earlier counts."""
    neighbourhood: Text | None = None
    """Formula of log φ, the factor on the weighted earlier counts of other regions."""
    zero_inflation: Text | None = None
    """Formula of logit π, the probability of an excess zero."""
    weights: Weights = Field(default_factory=Weights)
    """The weights of the neighbourhood part."""
    lags: Lags = Field(default_factory=Lags)
    """The lags of both epidemic parts. Default: one."""
    random_effects: Effects | dict[Predictor, Effects] = "none"
    """Random intercepts by region (with strata, by unit), for all parts or by part. The parts marked
    `correlated` are correlated with each other; `car` effects are intrinsically autoregressive on the adjacency."""
    estimator: Literal["penalised", "marginal"] = "penalised"
    """For random intercepts. `penalised` is R's. `marginal` integrates them out, and is recommended: its intervals
    cover as they should, and it gives a log-likelihood and an AIC."""
    family: Literal["negative_binomial", "poisson"] = "negative_binomial"
    """The variance is μ(1 + ψμ), or μ."""
    dispersion_by: Text | None = None
    """`region`, or a column of the regions or strata: one ψ for each of its values. Default: one for all."""
    shrink_dispersion: bool = False
    """Whether each log ψ is shrunk towards their mean, by an amount that is estimated, so that short and sparse series
    stay stable. Without `dispersion_by`, each region has its own ψ, or with strata each unit."""
    skip_periods: Count | None = None
    """How many first periods are only conditioned on. Set it alike to compare the AIC of models with different lags.
    Default: the longest lag."""
    leave_out: list[tuple[Text, Text]] = Field(default_factory=list)
    """Spans whose counts are not fitted but still act as sources, such as past outbreaks. Each is its first and last
    period, as in `[[2020-W10, 2021-W26]]`; a date, a month or a year can stand for a period."""
    window: Count | None = None
    """Only so many of the last periods are fitted; in a backtest, the last before each origin. Default: all."""
    starts: Annotated[Count, Field(le=5)] = 1
    """From how many different starts a fit must converge; the highest optimum is kept. Rolling refits use at least
    three at the head of each batch."""

    @field_validator("random_effects", mode="before")
    @classmethod
    def _none_is_a_word(cls, value: Any) -> Any:
        return "none" if value is None else value

    @field_validator("leave_out", mode="before")
    @classmethod
    def _has_pairs(cls, value: Any) -> Any:
        if value is None:
            return []
        is_list = isinstance(value, list | tuple)
        if not is_list or not all(isinstance(span, list | tuple) and len(span) == 2 for span in value):
            raise ValueError("must be a list of [first, last] periods, such as [[2020-W10, 2021-W26]]")
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.parts:
            raise ValueError("a model needs a formula for `endemic`, `autoregressive` or `neighbourhood`")
        if isinstance(self.random_effects, dict) and (absent := set(self.effects) - set(self.predictors)):
            raise ValueError(f"`random_effects` names {min(absent)}, which has no formula; add one or remove the name")
        if self.weights != Weights() and not self.neighbourhood:
            raise ValueError("`weights` need a `neighbourhood` formula, such as `neighbourhood: 1`")
        if self.lags.max_lag > 1 and self.parts == ["endemic"]:
            raise ValueError("`lags` need an `autoregressive` or a `neighbourhood` formula")
        if self.dispersion_by and self.family == "poisson":
            raise ValueError("the Poisson family has no dispersion; remove `dispersion_by`")
        if self.shrink_dispersion and self.family == "poisson":
            raise ValueError("the Poisson family has no dispersion; remove `shrink_dispersion`")
        if self.estimator == "marginal" and "car" in self.effects.values():
            raise ValueError("`car` effects tie all regions together and cannot be integrated out; remove `estimator`")
        if self.skip_periods and self.skip_periods < self.lags.max_lag:
            raise ValueError(f"`skip_periods` must be at least the longest lag, {self.lags.max_lag}")
        return self

    @property
    def parts(self) -> list[Part]:
        return [part for part in PARTS if getattr(self, part)]

    @property
    def predictors(self) -> list[Predictor]:
        """All that has a formula: the parts of the mean, and the zero inflation."""
        return [*self.parts, ZEROS] if self.zero_inflation else [*self.parts]

    @property
    def effects(self) -> dict[Predictor, Effects]:
        """The kind of random intercept of each part that has one."""
        chosen = self.random_effects
        by_part = chosen if isinstance(chosen, dict) else dict.fromkeys(self.predictors, chosen)
        return {part: by_part[part] for part in (*PARTS, ZEROS) if by_part.get(part, "none") != "none"}

    @property
    def has_likelihood(self) -> bool:
        """Whether a fit has a log-likelihood and an AIC."""
        drifts = any(re.search(r"\bdrift\s*\(", getattr(self, part)) for part in self.predictors)
        if drifts or self.weights.form == "spline" or self.shrink_dispersion:
            return False
        return not self.effects or self.estimator == "marginal"

    @property
    def first_period(self) -> int:
        """The first t whose count is modelled."""
        return self.skip_periods or self.lags.max_lag
