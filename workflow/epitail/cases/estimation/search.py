"""The search for the maximum of the likelihood, which may have several peaks."""

from epitail.cases.estimation.kink_profile import KinkProfile
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.starts import find_starts
from epitail.cases.estimation.trust_region import Maximum, maximise
from epitail.support.arrays import Floats

_STRIDE = 0.25  # in log σ
_CLEARLY_HIGHER = 0.01  # in log-likelihood


def find_maximum(reparametrised: Reparametrisation) -> tuple[Maximum, Maximum]:
    """The maximum that the model asks for, and the highest. Other starts are tried while that has not converged."""
    starts = find_starts(reparametrised)
    terms = reparametrised.terms
    promising = starts.promising[:1] if terms.kernel.kinked else starts.promising  # a walk along kinks passes them all
    maxima = [_search_from(reparametrised, start) for start in promising]
    for start in starts.others:
        if _best(maxima).converged:
            break
        maxima.append(_search_from(reparametrised, start))
    if not terms.model.kernel.takes_widest_peak:
        return _best(maxima), _best(maxima)
    maxima.append(_first_peak_inwards(reparametrised, starts.widest))
    sigma = terms.slices.kernel.start
    return max(maxima, key=lambda maximum: (maximum.converged, maximum.point[sigma])), _best(maxima)


def _best(maxima: list[Maximum]) -> Maximum:
    """A converged maximum counts only if no other search got clearly higher."""
    return max(maxima, key=lambda maximum: maximum.loglik + _CLEARLY_HIGHER * maximum.converged)


def _search_from(reparametrised: Reparametrisation, theta: Floats) -> Maximum:
    start = reparametrised.from_theta(theta)
    if reparametrised.terms.kernel.kinked:
        return KinkProfile(reparametrised, start).maximum()
    return maximise(reparametrised, start, reparametrised.lower, reparametrised.upper)


def _first_peak_inwards(reparametrised: Reparametrisation, theta: Floats) -> Maximum:
    """Let σ shrink only a little in each search, lest one long step pass over a shallow peak."""
    point = reparametrised.from_theta(theta)
    sigma = reparametrised.terms.slices.kernel.start
    lower = reparametrised.lower.copy()
    while True:
        lower[sigma] = max(point[sigma] - _STRIDE, reparametrised.lower[sigma])
        maximum = maximise(reparametrised, point, lower, reparametrised.upper)
        point = maximum.point
        if point[sigma] > lower[sigma] or lower[sigma] == reparametrised.lower[sigma]:
            return maximum
