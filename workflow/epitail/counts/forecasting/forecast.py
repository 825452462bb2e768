"""What a forecaster is asked, and what it answers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from epitail.data import CountData
from epitail.errors import listing
from epitail.scoring.predictive import Predictive
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats
from epitail.support.seeds import stream


@dataclass(frozen=True, eq=False)
class Task:
    """One forecast that is wanted.

    Attributes
    ----------
    origin
        The number of periods that are known, and so the `t` of the first one to forecast.
    periods
        How many periods to forecast.
    simulations
        How many paths to draw, if the forecaster draws any.
    study_periods
        How many periods the whole study has. In a backtest, this is more than `origin`.
    seed, name
        With the origin, they decide the random numbers of `rng()`.
    needs_paths
        False where quantiles will do, as in rolling forecasts. A forecaster need not heed it.
    parameter_uncertainty
        Whether each path should have its own draw of the parameters.
    errors
        (simulations, periods back, regions) or None: where the newest counts are only estimates, each path's factors
        on them, the latest first.
    """

    origin: int
    periods: int
    simulations: int
    study_periods: int
    seed: int = 0
    name: str = "model"
    needs_paths: bool = True
    parameter_uncertainty: bool = False
    errors: Floats | None = None

    def rng(self, purpose: str = "forecaster") -> np.random.Generator:
        """A generator that gives the same numbers in every run, and others for each model, origin and `purpose`."""
        return stream(self.seed, purpose, self.name, self.origin)


class Remark(NamedTuple):
    """A warning about a forecast. A backtest says it once for all the origins that share its wording."""

    text: str
    """`{names}` stands for the `names`."""
    names: tuple[str, ...] = ()
    in_a_backtest: str = ""
    """Its wording there, if it differs. `{periods}` stands for the first periods of those forecasts."""

    @classmethod
    def of(cls, remark: "Remark | str") -> "Remark":
        if isinstance(remark, Remark):
            return remark
        return cls(remark, in_a_backtest="Forecast of {periods}: " + remark)

    def __str__(self) -> str:
        return self.text.replace("{names}", listing(self.names))


def merged_remarks(by_period: Mapping[str, Iterable[Remark | str]]) -> Iterator[str]:
    """The warnings of a backtest, from the remarks on the forecast of each period."""
    periods: dict[str, list[str]] = {}
    names: dict[str, dict[str, None]] = {}
    for period, remarks in by_period.items():
        for remark in map(Remark.of, remarks):
            wording = remark.in_a_backtest or remark.text
            periods.setdefault(wording, []).append(period)
            names.setdefault(wording, {}).update(dict.fromkeys(remark.names))
    for wording in periods:
        yield wording.replace("{periods}", listing(periods[wording], 4)).replace("{names}", listing(names[wording]))


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecaster's answer: `paths`, or `quantiles`, or a `failure`. epitail derives the rest.

    The last axis runs over the columns of `data.counts`. Once a forecast is complete, their sums follow.

    Parameters
    ----------
    paths
        (simulations, periods, regions) simulated counts.
    quantiles
        (levels, periods, regions) counts.
    levels
        Those of the quantiles, in rising order. By default, the 23 of the forecast hubs.
    next_period
        The distribution of the first period's counts, if it is known exactly.
    failure
        Why there is no forecast, as the end of the sentence "There is no forecast, since".
    remarks
        Warnings for the reader.
    corrected_counts
        The counts that it started from, if they are not those that were reported.

    Examples
    --------
    >>> import numpy as np
    >>> forecast = epitail.Forecast(quantiles=np.array([2, 5, 9]).reshape(3, 1, 1), levels=[0.1, 0.5, 0.9])
    >>> forecast.failure is None
    True
    """

    paths: Floats | None = None
    quantiles: Floats | None = None
    levels: Floats | Sequence[float] = field(default_factory=LEVELS.copy)
    next_period: Predictive | None = None
    failure: str | None = None
    remarks: Sequence[Remark | str] = ()
    corrected_counts: Floats | None = None

    def warnings(self) -> list[str]:
        """The remarks as sentences."""
        return [str(remark) for remark in self.remarks]


@runtime_checkable
class Forecaster(Protocol):
    """Anything with a method `forecast(data, task)`. It can stand for a model in `rolling`, `forecast` and `outlook`.

    A backtest asks for its origins in rising order, so a forecaster may keep what it has learnt.

    Examples
    --------
    >>> class LastCount:
    ...     def forecast(self, data, task):
    ...         shape = (task.simulations, task.periods, len(data.units))
    ...         return epitail.Forecast(paths=task.rng().poisson(data.counts[-1] + 0.1, shape))
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> epitail.rolling(data, {"last": LastCount()}, periods=4)["one_step_scores"]["forecasts"].item()
    68
    """

    def forecast(self, data: CountData, task: Task) -> Forecast:
        """Forecast the `task.periods` periods that follow `data`.

        Parameters
        ----------
        data
            The counts as they were known at the origin. They end there, and may be NaN.
        task
            What is wanted.
        """
        ...
