"""The ledger of a reading: the code that runs the steps counts the cases before and after each.

A step takes a state and gives the next. It declares what it did by what it returns:

- the state itself, if it conserves the cases, as sums and renamings do;
- `Dropped`, if it leaves rows out. The entry is the difference, whatever the step believes;
- `Replaced`, if it turns the numbers into others, with the change that its own identity demands.

So no step can lose or add a case unseen. A difference that a step did not declare is a fault of ours.
"""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from epitail.errors import counted
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats

COLUMNS = ["step", "rows", "cases", "remark"]
WARNING = "warning"
"""The remark on an entry of which a warning tells."""
_LARGEST = 1e10  # cells that are no counts must not swamp those that are


class Tally(NamedTuple):
    rows: int = 0
    cases: int = 0

    @classmethod
    def of(cls, values: Floats) -> Self:
        """Each value is a row. A rate among rows that will be left out is rounded, so that all sums are exact."""
        return cls(values.size, int(np.nansum(np.rint(values).clip(-_LARGEST, _LARGEST))))

    def plus(self, other: "Tally") -> "Tally":
        return Tally(self.rows + other.rows, self.cases + other.cases)


class Tallied(Protocol):
    @property
    def tally(self) -> Tally: ...


State = TypeVar("State", bound=Tallied)


@dataclass(frozen=True)
class Dropped(Generic[State]):
    state: State
    what: str
    """The name of the entry, such as `the rows dated 'NA'`."""
    is_loss: bool = True
    """False for what the user asked for, and for what the file has twice. Only a loss gets a warning."""
    advice: str = ""
    """Sentences on the cause and the remedy."""
    remark: str = ""
    """A few words for the ledger."""
    is_told: bool = False
    """Whether the step has warned of it in its own words."""


@dataclass(frozen=True)
class Replaced(Generic[State]):
    state: State
    what: str
    change: float
    """By how much the cases must have changed, worked out in another way than by counting the new state."""
    remark: str = ""


Step = Callable[[Any], Any]


class Ledger:
    def __init__(self, file: str, reading: Reading, in_the_file: Tallied) -> None:
        self.file = file
        self.reading = reading
        self.balance = in_the_file.tally
        self.entries = [("in the file", *self.balance, "")]
        self.lost = 0
        """The cases that were left out with a warning."""

    def run(self, steps: Iterable[Step], state: Any) -> Any:
        """The state after the last step."""
        for step in steps:
            state = self.enter(step(state), step.__name__)
        return state

    def enter(self, outcome: Any, step: str = "") -> Any:
        """Count the state that a step gave, account for the difference, and give that state."""
        state = outcome.state if isinstance(outcome, Dropped | Replaced) else outcome
        rows = abs(state.tally.rows - self.balance.rows)
        change = state.tally.cases - self.balance.cases
        self.balance = state.tally
        if isinstance(outcome, Dropped):
            self._enter_dropped(outcome, rows, change)
            return state
        declared = 0
        if isinstance(outcome, Replaced):
            declared = round(outcome.change)
            self.entries.append((outcome.what, rows, declared, outcome.remark))
        if change != declared:
            self._enter_fault(step, rows, change - declared)
        return state

    def _enter_dropped(self, dropped: Dropped[Any], rows: int, change: int) -> None:
        if not rows and not change:
            return
        is_warning = dropped.is_loss and change != 0
        remark = "; ".join(filter(None, [WARNING if is_warning else "", dropped.remark]))
        self.entries.append((dropped.what, rows, change, remark))
        if is_warning and not dropped.is_told:
            self.lost -= change
            message = f"The reading leaves out {dropped.what}, with {counted(-change, 'case')}. {dropped.advice}"
            self.reading.warn(self.file, message.strip())

    def _enter_fault(self, step: str, rows: int, change: int) -> None:
        """The user still learns the size of it. Tests fail on any `RuntimeWarning`."""
        message = f"The step `{step}` changed the cases by {change:+,} for no known reason. This is a fault of epitail."
        self.entries.append((f"unexplained, in {step}", rows, change, WARNING))
        self.reading.warn(self.file, message)
        warnings.warn(message, RuntimeWarning, stacklevel=2)

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.entries, columns=COLUMNS)
