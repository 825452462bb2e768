"""`weights: spline`: how far the log weights leave the power law. Its second differences are N(0, σ²)."""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitail.counts.model.penalised_terms import Latent, Streams
from epitail.support.arrays import Floats

_START = np.log(0.2)


@dataclass(frozen=True)
class WeightSpline:
    size: int
    name: str = "spline"

    def start(self, periods: int, earlier: Latent | None) -> tuple[Floats, Floats]:
        return (earlier.values, earlier.hyperparameters) if earlier else (np.zeros(self.size), np.array([_START]))

    def applied(self, mean: Any, values: Floats, hyperparameters: Floats) -> Any:
        bent = copy(mean)
        bent.weights = mean.weights.bent(values)
        return bent

    def derivatives(self, point: Any, observed: bool) -> tuple[Floats, Floats, Floats]:
        """Those of a model in which the values are ordinary parameters of the weights."""
        mean = copy(point.likelihood.mean)
        first = mean.slices["weights"].stop
        values = np.s_[first : first + self.size]
        mean.weights = mean.weights.bent(np.zeros(self.size), free=True)
        mean.name_coefficients()
        coefficients = np.insert(point.coefficients, first, np.zeros(self.size))
        likelihood = point.likelihood.tilted(None).with_mean(mean)  # a tilt has no slopes in the weights
        wide = likelihood.at(coefficients, point.effects).derivatives(observed)
        information = wide.shared[values, values]
        bands = np.array([np.pad(np.diagonal(information, -d), (0, d)) for d in range(self.size)])
        return wide.score[values], bands, np.delete(wide.shared[values], values, axis=1)

    def tilt(self, point: Any, covariance: Floats) -> None:
        """Too few values to matter."""

    def precision(self, hyperparameters: Floats, size: int) -> tuple[Floats, float]:
        """With the weak prior σ ~ Exp(1), as for a drift."""
        sigma = np.exp(hyperparameters[0])
        bands = np.zeros((size, size))
        bands[0] = sigma**-2
        return bands, float((1 - size) * np.log(sigma) - sigma)

    def estimates(self, hyperparameters: Floats) -> dict[str, Floats]:
        return {"variance_weights": np.exp(2 * hyperparameters[0])}

    def drawn(self, latent: Latent, streams: Streams, change: Floats) -> Floats:
        return latent.drawn(streams, change)
