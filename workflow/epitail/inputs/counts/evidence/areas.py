"""A column such as `level` that sorts the regions into a country, its counties and their towns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from epitail.errors import setting
from epitail.inputs.cells.table import Labels
from epitail.inputs.cells.words import has_word
from epitail.inputs.counts.evidence.totals import are_the_same_cases
from epitail.support.arrays import Bools, Ints

MOST_LEVELS = 8
_SORTED = 0.6  # of the regions have one level only; the others share their name with a larger area


@dataclass(frozen=True, eq=False)
class AreaLevels:
    labels: Labels
    by_size: list[int]
    """The levels, first that with most regions."""
    coarser: list[int]
    """Those that hold the cases of the first once more."""
    is_sure: bool
    """Whether the numbers prove it. Otherwise the header says so, and the sums are about equal."""
    has_level: Bools
    """(columns of regions, levels)."""

    @property
    def offers(self) -> list[str]:
        return [setting("where", {self.labels.header: self.labels.words[k]}) for k in self.by_size[:4]]


def area_levels(frame: pd.DataFrame, level: Ints, labels: Labels, width: int) -> AreaLevels | None:
    """`level` is each row's position among the `labels`. None unless two levels hold the same cases."""
    levels = len(labels.words)
    if not 2 <= levels <= MOST_LEVELS:
        return None
    column = frame["unit"].to_numpy(np.int64) % width
    t = frame["t"].to_numpy(np.int64)
    has_level = np.bincount(column * levels + level, minlength=width * levels).reshape(width, levels) > 0
    regions = has_level.sum(axis=0)
    says_so = has_word(labels.header, "level of area")
    only_here = (has_level.sum(axis=1) == 1).sum()
    if only_here < _SORTED * has_level.any(axis=1).sum():
        return None
    cell = t * levels + level
    cells = (t.max() + 1) * levels
    cases = np.bincount(cell, frame["value"].fillna(0), cells).reshape(-1, levels)
    has_rows = np.bincount(cell, minlength=cells).reshape(-1, levels) > 0
    by_size = [k for k in np.argsort(-regions, kind="stable").tolist() if regions[k]]
    finest = by_size[0]
    proven = []
    likely = []
    for other in (k for k in by_size if regions[k] < regions[finest]):
        fine, coarse = cases[has_rows[:, finest] & has_rows[:, other]][:, [finest, other]].T
        if are_the_same_cases(coarse, fine):
            proven.append(other)
        elif says_so and 0.5 * fine.sum() < coarse.sum() < 2 * fine.sum():
            likely.append(other)
    if not proven and not likely:
        return None
    return AreaLevels(labels, by_size, proven + likely, not likely, has_level)
