"""The length of a step, measured by how far it moves the linear predictors. The units of covariates do not matter."""

import numpy as np

from epitail.counts.model.mean import Mean
from epitail.support.arrays import Floats

_LONGEST_STEP = 2.0  # along any one eigenvector, as the root mean square change of the linear predictors
_LEAST_EIGENVALUE = 1e-10  # keeps the information invertible where the likelihood is flat


class Scaling:
    """Whitens the coefficients by the Cholesky factor of X'X / n."""

    def __init__(self, mean: Mean) -> None:
        gram = np.eye(len(mean.names))
        self.constant: dict[str, Floats] = {}
        """By part, the coefficients that come closest to raising its predictor by 1 everywhere."""
        for part, design in mean.designs.items():
            modelled, where = design.rows(slice(mean.model.first_period, mean.data.periods)), mean.slices[part]
            evenly = np.full(modelled.shape, 1 / np.prod(modelled.shape))
            gram[where, where] = modelled.cross(evenly, modelled)
            self.constant[part] = np.linalg.solve(gram[where, where], modelled.sum(evenly))
        self._cholesky = np.linalg.cholesky(gram)
        self._whiten = np.linalg.inv(self._cholesky)

    def eigen(self, information: Floats) -> tuple[Floats, Floats]:
        """The eigenvalues, in rising order, and the eigenvectors of the whitened information."""
        return np.linalg.eigh(self._whiten @ information @ self._whiten.T)

    def whitened(self, step: Floats) -> Floats:
        return step @ self._cholesky

    def ridge(self, information: Floats, score: Floats) -> Floats:
        """The least addition that makes the information positive definite, and Newton's step short."""
        eigenvalues, eigenvectors = self.eigen(information)
        for_a_short_step = np.abs(self._whiten @ score @ eigenvectors) / _LONGEST_STEP
        wanted = np.maximum(np.abs(eigenvalues), for_a_short_step).clip(_LEAST_EIGENVALUE)
        directions = self._cholesky @ eigenvectors
        return (directions * (wanted - eigenvalues)) @ directions.T
