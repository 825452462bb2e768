"""Estimates on the edge of their range, and rival optima, in plain words. They are results, not failures."""

from itertools import combinations

import numpy as np

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.likelihood import Point
from epitail.errors import listing
from epitail.support.arrays import Bools, Floats

NO_VARIANCE = 1e-3  # a standard deviation of random intercepts
PERFECT = 1 - 1e-5  # a correlation
_FLAT = 30.0  # a standard error, on the log scale of a rate, that only a flat likelihood gives


def _vanished(point: Point) -> list[str]:
    explained = point.parts | {part: odds for part, odds in point.process.rates.items() if part == ZEROS}
    return [part for part, cases in explained.items() if cases.sum() < 1e-3]


def undetermined(point: Point, covariance: Floats) -> Bools:
    """Which coefficients are on a boundary, or belong to a part that has gone to nothing."""
    mean = point.likelihood.mean
    standard_error = np.sqrt(np.abs(np.diag(covariance)))
    vanished = _vanished(point)
    loose = standard_error * mean.ranges > _FLAT
    for part in point.process.rates:
        own = mean.slices[part]
        # An intercept is loose only along with other terms; alone, its error may come from an uncentred covariate.
        intercept = (mean.ranges[own] == 0) & (standard_error[own] > _FLAT)
        loose[own] |= (part in vanished) | (loose[own].any() & intercept)
    return loose


def boundary_warnings(point: Point, on_boundary: Bools, factor: Floats) -> list[str]:
    """`on_boundary` marks the `undetermined` coefficients."""
    mean = point.likelihood.mean
    vanished = _vanished(point)
    what = {part: "no zeros" if part == ZEROS else "no cases" for part in point.process.rates}
    found = [
        f"The {part} part has vanished: it explains {what[part]}, so its estimates mean nothing." for part in vanished
    ]

    for part, design in point.likelihood.designs.items():
        loose = np.array(design.names)[on_boundary[mean.slices[part]]]
        if len(loose) and part not in vanished:
            found.append(
                f"In the {part} part, the data do not bound {listing(loose)}: where these terms apply, the part "
                f"explains {what[part]}."
            )

    for component in ("weights", "lags", "dispersion"):
        if component == "weights" and "neighbourhood" in vanished:
            continue
        positions = range(len(on_boundary))[mean.slices[component]]
        for edge, side in (("zero", -1), ("infinity", 1)):
            names = [mean.names[k][1] for k in positions if on_boundary[k] and side * point.coefficients[k] >= 0]
            if names:
                meaning = _MEANINGS.get((names[0].partition("[")[0], edge), "")
                found.append(f"{listing(names)} ({component}) went to the boundary at {edge}{meaning}.")
    return found + _of_variances(list(mean.model.effects), factor @ factor.T, vanished)


def rival_warnings(margin: float) -> list[str]:
    sentence = (
        f"Another start led to a second optimum, lower by {margin:.1f} in (penalised) log-likelihood, and the higher "
        "is kept: the data leave open which part explains some of the cases."
    )
    return [sentence] if margin > 0.05 else []


_MEANINGS = {
    ("psi", "zero"): ": there is no overdispersion, and the Poisson family fits as well",
    ("psi", "infinity"): ": these regions have no cases",
    ("d", "infinity"): ": only the nearest neighbours count",
    ("d", "zero"): ": all regions count alike",
    ("contact_power", "zero"): ": the strata do not mix",
    ("contact_power", "infinity"): ": who infects whom does not depend on the source's stratum",
    ("ratio", "zero"): ": only the first lag counts",
    ("rate", "zero"): ": only the first lag counts",
}


def _of_variances(parts: list[str], covariance: Floats, vanished: list[str]) -> list[str]:
    deviation = np.sqrt(np.diag(covariance))
    alive = [k for k, part in enumerate(parts) if part not in vanished]
    found = [
        f"variance_{parts[k]} went to the boundary at zero: the regions do not differ."
        for k in alive
        if deviation[k] < NO_VARIANCE
    ]
    varying = [k for k in alive if deviation[k] >= NO_VARIANCE]
    correlation = covariance[np.ix_(varying, varying)] / np.outer(deviation[varying], deviation[varying])
    perfect = [
        f"correlation_{parts[varying[a]]}_{parts[varying[b]]} went to the boundary at {correlation[a, b]:+.0f}."
        for a, b in combinations(range(len(varying)), 2)
        if abs(correlation[a, b]) > PERFECT
    ]
    if not perfect and varying and np.linalg.eigvalsh(correlation)[0] < 1 - PERFECT:
        perfect = ["The correlations went to a boundary: one part's random intercepts follow from the others'."]
    return found + perfect
