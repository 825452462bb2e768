"""The score and information of a model with random intercepts, and Newton's step in O(regions).

The information is an arrow: a small block for each region, bordered by the coefficients that all regions share.
The intercepts are written b = L·u with u ~ N(0, 1) and Σ = LL', which stays regular where Σ is singular.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epitail.arrays import Floats

Damping = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Arrow:
    """Derivatives of the log-likelihood in p shared coefficients β and n blocks of m intercepts b_i."""

    score: Floats
    """∂l/∂β, (p,)."""
    effects_score: Floats
    """∂l/∂b, (n, m)."""
    shared: Floats
    """A = −∂²l/∂β∂β', (p, p)."""
    border: Floats
    """B_i = −∂²l/∂b_i∂β', (n, m, p)."""
    blocks: Floats
    """F_i = −∂²l/∂b_i∂b_i', (n, m, m)."""

    @classmethod
    def zeros(cls, p: int, n: int, m: int) -> "Arrow":
        return cls(np.zeros(p), np.zeros((n, m)), np.zeros((p, p)), np.zeros((n, m, p)), np.zeros((n, m, m)))

    def as_one_block(self) -> "Arrow":
        """The same with n = 1, for a prior that ties the regions together."""
        n, m, p = self.border.shape
        blocks = np.zeros((n, m, n, m))
        blocks[np.arange(n), :, np.arange(n), :] = self.blocks
        return Arrow(
            self.score,
            self.effects_score.reshape(1, n * m),
            self.shared,
            self.border.reshape(1, n * m, p),
            blocks.reshape(1, n * m, n * m),
        )


def _flat(stack: Floats) -> Floats:
    return stack.reshape(stack.shape[0] * stack.shape[1], stack.shape[2])


def _log_determinant(cholesky: Floats) -> float:
    return 2 * float(np.log(np.diagonal(cholesky, axis1=-2, axis2=-1)).sum())


class LocalModel:
    """The maximum of l − ½ u'u, with l replaced by its quadratic expansion about the intercepts `effects`, (n, m).

    H, the information of that objective in (β, u), has the blocks D_i = L'F_i L + 1 and the Schur complement
    S = A − Σ_i B_i'C_i B_i with C_i = L D_i⁻¹ L'. `damping` gives the (p, p) ridge that is added to S, from S and
    the score that is left for β. Raises LinAlgError unless H is then positive definite.
    """

    def __init__(self, arrow: Arrow, effects: Floats, root: Floats, damping: Damping) -> None:
        self.arrow, self.about, self.root = arrow, effects, root
        blocks = root.T @ arrow.blocks @ root + np.eye(len(root))
        log_blocks = _log_determinant(np.linalg.cholesky(blocks))
        to_unit = np.linalg.inv(blocks) @ root.T
        self.conditional = root @ to_unit
        """C_i, the covariance of b_i given β."""
        self.drift = self.conditional @ arrow.border
        """C_i B_i: how far b_i falls as β rises."""
        pull = arrow.effects_score + np.matvec(arrow.blocks, effects)  # the score of b at b = 0
        held = np.matvec(self.conditional, pull)
        self.schur = arrow.shared - _flat(arrow.border).T @ _flat(self.drift)
        score = arrow.score + (effects - held).ravel() @ _flat(arrow.border)

        self.ridge = damping(self.schur, score)
        cholesky = np.linalg.cholesky(self.schur + self.ridge)
        self.log_determinant = log_blocks + _log_determinant(cholesky)
        self._whiten = np.linalg.inv(cholesky)
        white = self._whiten @ score
        self.step = white @ self._whiten
        """The change in β."""
        self._pull = pull - arrow.border @ self.step
        self.unit = np.matvec(to_unit, self._pull)
        """The new u."""
        self.marginal = (np.vdot(pull, held) + white @ white - self.log_determinant) / 2
        """l_mar at the maximum, up to a constant that is the same for every L."""

    def with_root(self, root: Floats) -> "LocalModel":
        return LocalModel(self.arrow, self.about, root, lambda schur, score: self.ridge)

    def decrement(self, unit: Floats) -> float:
        """g'H⁻¹g at the present u: the squared length of the step, in standard errors."""
        gradient = self.arrow.effects_score @ self.root - unit
        return float(self.arrow.score @ self.step + np.vdot(gradient, self.unit - unit))

    @cached_property
    def covariance(self) -> Floats:
        """S⁻¹, the covariance of β."""
        return self._whiten.T @ self._whiten

    def marginal_derivatives(self, basis: Floats) -> tuple[Floats, Floats]:
        """Gradient and Hessian of `marginal` in θ, where L = Σ_k θ_k basis_k, (q, m, m).

        As in a linear mixed model, with r the score of b at the maximum, R = F − FH⁻¹F and Σ_k = ∂Σ/∂θ_k:
        ∂/∂Σ = G = ½ Σ_i (r_i r_i' − R_ii), and the Hessian is ½ tr(RΣ_k RΣ_l) − r'Σ_k RΣ_l r + ⟨G, Σ_kl⟩.
        R is blockdiag(R0) − ZZ'.
        """
        blocks, q = self.arrow.blocks, len(basis)
        r = self._pull - np.matvec(blocks, self.unit @ self.root.T)
        r0 = blocks - blocks @ self.conditional @ blocks
        z = (self.arrow.border - blocks @ self.drift) @ self._whiten.T
        zz = z @ z.mT
        by_covariance = (r.T @ r - (r0 - zz).sum(axis=0)) / 2
        directions = basis @ self.root.T
        directions = directions + directions.mT

        def products(left: Floats, right: Floats) -> Floats:
            return left.reshape(q, -1) @ right.reshape(q, -1).T

        own, crossed = _flat(r0) @ directions, _flat(r0 - 2 * zz) @ directions
        traces = products(own, crossed.reshape(q, *blocks.shape).mT)
        through_shared = _flat(z).T @ (directions[:, None] @ z).reshape(q, r.size, -1)
        moved = r @ directions
        moved_shared = moved.reshape(q, -1) @ _flat(z)
        hessian = (
            (traces + products(through_shared, through_shared)) / 2
            - products(moved, np.matvec(r0, moved))
            + moved_shared @ moved_shared.T
            + 2 * products(by_covariance @ basis, basis)
        )
        return directions.reshape(q, -1) @ by_covariance.ravel(), (hessian + hessian.T) / 2
