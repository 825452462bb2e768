"""One penalised term: its values and the coefficients maximise l − ½ g'Qg, with l averaged over their uncertainty.
The hyperparameters of Q maximise Laplace's approximation of the integral over both.

All matrices in g are banded, so the time is linear in its length.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np

from epitail.counts.estimation.likelihood import Likelihood, Point
from epitail.counts.estimation.newton.scaling import Scaling
from epitail.counts.model.penalised_terms import Latent, Smoothable, Tilt, band_product, inverse_bands
from epitail.support.arrays import Floats

TOLERANCE = 1e-4
"""Of Newton's decrement in all parameters together."""
_LOOSE_TOLERANCE = 1e-2
"""With shrunk dispersions the search converges only linearly. It stops at a step of a tenth of a standard error."""
MAX_ITERATIONS, _TILTED_ITERATIONS = 150, 50
_NEAR = 30.0  # a decrement below which the observed information is used, and the hyperparameters move
_DIFFERENCE, _LONGEST_STEP, _LEAST_EIGENVALUE = 0.01, 1.0, 0.1  # all for the hyperparameters
_HALVINGS = 20


@dataclass(frozen=True, eq=False)
class Smoothed:
    point: Point
    latent: Latent
    converged: bool
    added_covariance: Floats
    """What this term adds to the covariance of the coefficients."""
    penalty: float
    """½ g'Qg."""
    tilt: Tilt | None


class _Quadratic:
    """Newton's step on the quadratic expansion of l, for any hyperparameters."""

    def __init__(
        self, term: Smoothable, point: Point, values: Floats, observed: bool, scaling: Scaling, tilt: Floats | float
    ) -> None:
        self.term = term
        self.values = values
        self.shared = point.derivatives(observed)
        self.score, self.bands, self.crossed = term.derivatives(point, observed)
        self.score = self.score + tilt
        self._scaling = scaling
        self.ridge: Any = None

    def solve(self, hyperparameters: Floats) -> float:
        """Laplace's approximation, up to a constant. Raises LinAlgError where the information is not positive."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        precision, normaliser = self.term.precision(hyperparameters, len(self.values))
        towards_zero = band_product(precision, self.values)
        score = self.score - towards_zero
        self.cholesky = cholesky_banded(self.bands + precision, lower=True, check_finite=False)
        solved = cho_solve_banded((self.cholesky, True), np.column_stack([score, self.crossed]), check_finite=False)
        self.sensitivity = solved[:, 1:]
        self.schur = self.shared.shared - self.crossed.T @ self.sensitivity
        left = self.shared.score - self.crossed.T @ solved[:, 0]
        self.ridge = self._scaling.ridge(self.schur, left) if self.ridge is None else self.ridge
        root = np.linalg.cholesky(self.schur + self.ridge)
        self.step = np.linalg.solve(self.schur + self.ridge, left)
        self.values_step = solved[:, 0] - self.sensitivity @ self.step
        self.decrement = float(score @ solved[:, 0] + left @ self.step)
        self.penalty = float(self.values @ towards_zero / 2)
        half_log_determinant = np.log(self.cholesky[0]).sum() + np.log(np.diag(root)).sum()
        return float(self.decrement / 2 - self.penalty + normaliser - half_log_determinant)


def _newton_by_differences(function: Callable[[Floats], float], at: Floats, value: float) -> tuple[Floats, Floats]:
    """The gradient, and minus the Hessian with its eigenvalues made positive."""
    steps = _DIFFERENCE * np.eye(len(at))
    up, down = (np.array([function(at + sign * step) for step in steps]) for sign in (1, -1))
    information = np.diag(2 * value - up - down)
    for a, b in combinations(range(len(at)), 2):
        information[a, b] = information[b, a] = up[a] + up[b] - value - function(at + steps[a] + steps[b])
    eigenvalues, eigenvectors = np.linalg.eigh(information / _DIFFERENCE**2)
    return (up - down) / (2 * _DIFFERENCE), eigenvectors * np.abs(eigenvalues).clip(_LEAST_EIGENVALUE) @ eigenvectors.T


class Smoother:
    """For one term, with the random intercepts and any other terms held."""

    def __init__(
        self, term: Smoothable, likelihood: Likelihood, effects: Floats, scaling: Scaling, tilts: bool
    ) -> None:
        self.term = term
        self.likelihood = likelihood
        self.effects = effects
        self.scaling = scaling
        self._tilts = tilts
        self._tolerance = _LOOSE_TOLERANCE if likelihood.mean.shifts else TOLERANCE
        self._of_values: Floats | float = 0.0

    def _tilted(self, point: Point, quadratic: _Quadratic) -> Point:
        """The same point, under the tilt for the covariance that the values have here."""
        if (tilt := self.term.tilt(point, inverse_bands(quadratic.cholesky))) is None:
            return point
        tilt = tilt.after(self.likelihood.tilt)
        earlier = self.likelihood.tilt.at(point.coefficients, point.effects) if self.likelihood.tilt else 0.0
        self.likelihood = self.likelihood.tilted(tilt)
        self._of_values = tilt.values
        return replace(point, likelihood=point.likelihood.tilted(tilt), loglik=point.loglik - earlier)

    def _at(self, coefficients: Floats, values: Floats, hyperparameters: Floats) -> Point:
        mean = self.term.applied(self.likelihood.mean, values, hyperparameters)
        return self.likelihood.with_mean(mean).at(coefficients, self.effects)

    def _penalised(self, point: Point, values: Floats, hyperparameters: Floats) -> float:
        precision = self.term.precision(hyperparameters, len(values))[0]
        return point.loglik - float(values @ (band_product(precision, values) / 2 - self._of_values))

    def _expand(
        self, point: Point, values: Floats, hyperparameters: Floats, observed: bool
    ) -> tuple[_Quadratic, float]:
        try:
            quadratic = _Quadratic(self.term, point, values, observed, self.scaling, self._of_values)
            return quadratic, quadratic.solve(hyperparameters)
        except np.linalg.LinAlgError:
            if not observed:
                raise
            return self._expand(point, values, hyperparameters, observed=False)

    def maximise(self, coefficients: Floats, earlier: Latent | None) -> Smoothed:
        """Raises LinAlgError if not even the expected information can be used."""
        values, hyper = self.term.start(len(self.likelihood.y), earlier)
        point = self._at(coefficients, values, hyper)
        is_near = earlier is not None
        information: Floats = np.eye(len(hyper))
        converged = False
        last_step = np.zeros(len(hyper))
        radius = _LONGEST_STEP
        quadratic = self._expand(point, values, hyper, observed=False)[0]
        for _ in range(_TILTED_ITERATIONS if self._tilts else MAX_ITERATIONS):
            point = self._tilted(point, quadratic) if is_near and self._tilts else point
            quadratic, marginal = self._expand(point, values, hyper, is_near)
            was_near = is_near
            is_near = quadratic.decrement < _NEAR + len(values)
            if is_near:
                step, decrement, information = self._step_of_hyperparameters(quadratic, hyper, marginal)
                if converged := was_near and quadratic.decrement + decrement < self._tolerance:
                    break
                radius = np.abs(last_step).max() / 2 if step @ last_step < 0 else min(1.5 * radius, _LONGEST_STEP)
                last_step = step * min(1.0, radius / max(np.abs(step).max(), 1e-300))
                hyper = self._moved(quadratic, hyper, last_step)
            if (moved := self._line_search(point, values, hyper, quadratic)) is None:
                break
            point, values = moved
        return self._result(point, values, hyper, information, quadratic, converged)

    def _step_of_hyperparameters(
        self, quadratic: _Quadratic, hyper: Floats, marginal: float
    ) -> tuple[Floats, float, Floats]:
        """Newton's step, its decrement, and the information; no step where the expansion fails nearby."""
        try:
            gradient, information = _newton_by_differences(quadratic.solve, hyper, marginal)
        except np.linalg.LinAlgError:
            gradient = np.zeros(len(hyper))
            information = np.full((len(hyper),) * 2, np.nan)
        quadratic.solve(hyper)
        step = np.linalg.solve(information, gradient) if gradient.any() else gradient
        return step, float(step @ gradient), information

    def _moved(self, quadratic: _Quadratic, hyper: Floats, step: Floats) -> Floats:
        for length in 0.5 ** np.arange(4):
            try:
                quadratic.solve(hyper + length * step)
                return hyper + length * step
            except np.linalg.LinAlgError:
                continue
        quadratic.solve(hyper)
        return hyper

    def _line_search(
        self, point: Point, values: Floats, hyper: Floats, quadratic: _Quadratic
    ) -> tuple[Point, Floats] | None:
        floor = self._penalised(point, values, hyper) - point.rounding
        for length in 0.5 ** np.arange(_HALVINGS):
            moved = values + length * quadratic.values_step
            trial = self._at(point.coefficients + length * quadratic.step, moved, hyper)
            if self._penalised(trial, moved, hyper) >= floor:
                return trial, moved
        return None

    def _result(
        self, point: Point, values: Floats, hyper: Floats, information: Floats, quadratic: _Quadratic, converged: bool
    ) -> Smoothed:
        latent = Latent(
            values, hyper, np.linalg.inv(information), inverse_bands(quadratic.cholesky), quadratic.sensitivity
        )
        covariance = np.linalg.inv(quadratic.schur + quadratic.ridge)
        added = covariance - np.linalg.inv(quadratic.shared.shared + quadratic.ridge)
        return Smoothed(point, latent, converged, added, quadratic.penalty, self.likelihood.tilt)
