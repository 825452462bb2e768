"""Combining forecasts: average the members' quantiles of log(1 + count), and widen them where the members disagree."""

import warnings
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from epitail.data import CountData
from epitail.errors import listing
from epitail.scoring.predictive import Predictive
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

_LEAST_VARIANCE = 0.01  # of log(1 + count); a forecast of nothing but zeros has none
_EXPLODED = 1000  # times the largest total so far, for the upper end of the total's 95% interval


def _mean_and_variance(values: Floats) -> tuple[Floats, Floats]:
    """Over the members that have a value."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        return np.nanmean(values, axis=0), np.nan_to_num(np.nanvar(values, axis=0, ddof=1))


def combined_quantiles(members: Floats, levels: Floats) -> Floats:
    """(levels, …) from (members, levels, …); a member is NaN where it is left out.

    The variance between the members is added to that within them, as in a mixture, but the shape stays their mean's.
    """
    logs = np.log1p(members)
    mean, between = _mean_and_variance(logs)[0], _mean_and_variance(logs.mean(axis=1))[1]
    lower, median, upper = mean[np.searchsorted(levels, [0.025, 0.5, 0.975])]
    within = np.maximum(((upper - lower) / (2 * Z_95)) ** 2, _LEAST_VARIANCE)
    return np.round(np.expm1(median + (mean - median) * np.sqrt(1 + between / within))).clip(0) + 0.0


def combined_moments(members: Predictive) -> Predictive:
    """The same within the members' family of distributions; their first axis runs over the members."""
    members = members.where(~np.isnan(members.mean))
    centre, between = _mean_and_variance(np.log1p(members.mu))
    deviation, zeros = (_mean_and_variance(x)[0] for x in (np.sqrt(np.log1p(members.psi)), members.zero_probability))
    return Predictive(np.expm1(centre) * (1 - zeros), np.expm1(deviation**2 + between), zeros)


def combined_paths(data: CountData, members: Sequence[Floats], rng: np.random.Generator) -> tuple[Floats, Floats]:
    """From each member's (paths, periods, places): the ensemble's paths, and its values in rising order.

    The members give their paths in turn, and each count moves to the ensemble's count of the same rank. So the paths
    have the ensemble's quantiles and the members' dependence. Their sums are taken anew.
    """
    n, units = len(members[0]), data.counts.shape[1]
    ordered = combined_quantiles(np.sort(members, axis=1), np.arange(1, n + 1) / n)
    paths = np.empty((n, ordered.shape[1], units))
    for k, member in enumerate(members):
        untied = member[..., :units] + rng.random(paths.shape)
        ranks = untied.argsort(axis=0).argsort(axis=0)[k :: len(members)]
        paths[k :: len(members)] = np.take_along_axis(ordered[..., :units], ranks, axis=0)
    return with_sums(data, paths), ordered


def has_exploded(data: CountData, origin: int, upper_total: Floats) -> bool:
    return bool((upper_total > _EXPLODED * (np.nansum(data.counts[:origin], axis=1).max() + 1)).any())


def left_out(reasons: Mapping[str, str], members: int) -> Iterator[str]:
    yield from (f"The member {name} is left out, since {reason}" for name, reason in reasons.items())
    if len(reasons) == members:
        yield f"None of {listing(reasons)} has a forecast, so the baseline stands in."
