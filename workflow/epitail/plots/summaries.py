"""Sums and shapes that the figures and the animations share."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from epitail.data import CaseData, CountData
from epitail.support.arrays import Floats, Ints

_MOST_TYPES = 6


def known_sum(counts: Floats, axis: int) -> Floats:
    """The sum of the counts that are known; NaN where none is."""
    return np.where(np.isnan(counts).all(axis=axis), np.nan, np.nansum(counts, axis=axis))


def busiest(data: CountData, most: int) -> Ints:
    """Positions of the regions with the most cases."""
    return np.argsort(-np.nansum(data.counts, axis=0), kind="stable")[:most]


def incidence(data: CountData, cases: Floats) -> tuple[Floats, str]:
    """(…, I) cases per 100,000 of the mean population, or as they are if that is unknown; and the unit."""
    if "population" in data.covariates:
        population = pd.DataFrame(data.covariates["population"][: data.periods]).mean().to_numpy()
    elif "population" in data.regions.table:
        population = data.regions.table["population"].to_numpy(float)
    else:
        return cases, "Cases"
    return 1e5 * cases / np.where(population > 0, population, np.nan), "Cases per 100,000"


def by_region(data: CountData, table: pd.DataFrame, column: str) -> Floats:
    """A column of a table with a row per region, in the order of the data."""
    return table.set_index("region")[column].reindex(data.regions.keys).to_numpy(float)


class Intervals(NamedTuple):
    """Days, weeks or months (edges[k], edges[k + 1]], in days since the start."""

    edges: Floats
    unit: str

    def of(self, time: Floats) -> Ints:
        return self.edges.searchsorted(time) - 1

    def tally(self, time: Floats) -> Ints:
        return np.bincount(self.of(time[time > 0]), minlength=len(self.edges) - 1)


def intervals(data: CaseData) -> Intervals:
    """Long enough that there are not many more than a hundred."""
    if data.start and data.duration > 730:
        months = pd.date_range(data.start + timedelta(1), data.start + timedelta(data.duration - 1), freq="MS")
        return Intervals(np.array([0, *(months - pd.Timestamp(data.start)).days, data.duration], float), "month")
    days, unit = (30, "30 days") if data.duration > 730 else (7, "week") if data.duration > 120 else (1, "day")
    return Intervals(np.append(np.arange(0.0, data.duration, days), data.duration), unit)


def case_types(data: CaseData, types: pd.Series | None = None) -> pd.Series:
    """The type of each case, or these `types`, as text. If there are many, the data's rarest are taken together."""
    if not data.types:
        return pd.Series("Cases", range(len(data if types is None else types)))
    own = data.marks[data.types].astype(str)
    types = own if types is None else types
    sizes = own.value_counts()
    if len(sizes) > _MOST_TYPES:
        types = types.where(types.isin(sizes.index[: _MOST_TYPES - 1]), "Other types")
    return types.fillna("No type").reset_index(drop=True)


def outlines(shapes: np.ndarray) -> list[list[Floats]]:
    """The rings of each shape, without detail that a page cannot show. Holes run against the outer rings."""
    import shapely

    extent = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max()
    simple = shapely.orient_polygons(shapely.simplify(shapes, extent / 3000))
    return [[shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(each))] for each in simple]
