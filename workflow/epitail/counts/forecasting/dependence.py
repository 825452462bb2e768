"""Paths for a forecast that has only quantiles. Sums, peaks and a hub's samples need to know what rises together."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from epitail.counts.forecasting.forecast import Task
from epitail.data import CountData
from epitail.support.arrays import Floats

_JITTER = 0.25  # of the past changes' standard deviation; it parts the paths that draw the same past period


def at_levels(quantiles: Floats, levels: Floats, wanted: Floats) -> Floats:
    """(wanted, …) from (levels, …): log(1 + count) is linear in the normal quantile between levels and beyond them."""
    known = ndtri(levels)
    asked = ndtri(wanted)
    below = (np.searchsorted(known, asked) - 1).clip(0, len(known) - 2)
    share = (asked - known[below]) / (known[below + 1] - known[below])
    share = share.reshape(-1, *[1] * (quantiles.ndim - 1))
    logs = np.log1p(quantiles)
    return np.expm1(logs[below] + share * (logs[below + 1] - logs[below])).clip(0)


def in_the_order_of(scores: Floats, ordered: Floats) -> Floats:
    """The values that are `ordered` along the first axis, each given to the path whose score has the same rank."""
    paths = np.empty_like(ordered)
    np.put_along_axis(paths, scores.argsort(axis=0), ordered, axis=0)
    return paths


def _past_changes(data: CountData, task: Task) -> Floats:
    """(simulations, periods, I): how the log counts moved from past periods on, upwards or mirrored."""
    rng = task.rng("dependence")
    logs = np.log1p(pd.DataFrame(data.counts).ffill().bfill().fillna(0).to_numpy())
    starts = rng.integers(max(data.periods - task.periods, 1), size=(task.simulations, 1))
    ends = np.minimum(starts + np.arange(1, task.periods + 1), data.periods - 1)
    changes = (logs[ends] - logs[starts]) * rng.choice([-1, 1], (task.simulations, 1, 1))
    return changes + rng.normal(size=changes.shape) * (_JITTER * changes.std(axis=0) + 1e-9)


def paths_from_quantiles(data: CountData, task: Task, quantiles: Floats, levels: Floats) -> Floats:
    """(simulations, periods, I) with these quantiles, which rise and fall together as the counts did in the past.

    This is the Schaake shuffle of weather forecasts.
    """
    n = task.simulations
    shares = np.minimum(np.arange(1, n + 1), n - 0.5) / n
    ordered = np.round(at_levels(quantiles, levels, shares))
    return in_the_order_of(_past_changes(data, task), ordered)
