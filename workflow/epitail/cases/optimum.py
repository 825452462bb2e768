"""Fitting a case model: the maximum of its likelihood, with the uncertainty and the warnings that belong to it."""

from typing import NamedTuple

import numpy as np

from epitail.cases import intervals
from epitail.cases.answers.distances import limit_warnings
from epitail.cases.estimation.boundaries import describe_boundary
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.profile import Profile
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.search import find_maximum
from epitail.cases.estimation.smoothing import shrunk_away, with_best_variance
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.hotspots import hotspot_warnings
from epitail.cases.model.links import fitted_links
from epitail.cases.model.population import population_warnings
from epitail.cases.model.process import Process
from epitail.cases.model.terms import Terms
from epitail.cases.reliance import tie_warnings
from epitail.errors import ModelError
from epitail.support.arrays import Floats

_NOT_CONVERGED = "The fit did not converge from any start, so its numbers are no estimates. Try fewer terms."
_NOT_THE_HIGHEST = (
    "This is the widest but not the highest peak of the likelihood. The highest has a smaller σ, which may "
    "rest on the tie-breaking; the kernel's `peak: highest` reports it."
)


class Optimum(NamedTuple):
    """The fields of a `CaseFit` that fitting finds."""

    parameters: Floats
    covariance: Floats
    loglik: float
    converged: bool
    warnings: tuple[str, ...]
    profile_ends: Floats | None
    spline: Floats | None


def find_optimum(terms: Terms, quadrature: Quadrature) -> Optimum:
    reparametrised = Reparametrisation(Likelihood(terms, quadrature))
    maximum, highest = find_maximum(reparametrised)
    if maximum.loglik == -np.inf:
        raise ModelError("The likelihood is not finite at any start value. Check that the offsets are logarithms.")
    spline = None
    if terms.kernel.penalised:
        reparametrised, maximum = with_best_variance(reparametrised, maximum)
        highest = maximum
        terms = reparametrised.terms
        spline = np.array([terms.spline_variance, shrunk_away(reparametrised, maximum)])
    theta = reparametrised.to_theta(maximum.point)[0]
    penalty = (theta[terms.penalised] ** 2).sum() / terms.spline_variance / 2
    covariance, on_boundary = reparametrised.covariance(maximum.point, maximum.evaluation.outer)

    of_the_population = population_warnings(terms)
    warnings = [*terms.left_out, *of_the_population]
    if not maximum.converged:
        warnings.append(_NOT_CONVERGED)
    elif on_boundary.any():
        warnings.append(describe_boundary(terms, theta, on_boundary))
    if highest.loglik > maximum.loglik + 0.01:
        warnings.append(_NOT_THE_HIGHEST)
    profile_ends = None
    if maximum.converged and terms.model.epidemic:
        process = Process(terms, theta)
        of_the_ties = tie_warnings(process, reparametrised.likelihood.batches)
        warnings += of_the_ties
        if not of_the_population and not of_the_ties:  # these name the cause of such clusters
            warnings += hotspot_warnings(process, quadrature)
        warnings += limit_warnings(terms, fitted_links(process, reparametrised.likelihood.batches))
        if terms.model.intervals == "profile":
            profile_ends = intervals.of_parameters(Profile(reparametrised, theta, maximum.evaluation), terms)
    loglik = float(maximum.loglik + penalty)
    return Optimum(theta, covariance, loglik, maximum.converged, tuple(warnings), profile_ends, spline)
