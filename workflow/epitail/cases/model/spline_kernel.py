"""A kernel that may leave the power law, as far as the data ask."""

import numpy as np

from epitail.cases.model.kernels import Derivatives, PowerLaw
from epitail.support.arrays import Floats
from epitail.support.splines import INTERVALS, penalised_basis

_NEAREST = 1e-3  # the share of its reach below which the spline hardly bends


class Spline(PowerLaw):
    """(x + σ)^−d · exp(s(log x)), where s is a penalised cubic spline that is 0 at 0 and at `reach`."""

    penalised = INTERVALS + 1

    def __init__(self, reach: float) -> None:
        super().__init__(2)
        self.names = (*PowerLaw.names, *(f"spline_{k + 1}" for k in range(self.penalised)))  # type: ignore[assignment]
        self._near = _NEAREST * reach
        self._reach = reach

    def _basis(self, x: Floats) -> Floats:
        ends = np.log([self._near, self._reach + self._near])
        return np.moveaxis(penalised_basis(np.log(x + self._near), *ends), -1, 0)

    def log(self, theta: Floats, x: Floats) -> Floats:
        total = super().log(theta, x)
        for value, basis_function in zip(theta[2:], self._basis(x), strict=True):
            total = total + value * basis_function
        return total

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        first, second = PowerLaw(2).derivatives(theta, x)
        return [*first, *self._basis(x)], second

    def starts(self, scale: float) -> list[list[float]]:
        return [start + [0.0] * self.penalised for start in super().starts(scale)]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return super().bounds(reach) + [(-60.0, 60.0)] * self.penalised
