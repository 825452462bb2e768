"""Finding the series that are sums of others.

A total shares the noise of its parts, so their difference moves far less from period to period than Poisson counts
would. A region that merely has as many cases as some others together does not pass this test, however alike its waves.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from epitail.support.arrays import Floats, Ints

_SHARES = (0.9, 1.35)  # of a total to the sum of its parts, which may lack the cases of unknown place
_QUIET = 0.3  # the most variance that their difference may have, as a share of that of independent counts
_ODDS = 1000.0  # against so quiet a difference arising by chance
_PERIODS, _CANDIDATES, _PARTS = 300, 100, 300  # the busiest periods and the largest series that a regression tries


def find_totals(counts: Floats, keys: Sequence[str] = ()) -> dict[int, Ints]:
    """For each column of `counts` (T, I) that is a total, the columns that it adds up. `keys` may hint at those."""
    if min(counts.shape) < 3:
        return {}
    busiest = np.sort(np.argsort(-np.nansum(counts, axis=1), kind="stable")[:_PERIODS])
    known = ~np.isnan(counts[busiest])
    y = np.nan_to_num(counts[busiest]).clip(0)
    _, distinct, twin = np.unique(y, axis=1, return_index=True, return_inverse=True)
    rising = distinct[np.argsort(y.sum(axis=0)[distinct], kind="stable")]
    totals: dict[int, Ints] = {}
    is_part = np.zeros(y.shape[1], dtype=bool)
    codes = np.array([key.upper() for key in keys] or [""] * y.shape[1])
    for rank, k in enumerate(rising.tolist()):
        rows = known[:, k]
        may_search = rank >= len(rising) - _CANDIDATES
        smaller = np.flatnonzero(is_part)
        if may_search and not rows.all():  # a zone that exists for some years only
            cases = y[rows].sum(axis=0)
            smaller = np.setdiff1d(distinct[(cases[distinct] > 0) & (cases[distinct] < cases[k])], list(totals))
        tried = _likely_parts(y, rows, k, smaller, codes, may_search)
        found = next((each for each, choices in tried if _is_sum(y[rows, k], y[np.ix_(rows, each)], choices)), None)
        if found is None:
            is_part[k] = y[:, k].any()
        else:
            totals[k] = found
    return totals | (_twins(y, twin, totals, codes) if totals else {})


def _likely_parts(
    y: Floats, rows: np.ndarray, k: int, smaller: Ints, codes: np.ndarray, may_search: bool
) -> Iterator[tuple[Ints, float]]:
    """Sets of columns to try, each with the logarithm of the number of sets that it was chosen from."""
    if may_search:
        yield smaller, 0.0
    if stem := codes[k].rstrip("0"):  # 06 or 06000 for 06001, DE1 for DE11
        for length in {len(stem), min(len(stem) + 1, len(codes[k]))}:
            yield smaller[np.strings.startswith(codes[smaller], codes[k][:length])], 0.0
    if not may_search or not rows.any():
        return
    total = y[rows, k]
    fitting = smaller[(y[np.ix_(rows, smaller)] > 1.1 * total[:, None] + 1).mean(axis=0) <= 0.02][-_PARTS:]
    if len(fitting) > 1 and y[np.ix_(rows, fitting)].sum() * _SHARES[1] >= total.sum():
        from scipy.optimize import nnls

        scale = np.sqrt(total + 1)
        try:
            chosen = fitting[nnls(y[np.ix_(rows, fitting)] / scale[:, None], total / scale)[0] > 0.5]
        except RuntimeError:  # it did not converge
            return
        yield chosen, min(len(chosen) * np.log(len(fitting)), len(fitting) * np.log(2))


def _is_sum(total: Floats, parts: Floats, log_choices: float) -> bool:
    summed = parts.sum(axis=1)
    if parts.shape[1] < 2 or not summed.any() or not _SHARES[0] <= (share := total.sum() / summed.sum()) <= _SHARES[1]:
        return False
    active = total + summed > 0
    total = total[active]
    summed = summed[active]
    parts = parts[active]
    residual = _roughness(total - share * summed)
    largest = parts[:, parts.sum(axis=0).argmax()]
    is_a_copy = _roughness(total - largest * total.sum() / largest.sum()) <= 4 * residual
    if is_a_copy or residual >= 0.1 * _roughness(total):
        return False
    dispersion = 1.0
    if not log_choices:  # a search could pick parts whose noise cancels
        dispersion = max(
            1.0, _roughness(parts - np.outer(summed, parts.sum(axis=0) / summed.sum())) / (2 * summed.sum())
        )
    return _is_quiet(total, summed, dispersion, log_choices)


def are_the_same_cases(first: Floats, second: Floats) -> bool:
    """Whether two series count the same cases, but for a few."""
    active = first + second > 0
    if active.sum() < 3 or not 1 / _SHARES[1] <= first.sum() / max(second.sum(), 1) <= _SHARES[1]:
        return False
    return _is_quiet(first[active].clip(0), second[active].clip(0), 1.0, 0.0)


def _is_quiet(total: Floats, summed: Floats, dispersion: float, log_choices: float) -> bool:
    share = total.sum() / summed.sum()
    variance = total + dispersion * summed
    ratio = np.mean((np.diff(total - share * summed) ** 2 + 0.5) / (variance[1:] + variance[:-1]))  # 0.5 for rounding
    evidence = (len(total) - 1) / 3 * (ratio - 1 - np.log(ratio))  # Chernoff's bound; differences count as two thirds
    return bool(ratio < _QUIET and evidence > np.log(_ODDS) + log_choices)


def _roughness(series: Floats) -> float:
    return float((np.diff(series, axis=0) ** 2).sum())


def _twins(y: Floats, twin: Ints, totals: dict[int, Ints], codes: np.ndarray) -> dict[int, Ints]:
    """In a table of several levels, a larger region may hold just one smaller. Of two equal columns, that stays
    whose key is of the usual length."""
    found: dict[int, Ints] = {}
    lengths = np.strings.str_len(codes)
    of_totals = np.bincount(lengths[list(totals)], minlength=lengths.max() + 1)
    usual = (np.bincount(lengths) - len(codes) * of_totals)[lengths]
    for group in np.flatnonzero(np.bincount(twin) > 1):
        same = np.flatnonzero(twin == group)
        if same[0] in totals:
            found |= dict.fromkeys(same.tolist(), totals[same[0]])
        elif np.count_nonzero(np.diff(y[:, same[0]])) >= 8:
            stays = same[usual[same].argmax()]
            found |= {int(k): np.array([stays]) for k in same if k != stays}
    return found
