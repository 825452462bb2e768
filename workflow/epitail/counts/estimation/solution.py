"""What every estimator of the count model hands back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from epitail.counts.estimation.boundaries import undetermined
from epitail.counts.estimation.likelihood import Likelihood, Point
from epitail.counts.model.penalised_terms import Latent
from epitail.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """The fields that `CountFit` has too are described there."""

    point: Point
    """The likelihood at the coefficients and the random intercepts."""
    converged: bool
    factor: Floats
    covariance: Floats
    effects_covariance: Floats
    effects_drift: Floats
    loglik: float
    loglik_penalised: float
    loglik_marginal: float
    refined: tuple[Floats, Floats]
    """The coefficients and intercepts after a last step that was too short to be worth a pass over the data."""
    start: Any
    """From here the same estimator fits similar data quickly."""
    margin: float = 0.0
    """How much lower the objective was at the worst optimum that another start reached."""
    factor_covariance: Floats | None = None
    latent: dict[str, Latent] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @classmethod
    def failed(cls, likelihood: Likelihood) -> "Solution":
        """For a search that broke down. Its numbers are placeholders."""
        p = len(likelihood.mean.names)
        units, k = likelihood.mean.effects_shape
        point = likelihood.at(np.zeros(p), np.zeros((units, k)))
        return cls(
            point=point,
            converged=False,
            factor=np.zeros((k, k)),
            covariance=np.full((p, p), np.nan),
            effects_covariance=np.zeros((units, k, k)),
            effects_drift=np.zeros((units, k, p)),
            loglik=np.nan,
            loglik_penalised=np.nan,
            loglik_marginal=np.nan,
            refined=(point.coefficients, point.effects),
            start=None,
        )

    @cached_property
    def on_boundary(self) -> Bools:
        """Which coefficients the data do not determine."""
        if np.isnan(self.covariance).all():
            return np.zeros(len(self.covariance), dtype=bool)
        return undetermined(self.point, self.covariance)


class Estimator(Protocol):
    """Fits one model to the first periods of one data set, as often as asked."""

    def solve(self, likelihood: Likelihood, start: Any = None, searches: int = 1) -> Solution:
        """From `start`, if given, then from starts found in the data, until `searches` of them have converged."""
        ...
