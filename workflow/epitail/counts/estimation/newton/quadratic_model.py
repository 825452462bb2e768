"""Newton's step and the Laplace approximation l_mar, in time proportional to the number of regions.

The intercepts are written b = L·u with u ~ N(0, 1) and Σ = LL', which stays regular where Σ is singular.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from epitail.counts.estimation.information import Arrowhead
from epitail.support.arrays import Floats

Damping = Callable[[Floats, Floats], Floats]


def _flat(stack: Floats) -> Floats:
    return stack.reshape(stack.shape[0] * stack.shape[1], stack.shape[2])


def _log_determinant(cholesky: Floats) -> float:
    return 2 * float(np.log(np.diagonal(cholesky, axis1=-2, axis2=-1)).sum())


class QuadraticModel:
    """The maximum of l − ½ u'u, with l replaced by its quadratic expansion about the intercepts `effects`, (n, m).

    H, the information of that objective in (β, u), has the blocks D_i = L'F_i L + 1 and the Schur complement
    S = A − Σ_i B_i'C_i B_i with C_i = L D_i⁻¹ L'. `damping` gives the (p, p) ridge that is added to S, from S and
    the score that is left for β. Raises LinAlgError unless H is then positive definite.
    """

    def __init__(self, derivatives: Arrowhead, effects: Floats, root: Floats, damping: Damping) -> None:
        self.derivatives = derivatives
        self.effects = effects
        self.root = root
        log_blocks = self._factorise(root.T @ derivatives.blocks @ root)
        self.sensitivity = root @ self._standardised(derivatives.border)
        """C_i B_i: how far b_i falls as β rises."""
        score_at_zero = derivatives.effects_score + np.matvec(derivatives.blocks, effects)  # of b, at b = 0
        given_beta = self._standardised(score_at_zero[..., None])[..., 0] @ root.T
        self.schur = derivatives.shared - _flat(derivatives.border).T @ _flat(self.sensitivity)
        score = derivatives.score + (effects - given_beta).ravel() @ _flat(derivatives.border)

        self.ridge = damping(self.schur, score)
        cholesky = np.linalg.cholesky(self.schur + self.ridge)
        self.log_determinant = log_blocks + _log_determinant(cholesky)
        self._whiten = np.linalg.inv(cholesky)
        whitened = self._whiten @ score
        self.step = whitened @ self._whiten
        """The change in β."""
        self._score_after_step = score_at_zero - derivatives.border @ self.step
        self.standardised = self._standardised(self._score_after_step[..., None])[..., 0]
        """The new u."""
        self.marginal = (np.vdot(score_at_zero, given_beta) + whitened @ whitened - self.log_determinant) / 2
        """l_mar at the maximum, up to a constant that is the same for every L."""

    def _factorise(self, information: Floats) -> float:
        """Prepare to solve with the D_i, given the L'F_i L; returns the logarithm of their determinant."""
        blocks = information + np.eye(len(self.root))
        log_determinant = _log_determinant(np.linalg.cholesky(blocks))
        self._to_standardised = np.linalg.inv(blocks) @ self.root.T
        return log_determinant

    def _standardised(self, scores: Floats) -> Floats:
        """D⁻¹L' times the (n, m, columns) scores of b."""
        return self._to_standardised @ scores

    @cached_property
    def conditional(self) -> Floats:
        """C_i, the covariance of b_i given β."""
        return self.root @ self._to_standardised

    def with_root(self, root: Floats) -> "QuadraticModel":
        return QuadraticModel(self.derivatives, self.effects, root, lambda schur, score: self.ridge)

    def decrement(self, standardised: Floats) -> float:
        """g'H⁻¹g at the present u: the squared length of the step, in standard errors."""
        gradient = self.derivatives.effects_score @ self.root - standardised
        return float(self.derivatives.score @ self.step + np.vdot(gradient, self.standardised - standardised))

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
        blocks = self.derivatives.blocks
        q = len(basis)
        r = self._score_after_step - np.matvec(blocks, self.standardised @ self.root.T)
        r0 = blocks - blocks @ self.conditional @ blocks
        z = (self.derivatives.border - blocks @ self.sensitivity) @ self._whiten.T
        zz = z @ z.mT
        by_covariance = (r.T @ r - (r0 - zz).sum(axis=0)) / 2
        directions = basis @ self.root.T
        directions = directions + directions.mT

        def products(left: Floats, right: Floats) -> Floats:
            return left.reshape(q, -1) @ right.reshape(q, -1).T

        own = _flat(r0) @ directions
        crossed = _flat(r0 - 2 * zz) @ directions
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
