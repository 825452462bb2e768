"""Which estimator a model asks for."""

from epitail.counts.estimation.marginal import MarginalEstimator
from epitail.counts.estimation.penalised import TOLERANCE, PenalisedEstimator
from epitail.counts.estimation.solution import Estimator
from epitail.counts.model.mean import Mean


def estimator_for(mean: Mean, tolerance: float = TOLERANCE) -> Estimator:
    """Without random intercepts both are plain maximum likelihood."""
    if mean.model.effects and mean.model.estimator == "marginal":
        return MarginalEstimator(mean)
    return PenalisedEstimator(mean, tolerance)
