"""Which estimator a model asks for. None lets a numerical failure escape: it is a fit that did not converge."""

from typing import Any

import numpy as np

from epitail.counts.estimation.check import refuse_collinear_model
from epitail.counts.estimation.integrated.marginal import MarginalEstimator
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.penalised import TOLERANCE, PenalisedEstimator
from epitail.counts.estimation.smooth_terms.backfitting import Backfitting
from epitail.counts.estimation.solution import Estimator, Solution
from epitail.counts.model.mean import Mean


class Guarded:
    """An estimator whose numerical failures are solutions that did not converge."""

    def __init__(self, inner: Estimator) -> None:
        self.inner = inner

    @np.errstate(all="ignore")
    def solve(self, likelihood: Likelihood, start: Any = None, searches: int = 1) -> Solution:
        try:
            return self.inner.solve(likelihood, start, searches)
        except (np.linalg.LinAlgError, ArithmeticError):
            if start is not None:
                return self.solve(likelihood, None, searches)
            return Solution.failed(likelihood)


def estimator_for(mean: Mean, tolerance: float = TOLERANCE) -> Estimator:
    """Without random intercepts both are plain maximum likelihood. Raises ModelError if no fit could exist."""
    refuse_collinear_model(mean)
    penalised = PenalisedEstimator(mean, tolerance)
    is_marginal = mean.model.effects and mean.model.estimator == "marginal"
    if not mean.penalised_terms:
        return Guarded(MarginalEstimator(mean) if is_marginal else penalised)
    backfitting = Backfitting(mean, penalised)
    return Guarded(Backfitting(mean, MarginalEstimator(mean), quick=backfitting) if is_marginal else backfitting)
