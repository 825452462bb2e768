"""Weights that are log-linear in functions of their parameters, with their derivatives.

Every form of neighbourhood weights and of lag weights is one of these.
"""

from dataclasses import dataclass, field

import numpy as np

from epitail.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Weighting:
    """w_ji ∝ base_ji · exp(Σ_p c(θ_p) F_pji), (J, I), where c(θ) = θ: the weight is a power of exp(θ_p).

    Normalised rows sum to 1, or to 0 if the source reaches nobody.
    """

    base: Floats
    normalise: bool
    features: dict[str, np.ndarray] = field(default_factory=dict)
    """F_p by the name of its parameter, exp(θ_p)."""
    start: list[float] = field(default_factory=list)
    """θ of a moderate decay."""

    def coefficients(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """c(θ), c'(θ) and c''(θ)."""
        return theta, np.ones_like(theta), np.zeros_like(theta)

    def matrix(self, theta: Floats) -> Floats:
        weights = self.base
        if self.features:
            terms = zip(self.coefficients(theta)[0], self.features.values(), strict=True)
            weights = weights * np.exp(sum(c * feature for c, feature in terms))
        if not self.normalise:
            return weights
        total = weights.sum(axis=1, keepdims=True)
        return weights / np.where(total > 0, total, 1.0)

    def _centred(self, weights: Floats, values: np.ndarray) -> np.ndarray:
        return values - np.vecdot(weights, values)[:, None] if self.normalise else values

    def gradient(self, theta: Floats, weights: Floats) -> list[Floats]:
        """∂w/∂θ_p = c'_p · w · F̃_p, where F̃ is F less its weighted row mean if the rows are normalised."""
        slopes = zip(self.coefficients(theta)[1], self.features.values(), strict=True)
        return [weights * self._centred(weights, slope * feature) for slope, feature in slopes]

    def curvature(self, theta: Floats, weights: Floats, gradient: list[Floats], by_weight: Floats) -> Floats:
        """Σ_ji g_ji ∂²w_ji/∂θ_p∂θ_q for g = `by_weight`, without forming a second derivative of w."""
        _, slope, second = self.coefficients(theta)
        by_weight = self._centred(weights, by_weight)
        result = np.diag([np.vdot(by_weight, by_q) for by_q in gradient] * second / slope)
        for p, feature in enumerate(self.features.values()):
            weighted = by_weight * self._centred(weights, feature)
            result[p] += [slope[p] * np.vdot(weighted, by_q) for by_q in gradient]
        return result


class PowerLaw(Weighting):
    """c(θ) = −exp(θ) for the first feature: with F = log distance, the weight is distance^−d and θ = log d."""

    def coefficients(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        value, slope, second = (np.r_[-np.exp(theta[0]), others[1:]] for others in super().coefficients(theta))
        return value, slope, second
