"""The prior of the random intercepts, and the search for its variances."""

from itertools import pairwise

import numpy as np

from epitail.arrays import Floats
from epitail.config.count_models import CountModel
from epitail.counts.arrow import Arrow, LocalModel
from epitail.counts.weights import adjacency_matrix
from epitail.data import CountData
from epitail.errors import ModelError

_MAX_CAR_EFFECTS = 5_000
_LONGEST_STEP = 0.3
_SETTLED = 1e-3


class Prior:
    """Independent regions: b_i = factor·u_i. The k × k `factor` is lower triangular, and Σ = factor·factor'.

    Its free entries are the diagonal, and those between parts marked `correlated`. None is constrained, so a variance
    of zero and a correlation of ±1 are ordinary points.
    """

    def __init__(self, data: CountData, model: CountModel) -> None:
        self.kinds = list(model.effects.values())
        self.shape = (len(data.regions), len(self.kinds))
        correlated = np.array([kind == "correlated" for kind in self.kinds], dtype=bool)
        self.free = np.nonzero(np.tril(np.outer(correlated, correlated)) | np.eye(len(correlated), dtype=bool))
        entries = len(self.free[0])
        self.basis = np.zeros((entries, len(self.kinds), len(self.kinds)))
        self.basis[np.arange(entries), *self.free] = 1.0

    def root(self, factor: Floats) -> Floats:
        """L, the factor of one block's covariance."""
        return np.einsum("k,kab->ab", factor[self.free], self.basis)

    def blocked(self, arrow: Arrow) -> Arrow:
        """The derivatives, arranged in blocks that are independent under this prior."""
        return arrow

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
        adjacency = adjacency_matrix(data)
        precision, axes = np.linalg.eigh(np.diag(adjacency.sum(axis=1)) - adjacency)
        proper = precision > 1e-9
        smooth = (axes[:, proper] / np.sqrt(precision[proper])) @ axes[:, proper].T
        across = [smooth if self.kinds[part] == "car" else np.eye(len(smooth)) for part in self.free[0]]
        self.basis = np.array([np.kron(regions, entry) for regions, entry in zip(across, self.basis, strict=True)])

    def blocked(self, arrow: Arrow) -> Arrow:
        return arrow.as_one_block()

    def in_blocks(self, effects: Floats) -> Floats:
        return effects.reshape(1, -1)


def make_prior(data: CountData, model: CountModel) -> Prior:
    return (SpatialPrior if "car" in model.effects.values() else Prior)(data, model)


class VarianceSearch:
    """Newton steps for the factor on the local model's l_mar. They need no pass over the data.

    The local model does not see that the information changes as the intercepts move. Where that matters, plain steps
    swing about the fixed point. The search then grows patient: it waits for the coefficients to settle between its
    steps, shortens them, and corrects the curvature by the slopes that it met (BFGS updates).
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self.patience = 30 + prior.shape[0] * prior.shape[1] / 2
        """It steps only while the coefficients' own squared step, in standard errors, is below this."""
        self._reach = _LONGEST_STEP
        self._met: list[tuple[Floats, Floats]] = []
        self._step = np.zeros(len(prior.basis))

    def slow_down(self) -> None:
        self.patience = max(self.patience / 300, _SETTLED)

    def _curvature(self, bend: Floats, axes: Floats) -> Floats:
        curvature = (axes * np.maximum(np.abs(bend), 1e-4)) @ axes.T
        for (start, slope), (end, end_slope) in pairwise(self._met[-3:]):
            moved, fall = end - start, slope - end_slope
            expected = curvature @ moved
            if moved @ fall > 1e-3 * moved @ expected > 0:
                curvature += np.outer(fall, fall) / (moved @ fall) - np.outer(expected, expected) / (moved @ expected)
        return curvature

    def propose(self, local: LocalModel, factor: Floats, unsettled: float) -> tuple[LocalModel, Floats, float]:
        """The local model and the factor after a step, and the full step's squared length in standard errors."""
        gradient, hessian = local.marginal_derivatives(self.prior.basis)
        settled = unsettled < _SETTLED  # only then is the gradient that of the fixed point's equation
        self._met = [*self._met, (factor[self.prior.free], gradient)] if settled else []
        bend, axes = np.linalg.eigh(-hessian)
        step = np.linalg.solve(self._curvature(bend, axes), gradient)
        remaining = float(gradient @ step)
        if bend[0] < -1e-3 and np.abs(np.diag(factor)).min() < 1e-2:  # a zero variance that the data do not favour
            step += np.copysign(_LONGEST_STEP, gradient @ axes[:, 0]) * axes[:, 0]
            remaining -= bend[0]
        if step @ self._step < -0.7 * self._step @ self._step:
            self.slow_down()
            self._reach = np.abs(self._step).max() / 2
        else:
            self._reach = min(1.5 * self._reach, _LONGEST_STEP)
        self._step = step * min(1.0, self._reach / max(np.abs(step).max(), 1e-300))
        for _ in range(20):
            trial = factor.copy()
            trial[self.prior.free] += self._step
            try:
                proposed = local.with_root(self.prior.root(trial))
                if settled or proposed.marginal > local.marginal:
                    return proposed, trial, remaining
            except np.linalg.LinAlgError:
                pass
            self._step /= 2
        return local, factor, remaining
