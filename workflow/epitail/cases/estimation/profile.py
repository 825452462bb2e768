"""Profile-likelihood intervals for any function g of the parameters.

The 95% interval holds the values that g takes where the log-likelihood is within 1.96²/2 of its maximum. Unlike the
normal approximation it follows the curved ridge of γ₀, σ and d, and it is the same on every scale.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epitail.cases.estimation.interpolation import Interpolated
from epitail.cases.estimation.likelihood import Evaluation
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.trust_region import maximise
from epitail.support.arrays import Floats
from epitail.support.estimates import Z_95

Function = Callable[[Floats], Floats]
"""From values of θ, (m, parameters), to those of g, (m,), on a scale such as the logarithm, where 1 is much."""
_Expansion = Callable[[Floats], tuple[float, Floats]]
"""From φ to g and its gradient."""

MANY_PAIRS = 100_000
"""With more, a pass over the pairs takes longer than all else in a step of the search."""
_STIFFNESS = 50.0  # of the penalty that holds g at a value, in units of g's own information
_CLOSE = 0.02  # to 1.96, in the root of the deviance; the rest is interpolated
_FARTHEST = 60.0  # if g can move so far, the data do not bound it
_ROUNDS = 14
_ITERATIONS = 25
_TOLERANCE = 1e-3
_DIFFERENCE = 1e-6


class End(NamedTuple):
    """One end of an interval."""

    value: float
    """Of g; infinite if the data do not bound it."""
    theta: Floats
    """The parameters there, or as far as the search went."""


class _Point(NamedTuple):
    """On the profile."""

    distance: float
    """Of g from its estimate, in the direction of the search."""
    root_deviance: float
    phi: Floats


class Profile:
    """Of the likelihood whose maximum is at `theta`. `at_maximum` is its evaluation there, if that is at hand."""

    def __init__(self, reparametrised: Reparametrisation, theta: Floats, at_maximum: Evaluation | None = None) -> None:
        self._likelihood = reparametrised
        self._theta = theta
        self._phi = reparametrised.from_theta(theta).clip(reparametrised.lower, reparametrised.upper)
        self._evaluate: Callable[[Floats], Evaluation] = reparametrised
        if reparametrised.terms.kernel.kinked:
            self._evaluate = self._across_kinks
            self._at_maximum = self._evaluate(self._phi)
        elif reparametrised.likelihood.pairs > MANY_PAIRS:
            self._at_maximum = at_maximum or reparametrised(self._phi)
            self._evaluate = Interpolated(reparametrised, self._phi, self._at_maximum)
        else:
            self._at_maximum = reparametrised(self._phi)
        eigenvalues, eigenvectors = np.linalg.eigh(self._at_maximum.information)
        self._covariance = eigenvectors / np.maximum(eigenvalues, 0.01) @ eigenvectors.T  # only guides the first step

    def _across_kinks(self, phi: Floats) -> Evaluation:
        """Between its kinks, the Hessian says little of how a likelihood curves."""
        evaluation = self._likelihood(phi)
        return evaluation._replace(information=evaluation.outer)

    def _expansion(self, g: Function) -> _Expansion:
        """g and its gradient in φ, by differences: g needs no pass over the pairs."""
        known: dict[bytes, tuple[float, Floats]] = {}

        def expand(phi: Floats) -> tuple[float, Floats]:
            if phi.tobytes() not in known:
                theta, jacobian, _ = self._likelihood.to_theta(phi)
                values = g(np.vstack([theta, theta + _DIFFERENCE * jacobian.T]))
                known[phi.tobytes()] = values[0], (values[1:] - values[0]) / _DIFFERENCE
            return known[phi.tobytes()]

        return expand

    def _held_at(self, g: _Expansion, value: float, stiffness: float, start: Floats) -> tuple[float, float, Floats]:
        """g, the log-likelihood and φ at the maximum of l − stiffness · (g − value)²/2, which lies on g's profile."""

        def penalised(phi: Floats) -> Evaluation:
            loglik, score, information, outer = self._evaluate(phi)
            now, gradient = g(phi)
            information = information + stiffness * np.outer(gradient, gradient)
            force = stiffness * (now - value)
            return Evaluation(loglik - force * (now - value) / 2, score - force * gradient, information, outer)

        found = maximise(penalised, start, self._likelihood.lower, self._likelihood.upper, _TOLERANCE, _ITERATIONS)
        now = g(found.point)[0]
        return now, found.loglik + stiffness * (now - value) ** 2 / 2, found.point

    @np.errstate(all="ignore")
    def interval(self, g: Function) -> tuple[End, End]:
        expansion = self._expansion(g)
        return self._end(expansion, -1), self._end(expansion, 1)

    def _end(self, g: _Expansion, side: int) -> End:
        """Move g outwards until the root of the deviance passes 1.96, then close in by secants."""
        estimate, gradient = g(self._phi)
        variance = gradient @ self._covariance @ gradient
        if not variance > 0:
            return End(estimate if variance == 0 else np.nan, self._theta)
        inside = _Point(0.0, 0.0, self._phi)
        outside = None
        scale = min(np.sqrt(variance), 1.0)
        wanted = Z_95 * scale
        start = self._phi + side * wanted * (self._covariance @ gradient) / variance
        for _ in range(_ROUNDS):
            aim = estimate + side * wanted * (1 + 1 / _STIFFNESS)
            value, loglik, phi = self._held_at(g, aim, _STIFFNESS / scale**2, start)
            root_deviance = np.sqrt(2 * max(self._at_maximum.loglik - loglik, 0)) if np.isfinite(loglik) else np.inf
            distance = side * (value - estimate) if np.isfinite(value + loglik) else wanted
            if abs(root_deviance - Z_95) < _CLOSE:
                return End(estimate + side * distance * Z_95 / root_deviance, self._likelihood.to_theta(phi)[0])
            follows_the_aim = distance < _FARTHEST and wanted - distance < scale / 2
            if root_deviance > Z_95:
                outside = _Point(distance, root_deviance, phi)
            elif outside or follows_the_aim:
                inside = _Point(distance, root_deviance, phi)
            else:  # g has met the bound of a parameter, or runs on for ever
                return End(side * np.inf, self._likelihood.to_theta(phi)[0])
            wanted = _next_try(inside, outside)
            start = inside.phi
        return End(estimate + side * (wanted if outside else np.inf), self._likelihood.to_theta(inside.phi)[0])


def _next_try(inside: _Point, outside: _Point | None) -> float:
    if outside is None:
        return inside.distance * float(np.clip(Z_95 / max(inside.root_deviance, 1e-9), 1.05, 2.5))
    share = (Z_95 - inside.root_deviance) / (outside.root_deviance - inside.root_deviance)
    return inside.distance + float(np.clip(share, 0.1, 0.95)) * (outside.distance - inside.distance)
