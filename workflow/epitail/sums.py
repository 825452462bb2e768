"""The places that forecasts are for: the units of the counts, and their sums."""

import numpy as np
import pandas as pd

from epitail.data import ALL_STRATA, CountData
from epitail.support.arrays import Floats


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


def place_names(data: CountData) -> list[str]:
    """The same, for messages."""
    return [", ".join(keys) for keys in places(data, "the total").itertuples(index=False)]
