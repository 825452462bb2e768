"""How infectivity changes with distance, f(x), and with the time since infection, g(x).

A kernel gives its logarithm and the derivatives of that. Its integrals follow by quadrature, which has no trouble
where the closed forms divide by zero (d = 1, d = 2) or lose their digits (x ≪ σ).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epitail.support.arrays import Floats, Ints

# The k first derivatives, and those second derivatives (a ≤ b) that are not zero.
Derivatives = tuple[list[Floats], dict[tuple[int, int], Floats]]

_MESH = np.append(np.exp(-np.arange(0, 16, 0.125)), 0.0)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)


class Expansion(NamedTuple):
    """A function of k parameters at n points: (n,), (k, n) and (k, k, n)."""

    value: Floats
    gradient: Floats
    hessian: Floats


class Kernel:
    """A function of x ≥ 0 with parameters θ, which are the logarithms of `names` unless `on_log_scale` is false."""

    names: Sequence[str] = ()
    on_log_scale = True
    knots: Sequence[float] = ()
    """If there are any, the kernel is constant between them and zero past the last."""
    kinked = False
    """Whether the kernel has a kink at x = exp(θ₀), and so the likelihood one at every pair's distance."""
    penalised = 0
    """How many of the last parameters are a spline's values, which are no logarithms."""

    def __init__(self, dimension: int, knots: Sequence[float] | None = None) -> None:
        self.dimension = dimension
        self.knots = tuple(knots or ())

    def log(self, theta: Floats, x: Floats) -> Floats:
        """log f(x). θ is (k,), or (k, draws, 1) for many parameters at once."""
        raise NotImplementedError

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        """Of log f(x), by θ."""
        raise NotImplementedError

    def log_from(self, theta: Floats, x: Floats, group: Ints) -> Floats:
        """`log`, from sources of these types."""
        return self.log(theta, x)

    def derivatives_from(self, theta: Floats, x: Floats, group: Ints) -> Derivatives:
        return self.derivatives(theta, x)

    def of_types(self) -> list[tuple["Kernel", Ints]]:
        """For each type of source, or once for all: its kernel, and the positions of that one's parameters."""
        return [(self, np.arange(len(self.names)))]

    def starts(self, scale: float) -> list[list[float]]:
        """Values of θ with which the kernel falls off at about x = `scale`."""
        return [[np.log(scale)]]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        """For θ, if x is at most `reach`. Beyond them the kernel cannot be told from its limit."""
        return [(np.log(1e-6 * reach), np.log(10 * reach))]

    def unit(self, reach: float) -> float:
        """A change in θ that changes log f by about 1."""
        return 1.0

    def grid(self, reach: float, points: int = 250) -> Floats:
        """Where to draw the kernel: evenly on a linear and on a logarithmic axis, and on both sides of each step."""
        steps = np.array([knot for knot in self.knots if knot <= reach])
        even = [np.linspace(0, reach, points + 1), np.geomspace(1e-5 * reach, reach, 2 * points)]
        return np.unique(np.concatenate([*even, steps, steps * (1 + 1e-8)]))

    @np.errstate(over="ignore", invalid="ignore")
    def curves(self, thetas: Floats, x: Floats, reach: float, level: Floats) -> Floats:
        """(draws, n): exp(level) f(x), cut off at `reach`, for θ (draws, k)."""
        return np.where(x <= reach, np.exp(level[:, None] + self.log(thetas.T[..., None], x)), 0.0)

    def integral(self, theta: Floats, upto: Floats) -> Floats:
        """F(r) = ∫₀ʳ x f(x) dx in the plane, G(r) = ∫₀ʳ g(x) dx in time: (n,) for θ (k,), (draws, n) for (draws, k)."""
        nodes, weights, ends = self._rule(np.atleast_2d(theta)[0], upto)
        values = np.exp(self.log(theta.T[..., None], nodes)) * weights
        return np.broadcast_to(_accumulate(values, ends), (*theta.shape[:-1], len(upto)))

    def expand_integral(self, theta: Floats, upto: Floats) -> Expansion:
        """The integral with its derivatives: those of f are f ∂log f and f (∂log f ∂log f' + ∂²log f)."""
        nodes, weights, ends = self._rule(theta, upto)
        first, second = self.derivatives(theta, nodes)
        k = len(theta)
        factors = np.empty((1 + k + k * k, len(nodes)))
        factors[0] = 1
        for a, slope in enumerate(first):
            factors[1 + a] = slope
        products = factors[1 + k :].reshape(k, k, len(nodes))
        np.multiply(factors[1 : 1 + k, None], factors[1 : 1 + k], out=products)
        for (a, b), curvature in second.items():
            products[a, b] = products[b, a] = products[a, b] + curvature
        sums = _accumulate(factors * (np.exp(self.log(theta, nodes)) * weights), ends)
        return Expansion(sums[0], sums[1 : 1 + k], sums[1 + k :].reshape(k, k, len(upto)))

    def _rule(self, theta: Floats, upto: Floats) -> tuple[Floats, Floats, Ints]:
        """Gauss nodes and weights on a mesh that has every limit and every break, and where the limits are in it."""
        breaks = np.exp(theta[:1]) if self.kinked else self.knots
        mesh = np.sort(np.concatenate([upto.max() * _MESH, np.unique(upto), breaks]))
        half = (mesh[1:] - mesh[:-1]) / 2
        nodes = mesh[:-1] + half * (1 + _NODES[:, None])
        weights = half * _WEIGHTS[:, None] * nodes ** (self.dimension - 1)
        return nodes.ravel(), weights.ravel(), mesh.searchsorted(upto)


def _accumulate(terms: Floats, ends: Ints) -> Floats:
    by_interval = terms.reshape(*terms.shape[:-1], len(_NODES), -1).sum(axis=-2)
    return by_interval.cumsum(axis=-1)[..., ends - 1] * (ends > 0)


class Gaussian(Kernel):
    """exp(−x² / 2σ²)."""

    names = ("sigma",)

    def log(self, theta: Floats, x: Floats) -> Floats:
        return -0.5 * (x * np.exp(-theta[0])) ** 2

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        square = (x * np.exp(-theta[0])) ** 2
        return [square], {(0, 0): -2 * square}


class Exponential(Kernel):
    """exp(−x / σ)."""

    names = ("sigma",)

    def log(self, theta: Floats, x: Floats) -> Floats:
        return -x * np.exp(-theta[0])

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        ratio = x * np.exp(-theta[0])
        return [ratio], {(0, 0): -ratio}


class PowerLaw(Kernel):
    """(xᵖ + σᵖ)^−d, with p = 1."""

    names = ("sigma", "d")
    power = 1

    def log(self, theta: Floats, x: Floats) -> Floats:
        return -np.exp(theta[1]) * np.log(x**self.power + np.exp(self.power * theta[0]))

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        share = 1 / (1 + (x * np.exp(-theta[0])) ** self.power)
        by_sigma = -self.power * np.exp(theta[1]) * share
        by_d = self.log(theta, x)
        return [by_sigma, by_d], {(0, 0): self.power * by_sigma * (1 - share), (0, 1): by_sigma, (1, 1): by_d}

    def starts(self, scale: float) -> list[list[float]]:
        return [[np.log(scale), np.log(tail / self.power)] for tail in (1.6, 2.0, 2.5, 3.5)]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return [*super().bounds(reach), (np.log(0.05), np.log(20))]


class Student(PowerLaw):
    """(x² + σ²)^−d."""

    power = 2


class LaggedPowerLaw(PowerLaw):
    """max(x / σ, 1)^−d."""

    kinked = True

    def log(self, theta: Floats, x: Floats) -> Floats:
        return -np.exp(theta[1]) * np.log(np.maximum(x * np.exp(-theta[0]), 1))

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        by_d = self.log(theta, x)
        by_sigma = np.exp(theta[1]) * (by_d < 0)
        return [by_sigma, by_d], {(0, 1): by_sigma, (1, 1): by_d}

    def expand_integral(self, theta: Floats, upto: Floats) -> Expansion:
        expansion = super().expand_integral(theta, upto)
        sigma, d = np.exp(theta)
        expansion.hessian[0, 0] -= d * sigma**2 * (upto > sigma)  # Leibniz's term: the kink moves with σ
        return expansion


class Step(Kernel):
    """1 up to the first knot, then `height_k` up to the next, and zero past the last."""

    def __init__(self, dimension: int, knots: Sequence[float] | None = None) -> None:
        super().__init__(dimension, knots)
        self.names = [f"height_{k}" for k in range(1, len(self.knots))]

    def log(self, theta: Floats, x: Floats) -> Floats:
        steps = (height * inside for height, inside in zip(theta, self.derivatives(theta, x)[0], strict=True))
        return sum(steps, np.where(x > self.knots[-1], -np.inf, 0.0))

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        interval = np.searchsorted(self.knots, x)
        return [interval == k for k in range(1, len(self.knots))], {}

    def starts(self, scale: float) -> list[list[float]]:
        return [list(-self.dimension * np.log1p(np.array(self.knots[:-1]) / scale))]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return [(-60.0, 60.0)] * len(self.names)


class Constant(Kernel):
    """1."""

    def log(self, theta: Floats, x: Floats) -> Floats:
        return np.zeros_like(x)

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        return [], {}

    def starts(self, scale: float) -> list[list[float]]:
        return [[]]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return []


class Decay(Kernel):
    """exp(−rate · x). The rate may be negative: infectivity then grows until it ends."""

    names = ("rate",)
    on_log_scale = False

    def log(self, theta: Floats, x: Floats) -> Floats:
        return -theta[0] * x

    def derivatives(self, theta: Floats, x: Floats) -> Derivatives:
        return [-x], {}

    def starts(self, scale: float) -> list[list[float]]:
        return [[1 / scale]]

    def bounds(self, reach: float) -> list[tuple[float, float]]:
        return [(-50 / reach, 1e5 / reach)]

    def unit(self, reach: float) -> float:
        return max(4 / reach, 0.1)


IN_SPACE: dict[str, type[Kernel]] = {
    "gaussian": Gaussian,
    "exponential": Exponential,
    "power_law": PowerLaw,
    "student": Student,
    "lagged_power_law": LaggedPowerLaw,
    "step": Step,
}
IN_TIME: dict[str, type[Kernel]] = {
    "constant": Constant,
    "exponential": Decay,
    "step": Step,
}
