"""The forecast hubs' baseline: the last count, plus a random walk of past changes and their negatives."""

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.seeds import stream


def baseline_paths(data: CountData, origin: int, periods: int, simulations: int, seed: int) -> Floats:
    """(simulations, periods, places) from `origin` on. As at the hubs, a sum is a series of its own.

    Paths come in mirrored pairs, so that the median is the last count. All places draw the same past periods.
    """
    known = with_sums(data, pd.DataFrame(data.counts[:origin]).ffill().fillna(0).to_numpy())
    is_observed = np.isfinite(data.counts[:origin]).sum(axis=1) > 0
    changes = np.diff(known, axis=0)[is_observed[1:] & is_observed[:-1]]
    changes = changes if len(changes) else np.zeros_like(known[:1])
    rng, half = stream(seed, "baseline", data.calendar.label(origin)), (simulations - 1) // 2
    evenly = np.tile(np.linspace(0, len(changes), half, endpoint=False).astype(int)[:, None], periods)
    walks = (changes[rng.permuted(evenly, axis=0)] * rng.choice([-1, 1], (half, periods, 1))).cumsum(axis=1)
    at_rest = np.zeros((simulations - 2 * half, *walks.shape[1:]))
    return (known[-1] + rng.permutation(np.concatenate([walks, -walks, at_rest]))).clip(0)
