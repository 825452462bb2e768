"""The prior of the random intercepts."""

import numpy as np

from epitail.config.count_models import CountModel
from epitail.counts.estimation.information import Arrowhead
from epitail.counts.model.neighbourhood_weights import adjacency_matrix
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.support.arrays import Floats, Ints

_MAX_CAR_EFFECTS = 5_000
_QUADRATIC_RANGE = 30.0  # about five standard errors


def free_entries(model: CountModel) -> tuple[Ints, ...]:
    """The rows and the columns of those entries of the factor that are estimated."""
    correlated = np.array([kind == "correlated" for kind in model.effects.values()], dtype=bool)
    return np.nonzero(np.tril(np.outer(correlated, correlated)) | np.eye(len(correlated), dtype=bool))


class Prior:
    """Independent regions: b_i = factor·u_i. The k × k `factor` is lower triangular, and Σ = factor·factor'.

    Its free entries are the diagonal, and those between parts marked `correlated`. None is constrained, so a variance
    of zero and a correlation of ±1 are ordinary points.
    """

    def __init__(self, data: CountData, model: CountModel) -> None:
        self.kinds = list(model.effects.values())
        self.shape = (len(data.units), len(self.kinds))
        self.quadratic_range = _QUADRATIC_RANGE + self.shape[0] * self.shape[1] / 2
        """Newton's decrement below which the quadratic model of the likelihood is trusted."""
        self.free = free_entries(model)
        entries = len(self.free[0])
        self.basis = np.zeros((entries, len(self.kinds), len(self.kinds)))
        self.basis[np.arange(entries), *self.free] = 1.0

    def root(self, factor: Floats) -> Floats:
        """L, the factor of one block's covariance."""
        return np.einsum("k,kab->ab", factor[self.free], self.basis)

    def blocked(self, derivatives: Arrowhead) -> Arrowhead:
        """The derivatives, arranged in blocks that are independent under this prior."""
        return derivatives

    def in_blocks(self, effects: Floats) -> Floats:
        return effects


class SpatialPrior(Prior):
    """Some parts are intrinsic CAR: their precision is (neighbour counts − adjacency) / σ², and they sum to zero
    over each connected part of the map, so an island's is zero. All regions then form one block."""

    def __init__(self, data: CountData, model: CountModel) -> None:
        super().__init__(data, model)
        if np.prod(self.shape) > _MAX_CAR_EFFECTS:
            raise ModelError(
                f"With `car` effects a model can have {_MAX_CAR_EFFECTS:,} random intercepts, and this has "
                f"{np.prod(self.shape):,}. Give fewer parts random effects, or use `independent`."
            )
        adjacency = np.kron(np.eye(self.shape[0] // len(data.regions)), adjacency_matrix(data))  # each stratum apart
        precision, eigenvectors = np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)
        proper = precision > 1e-9
        smooth = (eigenvectors[:, proper] / np.sqrt(precision[proper])) @ eigenvectors[:, proper].T
        across = [smooth if self.kinds[part] == "car" else np.eye(len(smooth)) for part in self.free[0]]
        self.basis = np.array([np.kron(regions, entry) for regions, entry in zip(across, self.basis, strict=True)])

    def blocked(self, derivatives: Arrowhead) -> Arrowhead:
        return derivatives.as_one_block()

    def in_blocks(self, effects: Floats) -> Floats:
        return effects.reshape(1, -1)


def make_prior(data: CountData, model: CountModel) -> Prior:
    return (SpatialPrior if "car" in model.effects.values() else Prior)(data, model)
