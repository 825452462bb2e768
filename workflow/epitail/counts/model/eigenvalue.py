"""The dominant eigenvalue of the epidemic parts: below 1 the epidemic share of the cases, above 1 an outbreak."""

from contextlib import suppress
from typing import Any

import numpy as np

from epitail.counts.model.mean import Process
from epitail.support.arrays import Floats

_FEW_REGIONS = 40


def _largest(own: Floats, inflow: Floats, weights: Any, guess: Floats) -> tuple[float, Floats]:
    """The eigenvalue, and a guess at the next period's eigenvector."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    def offspring(cases: Floats) -> Floats:
        return own * cases + inflow * (cases @ weights)

    if len(own) > _FEW_REGIONS:
        with suppress(ArpackError):
            operator = LinearOperator((len(own),) * 2, offspring, dtype=float)
            value, vector = eigs(operator, k=1, which="LR", v0=guess, tol=1e-12, maxiter=200)
            return value[0].real, np.abs(vector[:, 0]) + 1e-3 / len(own)
    return np.linalg.eigvals(offspring(np.eye(len(own)))).real.max(), guess


def dominant_eigenvalues(process: Process) -> Floats:
    """For each period, that of the matrix with λ_it on the diagonal and φ_it·w_ji at (i, j)."""
    none = np.zeros_like(next(iter(process.rates.values())))
    own, inflow = (
        process.rates.get(part, none) * (1 - process.excess_zeros) for part in ("autoregressive", "neighbourhood")
    )
    if not inflow.any():
        return own.max(axis=1)
    known: dict[bytes, float] = {}  # a season repeats its matrices, up to rounding
    values = np.empty(len(own))
    guess: Floats = np.ones(own.shape[1])
    for t, rates in enumerate(np.hstack([own, inflow]).astype(np.float32)):
        if (key := rates.tobytes()) not in known:
            known[key], guess = _largest(own[t], inflow[t], process.weights, guess)
        values[t] = known[key]
    return values
