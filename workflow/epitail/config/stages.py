"""Settings of the stages that follow the fits. A stage that a study does not name does not run."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epitail.config.base import Count, Positive, Settings, Text
from epitail.config.hubs.hub import Hub

ENSEMBLE, BASELINE = "ensemble", "baseline"
Periods = Annotated[Count, Field(le=40_000)]  # as many as a table may have
Threshold = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Simulations = Annotated[Count, Field(ge=2, le=1_000_000)]
Probability = Annotated[float, Field(gt=0, lt=1)]
_USUAL_QUANTILE = 0.99
_LEAST_SIMULATED_RATE = 1e-5


class Stage(Settings):
    models: Annotated[list[Text], Field(min_length=1)] | None = None
    """The models that take part, among which `ensemble` counts. Default: all."""


class Ensemble(Settings):
    """A combination of models, which the forecasts' tables call `ensemble`."""

    models: Annotated[list[Text], Field(min_length=1)] | None = None
    """Its members. Default: all."""
    weights: dict[Text, Positive] | None = None
    """A weight for each member. By default each kind of model has the same, and the count models share theirs."""


class ForecastStage(Stage):
    nowcast: bool = False
    """Whether the newest counts are first completed by what earlier versions lacked."""
    even_out: bool = True
    """Whether gaps in reporting are first evened out: batches, pauses for holidays, and reports that are late."""


class OneStep(ForecastStage):
    """Rolling forecasts: each of the last periods is predicted by a refit to the periods before it."""

    periods: Count
    """How many of the last periods are predicted."""
    permutations: Annotated[Count, Field(le=1_000_000)] = 9999
    """Of the test for a difference between two models' scores."""
    horizons: Count = 1
    """How many periods ahead each refit forecasts. Beyond the first, forecasts are simulated."""
    simulations: Simulations = 1000
    """For each refit, if `horizons` is above 1."""
    batch: Count = 104
    """Refits in a row that each start from the one before. Batches can run in parallel."""


class Alarms(Stage):
    """Flags for counts that are high beside their one-step forecasts. Without `one_step`, it brings its own."""

    method: Literal["quantile", "cusum"] = "quantile"
    """`quantile` judges each count alone. `cusum` adds up small excesses, and so finds more outbreaks, above all slow
    ones; give it a model without an epidemic part, which does not follow an outbreak."""
    quantile: Probability = _USUAL_QUANTILE
    """A count above this quantile raises an alarm. For either method, 1 − `quantile` is the rate of false alarms."""
    false_alarm_rate: Probability | None = None
    """The share of the counts that may raise an alarm by chance, in place of `quantile`."""
    shift: Annotated[Positive, Field(le=100)] = 1.5
    """For `cusum`: the rise that it looks for, in standard deviations of a count."""
    periods: Count | None = None
    """How many of the last periods are watched. Default: those of `one_step`, or 12."""

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        if self.false_alarm_rate is not None and self.quantile != _USUAL_QUANTILE:
            raise ValueError("`quantile` and `false_alarm_rate` say the same; remove one")
        if self.method == "cusum" and self.level > 1 - _LEAST_SIMULATED_RATE:
            raise ValueError(
                f"`cusum` cannot simulate a rate of false alarms below {_LEAST_SIMULATED_RATE:f}; raise it"
            )
        return self

    @property
    def level(self) -> float:
        """1 − the rate of false alarms."""
        return self.quantile if self.false_alarm_rate is None else 1 - self.false_alarm_rate


class Forecast(ForecastStage):
    """Simulations of periods that were observed but held back from the fit."""

    train_until: Text
    """The last period that the models are fitted to, such as `2007-W52`, `1994-02` or a date."""
    periods: Count
    """How many periods after it are simulated."""
    simulations: Simulations = 1000
    """How many paths are drawn."""


class Outlook(ForecastStage):
    """Forecasts beyond the end of the data."""

    periods: Periods = 4
    """How many periods ahead."""
    simulations: Simulations = 1000
    """How many paths the quantiles are taken from."""
    parameter_uncertainty: bool = False
    """Whether each path has its own draw of the coefficients and random intercepts."""
    threshold: Threshold | dict[Text, Threshold] | None = None
    """A count, or one for each of some locations; the tables give the probability of passing it."""
    threshold_per_100k: Threshold | None = None
    """The same, per 100,000 of each location's population."""
    target: Text = "inc cases"
    """What the `target` column says."""
    total_location: Text = "total"
    """What the `location` column says for the sum over all regions."""
    hub: Hub = Field(default_factory=Hub)
    """The files for a forecast hub."""

    @model_validator(mode="after")
    def _has_one_threshold(self) -> Self:
        if self.threshold is not None and self.threshold_per_100k is not None:
            raise ValueError("`threshold` and `threshold_per_100k` exclude each other; remove one")
        return self


class Simulate(Stage):
    """Epidemics simulated from the case models, as fitted to the first replicate that converged."""

    simulations: Simulations = 100
    """How many epidemics are drawn."""


class InteractionTest(Stage):
    """A permutation test for any clustering in space and time, by each model that has an epidemic part."""

    permutations: Annotated[Count, Field(le=100_000)] = 199
    """How often the times are shuffled among the places, and the model is fitted again."""
