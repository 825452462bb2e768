"""A count model with its parameters plugged in. Fitting, prediction and simulation all go through `Process.parts`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from epitail.config.count_models import ZEROS
from epitail.support.arrays import Floats


class Sources(NamedTuple):
    """Earlier counts, as the two epidemic parts read them."""

    local: Floats
    """For the autoregressive part."""
    travelling: Floats
    """For the neighbourhood part: the same array, unless dated weights have already sent the cases on their way."""


def _weighted_sum(weights: Floats, fields: Sequence[Floats]) -> Floats:
    total = weights[0] * fields[0]
    for weight, field in zip(weights[1:], fields[1:], strict=True):
        total += weight * field
    return total


def mix_lags(lag_weights: Floats, history: Sequence[Sources]) -> Sources:
    """Σ_l u_l Y_t−l, where history[l − 1] holds the counts l periods earlier."""
    if len(history) == 1:
        return history[0]
    local = _weighted_sum(lag_weights, [sources.local for sources in history])
    if history[0].travelling is history[0].local:
        return Sources(local, local)
    return Sources(local, _weighted_sum(lag_weights, [sources.travelling for sources in history]))


@dataclass(frozen=True, eq=False)
class Process:
    """A model with its parameters plugged in, on a stretch of n periods."""

    rates: dict[str, Floats]
    """ν, λ and φ by part, and under `zero_inflation` the odds of an excess zero; each (n, I)."""
    weights: Any
    """An operator, or a list with one for each path; empty without a neighbourhood part."""
    lag_weights: Floats
    """(L,)."""
    psi: Floats
    """(I,); zero for the Poisson family."""

    def parts(self, earlier: Sources) -> dict[str, Floats]:
        """The summands of μ_it = λ_it Z_it + φ_it Σ_j w_ji Z_jt + ν_it, where Z = `earlier` comes from `mix_lags`.

        Z is (n, I) for all periods, or (simulations, I) for one.
        """
        parts = {part: rate for part, rate in self.rates.items() if part != ZEROS}
        if "autoregressive" in parts:
            parts["autoregressive"] = parts["autoregressive"] * earlier.local
        if "neighbourhood" in parts:
            parts["neighbourhood"] = parts["neighbourhood"] * self._from_neighbours(earlier.travelling)
        return parts

    def _from_neighbours(self, earlier: Floats) -> Floats:
        if isinstance(self.weights, list):
            return np.array([counts @ weights for counts, weights in zip(earlier, self.weights, strict=True)])
        return earlier @ self.weights

    @property
    def excess_zeros(self) -> Floats | float:
        """π."""
        return 1 - 1 / (1 + self.rates[ZEROS]) if ZEROS in self.rates else 0.0

    def reported_rate(self, part: str) -> Floats:
        """A part's rate less the excess zeros; 0 if the model has no such part."""
        if part not in self.rates:
            return np.zeros_like(next(iter(self.rates.values())))
        return self.rates[part] * (1 - self.excess_zeros) if ZEROS in self.rates else self.rates[part]
