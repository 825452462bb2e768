"""A stand-in for a likelihood that takes long to evaluate, wherever its expansion is as good.

With many cases the likelihood is nearly quadratic. Its derivatives at the maximum and at one more point then give it
along the whole line through both, and close to that line. So one pass over the pairs serves both ends of an interval.
"""

from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.polynomial import polynomial

from epitail.cases.estimation.likelihood import Evaluation
from epitail.support.arrays import Floats

_TOLERANCE = 0.005  # in the log-likelihood, which falls by 1.92 to an interval's end
_LEAST_INFORMATION = 1.0  # so that a step in a flat direction counts as long
_REMEMBERED = 8  # evaluations
# From a polynomial's value and derivatives at 0, then at 1, to its coefficients.
_CUBIC = np.linalg.inv([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 1], [0, 1, 2, 3]])
_QUINTIC = np.linalg.inv([*np.diag([1, 1, 2, 0, 0, 0])[:3], [1] * 6, range(6), [0, 0, 2, 6, 12, 20]])


class Interpolated:
    """The likelihood near its maximum. It is evaluated wherever the interpolation's error may pass a tolerance."""

    def __init__(self, likelihood: Callable[[Floats], Evaluation], maximum: Floats, at_maximum: Evaluation) -> None:
        self._likelihood = likelihood
        self._maximum = maximum
        self._at_maximum = at_maximum
        eigenvalues, eigenvectors = np.linalg.eigh(at_maximum.information)
        self._whiten = (eigenvectors * np.sqrt(np.maximum(eigenvalues, _LEAST_INFORMATION))).T
        """From a step to one in standard errors."""
        self._unwhiten = np.linalg.inv(self._whiten)
        self._known: deque[tuple[Floats, Evaluation]] = deque(maxlen=_REMEMBERED)
        """The last points at which it was evaluated, less the maximum."""

    def __call__(self, point: Floats) -> Evaluation:
        step = point - self._maximum
        for known in reversed(self._known):
            evaluation, error = self._from_line(step, *known)
            if error < _TOLERANCE:
                return evaluation
        evaluation = self._likelihood(point)
        if step.any() and np.isfinite(evaluation.information).all():
            self._known.append((step, evaluation))
        return evaluation

    def _from_line(self, step: Floats, line: Floats, at_end: Evaluation) -> tuple[Evaluation, float]:
        """Hermite's interpolation along the line from the maximum, then a quadratic step aside; and about its error."""
        ends = (self._at_maximum, at_end)
        whitened = self._whiten @ line
        t = whitened @ self._whiten @ step / (whitened @ whitened)
        aside = step - t * line
        along = _QUINTIC @ np.ravel([[end.loglik, end.score @ line, -line @ end.information @ line] for end in ends])
        of_score = _CUBIC @ np.vstack([[end.score, -end.information @ line] for end in ends])
        change = at_end.information - self._at_maximum.information
        information = self._at_maximum.information + t * change
        score = polynomial.polyval(t, of_score)
        loglik = polynomial.polyval(t, along) + aside @ (score - information @ aside / 2)

        # Each error is taken to be as large as the last term that was kept.
        distance = np.linalg.norm(self._whiten @ aside)
        third_derivative = np.linalg.norm(self._unwhiten.T @ change @ self._unwhiten, 2) / np.linalg.norm(whitened)
        beyond = abs(t * (t - 1))
        error = (
            abs(along[5]) * beyond**3
            + np.linalg.norm(of_score[3] @ self._unwhiten) * beyond**2 * distance
            + abs(aside @ change @ aside) * beyond / 2
            + third_derivative * distance**3
        )
        return Evaluation(loglik, score - information @ aside, information, at_end.outer), float(error)
