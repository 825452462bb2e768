"""The search for the maximum of the likelihood, which may have several peaks, and kinks."""

import numpy as np

from epitail.arrays import Floats
from epitail.cases.coordinates import Coordinates
from epitail.cases.newton import Summit, climb
from epitail.cases.starts import find_starts

_VALLEY = 20.0  # a walk along σ turns back where the log-likelihood is this far below the best
_NUDGE = 1e-11  # in log σ: enough to be on one side of a kink


def maximise(coordinates: Coordinates) -> tuple[Summit, Summit]:
    """The summit that the model asks for, and the highest. Other starts are tried while that has not converged."""
    starts, terms = find_starts(coordinates), coordinates.terms
    summits = [_ascend(coordinates, start) for start in starts.promising[: 1 if terms.kernel.kinked else None]]
    for start in starts.others:
        if _best(summits).converged:
            break
        summits.append(_ascend(coordinates, start))
    if terms.model.kernel.peak == "highest":
        return _best(summits), _best(summits)
    summits.append(_ascend(coordinates, starts.widest))
    sigma = terms.slices.kernel.start
    return max(summits, key=lambda summit: (summit.converged, summit.point[sigma])), _best(summits)


def _best(summits: list[Summit]) -> Summit:
    """A converged summit counts only if no other climb got clearly higher."""
    return max(summits, key=lambda summit: summit.loglik + 0.01 * summit.converged)


def _ascend(coordinates: Coordinates, theta: Floats) -> Summit:
    start = coordinates.from_theta(theta)
    if coordinates.terms.kernel.kinked:
        return _ascend_over_kinks(coordinates, start)
    return climb(coordinates, start, coordinates.lower, coordinates.upper)


def _ascend_over_kinks(coordinates: Coordinates, start: Floats) -> Summit:
    """For a likelihood with a kink wherever σ is the distance of a pair; its peaks are mostly on kinks.

    Hold σ at kinks ever further from the start and maximise over the rest; halve the gaps around the best of them
    until its neighbours are known; then climb the smooth pieces on both sides of it.
    """
    sigma = coordinates.terms.slices.kernel.start
    least, most = coordinates.lower[sigma], coordinates.upper[sigma]
    distances = np.concatenate([batch.distance for batch in coordinates.likelihood.batches])
    kinks = np.union1d(np.log(distances.clip(np.exp(least))), [least, most]).clip(least, most)

    def between(low: float, high: float, point: Floats, tolerance: float) -> Summit:
        lower, upper = coordinates.lower.copy(), coordinates.upper.copy()
        lower[sigma], upper[sigma] = low, high
        return climb(coordinates, point, lower, upper, tolerance)

    profile: dict[int, Summit] = {}

    def visit(kink: int, tolerance: float) -> None:
        point = profile[min(profile, key=lambda known: abs(kinks[known] - kinks[kink]))].point if profile else start
        profile[kink] = between(kinks[kink], kinks[kink], point, tolerance)

    def best() -> int:
        return max(profile, key=lambda kink: profile[kink].loglik)

    stops = np.unique(kinks.searchsorted(np.arange(least, most, 0.2)))
    first = min(int(stops.searchsorted(kinks.searchsorted(start[sigma]))), len(stops) - 1)
    for walk in (stops[first:], stops[:first][::-1]):
        for kink in walk.tolist():
            visit(kink, 0.02)
            if profile[kink].loglik < profile[best()].loglik - _VALLEY:
                break
    refined: set[int] = set()
    while wanted := _next_kinks(profile, best(), len(kinks), refined):
        for kink in wanted:
            visit(kink, 1e-5)
        refined.update(wanted)

    top = best()
    sides = [
        (kinks[k] + _NUDGE * (k > 0), kinks[k + 1] - _NUDGE * (k + 2 < len(kinks)))
        for k in (top, top - 1)
        if 0 <= k < len(kinks) - 1
    ]
    summits = [between(low, max(low, high), profile[top].point, 1e-10) for low, high in sides]
    # On the kink itself the pair counts as within σ, which matters to the standard errors.
    return summits[-1] if summits[-1].loglik > summits[0].loglik + 1e-7 else summits[0]


def _next_kinks(profile: dict[int, Summit], top: int, kinks: int, refined: set[int]) -> list[int]:
    """Halfway from the best kink to the nearest visited ones; and first those near the top that are known roughly."""
    rough = [kink for kink in profile if kink not in refined and profile[kink].loglik > profile[top].loglik - 0.05]
    below = max((kink for kink in profile if kink < top), default=-1)
    above = min((kink for kink in profile if kink > top), default=kinks)
    return rough or [(top + side) // 2 for side in (below, above) if abs(side - top) > 1]
