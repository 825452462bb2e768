"""The length of a step, measured by how far it moves the linear predictors. The units of covariates do not matter."""

import numpy as np

from epitail.counts.model.mean import Mean
from epitail.support.arrays import Floats

_LONGEST_STEP = 2.0  # along any one eigenvector, as the root mean square change of the linear predictors
_LEAST_EIGENVALUE = 1e-10  # keeps the information invertible where the likelihood is flat
_STILL_MOVING = 0.1  # a change in the linear predictors that counts, however flat the likelihood is along it
_SADDLE = -0.005  # an eigenvalue of the information that is too negative to be rounding on a flat boundary


class Scaling:
    """Whitens the coefficients by the Cholesky factor of X'X / n."""

    def __init__(self, mean: Mean, others: int = 0) -> None:
        """So many `others` follow the coefficients, and are on a log scale already."""
        gram = np.eye(len(mean.names) + others)
        self.constant: dict[str, Floats] = {}
        """By part, the coefficients that come closest to raising its predictor by 1 everywhere."""
        for part, design in mean.designs.items():
            modelled = design.rows(slice(mean.model.first_period, mean.data.periods))
            where = mean.slices[part]
            evenly = np.full(modelled.shape, 1 / np.prod(modelled.shape))
            gram[where, where] = modelled.cross(evenly, modelled)
            self.constant[part] = np.linalg.solve(gram[where, where], modelled.sum(evenly))
        self._cholesky = np.linalg.cholesky(gram)
        self._whiten = np.linalg.inv(self._cholesky)

    def eigen(self, information: Floats) -> tuple[Floats, Floats]:
        """The eigenvalues, in rising order, and the eigenvectors of the whitened information."""
        return np.linalg.eigh(self._whiten @ information @ self._whiten.T)

    def ridge(self, information: Floats, score: Floats) -> Floats:
        """The least addition that makes the information positive definite, and Newton's step short."""
        eigenvalues, eigenvectors = self.eigen(information)
        for_a_short_step = np.abs(self._whiten @ score @ eigenvectors) / _LONGEST_STEP
        wanted = np.maximum(np.abs(eigenvalues), for_a_short_step).clip(_LEAST_EIGENVALUE)
        directions = self._cholesky @ eigenvectors
        return (directions * (wanted - eigenvalues)) @ directions.T

    def is_leaving_a_boundary(self, information: Floats, step: Floats) -> bool:
        """The likelihood is flat near a boundary, so a long step back from there is short in standard errors."""
        eigenvalues, eigenvectors = self.eigen(information)
        lengths = np.abs(step @ self._cholesky @ eigenvectors)
        return bool(lengths[eigenvalues < 0].max(initial=0) >= _STILL_MOVING)

    def is_maximum(self, information: Floats) -> bool:
        eigenvalues, _ = self.eigen(information)
        return bool(eigenvalues[0] > _SADDLE)
