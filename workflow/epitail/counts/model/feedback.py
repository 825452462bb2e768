"""Terms that depend on earlier counts: `previous_count`, `usual_count` and `depletion()`.

In a fit they are covariates like any other. In a simulation each path updates them from its own counts.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from epitail.errors import ModelError
from epitail.formulas import Grid
from epitail.formulas.design import Design
from epitail.formulas.notation import DEPLETION, Columns, TrainedTerms, is_offset, parse_terms
from epitail.support.arrays import Floats, Ints

PREVIOUS, USUAL = "previous_count", "usual_count"
_MEMORIES_IN_A_YEAR = 5.2  # ten weeks: about the length of a wave


def reads_counts(name: str, grid: Grid) -> bool:
    """A user's own variable keeps its name."""
    return name not in grid.variables and (name in (PREVIOUS, USUAL) or name.startswith("depletion("))


@dataclass(frozen=True, eq=False)
class Past:
    """What these terms remember before a period; each array is (…, I)."""

    memories: dict[str, float]
    """In periods, by variable. `previous_count` has a memory of 1."""
    averages: Mapping[str, Floats]
    """The exponentially weighted means of the earlier counts."""
    usual: Floats
    """Half a case more than each region's mean over the fitted periods."""

    @classmethod
    def observed(cls, names: Collection[str], counts: Floats, fitted: Ints, period: float | None) -> "Past":
        """Before each of the periods 0…T, from the (T, I) counts. A missing count leaves an average as it was."""
        default = max((period or 52) / _MEMORIES_IN_A_YEAR, 1.0)
        unstated = {PREVIOUS: 1.0, USUAL: 1.0, DEPLETION: default}
        memories = {name: unstated.get(name) or float(name.removeprefix("depletion(")[:-1]) for name in names}
        table = pd.DataFrame(counts)
        averages = {}
        for name, memory in memories.items():
            average = table.ewm(alpha=1 / memory, adjust=False, ignore_na=True).mean().fillna(0).to_numpy()
            averages[name] = np.vstack([np.zeros(counts.shape[1]), average])
        return cls(memories, averages, 0.5 + table.reindex(fitted).mean().fillna(0).to_numpy())

    def before(self, t: int, paths: int) -> "Past":
        by_path = {name: np.tile(average[t], (paths, 1)) for name, average in self.averages.items()}
        return replace(self, averages=by_path)

    def followed_by(self, counts: Floats) -> "Past":
        moved = {name: last + (counts - last) / self.memories[name] for name, last in self.averages.items()}
        return replace(self, averages=moved)

    def variables(self) -> dict[str, Floats]:
        """depletion() is log(1 + the average / the usual count)."""
        return {name: self._variable(name, average) for name, average in self.averages.items()}

    def _variable(self, name: str, average: Floats) -> Floats:
        if name == USUAL:
            return np.broadcast_to(self.usual, average.shape)
        return average if name == PREVIOUS else np.log1p(average / self.usual)


class Feedback:
    """Those terms of one part that read earlier counts."""

    def __init__(self, formula: str, terms: dict[Any, set[str]], grid: Grid, past: Past, fitted: slice) -> None:
        self._terms = list(terms)
        self._grid = grid
        self._others = sorted(set().union(*terms.values()) - set(past.memories))
        if any("lag(" in str(term) for term in terms):
            raise ModelError(f"In `{formula}`, lag() stands in a term that reads earlier counts. Use `lags` instead.")
        variables = past.variables()
        remembered = len(next(iter(variables.values())))
        periods = np.arange(fitted.start, min(len(grid.time), remembered))
        rows = self._rows(periods, {name: values[periods] for name, values in variables.items()})
        known = rows[: (fitted.stop - fitted.start) * len(grid.regions)]
        self._trained = TrainedTerms(formula, [*parse_terms("1", ()), *terms], known, grid.period, 0)
        self.names, columns, offset = self._split(self._trained.on_extended(rows), len(periods))
        if not np.isfinite(columns).all() or np.isnan(offset).any():
            raise ModelError(
                f"In `{formula}`, a term that reads earlier counts is not always a finite number. Counts can be zero, "
                "so write log(1 + previous_count)."
            )
        self._observed = periods, columns, offset

    def _rows(self, periods: np.ndarray, variables: dict[str, Floats]) -> pd.DataFrame:
        """A row for each region in each of these periods."""
        regions = len(self._grid.regions)
        rows = pd.DataFrame({name: values.ravel() for name, values in variables.items()})
        if not self._others:
            return rows
        cells = (periods[:, None] * regions + np.arange(regions)).ravel()
        return rows.join(self._grid.frame(self._others, "both").iloc[cells].reset_index(drop=True))

    def _split(self, evaluated: Columns, rows: int) -> tuple[list[str], Floats, Floats]:
        shape = rows, len(self._grid.regions)
        columns: dict[str, Floats] = {}
        offset: Floats = np.zeros(shape)
        for term in self._terms:
            if is_offset(term):
                offset = sum((values.reshape(shape) for values in evaluated[term].values()), offset)
            else:
                columns |= evaluated[term]
        return list(columns), np.array(list(columns.values())).reshape(-1, *shape), offset

    def added_to(self, design: Design) -> Design:
        """With these terms as the observed counts give them, and as zero where those do not reach."""
        periods, known, known_offset = self._observed
        columns = np.zeros((len(self.names), *design.shape))
        columns[:, periods] = known
        offset_both = design.offset_both
        if known_offset.any():
            offset_both = np.zeros(design.shape) if offset_both is None else offset_both.copy()
            offset_both[periods] += known_offset
        by_both = np.concatenate([design.by_both, columns])
        return replace(design, names=[*design.names, *self.names], by_both=by_both, offset_both=offset_both)

    def on_paths(self, t: int, past: Past) -> tuple[Floats, Floats]:
        """The columns (terms, paths, I) and the offset (paths, I) in period t."""
        variables = past.variables()
        paths = len(next(iter(variables.values())))
        return self._split(self._trained.on(self._rows(np.full(paths, t), variables)), paths)[1:]
