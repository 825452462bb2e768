"""Which units share a dispersion ψ, and `shrink_dispersion`: log ψ_g = log ψ + δ_g with δ_g ~ N(0, τ²).

Only the common ψ is then a coefficient. The δ_g are a penalised term with a diagonal precision, so the work is
proportional to their number.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.count_models import CountModel
from epitail.counts.model.families import Derivatives
from epitail.counts.model.penalised_terms import Latent, Streams, Tilt
from epitail.data import CountData
from epitail.errors import ModelError, did_you_mean, listing
from epitail.support.arrays import Floats, Ints

_START = np.log(0.7)  # log τ
_USUAL_SCORE = 2.0  # in a log ψ, at the optimum, where it balances the prior


def dispersion_groups(data: CountData, model: CountModel) -> tuple[list[str], Ints]:
    """The names of the ψs, and the position among them of each unit's."""
    table, column = data.units.table, model.dispersion_by
    if column is None and model.shrink_dispersion:
        return [f"psi[{name}]" for name in data.unit_names], np.arange(len(table))
    if column is None:
        return ["psi"], np.zeros(len(table), dtype=int)
    if column not in table:
        hint = did_you_mean(column, table) or f" Use one of: {listing(table)}."
        raise ModelError(f"`dispersion_by` names {column!r}, which is no column of the regions.{hint}")
    codes, levels = pd.factorize(table[column], sort=True)
    if (codes < 0).any():
        raise ModelError(f"Region {listing(table['region'][codes < 0])} has no {column!r}. Give every region one.")
    names = [f"psi[{level:g}]" if isinstance(level, float) else f"psi[{level}]" for level in levels]
    return names, codes


@dataclass(frozen=True, eq=False)
class DispersionShifts:
    """The δ_g, as a `PenalisedTerm`."""

    group_of_unit: Ints
    name: str = "dispersion"

    @cached_property
    def size(self) -> int:
        return int(self.group_of_unit.max()) + 1

    @cached_property
    def membership(self) -> Any:
        """(I, groups), sparse: 1 where a unit belongs to a group."""
        from scipy.sparse import csr_array

        units = len(self.group_of_unit)
        return csr_array((np.ones(units), (np.arange(units), self.group_of_unit)))

    def by_group(self, by_unit: Floats) -> Floats:
        return by_unit @ self.membership

    def steadied(self, slopes: Derivatives, tilt: Tilt | None) -> Derivatives:
        """With enough information in each log ψ that Newton's step changes it by little more than 1.

        The slope of a `tilt` is nearly proportional to 1/ψ, so it is its own curvature. Without that, steps oscillate.
        """
        tilted = self.by_group(tilt.dispersion) if tilt else 0.0
        least = (np.abs(slopes.dispersion + tilted) - _USUAL_SCORE).clip(0)
        return replace(slopes, dispersion_dispersion=np.maximum(slopes.dispersion_dispersion + tilted, least))

    def start(self, periods: int, earlier: Latent | None) -> tuple[Floats, Floats]:
        if earlier is None:
            return np.zeros(self.size), np.array([_START])
        return earlier.values, earlier.hyperparameters

    def applied(self, mean: Any, values: Floats, hyperparameters: Floats) -> Any:
        shifted = copy(mean)
        shifted.dispersion_factors = np.exp(values[self.group_of_unit])
        return shifted

    def derivatives(self, point: Any, observed: bool) -> tuple[Floats, Floats, Floats]:
        score, information, against_coefficients = point.by_dispersion(observed)
        return score, information[None], against_coefficients

    def tilt(self, point: Any, covariance: Floats) -> None:
        """The mean does not depend on them."""

    def precision(self, hyperparameters: Floats, size: int) -> tuple[Floats, float]:
        """With the weak prior τ ~ Exp(1), which matters where the groups are few."""
        tau = np.exp(hyperparameters[0])
        return np.full((1, size), tau**-2), float((1 - size) * np.log(tau) - tau)

    def estimates(self, hyperparameters: Floats) -> dict[str, Floats]:
        return {"variance_log_psi": np.exp(2 * hyperparameters[0])}

    def drawn(self, latent: Latent, streams: Streams, change: Floats) -> Floats:
        return latent.drawn(streams, change)
