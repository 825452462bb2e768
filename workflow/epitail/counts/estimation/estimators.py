"""Which estimator a model asks for."""

from epitail.counts.estimation.integrated.marginal import MarginalEstimator
from epitail.counts.estimation.newton.penalised import TOLERANCE, PenalisedEstimator
from epitail.counts.estimation.smooth_terms.backfitting import Backfitting
from epitail.counts.estimation.solution import Estimator
from epitail.counts.model.mean import Mean


def estimator_for(mean: Mean, tolerance: float = TOLERANCE) -> Estimator:
    """Without random intercepts both are plain maximum likelihood."""
    integrates = mean.model.effects and mean.model.estimator == "marginal"
    estimator = MarginalEstimator(mean) if integrates else PenalisedEstimator(mean, tolerance)
    return Backfitting(mean, estimator) if mean.penalised_terms else estimator
