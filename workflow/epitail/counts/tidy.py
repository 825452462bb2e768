"""Arrays over periods and regions as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from epitail.data import ALL_STRATA, CountData
from epitail.sums import places
from epitail.support.arrays import Ints


def by_period(data: CountData, first: int, **columns: Any) -> pd.DataFrame:
    """t, period and date (the first day; empty without dates), then the (n,) `columns`, from period `first` on."""
    calendar = data.calendar
    periods = range(first, first + len(next(iter(columns.values()))))
    dates = [calendar.start(t).isoformat() if calendar.dated else None for t in periods]
    return pd.DataFrame({"t": periods, "period": [calendar.label(t) for t in periods], "date": dates, **columns})


def by_cell(data: CountData, first: int, only: Ints | slice = slice(None), /, **columns: Any) -> pd.DataFrame:
    """t, period and region, then the `columns`, which broadcast to the first one's (n, I); for all or `only` some."""
    shape = np.shape(next(iter(columns.values())))
    labels = np.array([data.calendar.label(first + t) for t in range(shape[0])], dtype=object)
    keys = {"t": first + np.arange(shape[0])[:, None], "period": labels[:, None]}
    cells = keys | data.unit_keys | columns
    return pd.DataFrame({name: np.broadcast_to(values, shape)[:, only].ravel() for name, values in cells.items()})


def by_sum(data: CountData, first: int, /, **columns: Any) -> pd.DataFrame:
    """As `by_cell`, for the sums."""
    periods = by_period(data, first, n=next(iter(columns.values()))[:, 0])[["t", "period"]]
    table = periods.merge(places(data)[data.counts.shape[1] :], how="cross")
    return table.assign(**{name: values.ravel() for name, values in columns.items()})


def is_total(table: pd.DataFrame) -> np.ndarray:
    """Which rows of a table from `by_sum` are the sum of everything."""
    return ((table["region"] == "total") & (table.get("stratum", ALL_STRATA) == ALL_STRATA)).to_numpy()
