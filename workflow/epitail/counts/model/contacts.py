"""Weights between strata in regions: the Kronecker product of contacts and spatial weights, which is never built."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from epitail.counts.model.spatial_weights import SpatialWeights
from epitail.errors import ModelError
from epitail.support.arrays import Bools, Floats, Ints

_ROUNDING = 1e-10  # of an eigenvalue; the largest is 1
_DEFECTIVE = 1e7  # a condition number of the eigenvectors that leaves a power too few digits


def _rows_summing_to_one(matrix: Floats) -> Floats:
    total = matrix.sum(axis=1, keepdims=True)
    return matrix / np.where(total > 0, total, 1.0)


class MatrixPower:
    """max(V diag(l^κ) V⁻¹, 0) of a matrix whose rows sum to 1, with its rows scaled to do so again."""

    def __init__(self, contacts: Floats, name: str) -> None:
        values, self._vectors = np.linalg.eig(_rows_summing_to_one(contacts))
        worst = values[np.argmax(np.maximum(np.abs(values.imag), -values.real))]
        if max(abs(worst.imag), -worst.real) > _ROUNDING or np.linalg.cond(self._vectors) > _DEFECTIVE:
            cause = f"the eigenvalue {np.real_if_close(worst):.3g}" if worst != abs(worst) else "too few eigenvectors"
            raise ModelError(
                f"{name}: the contact matrix has no real power, since it has {cause}. Make the contacts reciprocal and "
                "commonest within each stratum, or leave `contact_power` out."
            )
        self._is_positive = values.real > _ROUNDING
        self._logs = np.log(np.where(self._is_positive, values.real, 1.0))

    def __call__(self, power: float) -> tuple[Floats, Floats, Floats]:
        """The matrix, and its two derivatives in log κ."""
        x = power * self._logs
        inverse = np.linalg.inv(self._vectors)
        powers = np.exp(x) * (self._is_positive | (power == 0))
        raw = np.array([(self._vectors * (powers * factor)) @ inverse for factor in (1, x, x + x * x)]).real
        raw *= raw[0] > 0
        totals = raw.sum(axis=2, keepdims=True)
        totals[0, totals[0] == 0] = 1.0
        value = raw[0] / totals[0]
        first = (raw[1] - value * totals[1]) / totals[0]
        return value, first, (raw[2] - 2 * first * totals[1] - value * totals[2]) / totals[0]


@dataclass(frozen=True, eq=False)
class Kronecker:
    """A sum of products of a (G, G) matrix and an operator between regions. Units run stratum after stratum."""

    terms: list[tuple[Floats, Any]]
    __array_ufunc__ = None  # NumPy then leaves `counts @ self` to this class

    @property
    def T(self) -> "Kronecker":
        return Kronecker([(contacts.T, spatial.T) for contacts, spatial in self.terms])

    def __rmatmul__(self, counts: Floats) -> Floats:
        by_stratum = counts.reshape(-1, len(self.terms[0][0]), self.terms[0][1].shape[0])
        result = np.zeros(by_stratum.shape)
        for contacts, spatial in self.terms:
            sources = by_stratum[:, contacts.any(axis=1)]
            spread = (sources.reshape(-1, sources.shape[2]) @ spatial).reshape(sources.shape)
            result += contacts[contacts.any(axis=1)].T @ spread
        return result.reshape(counts.shape)


@dataclass(frozen=True, eq=False)
class StratifiedWeights:
    """w[(h, q) → (g, r)] = M[h, g] · S_h[q, r]. The parameters are those of S for each group of sources, and log κ."""

    spatial: SpatialWeights
    contacts: Floats | MatrixPower
    groups: list[Bools]
    """The strata that share their spatial weights."""
    positions: Ints
    """(groups, parameters of S): where those are in θ."""
    names: list[str]
    start: list[float]
    source_groups: list[str]

    @classmethod
    def build(cls, spatial: SpatialWeights, contacts: Floats | MatrixPower, labels: list[str]) -> "StratifiedWeights":
        """`labels` name each stratum's group."""
        levels = list(dict.fromkeys(labels))
        names = [f"{name}[{level}]" if len(levels) > 1 else name for level in levels for name in spatial.names]
        positions = np.arange(len(names)).reshape(len(levels), -1)
        groups = [np.array(labels) == level for level in levels]
        start = spatial.start * len(levels)
        if isinstance(contacts, MatrixPower):
            names.append("contact_power")
            start.append(0.0)
        return cls(spatial, contacts, groups, positions, names, start, levels)

    @cached_property
    def _power(self) -> int | None:
        return self.names.index("contact_power") if isinstance(self.contacts, MatrixPower) else None

    def _mixing(self, theta: Floats, derivative: int = 0) -> list[Floats]:
        """For each group, M with the rows of the other sources at zero."""
        given = self.contacts
        matrix = given(np.exp(theta[self._power]).item())[derivative] if isinstance(given, MatrixPower) else given
        return [matrix * group[:, None] for group in self.groups]

    def operator(self, theta: Floats, derivative: int = 0) -> Kronecker:
        """Or a `derivative` of it in log κ."""
        spatial = [self.spatial.operator(theta[positions]) for positions in self.positions]
        return Kronecker(list(zip(self._mixing(theta, derivative), spatial, strict=True)))

    def _spatial_slopes(self, theta: Floats, derivative: int) -> list[Kronecker]:
        slopes = [Kronecker([]) for _ in theta]
        for mixing, positions in zip(self._mixing(theta, derivative), self.positions, strict=True):
            for position, slope in zip(positions, self.spatial.slopes(theta[positions]), strict=True):
                slopes[position].terms.append((mixing, slope))
        return slopes

    def slopes(self, theta: Floats) -> list[Any]:
        slopes = self._spatial_slopes(theta, 0)
        return [self.operator(theta, 1) if k == self._power else slope for k, slope in enumerate(slopes)]

    def curvature(self, theta: Floats, earlier: Floats, inflow: Floats) -> Floats:
        result = np.zeros((len(theta), len(theta)))
        regions = len(self.spatial.weighting.base)
        sources = earlier.reshape(len(earlier), -1, regions)
        reached = inflow.reshape(len(inflow), -1, regions)
        for mixing, group, positions in zip(self._mixing(theta), self.groups, self.positions, strict=True):
            if len(positions):
                from_group = sources[:, group].reshape(-1, regions)
                by_group = (mixing[group] @ reached).reshape(-1, regions)
                result[np.ix_(positions, positions)] += self.spatial.curvature(theta[positions], from_group, by_group)
        if self._power is not None:
            second = self._spatial_slopes(theta, 1)
            second[self._power] = self.operator(theta, 2)
            result[self._power] = result[:, self._power] = [np.vdot(inflow, earlier @ slope) for slope in second]
        return result

    def bent(self, values: Floats, free: bool = False) -> "StratifiedWeights":
        """All groups share the spline."""
        spatial = self.spatial.bent(values, free)
        added = spatial.names[len(self.spatial.names) :]
        shared = np.tile(len(self.names) + np.arange(len(added)), (len(self.groups), 1))
        return replace(self, spatial=spatial, positions=np.hstack([self.positions, shared]), names=self.names + added)


def contact_weights(contacts: Floats, name: str, power: float | str | None, normalise: bool) -> Floats | MatrixPower:
    if power in (None, 1):
        return _rows_summing_to_one(contacts) if normalise or power else contacts
    powers = MatrixPower(contacts, name)
    return powers if power == "estimate" else powers(float(str(power)))[0]
