"""The score and information of a model with random intercepts.

The information is an arrowhead: a small block for each region, bordered by the coefficients that all regions share.
"""

from dataclasses import dataclass

import numpy as np

from epitail.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Arrowhead:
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
    def zeros(cls, p: int, n: int, m: int) -> "Arrowhead":
        return cls(np.zeros(p), np.zeros((n, m)), np.zeros((p, p)), np.zeros((n, m, p)), np.zeros((n, m, m)))

    def as_one_block(self) -> "Arrowhead":
        """The same with n = 1, for a prior that ties the regions together."""
        n, m, p = self.border.shape
        blocks = np.zeros((n, m, n, m))
        blocks[np.arange(n), :, np.arange(n), :] = self.blocks
        return Arrowhead(
            self.score,
            self.effects_score.reshape(1, n * m),
            self.shared,
            self.border.reshape(1, n * m, p),
            blocks.reshape(1, n * m, n * m),
        )
