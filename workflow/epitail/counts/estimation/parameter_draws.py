"""Draws of a model's parameters, for forecasts that allow for their uncertainty."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epitail.counts.model.mean import Mean, Process
from epitail.support.arrays import Floats
from epitail.support.estimates import draw_parameters


def _tempered(change: Floats) -> Floats:
    """A drawn change δ on the log scale, with the factor e^δ of a rise replaced by 1 + δ.

    The two agree for a well determined rate. But the mean is linear in the rates, and the variance in ψ, so the
    likelihood is near normal in those and not in their logarithms: the data rule out e^δ where δ is large.
    """
    return np.where(change > 0, np.log1p(np.abs(change)), change)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The normal approximation of a fit, on the periods `rows`; the other fields are those of `CountFit`."""

    mean: Mean
    rows: slice
    coefficients: Floats
    covariance: Floats
    effects: Floats
    effects_covariance: Floats
    effects_drift: Floats

    @cached_property
    def _fitted(self) -> Process:
        return self.mean.process(self.coefficients, self.effects, self.rows)

    @cached_property
    def _effects_root(self) -> Floats:
        eigenvalues, eigenvectors = np.linalg.eigh(self.effects_covariance)
        return eigenvectors * np.sqrt(eigenvalues.clip(0))[:, None] @ eigenvectors.mT

    def draw(self, rng: np.random.Generator) -> Process:
        """Coefficients first, then the random intercepts given those."""
        change = draw_parameters(self.coefficients, self.covariance, 1, rng)[0] - self.coefficients
        effects = self.effects - (self.effects_drift @ change).reshape(self.effects.shape)
        logarithms = slice(self.mean.slices["weights"].start, None)
        change[logarithms] = _tempered(change[logarithms])
        drawn = self.mean.process(self.coefficients + change, effects, self.rows)
        noise = np.matvec(self._effects_root, rng.standard_normal(self._effects_root.shape[:2]))
        own: dict[str, Floats] = dict(zip(self.mean.model.effects, noise.reshape(effects.shape).T, strict=True))
        rates = {}
        for part, fitted in self._fitted.rates.items():
            ratio = np.divide(drawn.rates[part], fitted, out=np.ones_like(fitted), where=fitted > 0)
            rates[part] = fitted * np.exp(_tempered(np.log(ratio.clip(1e-300))) + own.get(part, 0.0))
        return replace(drawn, rates=rates)
