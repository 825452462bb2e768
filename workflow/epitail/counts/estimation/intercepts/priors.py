"""The prior of the random intercepts."""

from typing import Any

import numpy as np

from epitail.config.count_models import CountModel
from epitail.counts.estimation.information import Arrowhead
from epitail.counts.estimation.newton.quadratic_model import Damping, QuadraticModel
from epitail.counts.model.neighbourhood_weights import adjacency_graph
from epitail.data import CountData
from epitail.support.arrays import Floats, Ints

_QUADRATIC_RANGE = 30.0  # about five standard errors


def free_entries(model: CountModel) -> tuple[Ints, ...]:
    """The rows and the columns of those entries of the factor that are estimated."""
    correlated = np.array([kind == "correlated" for kind in model.effects.values()], dtype=bool)
    return np.nonzero(np.tril(np.outer(correlated, correlated)) | np.eye(len(correlated), dtype=bool))


def unit_graph(data: CountData) -> Any:
    """Units are neighbours if their regions are, and their stratum is the same."""
    from scipy.sparse import eye_array, kron

    return kron(eye_array(len(data.units) // len(data.regions)), adjacency_graph(data), "csr")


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

    def weighted(self, standardised: Floats) -> Floats:
        """u times its precision."""
        return standardised

    def quadratic(self, derivatives: Arrowhead, effects: Floats, root: Floats, damping: Damping) -> QuadraticModel:
        return QuadraticModel(derivatives, effects, root, damping)


class SpatialPrior(Prior):
    """Some parts are intrinsic CAR: their precision is (neighbour counts − adjacency) / σ², and they sum to zero
    over each connected part of the map, so an island's is zero. All regions then form one block."""

    def __init__(self, data: CountData, model: CountModel) -> None:
        super().__init__(data, model)
        adjacency = unit_graph(data).toarray()
        precision, eigenvectors = np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)
        proper = precision > 1e-9
        smooth = (eigenvectors[:, proper] / np.sqrt(precision[proper])) @ eigenvectors[:, proper].T
        across = [smooth if self.kinds[part] == "car" else np.eye(len(smooth)) for part in self.free[0]]
        self.basis = np.array([np.kron(regions, entry) for regions, entry in zip(across, self.basis, strict=True)])

    def blocked(self, derivatives: Arrowhead) -> Arrowhead:
        return derivatives.as_one_block()

    def in_blocks(self, effects: Floats) -> Floats:
        return effects.reshape(1, -1)
