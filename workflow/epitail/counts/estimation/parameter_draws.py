"""The parameters that simulated paths follow: the estimates, or each path's own draw around them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from epitail.counts.model.feedback import Past
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent, Streams, standard_normals
from epitail.counts.model.process import Process
from epitail.support.arrays import Floats
from epitail.support.estimates import covariance_root


def _tempered(change: Floats) -> Floats:
    """A drawn change δ on the log scale, with the factor e^δ of a rise replaced by 1 + δ.

    The two agree for a well determined rate. But the mean is linear in the rates, and the variance in ψ, so the
    likelihood is near normal in those and not in their logarithms: the data rule out e^δ where δ is large.
    """
    return np.log1p(change.clip(0)) + change.clip(None, 0)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The normal approximation of a fit; the fields are those of `CountFit`."""

    covariance: Floats
    effects_covariance: Floats
    effects_drift: Floats

    @cached_property
    def _effects_root(self) -> Floats:
        eigenvalues, eigenvectors = np.linalg.eigh(self.effects_covariance)
        return eigenvectors * np.sqrt(eigenvalues.clip(0))[:, None] @ eigenvectors.mT

    def effect_errors(self, normals: Floats) -> Floats:
        """Of the intercepts given the coefficients, in blocks, from (…, intercepts) standard normal numbers."""
        return np.matvec(self._effects_root, normals.reshape(*normals.shape[:-1], *self._effects_root.shape[:2]))

    def draw(self, streams: Streams) -> tuple[Floats, Floats, Floats]:
        """By path: the change in the coefficients, that in the intercepts which follows from it, and their own."""
        root = covariance_root(self.covariance)
        change = np.vecmat(standard_normals(streams, len(root)), root)
        blocks, size, _ = self.effects_covariance.shape
        errors = self.effect_errors(standard_normals(streams, blocks * size))
        return change, -np.matvec(self.effects_drift, change[:, None]), errors


@dataclass(frozen=True, eq=False)
class Parameters:
    mean: Mean
    """Without the `latent` values."""
    coefficients: Floats
    effects: Floats
    latent: Mapping[str, Latent] = field(default_factory=dict)
    uncertainty: Uncertainty | None = None

    def cells_per_path(self, periods: int) -> int:
        """About how many numbers one path needs."""
        cells = periods * len(self.effects)
        if self.uncertainty is not None and self.mean.weights.names:
            matrices = 2 if "spline" in self.latent else 1
            cells += matrices * self.mean.weights.spatial.weighting.base.size
        return cells


def _with_drawn_terms(parameters: Parameters, change: Floats, streams: Streams) -> list[Mean]:
    """For each path, the mean with its own values of the penalised terms, given its `change` in the coefficients."""
    means = [parameters.mean] * len(streams)
    for term in parameters.mean.penalised_terms:
        latent = parameters.latent.get(term.name)
        drawn = term.drawn(latent, streams, change) if latent else None
        if latent and drawn is not None:
            paths = zip(means, drawn, strict=True)
            means = [term.applied(mean, values, latent.hyperparameters) for mean, values in paths]
    return means


class Draws:
    """The parameters of some paths over the periods `rows`. Each path draws from its own stream alone."""

    def __init__(self, parameters: Parameters, rows: slice, streams: Streams) -> None:
        mean = parameters.mean.with_latent(parameters.latent)
        coefficients = parameters.coefficients
        self._mean = mean
        self._coefficients = coefficients
        self._first = rows.start
        self._process = mean.process(coefficients, parameters.effects, rows, feedback=False)
        self._is_uncertain = parameters.uncertainty is not None
        self._change: Floats = np.zeros((1, len(coefficients)))
        self._following: dict[str, Floats] = {}
        self._own: dict[str, Floats] = {}
        if parameters.uncertainty is not None:
            self._change, *of_effects = parameters.uncertainty.draw(streams)
            by_part = (np.moveaxis(each.reshape(len(streams), *mean.effects_shape), 2, 0) for each in of_effects)
            self._following, self._own = (
                dict(zip(map(str, mean.model.effects), each, strict=True)) for each in by_part
            )
            self._process = self._with_drawn_shapes(parameters, streams)
        self._drift: dict[str, Floats] = {}
        if mean.drift and mean.drift.name in parameters.latent:  # a search that broke down has none
            normals = standard_normals(streams, 1 + rows.stop - rows.start, len(mean.drift.parts))
            drawn = mean.drift.draw(parameters.latent[mean.drift.name], rows.start, normals, self._change)
            self._drift = dict(zip(mean.drift.parts, np.moveaxis(drawn, 2, 0), strict=True))

    def _with_drawn_shapes(self, parameters: Parameters, streams: Streams) -> Process:
        """With each path's weights, lags and ψ."""
        mean, slices = self._mean, self._mean.slices
        change = self._change.copy()
        change[:, slices["weights"].start :] = _tempered(change[:, slices["weights"].start :])
        drawn = self._coefficients + change
        means = _with_drawn_terms(parameters, change, streams)
        by_path: dict[str, Any] = {"psi": np.array([each.psi(at) for each, at in zip(means, drawn, strict=True)])}
        if mean.weights.names:
            of_weights = drawn[:, slices["weights"]]
            by_path["weights"] = [each.weights.operator(at) for each, at in zip(means, of_weights, strict=True)]
        if mean.lags.features:
            lag_weights = np.array([mean.lags.matrix(at) for at in drawn[:, slices["lags"]]])
            by_path["lag_weights"] = lag_weights.T.swapaxes(1, 2)
        return replace(self._process, **by_path)

    @property
    def psi(self) -> Floats:
        """(I,), or (paths, I)."""
        return self._process.psi

    def process(self, t: int, past: Past) -> Process:
        """In the t-th of the periods, with rates that are (I,) or (paths, I)."""
        rates = {}
        for part, rate in self._process.rates.items():
            change, fixed = self._log_factors(part, self._first + t, past)
            if part in self._drift:
                fixed = fixed + self._drift[part][:, t, None]
            if self._is_uncertain:
                fixed = fixed + _tempered(change + self._following.get(part, 0.0)) + self._own.get(part, 0.0)
            rates[part] = rate[t] * np.exp(fixed)
        return replace(self._process, rates=rates)

    def _log_factors(self, part: str, t: int, past: Past) -> tuple[Floats, Floats]:
        """What the drawn coefficients change in the log rate, and what the terms that read counts add to it."""
        mean = self._mean
        design = self._mean.static_designs[part]
        beta = self._coefficients[mean.slices[part]]
        drawn = self._change[:, mean.slices[part]]
        change = np.matvec(design.of_period(t), drawn[:, : len(design)]) if self._is_uncertain else np.zeros(1)
        if part not in mean.feedback:
            return change, np.zeros(1)
        columns, offset = mean.feedback[part].on_paths(t, past)
        change = change + (columns * drawn.T[len(design) :, :, None]).sum(axis=0)
        return change, offset + (columns * beta[len(design) :, None, None]).sum(axis=0)
