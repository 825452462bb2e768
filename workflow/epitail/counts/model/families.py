"""Log-likelihoods of counts y with mean μ, and their derivatives in μ and log ψ.

A cell with y = 0 and μ = 0 adds nothing to any sum, which is how cells are left out.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from epitail.support.arrays import Floats, Ints

_BERNOULLI = (7 / 6, -691 / 2730, 5 / 66, -1 / 30, 1 / 42, -1 / 30, 1 / 6, 1.0)  # B_14, B_12, …, B_0


class InOdds(NamedTuple):
    """Derivatives by cell in the odds of an excess zero, or in their logarithm. The second ones are negated."""

    first: Floats
    second: Floats
    with_mean: Floats
    with_dispersion: Floats


@dataclass(frozen=True, eq=False)
class Derivatives:
    """Derivatives by cell, (T, I), or summed by region or group."""

    mean: Floats
    """∂l/∂μ."""
    mean_mean: Floats
    """−∂²l/∂μ²."""
    dispersion: Floats
    """∂l/∂log ψ by group."""
    dispersion_dispersion: Floats
    """−∂²l/∂(log ψ)² by group."""
    mean_dispersion: Floats | None = None
    """−∂²l/∂μ∂log ψ; None where it is zero."""
    odds: InOdds | None = None
    """In the log odds."""


class AtNodes(NamedTuple):
    """The log-likelihood of n regions at Q values of their intercepts, less the terms that do not depend on μ."""

    loglik: Floats
    """(n, Q)."""
    mean: Floats
    mean_mean: Floats
    """(n, Q, T) each, as in `Derivatives`."""
    dispersion: Floats | None = None
    dispersion_dispersion: Floats | None = None
    """(n, Q) each."""
    mean_dispersion: Floats | None = None
    odds: InOdds | None = None
    """In the odds themselves."""


def trigamma(x: Floats) -> Floats:
    """By ten steps of its recurrence and then its asymptotic series, which is several times as fast as SciPy."""
    total = np.zeros_like(x)
    for step in range(10):
        total += 1 / np.square(x + step)
    inverse = 1 / (x + 10)
    series = np.polyval(_BERNOULLI, inverse * inverse)
    return total + inverse * (series + inverse / 2)


def _rising_exactly(y: Floats, psi: Floats, group: Ints) -> Floats:
    sizes = 1 / psi
    r = sizes[group]
    gap = digamma(y + r) - digamma(sizes)[group]
    tail = trigamma(y + r) - trigamma(sizes)[group]
    value = gammaln(y + r) - gammaln(sizes)[group] - y * np.log(sizes)[group]
    return np.array([value, y - r * gap, r * gap + r * r * tail])


def _rising_by_series(y: Floats, psi: Floats) -> Floats:
    r = 1 / psi
    x = y * psi
    log = np.log1p(x)
    share = x / (1 + x)
    value = (y + r - 0.5) * log - y - psi * share / 12
    slope = y - r * log - share / 2 - psi * share * (2 - share) / 12
    curvature = r * (log - share) - share * (1 - share) / 2 - psi * share * (4 - 5 * share + 2 * share**2) / 12
    return np.array([value, slope, curvature])


def rising_terms(y: Floats, psi: Floats, group: Ints | None = None) -> Floats:
    """G = Σ_{j<y} log(1 + jψ) = log Γ(y + 1/ψ) − log Γ(1/ψ) + y log ψ, and two derivatives in log ψ, (3, counts).

    `group` says which ψ each count has, if not its own. The gamma functions cancel as ψ → 0, so Stirling's series
    takes over there.
    """
    group = np.arange(len(y)) if group is None else group
    terms = _rising_exactly(y, psi, group)
    near_poisson = (psi < 1e-3)[group]
    if near_poisson.any():
        terms[:, near_poisson] = _rising_by_series(y[near_poisson], psi[group[near_poisson]])
    return terms


class Poisson:
    """l = y log μ − μ − log y!."""

    def __init__(self, y: Floats, groups: Floats) -> None:
        """`y` is (T, I); `groups` is the (I, groups) indicator, perhaps sparse, of the regions that share a ψ."""
        self.y = y
        self.groups = groups
        self._cells = np.flatnonzero(y > 0)
        self._positive = y.take(self._cells)
        self._constant = -gammaln(self._positive + 1).sum()

    def _shared_terms(self, mu: Floats) -> float:
        return self._constant + self._positive @ np.log(mu.take(self._cells))

    def loglik(self, mu: Floats, psi: Floats) -> float:
        return self._shared_terms(mu) - mu.sum()

    def derivatives(self, mu: Floats, psi: Floats, observed: bool) -> Derivatives:
        """Second derivatives as observed, or else their expectations."""
        ratio = self.y / mu
        return Derivatives(ratio - 1, (ratio if observed else 1) / mu, np.empty(0), np.empty(0))

    def at_nodes(self, y: Floats, mu: Floats, psi: Floats) -> AtNodes:
        """`y` is (n, 1, T), `mu` (n, Q, T) and `psi` (n, 1, 1)."""
        ratio = y / mu
        return AtNodes(np.vecdot(np.log(mu), y) - mu.sum(axis=2), ratio - 1, ratio / mu)

    def without_mean(self, psi: Floats) -> tuple[float, Floats, Floats]:
        """What `at_nodes` leaves out, with its score and information in each log ψ."""
        return self._constant, np.empty(0), np.empty(0)


class NegativeBinomial(Poisson):
    """l = G(y, ψ) + y log μ − (y + 1/ψ) log(1 + ψμ) − log y!, with the variance μ(1 + ψμ)."""

    def __init__(self, y: Floats, groups: Floats) -> None:
        super().__init__(y, groups)
        # G is needed only at the distinct counts of each group.
        group = groups.argmax(axis=1)[self._cells % y.shape[1]]
        distinct, self._repeats = np.unique(self._positive * groups.shape[1] + group, return_counts=True)
        self._distinct = distinct // groups.shape[1]
        self._group = (distinct % groups.shape[1]).astype(int)
        self._member = groups.argmax(axis=0)
        self._ones = np.ones(len(y))
        self._totals = self._ones @ y
        self._last: tuple[Floats, Floats, Floats] | None = None

    def _spread(self, psi: Floats) -> Floats:
        """ψ to multiply a field by; one number is quicker than a row of them."""
        return psi[0] if len(self._member) == 1 else psi

    def _rising(self, psi: Floats) -> Floats:
        terms = rising_terms(self._distinct, psi[self._member], self._group)
        return np.array([np.bincount(self._group, self._repeats * term, len(self._member)) for term in terms], float)

    def _terms(self, mu: Floats, psi: Floats) -> tuple[Floats, Floats]:
        """The (3, groups) sums of G and its derivatives, and log(1 + ψμ); kept from `loglik` for `derivatives`."""
        if self._last is None or self._last[0] is not mu:
            self._last = mu, self._rising(psi), np.log1p(self._spread(psi) * mu)
        return self._last[1:]

    def loglik(self, mu: Floats, psi: Floats) -> float:
        rising, log = self._terms(mu, psi)
        return self._shared_terms(mu) + rising[0].sum() - np.vdot(self.y, log) - (self._ones @ log) @ (1 / psi)

    def derivatives(self, mu: Floats, psi: Floats, observed: bool) -> Derivatives:
        """With w = 1/(1 + ψμ) and e = (y − μ)·w: ∂l/∂μ = e/μ and ∂l/∂log ψ = G' + log(1 + ψμ)/ψ − y + e."""
        rising, log = self._terms(mu, psi)
        psi = self._spread(psi)
        w = 1 / (1 + psi * mu)
        residual = (self.y - mu) * w
        first = residual / mu
        spare = (self._ones @ log) / psi - self._totals + self._ones @ residual
        score = rising[1] + spare @ self.groups
        if not observed:  # the information on log ψ is that of a normal variable with this variance
            return Derivatives(first, w / mu, score, (self._ones @ (1 - w) ** 2 / 2) @ self.groups)
        damped = w * psi
        mixed = residual * damped
        curvature = (self._ones @ log) / psi - np.einsum("ti,ti->i", mu, w - mixed)
        return Derivatives(first, (w + first) / mu + first * damped, score, curvature @ self.groups - rising[2], mixed)

    def at_nodes(self, y: Floats, mu: Floats, psi: Floats) -> AtNodes:
        """With r = 1/ψ, s = 1/(r + μ) and c = y/μ: ∂l/∂μ = c − (y + r)s, and −∂²l/∂μ² = c/μ − (y + r)s²."""
        r = 1 / psi
        ones = np.ones(mu.shape[2])
        log = np.log1p(psi * mu)
        s = 1 / (r + mu)
        inverse = 1 / mu
        per_psi = log @ ones * r[:, 0]
        ratio = y * inverse
        pooled = (y + r) * s
        loglik = np.vecdot(np.log(mu), y) - np.vecdot(log, y) - per_psi
        first = ratio - pooled
        second = np.multiply(ratio, inverse, out=ratio)
        second -= np.multiply(pooled, s, out=pooled)
        residual = np.multiply(first, mu, out=inverse)
        mixed = residual * s
        score = per_psi - y @ ones + residual @ ones
        information = per_psi - np.vecdot(mu, s) * r[:, 0] + np.vecdot(mu, mixed)
        return AtNodes(loglik, first, second, score, information, mixed)

    def without_mean(self, psi: Floats) -> tuple[float, Floats, Floats]:
        value, score, curvature = self._rising(psi)
        return self._constant + value.sum(), score, -curvature


FAMILIES = {"poisson": Poisson, "negative_binomial": NegativeBinomial}
