"""The marginal log-likelihood Σ_i log ∫ exp(l_i(θ, Lu)) N(u; 0, 1) du, by adaptive Gauss–Hermite quadrature.

Each region's rule is fitted to the mean and covariance of its posterior, and has more nodes the less normal that is.
Laplace's approximation fits the mode and curvature instead, and has a pole wherever a second mode vanishes.

The parameters φ are θ and the free entries of L. With h = l_i − u'u/2, the derivatives follow Louis's identity:
the score is E[h_φ], and the information E[−h_φφ] − Var[h_φ]. Where a region has many cases those two nearly cancel.
So u is made to follow φ, as u + S·δφ with S = −E[h_uu]⁻¹ E[h_uφ], which changes no integral and leaves little variance.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from epitail.counts.estimation.integrated.nodes import Nodes, RegionalLikelihood
from epitail.counts.estimation.intercepts.priors import Prior
from epitail.counts.estimation.likelihood import Likelihood
from epitail.support.arrays import Floats, Ints

_ORDERS = np.array([3, 4, 5, 8, 12])  # nodes along each axis
_EXCESS = np.array([0.03, 0.4, 0.7, 1.2])  # variance beyond a normal posterior's, at which the next order begins
_CHEAP = 2_000_000  # regions × nodes × periods that take no time to speak of
_WIDEST = 0.25  # a precision of u, whose prior has 1, below which the quadrature cannot be believed
_FARTHEST = 6.0  # nodes beyond so many standard deviations are left out
_CACHED = 60_000  # regions × nodes × periods at a time


@dataclass(frozen=True, eq=False)
class Rule:
    """Where each region's nodes lie, in u."""

    centre: Floats
    """(I, k)."""
    precision: Floats
    """(I, k, k)."""
    order: Ints

    @classmethod
    def first(cls, centre: Floats, precision: Floats, periods: int) -> "Rule":
        """With as many nodes as are cheap."""
        regions, k = centre.shape
        cheap = _ORDERS[:-1][regions * periods * _ORDERS[:-1] ** k <= _CHEAP]
        return cls(centre, precision, np.full(regions, cheap.max(initial=_ORDERS[0])))

    def finer(self) -> "Rule":
        return replace(self, order=_ORDERS[(_ORDERS.searchsorted(self.order) + 1).clip(0, len(_ORDERS) - 1)])

    def misfit(self, wanted: "Rule") -> float:
        """The worst region's squared error in centre and width, in standard deviations; inf if it needs more nodes."""
        moved = wanted.centre - self.centre
        widened = np.linalg.solve(wanted.precision, self.precision) - np.eye(moved.shape[1])
        errors = np.vecdot(moved, np.matvec(self.precision, moved)) + np.vecdot(widened, widened.mT).sum(axis=1) / 2
        return np.inf if (wanted.order > self.order).any() else float(errors.max())


@dataclass(frozen=True, eq=False)
class Integral:
    loglik: float
    score: Floats
    information: Floats
    """In φ."""
    posterior: Rule
    """The rule that would have fitted."""
    shift: Floats
    """S, (I, k, φ)."""
    of_effects: Floats
    """E[−∂²l/∂b∂b'], (I, k, k)."""
    misfit: float
    """Of the rule that was used."""

    def rule_after(self, step: Floats, before: Floats, after: Floats) -> Rule:
        """As the posterior will be when φ has taken `step`, and L has gone from `before` to `after`."""
        change = after.T @ self.of_effects @ after - before.T @ self.of_effects @ before
        centre = self.posterior.centre + self.shift @ step
        precision = self.posterior.precision + change
        return replace(self.posterior, centre=centre, precision=_at_least(precision, _WIDEST))


class _Regions(NamedTuple):
    """Something for each of some regions."""

    loglik: Floats
    score: Floats
    centre: Floats
    covariance: Floats
    excess: Floats
    shift: Floats
    of_effects: Floats


def _at_least(matrices: Floats, eigenvalue: float) -> Floats:
    eigenvalues, eigenvectors = np.linalg.eigh(matrices)
    return eigenvectors * np.maximum(eigenvalues, eigenvalue)[:, None] @ eigenvectors.mT


@cache
def _gauss_hermite(order: int, dimension: int) -> tuple[Floats, Floats]:
    """Nodes z, and the logarithms of the weights with which ∫ f dz / (2π)^(k/2) = Σ weight · f(z)."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    index = np.array(list(product(range(order), repeat=dimension)))
    index = index[np.linalg.norm(nodes[index], axis=1) <= _FARTHEST]
    return nodes[index], (np.log(weights / np.sqrt(2 * np.pi)) + nodes**2 / 2)[index].sum(axis=1)


def integrate(likelihood: Likelihood, prior: Prior, coefficients: Floats, factor: Floats, rule: Rule) -> Integral:
    regional = RegionalLikelihood(likelihood.at(coefficients, np.zeros(prior.shape)))
    periods = len(likelihood.y)
    k = prior.shape[1]
    p = len(coefficients)
    roots = np.linalg.inv(np.linalg.cholesky(rule.precision))
    pieces = []
    seen = []
    information = np.zeros((p + len(prior.basis),) * 2)
    for order in np.unique(rule.order).tolist():
        z, log_weights = _gauss_hermite(order, k)
        alike = np.flatnonzero(rule.order == order)
        size = periods * max(len(z), regional.columns)
        for regions in np.array_split(alike, min(len(alike), 1 + len(alike) * size // _CACHED)):
            u = rule.centre[regions, None] + z @ roots[regions]
            log_volume = np.log(np.diagonal(roots[regions], axis1=1, axis2=2)).sum(axis=1, keepdims=True)
            nodes = regional.at(regions, u @ factor.T, log_weights + log_volume - np.vecdot(u, u) / 2)
            piece, share = _by_region(nodes, u, factor, prior)
            information += share
            pieces.append(piece)
            seen.append(regions)
    in_order = np.argsort(np.concatenate(seen))
    each = _Regions(*(np.concatenate(values)[in_order] for values in zip(*pieces, strict=True)))
    loglik, shared_score, shared_information = regional.shared_terms()
    score = each.score.sum(axis=0)
    score[:p] += shared_score
    information[:p, :p] += shared_information
    order = np.maximum(rule.order, _ORDERS[_EXCESS.searchsorted(each.excess)])
    posterior = Rule(each.centre, np.linalg.inv(each.covariance), order)
    loglik += each.loglik.sum()
    return Integral(loglik, score, information, posterior, each.shift, each.of_effects, rule.misfit(posterior))


def _by_region(nodes: Nodes, u: Floats, factor: Floats, prior: Prior) -> tuple[_Regions, Floats]:
    """Also these regions' share of the information."""
    k = u.shape[2]
    (rows, columns) = prior.free
    weights = nodes.weights

    def mean(values: Floats) -> Floats:
        return np.vecmat(weights, values.reshape(*weights.shape, -1)).reshape(len(weights), *values.shape[2:])

    def variance(values: Floats) -> Floats:
        centred = values - mean(values)[:, None]
        return (centred * weights[:, :, None]).mT @ centred

    # From x = (b, θ) to φ = (θ, L) and u, by b = Lu.
    by_b = nodes.score[:, :, :k]
    b_by_b = nodes.border[..., :k]
    b_by_theta = nodes.border[..., k:]
    by_phi = np.concatenate([nodes.score[:, :, k:], by_b[:, :, rows] * u[:, :, columns]], axis=2)
    by_u = by_b @ factor - u
    b_by_phi = np.concatenate([b_by_theta, b_by_b[..., rows] * u[:, :, None, columns]], axis=3)
    p = b_by_theta.shape[3]
    of_effects = mean(b_by_b)
    u_by_u = factor.T @ of_effects @ factor + np.eye(k)
    u_by_phi = factor.T @ mean(b_by_phi)
    u_by_phi[:, columns, p + np.arange(len(rows))] -= mean(by_b)[:, rows]
    information = np.zeros((by_phi.shape[2],) * 2)
    information[p:] = mean(b_by_phi[:, :, rows] * u[:, :, columns, None]).sum(axis=0)
    information[:p, p:] = information[p:, :p].T

    precision = _at_least(u_by_u, _WIDEST)
    normal = np.linalg.inv(precision)
    shift = -normal @ u_by_phi
    following = by_phi + by_u @ shift
    crossed = shift.mT @ u_by_phi
    information += (crossed + crossed.mT + shift.mT @ u_by_u @ shift - variance(following)).sum(axis=0)
    # Newton's step from any node ends at the mean of a normal posterior. How far the ends scatter is the excess.
    ends = u + by_u @ normal
    scatter = variance(ends)
    excess = np.vecdot(scatter, precision).sum(axis=1)
    return _Regions(nodes.loglik, mean(following), mean(ends), normal + scatter, excess, shift, of_effects), information
