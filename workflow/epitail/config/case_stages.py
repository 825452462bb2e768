"""Settings of the stages that answer an outbreak team's questions from the fits of a study of cases."""

from typing import Annotated, Literal

from pydantic import Field

from epitail.config.base import Count, Text
from epitail.config.stages import Simulations, Stage

Period = Literal["week", "month", "year"] | Count
COVERED = 0.995


class OfTheBestModel(Stage):
    models: Annotated[list[Text], Field(min_length=1)] | None = None
    """The models that take part. Default: the one with the least AIC."""


class Transmission(OfTheBestModel):
    """Who infected whom, and the reproduction number over time, pooled over the tie-breaking replicates."""

    by: Period | None = None
    """The periods that each get a reproduction number: those of the calendar, or so many days. Default: weeks for up
    to 30 weeks, months for up to four years, and else years."""
    covered: Annotated[float, Field(gt=0, le=1)] = COVERED
    """A case's least likely infectors are left out, as far as its rows still hold this much of its probability."""


class CaseOutlook(OfTheBestModel):
    """The cases to expect after the end of the data, by region, pooled over the tie-breaking replicates."""

    days: Annotated[Count, Field(le=3660)] = 28
    """How many days ahead."""
    simulations: Simulations | None = None
    """How many futures are drawn. Default: 1,000, or as few as 100 if they hold over 10 million cases in all."""
