"""Subtotals that stand directly above or below their parts, as in a printed table.

Such a row equals the sum of a run of its neighbours exactly, in every period. That shows even where the cases are too
few for their noise to tell. Each series gets a fingerprint that is linear in its counts, so that the fingerprint of a
run is a difference of two running sums, and all runs are searched at once.
"""

from bisect import bisect_right
from collections import defaultdict

import numpy as np

from epitail.support.arrays import Floats, Ints

_ODDS = 1000.0  # against any of the series matching by chance
_MODULUS = 2**64


def surprise_of_a_match(counts: Floats) -> Floats:
    """Minus the log chance that Poisson counts of these means equal them all, along the first axis."""
    return 0.5 * np.log(np.maximum(2 * np.pi * counts, 1)).sum(axis=0)


def find_runs(counts: Floats, however_few: bool = False) -> dict[int, Ints]:
    """For each column of `counts` (T, I) that adds up a run of its neighbours, those. Subtotals may be nested."""
    counts = np.nan_to_num(counts).clip(0)
    weights = np.random.default_rng(0).integers(_MODULUS, size=len(counts), dtype=np.uint64)
    fingerprints = weights @ counts.astype(np.uint64)
    is_telling = surprise_of_a_match(counts) > (0 if however_few else np.log(_ODDS * counts.shape[1]))
    totals: dict[int, Ints] = {}
    columns = np.flatnonzero(counts.any(axis=0))
    while True:
        above, below = (_above_their_parts(order, fingerprints, is_telling) for order in (columns, columns[::-1]))
        found = max(above, below, key=_with_several_parts)
        if not _with_several_parts(found):
            return totals
        totals |= found
        columns = columns[~np.isin(columns, list(found))]


def _with_several_parts(totals: dict[int, Ints]) -> int:
    """Two equal neighbours count as a total and its only part only beside other totals."""
    return sum(len(parts) > 1 for parts in totals.values())


def _above_their_parts(columns: Ints, fingerprints: np.ndarray, is_telling: np.ndarray) -> dict[int, Ints]:
    running = np.cumsum(fingerprints[columns]).tolist()
    ends: dict[int, list[int]] = defaultdict(list)
    for position, value in enumerate(running):
        ends[value].append(position)
    totals = {}
    for position in np.flatnonzero(is_telling[columns]).tolist():
        column = int(columns[position])
        possible = ends.get((running[position] + int(fingerprints[column])) % _MODULUS, [])
        for end in possible[bisect_right(possible, position) :][:1]:
            totals[column] = columns[position + 1 : end + 1]
    return totals
