"""A forecast of a count: negative binomial, perhaps with excess zeros."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epitail.scoring import distribution, scores
from epitail.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Predictive:
    """Arrays of one shape, NaN where there is no forecast."""

    mean: Floats
    """Of the whole distribution."""
    psi: Floats
    zero_probability: Floats
    """π, that of an excess zero."""

    @classmethod
    def of_table(cls, table: pd.DataFrame) -> "Predictive":
        """From the columns of these names, where the refit converged."""
        columns = table.reindex(columns=["mean", "psi", "zero_probability"]).fillna({"zero_probability": 0.0})
        return cls(*columns.to_numpy(dtype=float).T).where(table["converged"].to_numpy(dtype=bool))

    def where(self, trusted: np.ndarray) -> "Predictive":
        return Predictive(*np.where(trusted, [self.mean, self.psi, self.zero_probability], np.nan))

    def of_first(self, cells: int) -> "Predictive":
        return Predictive(self.mean[:cells], self.psi[:cells], self.zero_probability[:cells])

    @property
    def mu(self) -> Floats:
        """The mean of the counts that are no excess zeros."""
        return self.mean / np.maximum(1 - self.zero_probability, 1e-300)

    @property
    def variance(self) -> Floats:
        return self.mean * (1 + (self.psi + self.zero_probability) * self.mu)

    def cdf(self, y: Floats) -> Floats:
        return self.zero_probability * (y >= 0) + (1 - self.zero_probability) * distribution.cdf(y, self.mu, self.psi)

    def quantiles(self, levels: Sequence[float] | Floats) -> Floats:
        """(levels, …)."""
        level = np.reshape(levels, (-1,) + (1,) * self.mean.ndim)
        zeros = self.zero_probability
        rest = (level - zeros).clip(0) / np.maximum(1 - zeros, 1e-300)
        return distribution.quantiles_of_cells(*np.broadcast_arrays(rest, self.mu, self.psi)) * (rest > 0)

    def scores(self, y: Floats) -> dict[str, Floats]:
        """`logs`, `rps` and `dss`. The RPS, E|Y − y| − ½ E|Y − Y'|, follows from those of the mixture's two parts."""
        zeros, mu = self.zero_probability, self.mu
        logs = scores.log_score(y, mu, self.psi)
        rps = scores.ranked_probability(y, mu, self.psi)
        if (zeros > 0).any():
            with np.errstate(divide="ignore", invalid="ignore"):
                logs = -np.logaddexp(np.log(zeros * (y == 0)), np.log1p(-zeros) - logs)
            rps = zeros * y + (1 - zeros) * (rps - zeros * scores.ranked_probability(0 * y, mu, self.psi))
        return {"logs": logs, "rps": rps, "dss": scores.dawid_sebastiani(y, self.mean, self.variance)}
