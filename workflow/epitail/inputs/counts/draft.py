"""What the steps of reading counts hand on: first the file's rows, and then a table of periods by regions."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.inputs.counts.labels import RegionLabels
from epitail.inputs.counts.records import Records
from epitail.inputs.ledger import Tally
from epitail.inputs.reading import Reading
from epitail.support.arrays import Bools, Floats, Ints

Covers = dict[str, dict[int, list[int]]]
"""By column of parts, and by each of its levels that is a total: the levels that this includes."""

_LARGEST_KEY = 2**62


@dataclass(frozen=True, eq=False)
class Periods:
    """The file's own periods, and the longer ones that `aggregate` adds them up to."""

    calendar: Calendar = field(default_factory=lambda: Calendar("index"))
    absent: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """(T,): which have no row at all."""
    per_year: float | None = None
    longer: Calendar | None = None
    in_longer: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    """(T,): the longer period that holds each."""

    def __len__(self) -> int:
        return len(self.absent)


@dataclass(frozen=True, eq=False)
class Rows:
    """A row for each cell that can hold a count, indexed by its position among the `records`.

    The `frame` starts with `value`, `empty`, and `label`, a position among the labels of regions. The steps add `t`;
    `unit`, a column of the table to come; `part …` for each thing that is summed over; `level`, a position among the
    labels of strata; and `version`, the ordinal of the day of publication.
    """

    records: Records
    settings: CountSource
    labels: RegionLabels
    frame: pd.DataFrame
    unpicked: Tally
    """The rows that `where` does not keep, while they are still counted."""
    margins: Tally
    """Likewise the totals at the table's edges."""
    periods: Periods = field(default_factory=Periods)
    strata: tuple[str, ...] = ("",)
    """Without any, one that has no name."""
    stratum_of_level: Ints | None = None
    """−1 for a level that is left out."""
    published: pd.DataFrame | None = None
    """The rows of all versions, once the `frame` has only those that hold now."""
    covers: Covers = field(default_factory=dict)
    sums: dict[int, Ints] = field(default_factory=dict)
    """The columns that are levels of area above others, with those."""

    @property
    def file(self) -> str:
        return self.records.time.file

    @property
    def reading(self) -> Reading:
        return self.records.layouts[0].table.reading

    @property
    def units(self) -> int:
        return len(self.strata) * self.labels.width

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(self.frame["value"].to_numpy()).plus(self.unpicked).plus(self.margins)


@dataclass(frozen=True, eq=False)
class CountTable:
    """Its columns are the matcher's regions, followed by the labels that match none."""

    rows: Rows
    counts: Floats
    """(T, strata, columns), NaN where missing."""
    calendar: Calendar
    strata: tuple[str, ...]
    kept: Bools
    """(columns,): which are still in the study."""
    is_sum: Bools
    """(columns,): which stay although they are sums of others, and so enter no total."""
    incomplete: Bools
    """Like the `counts` as they were first added up: which sums lack a part."""
    empty_counts: Ints
    """(columns,): how many counts have an empty cell or lack a row."""
    absent_means_zero: bool
    base_period: Ints | None = None
    """(strata, columns): the period of each running total's first report."""
    sums: dict[int, Ints] = field(default_factory=dict)
    """The columns that were found to add up others, with those."""
    first: int = 0
    """How many periods `start` has cut off; negative if it lies before the file's first."""

    @property
    def settings(self) -> CountSource:
        return self.rows.settings

    @property
    def labels(self) -> RegionLabels:
        return self.rows.labels

    @property
    def file(self) -> str:
        return self.rows.file

    @property
    def reading(self) -> Reading:
        return self.rows.reading

    @cached_property
    def series(self) -> Floats:
        """(T, columns): the sums over the strata; NaN where none has a count."""
        if len(self.strata) == 1:
            return self.counts[:, 0]
        return np.where(np.isnan(self.counts).all(axis=1), np.nan, np.nansum(self.counts, axis=1))

    @cached_property
    def tally(self) -> Tally:
        is_counted = ~np.isnan(self.counts) & (self.kept & ~self.is_sum)
        return Tally(int(is_counted.sum()), int(self.counts.sum(where=is_counted)))

    def of_units(self, values: Floats) -> Floats:
        """(T, I) from an array like `counts`: the regions that are kept, stratum after stratum."""
        return np.ascontiguousarray(values[:, :, self.kept].reshape(len(values), -1))


def part_columns(frame: pd.DataFrame) -> list[str]:
    return [name for name in frame if name.startswith("part ")]


def series_columns(frame: pd.DataFrame) -> list[str]:
    """The columns that tell the rows of one period and version apart."""
    return ["unit", *part_columns(frame), *(name for name in frame if name == "level")]


def cell_numbers(frame: pd.DataFrame, columns: Sequence[Hashable]) -> Ints:
    """Numbers from 0 that are equal for rows which agree in these columns, and sort as the columns do."""
    key = np.zeros(len(frame), dtype=np.int64)
    if frame.empty:
        return key
    for name in columns:
        codes = frame[name].to_numpy() - frame[name].min()
        size = int(codes.max()) + 1
        if (int(key.max()) + 1) * size > _LARGEST_KEY:
            key = pd.factorize(key, sort=True)[0]
        key = key * size + codes
    is_dense = key.max() < 4 * len(key)
    return key if is_dense else pd.factorize(key, sort=True)[0]


def any_in_cell(cell: np.ndarray, marked: Bools | pd.Series) -> Bools:
    """For each row, whether any row of its cell is marked."""
    return (np.bincount(cell, marked) > 0)[cell]
