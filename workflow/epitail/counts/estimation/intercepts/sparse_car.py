"""CAR intercepts on a large map. Their precision is sparse, so no matrix of regions × regions is ever built.

Here b = L·u region by region, and u has the precision P: that of the CAR for some parts, and 1 for the others.
"""

from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, laplacian, reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from epitail.config.count_models import CountModel
from epitail.counts.estimation.information import Arrowhead
from epitail.counts.estimation.intercepts.priors import Prior, unit_graph
from epitail.counts.estimation.newton.quadratic_model import Damping, QuadraticModel
from epitail.data import CountData
from epitail.support.arrays import Floats

_DIFFERENCE = 1e-3  # in a standard deviation


class _Constrained:
    """Solves with H on the subspace where the CAR effects of each connected part of the map sum to zero.

    P is singular, so one region of each part is pinned. The border C takes the pins off again, and imposes the sums.
    """

    def __init__(self, pinned: Any, border: Floats, corner: Floats) -> None:
        try:
            self._lu = splu(pinned.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        self.pinned, self.through, pivots = pinned, self._lu.solve(border), self._lu.U.diagonal()
        self.schur = corner - border.T @ self.through
        if not (pivots > 0).all() or 2 * (np.linalg.eigvalsh(self.schur) > 0).sum() != len(corner):
            raise np.linalg.LinAlgError("not positive definite")
        self.log_determinant = float(np.log(pivots).sum() + np.linalg.slogdet(self.schur)[1])

    def solve(self, right: Floats) -> Floats:
        return self._lu.solve(right) + self.through @ np.linalg.solve(self.schur, self.through.T @ right)


def _diagonal_blocks_of_inverse(matrix: Any, graph: Any, k: int) -> Floats:
    """(I, k, k). In an order of small bandwidth the matrix is block tridiagonal, and two sweeps suffice."""
    order = reverse_cuthill_mckee(sparse.csr_matrix(graph), symmetric_mode=True)
    rows, columns = graph[order][:, order].nonzero()
    size = k * max(int(np.abs(rows - columns).max(initial=0)), 1)
    entries = (k * order[:, None] + np.arange(k)).ravel()
    matrix = matrix.tocsr()[entries][:, entries]
    chunks = [slice(start, start + size) for start in range(0, len(entries), size)]
    forward = list[Floats]()
    for n, own in enumerate(chunks):
        block = matrix[own, own].toarray()
        if n:
            link = matrix[own, chunks[n - 1]]
            block -= link @ (link @ forward[-1]).T
        forward.append(np.linalg.inv(block))
    blocks = []
    inverse = forward[-1]
    for n in reversed(range(len(chunks))):
        if n + 1 < len(chunks):
            moved = matrix[chunks[n + 1], chunks[n]] @ forward[n]
            inverse = forward[n] + moved.T @ inverse @ moved
        blocks.append(np.einsum("iaib->iab", inverse.reshape(len(inverse) // k, k, -1, k)).copy())
    return np.concatenate(blocks[::-1])[np.argsort(order)]


class SparsePrior(Prior):
    def __init__(self, data: CountData, model: CountModel) -> None:
        super().__init__(data, model)
        self.graph, is_car = unit_graph(data), np.array(self.kinds) == "car"
        self._precision = sparse.kron(laplacian(self.graph), np.diag(1.0 * is_car), "csr")
        self._precision += sparse.diags_array(np.tile(1.0 * ~is_car, self.shape[0]))
        members = np.equal.outer(part := connected_components(self.graph)[1], np.unique(part))
        pins, sums = (
            np.kron(each, np.eye(len(is_car))[:, is_car]) for each in (members & (members.cumsum(0) == 1), members)
        )
        self._pinned = self._precision + sparse.diags_array(pins.sum(axis=1))
        self._border = np.hstack([pins, sums])
        self._corner = np.diag(np.repeat([1.0, 0.0], pins.shape[1]))
        self.log_determinant = _Constrained(self._pinned, self._border, self._corner).log_determinant

    def weighted(self, standardised: Floats) -> Floats:
        return (self._precision @ standardised.ravel()).reshape(self.shape)

    def plus(self, blocks: Floats) -> _Constrained:
        """P plus a k × k block for each region."""
        regions = np.arange(len(blocks) + 1)
        return _Constrained(
            self._pinned + sparse.bsr_array((blocks, regions[:-1], regions)), self._border, self._corner
        )

    def quadratic(self, derivatives: Arrowhead, effects: Floats, root: Floats, damping: Damping) -> QuadraticModel:
        return SparseQuadratic(derivatives, effects, root, damping, self)


class SparseQuadratic(QuadraticModel):
    def __init__(
        self, derivatives: Arrowhead, effects: Floats, root: Floats, damping: Damping, prior: SparsePrior
    ) -> None:
        self.prior = prior
        super().__init__(derivatives, effects, root, damping)

    def _factorise(self, information: Floats) -> float:
        self._solver = self.prior.plus(information)
        return self._solver.log_determinant - self.prior.log_determinant

    def _standardised(self, scores: Floats) -> Floats:
        return self._solver.solve((self.root.T @ scores).reshape(-1, scores.shape[2])).reshape(scores.shape)

    @cached_property
    def conditional(self) -> Floats:
        """Of each region alone: how neighbours covary is not kept."""
        solver = self._solver
        k = len(self.root)
        through = solver.through.reshape(self.prior.shape[0], k, -1)
        pinned = _diagonal_blocks_of_inverse(solver.pinned, self.prior.graph, k)
        return self.root @ (pinned + through @ np.linalg.inv(solver.schur) @ through.mT) @ self.root.T

    def with_root(self, root: Floats) -> "SparseQuadratic":
        return SparseQuadratic(self.derivatives, self.effects, root, lambda schur, score: self.ridge, self.prior)

    def decrement(self, standardised: Floats) -> float:
        gradient = self.derivatives.effects_score @ self.root - self.prior.weighted(standardised)
        return float(self.derivatives.score @ self.step + np.vdot(gradient, self.standardised - standardised))

    def marginal_derivatives(self, basis: Floats) -> tuple[Floats, Floats]:
        """By differences: each is one sparse factorisation, where the exact traces would need the whole inverse."""

        def gain(direction: Floats) -> float:
            return float(self.with_root(self.root + _DIFFERENCE * direction).marginal - self.marginal)

        up, down = (np.array([gain(sign * each) for each in basis]) for sign in (1, -1))
        hessian = np.diag(up + down)
        for a, b in combinations(range(len(basis)), 2):
            hessian[a, b] = hessian[b, a] = gain(basis[a] + basis[b]) - up[a] - up[b]
        return (up - down) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2
