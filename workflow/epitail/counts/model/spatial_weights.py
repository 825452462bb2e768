"""The weights between regions as an operator: `counts @ operator` is what reaches each region."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from epitail.counts.model.parametric_weights import Weighting
from epitail.support.arrays import Floats, Ints

_SPARSE = 0.02  # the share of links below which a sparse product is the quicker one


class NeighbourWeights(Protocol):
    """An operator is anything that `counts @ operator` and `operator.T` work on."""

    @property
    def names(self) -> list[str]: ...

    @property
    def start(self) -> list[float]: ...

    @property
    def spatial(self) -> "SpatialWeights": ...

    @property
    def source_groups(self) -> list[str]:
        """θ begins with the parameters of `spatial` for each of these."""
        ...

    def operator(self, theta: Floats) -> Any: ...

    def slopes(self, theta: Floats) -> list[Any]:
        """∂w/∂θ_p, as operators."""
        ...

    def curvature(self, theta: Floats, earlier: Floats, inflow: Floats) -> Floats:
        """The second derivatives of Σ inflow · (earlier @ w)."""
        ...

    def bent(self, values: Floats, free: bool = False) -> Self:
        """With the spline at these values; if `free`, changes in them follow the other parameters."""
        ...


@dataclass(frozen=True, eq=False)
class SpatialWeights:
    weighting: Weighting
    """A row for each source, and a column for each region or for each of its `targets`."""
    targets: Ints | None = None
    """(I, K), where each source reaches few regions. Spare places have the weight 0."""
    spline: Floats | None = None
    """(basis functions, I, I or K): how the log weights may leave the power law."""
    _last: dict[bytes, Any] = field(default_factory=dict, init=False)

    @property
    def names(self) -> list[str]:
        return list(self.weighting.features)

    @property
    def start(self) -> list[float]:
        return self.weighting.start

    @property
    def spatial(self) -> "SpatialWeights":
        return self

    @property
    def source_groups(self) -> list[str]:
        return [""]

    def _as_operator(self, values: Floats) -> Any:
        if self.targets is None:
            return values
        from scipy.sparse import csr_array

        n, k = self.targets.shape
        return csr_array((values.ravel(), self.targets.ravel(), np.arange(n + 1) * k), shape=(n, n))

    def _values(self, theta: Floats) -> Floats:
        key = theta.tobytes()
        if key not in self._last:
            self._last.clear()
            self._last[key] = self.weighting.matrix(theta)
        return self._last[key]

    def _gradient(self, theta: Floats) -> list[Floats]:
        values = self._values(theta)
        if b"gradient" not in self._last:
            self._last[b"gradient"] = self.weighting.gradient(theta, values)
        return self._last[b"gradient"]

    @cached_property
    def _fixed(self) -> Any:
        from scipy.sparse import csr_array

        values = self._values(np.empty(0))
        is_sparse = self.targets is None and np.count_nonzero(values) < _SPARSE * values.size
        return csr_array(values) if is_sparse else self._as_operator(values)

    def operator(self, theta: Floats) -> Any:
        if len(theta):
            return self._as_operator(self._values(theta))
        return self._fixed if self.weighting.base.size else self.weighting.base

    def slopes(self, theta: Floats) -> list[Any]:
        return [self._as_operator(slope) for slope in self._gradient(theta)]

    def curvature(self, theta: Floats, earlier: Floats, inflow: Floats) -> Floats:
        if self.targets is None:
            by_weight = earlier.T @ inflow
        else:
            sources = np.ascontiguousarray(earlier.T)
            reached = np.ascontiguousarray(inflow.T)
            by_weight = np.column_stack([np.vecdot(sources, reached[column]) for column in self.targets.T])
        return self.weighting.curvature(theta, self._values(theta), self._gradient(theta), by_weight)

    def bent(self, values: Floats, free: bool = False) -> "SpatialWeights":
        assert self.spline is not None
        features = {f"spline_{k}": basis for k, basis in enumerate(self.spline)} if free else {}
        base = self.weighting.base * np.exp(np.tensordot(values, self.spline, 1))
        return replace(self, weighting=replace(self.weighting, base=base, features=self.weighting.features | features))
