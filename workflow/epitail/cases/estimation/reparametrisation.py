"""Parameters φ in which the likelihood is easy to maximise, and what they tell about an optimum.

The coefficients are whitened, so that a step of 1 changes a linear predictor by about 1 in any units. The epidemic
intercept is that of the kernel scaled to F(reach) = 1, which straightens the ridge on which γ₀, σ and d lie:

    θ = S φ − c log F(reach),     where M c = 1 for the epidemic design M.
"""

import numpy as np

from epitail.cases.estimation.likelihood import Evaluation, Likelihood
from epitail.support.arrays import Bools, Floats

_FLAT = 1e-7  # less information than this about a coordinate is none


class Reparametrisation:
    """The likelihood as a function of φ. The spatial kernel's parameters are the same in φ and θ."""

    def __init__(self, likelihood: Likelihood) -> None:
        terms = likelihood.terms
        self.likelihood = likelihood
        self.terms = terms
        slices = terms.slices
        size = len(terms.names)
        gram = np.eye(size)
        gram[slices.endemic, slices.endemic] = terms.endemic.gram()
        gram[slices.epidemic, slices.epidemic] = terms.epidemic.T @ terms.epidemic / len(terms.epidemic)
        gram[slices.time_kernel, slices.time_kernel] /= terms.time_kernel.unit(terms.days) ** 2
        self._unscale = np.linalg.cholesky(gram).T
        self._size = np.sqrt(np.diag(gram))
        self.scale = np.linalg.inv(self._unscale)
        self.constant = np.zeros(size)
        """c, or as near as M comes to a constant."""
        mean = terms.epidemic.mean(axis=0)
        self.constant[slices.epidemic] = np.linalg.solve(gram[slices.epidemic, slices.epidemic], mean)
        self._reach = np.array([terms.reach])
        bounds = [(-np.inf, np.inf)] * slices.epidemic.stop
        bounds += terms.kernel.bounds(terms.reach) + terms.time_kernel.bounds(terms.days)
        self.lower, self.upper = np.transpose(bounds) * self._size

    def from_theta(self, theta: Floats) -> Floats:
        mass = self.terms.kernel.integral(theta[self.terms.slices.kernel], self._reach)[0]
        return self._unscale @ (theta + self.constant * np.log(mass))

    def theta_at(self, point: Floats) -> Floats:
        """θ alone, which is quicker than `to_theta`."""
        mass = self.terms.kernel.integral(point[self.terms.slices.kernel], self._reach)[0]
        return self.scale @ point - self.constant * np.log(mass)

    def to_theta(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """θ, ∂θ/∂φ, and the Hessian of log F(reach)."""
        kernel = self.terms.slices.kernel
        mass, gradient, hessian = (
            part[..., 0] for part in self.terms.kernel.expand_integral(point[kernel], self._reach)
        )
        slope = gradient / mass
        jacobian = self.scale.copy()
        jacobian[:, kernel] -= self.constant[:, None] * slope
        return self.scale @ point - self.constant * np.log(mass), jacobian, hessian / mass - slope[:, None] * slope

    def __call__(self, point: Floats) -> Evaluation:
        theta, jacobian, hessian = self.to_theta(point)
        by_theta = self.likelihood(theta)
        kernel = self.terms.slices.kernel
        result = transform(by_theta, jacobian)
        result.information[kernel, kernel] += hessian * (by_theta.score @ self.constant)
        return result

    def covariance(self, point: Floats, outer: Floats) -> tuple[Floats, Bools]:
        """The covariance of θ, and which parameters are on a boundary. Those have NaN; the others' is given them.

        A parameter is on a boundary if it is on a bound, or moves in a direction about which the cases say nothing,
        as when a term of the intensity has gone to zero.
        """
        jacobian = self.to_theta(point)[1]
        free = (self.lower < point) & (point < self.upper)
        eigenvalues, eigenvectors = np.linalg.eigh(outer[free][:, free])
        directions = jacobian[:, free] @ eigenvectors
        flat = eigenvalues < _FLAT
        covariance = (directions[:, ~flat] / eigenvalues[~flat]) @ directions[:, ~flat].T
        movement = np.abs(directions[:, flat]) * self._size[:, None]
        on_boundary = ~free | (movement > 0.01 * movement.max(axis=0)).any(axis=1)
        covariance[on_boundary] = covariance[:, on_boundary] = np.nan
        return covariance, on_boundary


def transform(evaluation: Evaluation, jacobian: Floats) -> Evaluation:
    """The derivatives by φ, if θ = jacobian · φ."""
    loglik, score, information, outer = evaluation
    return Evaluation(loglik, score @ jacobian, jacobian.T @ information @ jacobian, jacobian.T @ outer @ jacobian)
