"""The forecast hubs' baseline: the last count, plus a random walk of past changes and their negatives."""

import numpy as np
import pandas as pd

from epitail.counts.forecasting.driver import matched_moments
from epitail.counts.forecasting.forecast import Forecast, Task
from epitail.data import CountData
from epitail.scoring.scores import sample_quantiles
from epitail.sums import with_sums
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream


def _past_changes(data: CountData, counts: Floats, last: Floats) -> tuple[Floats, Ints]:
    """(changes, places), with each place's own at the top; and how many each has.

    A sum has a change where the regions that had one make up half of it.
    """
    changes = np.diff(counts, axis=0)
    is_known = ~np.isnan(changes)
    if len(changes) and is_known.all():
        return with_sums(data, changes), np.array(len(changes))
    is_counted = with_sums(data, is_known * (last + 1)) >= with_sums(data, last + 1) / 2
    changes = with_sums(data, np.nan_to_num(changes)) * is_counted
    at_the_top = np.take_along_axis(changes, np.argsort(~is_counted, axis=0, kind="stable"), axis=0)
    return np.pad(at_the_top, ((0, 1), (0, 0))), is_counted.sum(axis=0)


def baseline_paths(data: CountData, origin: int, periods: int, simulations: int, seed: int) -> Floats:
    """(simulations, periods, places) from `origin` on. As at the hubs, a sum is a series of its own.

    Paths come in mirrored pairs, so that the median is the last count. Places with the same history draw the same
    past periods.
    """
    counts = data.counts[:origin]
    last = counts[-1]
    if np.isnan(last).any():
        last = pd.DataFrame(counts).ffill().fillna(0).to_numpy()[-1]
    changes, available = _past_changes(data, counts, last)
    rng = stream(seed, "baseline", data.calendar.label(origin))
    pairs = (simulations - 1) // 2
    evenly = np.linspace(0, np.broadcast_to(available, changes.shape[1]), pairs, endpoint=False).astype(int)
    steps = np.take_along_axis(changes, evenly, axis=0)
    order = rng.permuted(np.tile(np.arange(pairs)[:, None], periods), axis=0)
    walks = (steps[order] * rng.choice([-1, 1], (pairs, periods, 1))).cumsum(axis=1)
    at_rest = np.zeros((simulations - 2 * pairs, *walks.shape[1:]))
    return (with_sums(data, last) + rng.permutation(np.concatenate([walks, -walks, at_rest]))).clip(0)


class Baseline:
    def forecast(self, data: CountData, task: Task) -> Forecast:
        paths = baseline_paths(data, task.origin, task.periods, task.simulations, task.seed)
        if task.needs_paths:
            return Forecast(paths=paths)
        next_period = matched_moments(paths[:, 0, : len(data.units)])
        return Forecast(quantiles=sample_quantiles(paths), next_period=next_period)
