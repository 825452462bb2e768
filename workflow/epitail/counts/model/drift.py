"""`drift()`: an effect g_t on a part's log rate that all regions share, with g_t = ρ g_t−1 + N(0, σ²).

Each part has its own. Their values are stored period by period, which keeps the matrices banded.
"""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import expit, logit

from epitail.counts.model.penalised_terms import Latent, Streams, Tilt
from epitail.errors import ModelError
from epitail.formulas.notation import DRIFT, fixed_persistence
from epitail.support.arrays import Floats

_START = (np.log(0.15), 0.5)  # log σ and logit ρ
_SMALL_VARIANCE = 0.15  # of a period's value; beyond it, as between waves, the expansion in `tilt` fails and fades out


def drift_in(part: str, formula: str, terms: dict[Any, set[str]]) -> dict[str, float | None]:
    """The persistence of the part's drift, if it has one; None where it is to be estimated."""
    drifts = [term for term, names in terms.items() if DRIFT in names]
    if len(drifts) > 1 or any(len(term.factors) > 1 for term in drifts):
        raise ModelError(f"In `{formula}`, drift() is shared by all regions. Add it once with `+`, in no interaction.")
    return {part: fixed_persistence(drifts[0].factors[0].expr)} if drifts else {}


@dataclass(frozen=True)
class Drift:
    parts: tuple[str, ...]
    persistences: tuple[float | None, ...]
    """Those that are fixed. Their hyperparameters then have only their prior."""
    first: int
    """The first period that is modelled."""
    name: str = "drift"

    def natural(self, hyperparameters: Floats) -> tuple[Floats, Floats]:
        """σ and ρ of each part."""
        fixed = np.array(self.persistences, dtype=float)
        return np.exp(hyperparameters[::2]), np.where(np.isnan(fixed), expit(hyperparameters[1::2]), fixed)

    def _continued(self, values: Floats, hyperparameters: Floats, periods: int) -> Floats:
        """(periods, parts): the values, and past them their expectation."""
        known = values.reshape(-1, len(self.parts))[:periods]
        ahead = np.arange(1, periods - len(known) + 1)[:, None]
        return np.vstack([known, known[-1] * self.natural(hyperparameters)[1] ** ahead])

    def start(self, periods: int, earlier: Latent | None) -> tuple[Floats, Floats]:
        if earlier is None:
            return np.zeros(periods * len(self.parts)), np.tile(_START, len(self.parts))
        return self._continued(earlier.values, earlier.hyperparameters, periods).ravel(), earlier.hyperparameters

    def applied(self, mean: Any, values: Floats, hyperparameters: Floats) -> Any:
        shifted = copy(mean)
        shifted.designs = dict(mean.designs)
        periods = mean.designs[self.parts[0]].shape[0]
        for part, g in zip(self.parts, self._continued(values, hyperparameters, periods - self.first).T, strict=True):
            design = mean.designs[part]
            shifted.designs[part] = replace(design, offset_time=design.offset_time + np.r_[np.zeros(self.first), g])
        return shifted

    def derivatives(self, point: Any, observed: bool) -> tuple[Floats, Floats, Floats]:
        by_part = [point.by_period(part, observed) for part in self.parts]
        score = np.column_stack([slopes.score for slopes in by_part])
        bands = np.zeros((len(self.parts) + 1, *score.shape))
        for a, slopes in enumerate(by_part):
            for d, other in enumerate(self.parts[a:]):
                bands[d, :, a] = slopes.against_parts[other]
        crossed = np.stack([slopes.against_coefficients for slopes in by_part], axis=1)
        return score.ravel(), bands.reshape(len(bands), -1), crossed.reshape(score.size, -1)

    def tilt(self, point: Any, covariance: Floats) -> Tilt:
        """The loss is ½ Σ C_ab ∂²l/∂g_a∂g_b. Its slopes are third derivatives of l, taken at their expectations."""
        mean = point.likelihood.mean
        mu, parts = point.mu, point.parts
        drifting = [part for part in self.parts if part in parts]
        bands = covariance.reshape(len(covariance), -1, len(self.parts), 1)
        bands = bands / (1 + (bands[0].max(axis=1, keepdims=True) / _SMALL_VARIANCE) ** 2)
        covaried = {  # of each drifting part with μ, over that part
            part: sum(bands[abs(a - b), :, min(a, b)] * parts[other] for b, other in enumerate(drifting))
            for a, part in enumerate(drifting)
        }
        variance = sum(parts[part] * covaried[part] for part in drifting)
        excess = sum(parts[part] * bands[0, :, a] for a, part in enumerate(drifting)) / 2  # of the mean of μ
        w = 1 / (1 + point.process.psi * mu)
        information = (1 - point.process.excess_zeros) * w / mu
        common = variance / mu * (2 - w) - excess
        by_part = {part: information * cases * (common - covaried.get(part, 0.0)) for part, cases in parts.items()}

        coefficients = np.zeros(len(mean.names))
        for part, slopes in by_part.items():
            coefficients[mean.slices[part]] = point.likelihood.designs[part].sum(slopes)
        dispersion = (information * (1 - w) * variance / 2).sum(axis=0)
        coefficients[mean.slices["dispersion"]] = dispersion @ mean.groups
        effects = np.zeros(mean.effects_shape)
        for k, part in enumerate(mean.model.effects):
            if part in parts:
                effects[:, k] = by_part[part].sum(axis=0)
        values = np.column_stack([by_part.get(part, 0 * mu).sum(axis=1) for part in self.parts]).ravel()
        return Tilt(coefficients, effects, values, (point.coefficients, point.effects), dispersion)

    def precision(self, hyperparameters: Floats, size: int) -> tuple[Floats, float]:
        """The process is stationary. Weak priors, σ ~ Exp(1) and ρ ~ U(0, 1), keep log σ and logit ρ finite."""
        sigma, rho = self.natural(hyperparameters)
        k = len(self.parts)
        bands = np.zeros((k + 1, size // k, k))
        bands[0] = 1 + rho**2
        bands[0, 0] -= rho**2
        bands[0, -1] -= rho**2
        bands[k, :-1] = -rho
        half_log_determinant = np.log1p(-(rho**2)) / 2 - size // k * np.log(sigma)
        log_prior = np.log(sigma * expit(hyperparameters[1::2]) * expit(-hyperparameters[1::2])) - sigma
        return (bands / sigma**2).reshape(k + 1, -1), float((half_log_determinant + log_prior).sum())

    def estimates(self, hyperparameters: Floats) -> dict[str, Floats]:
        sigma, rho = self.natural(hyperparameters)
        estimates = {}
        for k, part in enumerate(self.parts):
            estimates[f"variance_{part}"] = sigma[k] ** 2
            estimates[f"persistence_{part}"] = rho[k]
        return estimates

    def drawn(self, latent: Latent, streams: Streams, change: Floats) -> None:
        """Paths need only its future, which they `draw` whether or not the parameters are uncertain."""

    def before(self, latent: Latent, t: int) -> tuple[Floats, Floats, Floats]:
        """The mean and covariance of g in period t − 1, and its sensitivity to the coefficients."""
        sigma, rho = self.natural(latent.hyperparameters)
        k = len(self.parts)
        last = int(np.clip(t - 1 - self.first, 0, len(latent.values) // k - 1))
        of_last = slice(last * k, last * k + k)
        a, b = np.indices((k, k))
        covariance = latent.covariance[np.abs(a - b), of_last.start + np.minimum(a, b)]
        decay = rho ** max(t - 1 - self.first - last, 0)
        covariance = covariance * np.outer(decay, decay) + np.diag(sigma**2 * (1 - decay**2) / (1 - rho**2))
        return decay * latent.values[of_last], covariance, decay[:, None] * latent.sensitivity[of_last]

    def next_covariance(self, latent: Latent, t: int) -> Floats:
        """Of g in period t, given the periods before it."""
        sigma, rho = self.natural(latent.hyperparameters)
        return self.before(latent, t)[1] * np.outer(rho, rho) + np.diag(sigma**2)

    def draw(self, latent: Latent, t: int, normals: Floats, change: Floats) -> Floats:
        """(paths, n, parts) from period t on, from (paths, 1 + n, parts) normal numbers and each path's `change` in
        the coefficients."""
        sigma, rho = self.natural(latent.hyperparameters)
        mean, covariance, sensitivity = self.before(latent, t)
        g = np.empty_like(normals)
        g[:, 0] = mean - change @ sensitivity.T + normals[:, 0] @ np.linalg.cholesky(covariance).T
        for h in range(1, normals.shape[1]):
            g[:, h] = rho * g[:, h - 1] + sigma * normals[:, h]
        return g[:, 1:]

    def at_rest(self, estimates: list[float], coefficients: int) -> Latent:
        """A drift with these variances and persistences, of which nothing has been observed."""
        variance = np.array(estimates[::2])
        rho = np.array(estimates[1::2])
        k = len(self.parts)
        hyperparameters = np.column_stack([np.log(variance) / 2, logit(rho.clip(1e-9))]).ravel()
        bands = np.vstack([variance / (1 - rho**2), np.zeros((k, k))])
        return Latent(np.zeros(k), hyperparameters, np.zeros((2 * k, 2 * k)), bands, np.zeros((k, coefficients)))
