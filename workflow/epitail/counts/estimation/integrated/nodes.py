"""The log-likelihood of each region, and its derivatives, at many values of its random intercepts.

An intercept only multiplies its part of the mean, so the parts and their Jacobian serve for all values.
"""

from dataclasses import dataclass

import numpy as np

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.likelihood import TINY, Point
from epitail.counts.model.families import InOdds
from epitail.counts.model.zero_inflation import inflated_at_nodes
from epitail.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Nodes:
    """n regions at Q nodes each. Derivatives are in x = (b, θ): the k intercepts, then the p coefficients."""

    weights: Floats
    """(n, Q): the posterior probability of each node."""
    loglik: Floats
    """(n,): the logarithm of the weighted sum over the nodes."""
    score: Floats
    """(n, Q, k + p)."""
    border: Floats
    """(n, Q, k, k + p): −∂²l/∂b∂x'."""


class RegionalLikelihood:
    """Evaluates some regions at a time, and sums the posterior mean of −∂²l/∂θ∂θ' over those it has seen."""

    def __init__(self, point: Point) -> None:
        """`point` has all intercepts at zero."""
        self.point = point
        mean = point.likelihood.mean
        self._fields = dict(point.parts)
        self._channels = list(point.channels)
        self._k = len(mean.model.effects)
        if ZEROS in point.process.rates:  # the odds count as one more part, which is no summand of the mean
            self._fields[ZEROS] = point.process.rates[ZEROS]
            self._channels.append(point.channel(ZEROS, self._fields[ZEROS]))
        self._parts = list(self._fields)
        self._random = [self._parts.index(part) for part in mean.model.effects]
        # The Jacobian has a column for each intercept, and for each coefficient and part that it moves.
        columns = [(part, k) for k, part in enumerate(self._random)]
        for channel in self._channels:
            positions = range(self._k + channel.where.start, self._k + channel.where.stop)
            columns += [(self._parts.index(part), x) for part in channel.by_part for x in positions]
        self._part_of, position = np.array(columns).T
        self._of_odds = self._part_of == len(point.parts)
        self._to_x = np.eye(self._k + len(mean.names))[position]
        self._psi_of = np.zeros((len(mean.groups), self._k + len(mean.names)))
        self._psi_of[:, self._k :][:, mean.slices["dispersion"]] = mean.groups
        self._information = np.zeros((self._k + len(mean.names),) * 2)
        self._mean_score = np.zeros((len(self._parts), *point.mu.shape))

    @property
    def columns(self) -> int:
        return len(self._part_of)

    def _jacobian(self, regions: Ints, parts: Floats) -> Floats:
        """(n, columns, T)."""
        columns = [parts[:, self._random]]
        for channel in self._channels:
            design = channel.design.of_regions(regions)
            columns += [design * slope.T[regions, None] for slope in channel.by_part.values()]
        return np.concatenate(columns, axis=1)

    def _over_time(self, in_mean: Floats, in_odds: Floats, columns: Floats) -> Floats:
        """(n, Q, columns): the sums of each column times the (n, Q, T) derivative in what it moves."""
        sums = in_mean @ columns.mT
        if in_odds.size:
            sums[:, :, self._of_odds] = in_odds @ columns[:, self._of_odds].mT
        return sums

    @staticmethod
    def _over_nodes(weights: Floats, in_mean: Floats, in_odds: Floats) -> Floats:
        """(n, parts, T), likewise."""
        sums = weights @ in_mean
        if in_odds.size:
            sums[:, -1:] = weights[:, -1:] @ in_odds
        return sums

    def at(self, regions: Ints, effects: Floats, log_weights: Floats) -> Nodes:
        """`effects` are (n, Q, k), and `log_weights` (n, Q) those of the quadrature times the prior."""
        point, k = self.point, self._k
        parts = np.stack([part.T[regions] for part in self._fields.values()], axis=1)
        factors = np.ones((*effects.shape[:2], len(self._parts)))
        factors[:, :, self._random] = np.exp(effects)
        y = point.likelihood.y.T[regions, None]
        psi = point.process.psi[regions, None, None]
        summands = len(point.parts)
        mu = factors[:, :, :summands] @ parts[:, :summands] + TINY
        family = point.likelihood.family.at_nodes(y, mu, psi)
        if ZEROS in self._fields:
            family = inflated_at_nodes(family, y, mu, psi, factors[:, :, -1:] * parts[:, -1:])
        odds = family.odds or InOdds(*[np.empty(0)] * 4)
        seconds = [(family.mean_mean, odds.with_mean)] * summands + [(odds.with_mean, odds.second)]  # by part
        tilt = point.likelihood.tilt
        joint = family.loglik + log_weights + (np.matvec(effects, tilt.effects[regions]) if tilt else 0.0)
        weights = np.exp(joint - joint.max(axis=1, keepdims=True))
        total = weights.sum(axis=1, keepdims=True)
        weights /= total

        jacobian = self._jacobian(regions, parts)
        by_column = factors[:, :, self._part_of]
        by_part = self._over_time(family.mean, odds.first, jacobian) * by_column
        rows = [self._over_time(*seconds[part], jacobian[:, j, None] * jacobian) for j, part in enumerate(self._random)]
        border = np.stack(rows, axis=2)
        border *= by_column[:, :, :k, None] * by_column[:, :, None]
        border -= by_part[:, :, None] * (self._part_of[:k, None] == self._part_of)  # a part is its own derivative
        score = by_part @ self._to_x
        border = border @ self._to_x
        score[:, :, :k] += tilt.effects[regions, None] if tilt else 0.0

        weighted = (factors * weights[:, :, None]).mT
        self._mean_score[:, :, regions] = self._over_nodes(weighted, family.mean, odds.first).transpose(1, 2, 0)
        for part in range(len(self._parts)):
            own = self._part_of == part
            second = self._over_nodes(weighted * factors[:, None, :, part], *seconds[part])
            crossed = (jacobian[:, own] @ (jacobian * second[:, self._part_of]).mT).sum(axis=0)
            self._information += self._to_x[own].T @ crossed @ self._to_x
        if family.mean_dispersion is not None:
            mixed = (self._over_time(family.mean_dispersion, odds.with_dispersion, jacobian) * by_column) @ self._to_x
            psi_of = self._psi_of[regions]
            score += np.asarray(family.dispersion)[:, :, None] * psi_of[:, None]
            border += mixed[:, :, :k, None] * psi_of[:, None, None]
            crossed = psi_of.T @ np.vecmat(weights, mixed)
            self._information += crossed + crossed.T
            self._information += np.diag(np.vecdot(weights, np.asarray(family.dispersion_dispersion)) @ psi_of)
        return Nodes(weights, joint.max(axis=1) + np.log(total[:, 0]), score, border)

    def shared_terms(self) -> tuple[float, Floats, Floats]:
        """Once all regions are seen: what no intercept moves of l and its score, and the mean of −∂²l/∂θ∂θ'."""
        point = self.point
        where = self.point.likelihood.mean.slices["dispersion"]
        information = self._information[self._k :, self._k :]
        information = information + point.curvature_of_parts(dict(zip(self._parts, self._mean_score, strict=True)))
        if ZEROS in self._fields:
            design, own = self._channels[-1].design, self._channels[-1].where
            information[own, own] -= design.cross(self._mean_score[-1] * self._fields[ZEROS], design)
        score = np.zeros(len(information))
        loglik, psi_score, psi_information = point.likelihood.family.without_mean(point.process.psi)
        score[where] = point.likelihood.mean.by_coefficient(psi_score)
        information[where, where] += np.diag(point.likelihood.mean.by_coefficient(psi_information))
        if tilt := point.likelihood.tilt:
            loglik = loglik + tilt.at(point.coefficients, point.effects)
            score = score + tilt.coefficients
        return loglik, score, information
