"""A stratified study as the figures of a plain one can show it: by unit, by region or by stratum."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.data import ALL_STRATA, CountData, Regions
from epitail.sums import with_sums


def by_unit(data: CountData) -> CountData:
    """Each unit as a region of its own, without a map."""
    if data.strata is None:
        return data
    names = [f"{name}, {stratum}" for name, stratum in zip(data.units.names, data.unit_keys["stratum"], strict=True)]
    totals = tuple(np.array(data.unit_names)[~data.summed])
    regions = Regions(data.units.table.assign(region=data.unit_names, name=names))
    return replace(data, regions=regions, strata=None, adjacency=None, total_regions=totals)


def by_region(data: CountData) -> CountData:
    """Summed over the strata."""
    if data.strata is None:
        return data
    counts = with_sums(data, data.counts)[:, len(data.units) :][:, : len(data.regions)]
    return replace(data, counts=counts, strata=None, covariates={}, versions=None)


def by_stratum(data: CountData) -> CountData:
    """Each stratum, summed over the regions, as a region."""
    assert data.strata is not None
    counts = with_sums(data, data.counts)[:, -1 - len(data.strata.labels) : -1]
    return CountData(counts, data.calendar, Regions(pd.DataFrame({"region": data.strata.labels})), period=data.period)


def with_unit_keys(table: pd.DataFrame) -> pd.DataFrame:
    """With the keys of `by_unit` in the column of the regions. A sum over the strata keeps its region's key."""
    if "stratum" not in table or not len(table):
        return table
    key = "location" if "location" in table else "region"
    return table.assign(**{key: table[key].where(table["stratum"] == ALL_STRATA, table[key] + ", " + table["stratum"])})
