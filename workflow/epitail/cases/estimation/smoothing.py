"""The variance of a spline kernel's second differences, estimated like that of a random intercept."""

from dataclasses import replace

import numpy as np

from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.trust_region import Maximum, maximise
from epitail.support.arrays import Floats

_ROUNDS = 30
_SETTLED = 0.01  # a change in log variance
_DEVIATIONS = np.geomspace(1e-3, 20, 4000)


def _information(likelihood: Reparametrisation, maximum: Maximum) -> Floats:
    """What the cases say about the spline's values, with the other parameters profiled out."""
    terms = likelihood.terms
    outer = maximum.evaluation.outer
    spline = np.arange(len(outer))[terms.penalised]
    within_bounds = (likelihood.lower < maximum.point) & (maximum.point < likelihood.upper)
    free = np.setdiff1d(np.flatnonzero(within_bounds), spline)
    crossed = outer[np.ix_(spline, free)]
    schur = outer[np.ix_(spline, spline)] - crossed @ np.linalg.pinv(outer[np.ix_(free, free)]) @ crossed.T
    return schur - np.eye(len(spline)) / terms.spline_variance


def _best_variance(information: Floats, values: Floats, variance: float) -> float:
    """By Laplace's approximation on the quadratic expansion, with the weak prior σ ~ Exp(1) of the count model."""
    eigenvalues, eigenvectors = np.linalg.eigh(information)
    score_at_zero = (information @ values + values / variance) @ eigenvectors
    squares = _DEVIATIONS[:, None] ** 2
    shrinkage = 1 + squares * eigenvalues.clip(0)
    marginal = (score_at_zero**2 * squares / shrinkage - np.log(shrinkage)).sum(axis=1) / 2
    return float(_DEVIATIONS[np.argmax(marginal + np.log(_DEVIATIONS) - _DEVIATIONS)] ** 2)


def with_best_variance(likelihood: Reparametrisation, maximum: Maximum) -> tuple[Reparametrisation, Maximum]:
    """The variance and the other parameters in turn. Each reversal of the variance halves its steps."""
    pace = 1.0
    last = 0.0
    for _ in range(_ROUNDS if maximum.converged else 0):
        terms = likelihood.terms
        best = _best_variance(_information(likelihood, maximum), maximum.point[terms.penalised], terms.spline_variance)
        step = np.log(best / terms.spline_variance)
        if step * last < 0:
            pace /= 2
        last = step
        if abs(pace * step) < _SETTLED:
            return likelihood, maximum
        moved = replace(terms, spline_variance=terms.spline_variance * float(np.exp(pace * step)))
        likelihood = Reparametrisation(Likelihood(moved, likelihood.likelihood.quadrature))
        maximum = maximise(likelihood, maximum.point, likelihood.lower, likelihood.upper)
    return likelihood, maximum._replace(converged=False)


def shrunk_away(likelihood: Reparametrisation, maximum: Maximum) -> float:
    """How many of the spline's degrees of freedom the penalty takes."""
    eigenvalues = np.linalg.eigvalsh(_information(likelihood, maximum)).clip(0)
    return float((1 / (1 + likelihood.terms.spline_variance * eigenvalues)).sum())
