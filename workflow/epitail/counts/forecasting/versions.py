"""What was known when, and a nowcast of the newest counts from what earlier versions lacked."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.errors import listing
from epitail.support.arrays import Floats

_DAYS_TO_SETTLE = 21  # counts are corrected this far back, and a version is judged once it is this old
_RECENT, _FEWEST = 12, 3  # versions to learn from; reporting habits change
_PRIOR_CASES = 20.0  # a region with so many cases is halfway between its own factor and that of all regions


def known_before(data: CountData, origin: int) -> CountData:
    """As in the first version that had the period before `origin`."""
    if data.versions is None:
        return data
    version = min(int(np.searchsorted(data.versions.periods, origin)), len(data.versions.dates) - 1)
    return replace(data, counts=data.versions.counts(version, data.counts.shape), versions=data.versions.until(version))


def hindsight_warnings(data: CountData, origins: range) -> list[str]:
    late = [data.labels[t] for t in origins if data.versions and t not in data.versions.periods]
    message = (
        f"No version of the counts ends just before {listing(late, 4)}. Those forecasts use the next version, cut "
        "short, and so know revisions that came later."
    )
    return [message] if late else []


def _delays(data: CountData) -> int:
    return max(round(_DAYS_TO_SETTLE * (data.calendar.periods_per_year or 52) / 365), 1)


def _first_and_later(data: CountData, most: int | None = None) -> tuple[Floats, Floats]:
    """(versions, delays, I) each: the newest counts of the settled versions, and the same counts as they stand now."""
    versions, delays, pairs = data.versions, _delays(data), []
    if versions is not None:
        ends, first_of_each = np.unique(versions.periods, return_index=True)
        settled = first_of_each[(ends >= delays) & (ends <= ends[-1] - delays)]
        for version in settled[-most if most else 0 :]:
            newest = versions.periods[version] - 1 - np.arange(delays)
            pairs.append([versions.counts(version, data.counts.shape)[newest], data.counts[newest]])
    both = np.array(pairs).reshape(-1, 2, delays, data.counts.shape[1]).swapaxes(0, 1)
    first, later = np.where(np.isnan(both.sum(axis=0)), 0.0, both)
    return first, later


def completeness(data: CountData) -> pd.DataFrame:
    """By `delay` in periods: the share of today's cases that a version had; its median, and its 10% and 90% points."""
    first, later = (each.sum(axis=2, where=data.summed) for each in _first_and_later(data))
    shares = pd.DataFrame(first / np.where(later > 0, later, np.nan))
    ends = {"median": shares.median(), "lower": shares.quantile(0.1), "upper": shares.quantile(0.9)}
    table = pd.DataFrame({"delay": shares.columns, **ends, "versions": shares.count()})
    return table[table["versions"] > 0]


@dataclass(frozen=True, eq=False)
class Nowcast:
    """Each recent version is one scenario of what the newest of the first `periods` counts still lack."""

    reported: CountData
    periods: int

    @cached_property
    def _factors(self) -> Floats:
        """(scenarios, delays, I)."""
        first, later = _first_and_later(self.reported, _RECENT)
        overall = (later.sum(axis=2, keepdims=True) + 1) / (first.sum(axis=2, keepdims=True) + 1)
        return (later + _PRIOR_CASES * overall) / (first + _PRIOR_CASES)

    @property
    def is_possible(self) -> bool:
        return len(self._factors) >= _FEWEST and self.periods >= self._factors.shape[1]

    @property
    def rows(self) -> np.ndarray:
        """The periods that are corrected, the latest first."""
        return self.periods - 1 - np.arange(self._factors.shape[1])

    @cached_property
    def data(self) -> CountData:
        """With those counts scaled by the median factor."""
        if not self.is_possible:
            return self.reported
        counts = self.reported.counts.copy()
        counts[self.rows] = np.round(counts[self.rows] * np.median(self._factors, axis=0))
        return replace(self.reported, counts=counts)

    def errors(self, paths: int) -> Floats | None:
        """(paths, delays, I): factors on the corrected counts. The paths take the scenarios in turn."""
        if not self.is_possible:
            return None
        return (self._factors / np.median(self._factors, axis=0))[np.arange(paths) % len(self._factors)]

    def scenarios(self) -> Floats:
        """(scenarios, delays, I) counts."""
        return self.reported.counts[self.rows] * self._factors
