"""Which prior the random intercepts of a model get."""

from epitail.config.count_models import CountModel
from epitail.counts.estimation.intercepts.priors import Prior, SpatialPrior
from epitail.data import CountData

_DENSE_CAR = 600  # intercepts, up to which their whole covariance is quick to compute, and is kept


def make_prior(data: CountData, model: CountModel) -> Prior:
    if "car" not in model.effects.values():
        return Prior(data, model)
    if len(data.units) * len(model.effects) <= _DENSE_CAR:
        return SpatialPrior(data, model)
    from epitail.counts.estimation.intercepts.sparse_car import SparsePrior

    return SparsePrior(data, model)
