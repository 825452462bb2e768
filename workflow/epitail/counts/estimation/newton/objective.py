"""The penalised log-likelihood l_pen = l − ½ u'u, as a function of the coefficients, u and the variances."""

from dataclasses import dataclass

import numpy as np

from epitail.counts.estimation.intercepts.priors import Prior
from epitail.counts.estimation.likelihood import Likelihood, Point
from epitail.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """A value for every parameter."""

    coefficients: Floats
    standardised: Floats
    """The random intercepts u on the standard normal scale, in the prior's blocks."""
    factor: Floats
    """The Cholesky factor of their covariance Σ."""

    def effects(self, prior: Prior) -> Floats:
        """The (I, k) random intercepts b = L·u."""
        return (self.standardised @ prior.root(self.factor).T).reshape(prior.shape)


@dataclass(frozen=True, eq=False)
class Iterate:
    """An estimate, with the likelihood evaluated there."""

    estimate: Estimate
    point: Point
    prior: Prior

    @classmethod
    def at(cls, estimate: Estimate, likelihood: Likelihood, prior: Prior) -> "Iterate":
        return cls(estimate, likelihood.at(estimate.coefficients, estimate.effects(prior)), prior)

    def moved_to(self, estimate: Estimate) -> "Iterate":
        return Iterate.at(estimate, self.point.likelihood, self.prior)

    @property
    def penalised(self) -> float:
        u = self.estimate.standardised
        return self.point.loglik - float(np.vdot(u, self.prior.weighted(u))) / 2
