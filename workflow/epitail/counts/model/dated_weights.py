"""Weights between regions that change at given dates, as mobility data do.

They belong to the period of the source: μ_it has the part φ_it Σ_l u_l Σ_j w_ji(t − l) Y_j,t−l. They have no parameter,
so the cases are sent on their way once, before the lags are mixed. Only the contacts between strata then remain.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitail.config.count_models import CountModel, Weights
from epitail.data import CountData
from epitail.support.arrays import Floats, Ints


def dated_links(data: CountData, settings: Weights) -> Any:
    """The records (t, source, target, weight) that stand in the data for a list with dates; otherwise None."""
    given = data.matrices.get(settings.matrix or "")
    return given if given is not None and given.dtype.names else None


@dataclass(frozen=True, eq=False)
class DatedWeights:
    starts: Ints
    """The periods from which each matrix holds, in rising order. The first also holds for all earlier ones."""
    matrices: list[Any]
    """Sparse, regions × regions; the row is the source."""

    @classmethod
    def of(cls, data: CountData, model: CountModel) -> "DatedWeights | None":
        links = dated_links(data, model.weights)
        if links is None:
            return None
        from scipy.sparse import csr_array

        regions = len(data.regions)
        settings = model.weights
        links = links[np.argsort(links["t"], kind="stable")]
        starts, first_rows = np.unique(links["t"], return_index=True)
        matrices = []
        for of_date in np.split(links, first_rows[1:]):
            source = of_date["source"]
            target = of_date["target"]
            weight = of_date["weight"] * (settings.own_region | (source != target))
            if settings.normalise:
                total = np.bincount(source, weight, regions)
                weight = weight / np.where(total > 0, total, 1.0)[source]
            matrices.append(csr_array((weight, (source, target)), shape=(regions, regions)))
        return cls(starts, matrices)

    def known_before(self, t: int) -> "DatedWeights":
        """With the weights of period t − 1 from then on."""
        known = max(int(np.searchsorted(self.starts, t)), 1)
        return DatedWeights(self.starts[:known], self.matrices[:known])

    def position(self, periods: Ints | int) -> Ints:
        """Of the matrix that holds in each of these periods."""
        return (np.searchsorted(self.starts, periods, side="right") - 1).clip(0)

    def stretches(self, periods: Ints) -> Iterator[tuple[Ints, Any]]:
        """Each matrix that holds in some of these periods, after their positions."""
        position = self.position(periods)
        for k in np.unique(position):
            yield np.flatnonzero(position == k), self.matrices[k]

    def sent(self, counts: Floats, periods: Ints, backwards: bool = False) -> Floats:
        """Σ_j w_ji Y_j for (n, I) counts of n periods, within each stratum; `backwards`, Σ_i w_ji Y_i."""
        result = np.empty_like(counts)
        for rows, matrix in self.stretches(periods):
            by_region = counts[rows].reshape(-1, matrix.shape[0])
            result[rows] = (by_region @ (matrix.T if backwards else matrix)).reshape(len(rows), -1)
        return result
