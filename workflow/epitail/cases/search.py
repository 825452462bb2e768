"""The search for the maximum of the likelihood, which may have several peaks."""

from epitail.arrays import Floats
from epitail.cases.coordinates import Coordinates
from epitail.cases.kinks import KinkWalk
from epitail.cases.newton import Summit, climb
from epitail.cases.starts import find_starts

_STRIDE = 0.25  # in log σ


def maximise(coordinates: Coordinates) -> tuple[Summit, Summit]:
    """The summit that the model asks for, and the highest. Other starts are tried while that has not converged."""
    starts, terms = find_starts(coordinates), coordinates.terms
    summits = [_ascend(coordinates, start) for start in starts.promising[: 1 if terms.kernel.kinked else None]]
    for start in starts.others:
        if _best(summits).converged:
            break
        summits.append(_ascend(coordinates, start))
    if not terms.model.kernel.takes_widest_peak:
        return _best(summits), _best(summits)
    summits.append(_first_peak_inwards(coordinates, starts.widest))
    sigma = terms.slices.kernel.start
    return max(summits, key=lambda summit: (summit.converged, summit.point[sigma])), _best(summits)


def _best(summits: list[Summit]) -> Summit:
    """A converged summit counts only if no other climb got clearly higher."""
    return max(summits, key=lambda summit: summit.loglik + 0.01 * summit.converged)


def _ascend(coordinates: Coordinates, theta: Floats) -> Summit:
    start = coordinates.from_theta(theta)
    if coordinates.terms.kernel.kinked:
        return KinkWalk(coordinates, start).summit()
    return climb(coordinates, start, coordinates.lower, coordinates.upper)


def _first_peak_inwards(coordinates: Coordinates, theta: Floats) -> Summit:
    """Let σ shrink only a little in each climb, lest one long step pass over a shallow peak."""
    point, sigma = coordinates.from_theta(theta), coordinates.terms.slices.kernel.start
    lower = coordinates.lower.copy()
    while True:
        lower[sigma] = max(point[sigma] - _STRIDE, coordinates.lower[sigma])
        summit = climb(coordinates, point, lower, coordinates.upper)
        point = summit.point
        if point[sigma] > lower[sigma] or lower[sigma] == coordinates.lower[sigma]:
            return summit
