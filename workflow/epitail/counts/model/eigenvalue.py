"""The dominant eigenvalue of the epidemic parts: below 1 the epidemic share of the cases, above 1 an outbreak."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from epitail.counts.model.mean import Mean
from epitail.counts.model.process import Process, mix_lags
from epitail.support.arrays import Floats

_FEW_REGIONS = 40


def _largest(offspring: Callable[[Floats], Floats], guess: Floats) -> tuple[float, Floats]:
    """The eigenvalue, and a guess at the next period's eigenvector."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    units = len(guess)
    if units > _FEW_REGIONS:
        with suppress(ArpackError):
            operator = LinearOperator((units, units), offspring, dtype=float)
            value, vector = eigs(operator, k=1, which="LR", v0=guess, tol=1e-12, maxiter=200)
            return value[0].real, np.abs(vector[:, 0]) + 1e-3 / units
    return np.linalg.eigvals(offspring(np.eye(units))).real.max(), guess


def dominant_eigenvalues(mean: Mean, process: Process, rows: slice) -> Floats:
    """For each period, that of the matrix with λ_it on the diagonal and φ_it·w_ji at (i, j)."""
    local = process.reported_rate("autoregressive")
    inflow = process.reported_rate("neighbourhood")
    if not inflow.any():
        return local.max(axis=1)
    lags = np.arange(1, len(process.lag_weights) + 1)

    def offspring(row: int, cases: Floats) -> Floats:
        travelling = cases
        if mean.dated_weights:
            history = [mean.as_sources(np.atleast_2d(cases), rows.start + row - lag) for lag in lags]
            travelling = mix_lags(process.lag_weights, history).travelling.reshape(cases.shape)
        return local[row] * cases + inflow[row] * (travelling @ process.weights)

    known: dict[bytes, float] = {}  # a season repeats its matrices, up to rounding
    values = np.empty(len(local))
    guess: Floats = np.ones(local.shape[1])
    for row in range(len(local)):
        key = np.concatenate([local[row], inflow[row]]).astype(np.float32).tobytes()
        if mean.dated_weights:
            key += mean.dated_weights.position(rows.start + row - lags).tobytes()
        if key not in known:
            known[key], guess = _largest(partial(offspring, row), guess)
        values[row] = known[key]
    return values
