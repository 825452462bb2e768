"""Draws of a case model's parameters that stay on the ridge of its likelihood."""

import numpy as np

from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.fit import CaseFit
from epitail.support.arrays import Floats
from epitail.support.estimates import draw_parameters

_WIDEST = 1.0  # standard deviation of a whitened coefficient, where 1 changes an intensity about e-fold
_WIDEST_IN_KERNELS = 0.5  # further along, the ridge of σ and d bends


def plausible_parameters(fit: CaseFit, draws: int, rng: np.random.Generator) -> Floats:
    """(draws, parameters): θ, from the normal approximation in φ.

    There the kernel has unit mass, so a draw of its shape leaves the reproduction number alone. Directions about which
    the data say next to nothing get a bounded spread, and a parameter on a bound stays there.
    """
    likelihood = Reparametrisation(Likelihood(fit.terms, fit.quadrature))
    lower = likelihood.lower
    upper = likelihood.upper
    estimate = likelihood.from_theta(fit.parameters).clip(lower, upper)
    in_kernels = slice(fit.terms.slices.kernel.start, None)
    widest = np.full(len(estimate), _WIDEST)
    widest[in_kernels] = _WIDEST_IN_KERNELS
    free = np.flatnonzero((lower + 1e-9 < estimate) & (estimate < upper - 1e-9))
    block = np.ix_(free, free)
    units = np.outer(widest[free], widest[free])
    information, directions = np.linalg.eigh(likelihood(estimate).outer[block] * units)
    covariance = np.zeros((len(estimate), len(estimate)))
    covariance[block] = (directions / np.maximum(information, 1)) @ directions.T * units

    steps = draw_parameters(np.zeros(len(estimate)), covariance, draws, rng)
    room = np.where(steps > 0, upper - estimate, lower - estimate)
    share_allowed = np.divide(room, steps, out=np.ones_like(steps), where=steps != 0).min(axis=1, initial=1.0)
    steps[:, in_kernels] *= share_allowed[:, None]  # as a whole: clipping one parameter would leave the ridge
    return np.array([likelihood.theta_at(estimate + step) for step in steps])
