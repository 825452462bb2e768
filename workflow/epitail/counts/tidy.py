"""Arrays over periods and regions as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from epitail.data import ALL_STRATA, CountData
from epitail.support.arrays import Floats, Ints


def by_period(data: CountData, first: int, **columns: Any) -> pd.DataFrame:
    """t, period and date (the first day; empty without dates), then the (n,) `columns`, from period `first` on."""
    periods, calendar = range(first, first + len(next(iter(columns.values())))), data.calendar
    dates = [calendar.start(t).isoformat() if calendar.dated else None for t in periods]
    return pd.DataFrame({"t": periods, "period": [calendar.label(t) for t in periods], "date": dates, **columns})


def by_cell(data: CountData, first: int, only: Ints | slice = slice(None), /, **columns: Any) -> pd.DataFrame:
    """t, period and region, then the `columns`, which broadcast to the first one's (n, I); for all or `only` some."""
    shape = np.shape(next(iter(columns.values())))
    labels = np.array([data.calendar.label(first + t) for t in range(shape[0])], dtype=object)
    keys = {"t": first + np.arange(shape[0])[:, None], "period": labels[:, None]}
    cells = keys | data.unit_keys | columns
    return pd.DataFrame({name: np.broadcast_to(values, shape)[:, only].ravel() for name, values in cells.items()})


def with_sums(data: CountData, values: Floats) -> Floats:
    """(…, places) from (…, I): the units; with strata, the sums by region and by stratum; and last the total."""
    total = values.sum(axis=-1, where=data.summed, keepdims=True)
    if data.strata is None:
        return np.concatenate([values, total], axis=-1)
    grid = values.reshape(*values.shape[:-1], len(data.strata.labels), len(data.regions))
    by_stratum = grid.sum(axis=-1, where=data.summed[: len(data.regions)])
    return np.concatenate([values, grid.sum(axis=-2), by_stratum, total], axis=-1)


def places(data: CountData, total: str = "total") -> pd.DataFrame:
    """What the last axis of `with_sums` stands for."""
    regions, keys = data.regions.keys, data.unit_keys
    if data.strata is None:
        return pd.DataFrame({"region": [*regions, total]})
    strata = [*data.strata.labels, ALL_STRATA]
    columns = {"region": [*keys["region"], *regions, *[total] * len(strata)]}
    return pd.DataFrame(columns | {"stratum": [*keys["stratum"], *[ALL_STRATA] * len(regions), *strata]})


def by_sum(data: CountData, first: int, /, **columns: Any) -> pd.DataFrame:
    """As `by_cell`, for the sums."""
    periods = by_period(data, first, n=next(iter(columns.values()))[:, 0])[["t", "period"]]
    table = periods.merge(places(data)[data.counts.shape[1] :], how="cross")
    return table.assign(**{name: values.ravel() for name, values in columns.items()})


def is_total(table: pd.DataFrame) -> np.ndarray:
    """Which rows of a table from `by_sum` are the sum of everything."""
    return ((table["region"] == "total") & (table.get("stratum", ALL_STRATA) == ALL_STRATA)).to_numpy()
