"""Validated data, as the readers hand them to the models. Lengths are km; times are periods or days."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epitail.calendar import Calendar
from epitail.support.arrays import Bools, Floats, Ints

ALL_STRATA = "all"
"""What tables call the sum over the strata."""
_CARRIED_PERIODS, _CARRIED_DAYS = 3, 7  # for how long a count stands in for the missing ones after it


def nearest_distances(points: Floats) -> tuple[Floats, Ints]:
    """The distance from each point to the nearest other, and which that is."""
    from scipy.spatial import KDTree

    distance, neighbour = KDTree(points).query(points, k=[2])
    return distance[:, 0], neighbour[:, 0]


@dataclass(frozen=True, eq=False)
class Regions:
    """The I regions, in the order that every array follows.

    `table` has a row per region: the key as text in `region`, a label in `name`, the user's own columns, and what
    could be derived of `population_share`, `area_km2`, `at_border` (0 or 1) and `border_km`.
    `shapes` holds a Shapely (multi)polygon per region, or is None without a map.
    """

    table: pd.DataFrame
    shapes: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.table)

    @cached_property
    def keys(self) -> list[str]:
        return list(self.table["region"])

    @cached_property
    def names(self) -> list[str]:
        return list(self.table["name"]) if "name" in self.table else self.keys


@dataclass(frozen=True, eq=False)
class Strata:
    """G groups, such as age groups, in each of R regions. The G·R units run stratum after stratum."""

    name: str
    labels: list[str]
    table: pd.DataFrame
    """A row per unit: the columns of its region, its stratum under `name`, and the covariates by stratum."""


@dataclass(frozen=True, eq=False)
class Versions:
    """How the counts stood at V dates, kept as what each version changed."""

    dates: list[date]
    periods: Ints
    """(V,): how many periods each had."""
    changes: pd.DataFrame
    """version, t, region and count, in the order of the versions."""

    def counts(self, version: int, shape: tuple[int, ...]) -> Floats:
        """(T, I), NaN for what that version did not have."""
        known = self.changes[self.changes["version"] <= version].drop_duplicates(["t", "region"], keep="last")
        counts = np.full(shape, np.nan)
        counts[known["t"], known["region"]] = known["count"]
        return counts

    def until(self, version: int) -> "Versions":
        kept = slice(version + 1)
        return Versions(self.dates[kept], self.periods[kept], self.changes[self.changes["version"] <= version])


@dataclass(frozen=True, eq=False)
class CountData:
    """Counts of T periods in I units: the regions or, with `strata`, each stratum in each region."""

    counts: Floats
    """(T, I), NaN where missing."""
    calendar: Calendar
    regions: Regions
    adjacency: Ints | None = None
    """(pairs, 2) positions of neighbouring regions, each pair once and the smaller first; None if unknown."""
    period: float | None = None
    """Length of the season in periods."""
    covariates: dict[str, np.ndarray] = field(default_factory=dict)
    """(T', 1) by period or (T', I) by period and region, where T' >= T reaches as far into the future as is known.
    Floats with NaN, or objects (text) with None, where a value is not given."""
    fill_sources: str = "none"
    """What stands in for a missing count as a source: `none`, `zero` or `carry_forward`."""
    matrices: dict[str, Floats] = field(default_factory=dict)
    """(I, I) weights or distances by name; the row is the source."""
    notes: tuple[str, ...] = ()
    """What the reader understood and decided."""
    warnings: tuple[str, ...] = ()
    """What it dropped, or found suspicious."""
    total_regions: tuple[str, ...] = ()
    """The keys of regions that are sums of others."""
    versions: Versions | None = None
    """Earlier states of `counts`, if the file has them."""
    strata: Strata | None = None
    ledger: pd.DataFrame | None = None
    """What became of the file's cases: a row for each `step` of the reading, with the `rows` that it concerned, the
    `cases` that it added or took away, and a `remark`. The first entry is the file, and the `cases` add up to those
    that were read. None for data that were not read from a table, or were saved without a ledger."""

    @cached_property
    def units(self) -> Regions:
        """A row for each column of the counts. With strata, the regions' keys repeat."""
        return self.regions if self.strata is None else Regions(self.strata.table)

    @cached_property
    def unit_keys(self) -> dict[str, np.ndarray]:
        """The columns `region` and, with strata, `stratum` by which tables name the units."""
        keys = {"region": np.array(self.units.keys, dtype=object)}
        if self.strata:
            keys["stratum"] = self.units.table[self.strata.name].to_numpy(dtype=object)
        return keys

    @cached_property
    def unit_names(self) -> list[str]:
        """For messages."""
        return [", ".join(keys) for keys in zip(*self.unit_keys.values(), strict=True)]

    @cached_property
    def summed(self) -> Bools:
        """(I,): the units that a total adds up, so that it counts no case twice."""
        return ~np.isin(self.units.keys, self.total_regions)

    @property
    def latest_population(self) -> Floats | None:
        """(I,)."""
        if "population" in self.covariates:
            return np.broadcast_to(self.covariates["population"][: self.periods][-1], self.counts.shape[1:])
        table = self.units.table
        return table["population"].to_numpy(dtype=float) if "population" in table else None

    @property
    def carried_periods(self) -> int:
        """For how many periods `carried_forward` repeats a count."""
        return _CARRIED_DAYS if self.calendar.unit == "day" else _CARRIED_PERIODS

    def carried_forward(self) -> Floats:
        """(T, I): the counts with their gaps filled from the past; NaN before a unit's first count.

        The last known count stands in for `carried_periods`. It may have been a peak, so after that the median of the
        unit's earlier counts stands in, if that is lower.
        """
        counts = pd.DataFrame(self.counts)
        filled = counts.ffill().to_numpy(copy=True)
        is_stale = counts.ffill(limit=self.carried_periods).isna().to_numpy() & ~np.isnan(filled)
        units = np.flatnonzero(is_stale.any(axis=0))
        if len(units):
            usual = counts[units].expanding().median().round().to_numpy()
            filled[:, units] = np.where(is_stale[:, units], np.minimum(filled[:, units], usual), filled[:, units])
        return filled

    @property
    def cases(self) -> float:
        return float(np.nansum(self.counts, where=self.summed))

    @property
    def periods(self) -> int:
        return len(self.counts)

    @cached_property
    def labels(self) -> list[str]:
        return self.calendar.labels(self.periods)

    def to_frame(self) -> pd.DataFrame:
        """The counts with periods down and regions across."""
        columns = pd.MultiIndex.from_frame(pd.DataFrame(self.unit_keys)) if self.strata else self.regions.keys
        return pd.DataFrame(self.counts, index=pd.Index(self.labels, name="period"), columns=columns)

    def __repr__(self) -> str:
        strata = f" and {len(self.strata.labels)} strata" if self.strata else ""
        return (
            f"CountData({self.cases:,.0f} cases in {len(self.regions)} regions{strata}, "
            f"{self.calendar.label(0)} to {self.calendar.label(self.periods - 1)})"
        )


@dataclass(frozen=True, eq=False)
class CaseData:
    """n cases in a window, observed over the days (0, duration]. Day 1, the date `start`, is (0, 1]."""

    time: Floats
    """(n,), in any order. A case dated on day k has time k. Cases with time <= 0 are sources only."""
    xy: Floats
    """(n, 2)."""
    region: Ints
    """(n,) position in `regions`."""
    marks: pd.DataFrame
    """A row per case: a label as text in `case`, and the user's other columns."""
    regions: Regions
    """With `shapes` and `area_km2`; a study without regions has one, the window."""
    window: Any
    """A Shapely (multi)polygon."""
    duration: float
    start: date | None = None
    block_days: float = 7.0
    """The endemic part is constant on blocks (0, block_days], …; the last may be short."""
    period: float = 365.25
    types: str | None = None
    """The column of `marks` whose groups infect each other only by a model's `type_matrix`."""
    covariates: dict[str, np.ndarray] = field(default_factory=dict)
    """(blocks, 1) or (blocks, I), as in `CountData`."""
    whole_days: bool = False
    """Whether the times are known only to the day, or worse."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    time_spans: Floats | None = None
    """(n,): each case occurred within so many days before its `time`. None if `whole_days` says it all."""
    place_radii: Floats | None = None
    """(n,): how far each case may be from `xy`. None if only the distances between the places tell."""
    recorded_xy: Floats | None = None
    """In a tie-breaking replicate, the places before they were shifted."""
    radius_km: float = 0.0
    spread_days: float = 0.0
    """In such a replicate, the most that a place and a time could be shifted."""
    until: Floats | None = None
    """(n,): when each case stops being infectious, if the data say; infinite where they do not."""
    ledger: pd.DataFrame | None = None
    """As in `CountData`."""

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def default_radius(self) -> Floats | float | None:
        """For tie-breaking: `place_radii`, or half the least distance between places; None if there is just one."""
        if self.place_radii is not None:
            return self.place_radii
        places = np.unique(self.xy, axis=0)
        return float(nearest_distances(places)[0].min() / 2) if len(places) > 1 else None

    @property
    def precision(self) -> str:
        """Of the times, in words."""
        longest = float(self.whole_days if self.time_spans is None else self.time_spans.max())
        if not longest:
            return "exact"
        if longest <= 1:
            return "known to the day"
        return "known to the week" if longest <= 7 else "known to the month"

    @property
    def block_starts(self) -> Floats:
        return np.arange(0.0, self.duration, self.block_days)

    def __repr__(self) -> str:
        return f"CaseData({len(self):,} cases in {len(self.regions)} regions over {self.duration:g} days)"


def has_variable(data: CountData | CaseData, name: str) -> bool:
    """Whether formulas can use it, and it can tell regions or periods apart."""
    if name in data.covariates:
        return True
    table = (data.units if isinstance(data, CountData) else data.regions).table
    return name in table and len(table) > 1 and bool(table[name].notna().all())
