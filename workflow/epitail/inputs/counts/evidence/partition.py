"""Which of a file's regions a stated total adds up, whatever their names and their order.

The weights w of the regions must give Σ_i w_i y_it = total_t in every period. Subtotals make several solutions, and the
one with the most regions is the finest. With 0 ≤ w ≤ 1 that is a linear programme.
"""

import numpy as np

from epitail.inputs.counts.evidence.runs import surprise_of_a_match
from epitail.support.arrays import Bools, Floats

_ODDS = 1000.0  # against any choice of regions matching by chance
_MOST_CELLS = 200_000


def held_by_total(series: Floats, total: Floats) -> Bools | None:
    """For each column of `series` (T, I), whether the total holds it. None unless some add up to it, beyond chance."""
    from scipy.optimize import linprog  # slow to import, and seldom needed

    is_given = ~np.isnan(total)
    total = total[is_given]
    counts = np.nan_to_num(series[is_given])
    regions = counts.shape[1]
    if counts.size > _MOST_CELLS or surprise_of_a_match(total.clip(0)) < np.log(_ODDS) + regions * np.log(2):
        return None
    reported_share = np.mean(~np.isnan(series), axis=0)  # of two with the same cases, a subtotal lasts less long
    solution = linprog(-1 - reported_share / regions, A_eq=counts, b_eq=total, bounds=(0, 1))
    if not solution.success:
        return None
    is_held: Bools = solution.x > 0.5
    return is_held if np.array_equal(counts[:, is_held].sum(axis=1), total) else None
