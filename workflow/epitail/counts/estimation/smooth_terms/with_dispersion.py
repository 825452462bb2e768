"""A drift and the shifts of the dispersion as one penalised term, so that one search finds both.

Their values and hyperparameters follow each other. The likelihood must be `orthogonal`, to keep the matrices banded.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epitail.counts.model.dispersion import DispersionShifts
from epitail.counts.model.drift import Drift
from epitail.counts.model.penalised_terms import Latent, Tilt
from epitail.support.arrays import Floats


def _block_diagonal(bands: Floats, diagonal: Floats) -> Floats:
    """The bands of a banded matrix that is followed by a (1, n) diagonal one."""
    joined = np.zeros((len(bands), bands.shape[1] + diagonal.shape[1]))
    joined[:, : bands.shape[1]] = bands
    joined[0, bands.shape[1] :] = diagonal[0]
    return joined


@dataclass(frozen=True, eq=False)
class DriftWithDispersion:
    drift: Drift
    shifts: DispersionShifts
    name: str = "drift and dispersion"

    def split(self, latent: Latent) -> dict[str, Latent]:
        """The estimates of each of the two terms."""

        def piece(values: slice, hyper: slice, bands: slice) -> Latent:
            return Latent(
                values=latent.values[values],
                hyperparameters=latent.hyperparameters[hyper],
                hyper_covariance=latent.hyper_covariance[hyper, hyper],
                covariance=latent.covariance[bands, values],
                sensitivity=latent.sensitivity[values],
            )

        groups = self.shifts.size
        return {
            self.drift.name: piece(np.s_[:-groups], np.s_[:-1], np.s_[:]),
            self.shifts.name: piece(np.s_[-groups:], np.s_[-1:], np.s_[:1]),
        }

    def start(self, periods: int, earlier: Latent | None) -> tuple[Floats, Floats]:
        pieces = self.split(earlier) if earlier else {}
        drift_values, drift_hyper = self.drift.start(periods, pieces.get(self.drift.name))
        shifts, shifts_hyper = self.shifts.start(periods, pieces.get(self.shifts.name))
        return np.concatenate([drift_values, shifts]), np.concatenate([drift_hyper, shifts_hyper])

    def applied(self, mean: Any, values: Floats, hyperparameters: Floats) -> Any:
        groups = self.shifts.size
        mean = self.drift.applied(mean, values[:-groups], hyperparameters[:-1])
        return self.shifts.applied(mean, values[-groups:], hyperparameters[-1:])

    def derivatives(self, point: Any, observed: bool) -> tuple[Floats, Floats, Floats]:
        score, bands, crossed = self.drift.derivatives(point, observed)
        shifts_score, diagonal, shifts_crossed = self.shifts.derivatives(point, observed)
        joined_score = np.concatenate([score, shifts_score])
        return joined_score, _block_diagonal(bands, diagonal), np.vstack([crossed, shifts_crossed])

    def tilt(self, point: Any, covariance: Floats) -> Tilt:
        """Without its slopes in the shifts, the drift would follow the largest region, whose ψ would then vanish."""
        tilt = self.drift.tilt(point, covariance[:, : -self.shifts.size])
        return replace(tilt, values=np.concatenate([tilt.values, self.shifts.by_group(tilt.dispersion)]))

    def precision(self, hyperparameters: Floats, size: int) -> tuple[Floats, float]:
        bands, normaliser = self.drift.precision(hyperparameters[:-1], size - self.shifts.size)
        diagonal, shifts_normaliser = self.shifts.precision(hyperparameters[-1:], self.shifts.size)
        return _block_diagonal(bands, diagonal), normaliser + shifts_normaliser
