"""The forecast of the next period as a distribution, without simulation."""

import numpy as np
from scipy.special import expit, logit

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.model.mean import Mean
from epitail.data import CountData
from epitail.scoring.predictive import Predictive
from epitail.sums import with_sums
from epitail.support.arrays import Floats


def _averaged(probability: Floats, variance: float) -> Floats:
    """Over normal noise on its logit."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    return expit(logit(probability)[:, None] + np.sqrt(variance) * nodes) @ weights / weights.sum()


def _over_the_drift(
    mean: Mean, covariance: Floats, parts: dict[str, Floats], zeros: Floats
) -> tuple[dict[str, Floats], Floats, Floats]:
    """The parts and the excess zeros averaged over the drift's next value, and the variance that it gives the mean."""
    assert mean.drift is not None
    if ZEROS in mean.drift.parts:
        averaged = _averaged(zeros, covariance[-1, -1])
        by_unit = np.array(list(parts.values()))[:, : len(zeros)] * (1 - averaged) / (1 - zeros)
        parts = dict(zip(parts, with_sums(mean.data, by_unit), strict=True))
        zeros = averaged
    drifting = [name for name in mean.drift.parts if name in parts]
    if not drifting:
        return parts, zeros, np.zeros(1)
    covariance = covariance[: len(drifting), : len(drifting)]
    raised = np.array([parts[name] for name in drifting]) * np.exp(np.diag(covariance) / 2)[:, None]
    variance = np.einsum("ai,ab,bi->i", raised, np.expm1(covariance), raised)
    return parts | dict(zip(drifting, raised, strict=True)), zeros, variance


def _negative_binomial(data: CountData, mu: Floats, variance_of_mu: Floats, psi: Floats, zeros: Floats) -> Predictive:
    """For each place, from its uncertain mean and from the units' ψ and excess zeros."""
    units = len(zeros)
    squared = np.maximum(mu**2, 1e-300)
    psi_of_units = psi + (1 + psi) * variance_of_mu[:units] / squared[:units]
    expected_squares = (mu**2 + variance_of_mu)[:units]
    beyond_poisson = with_sums(data, expected_squares * (psi + zeros) / (1 - zeros)) + variance_of_mu
    psi_of_sums = (beyond_poisson / squared)[units:]
    return Predictive(mu, np.r_[psi_of_units, psi_of_sums], np.r_[zeros, 0 * psi_of_sums])


def next_moments(parameters: Parameters, t: int, errors: Floats | None = None) -> Predictive:
    """For each place in period t.

    It is exact for a region if the mean is known. A drift, a nowcast's `errors` and sums get the negative binomial
    distribution with their mean and variance.
    """
    mean = parameters.mean.with_latent(parameters.latent)
    data = mean.data
    units = len(data.units)
    period = slice(t, t + 1)
    by_unit, psi = mean.expected(parameters.coefficients, parameters.effects, period)
    parts = dict(zip(by_unit, with_sums(data, np.concatenate(list(by_unit.values()))), strict=True))
    zeros = np.zeros(units) + np.ravel(mean.excess_zeros(parameters.coefficients, parameters.effects, period))

    of_the_drift: Floats = np.zeros(1)
    if mean.drift and mean.drift.name in parameters.latent:
        covariance = mean.drift.next_covariance(parameters.latent[mean.drift.name], t)
        parts, zeros, of_the_drift = _over_the_drift(mean, covariance, parts, zeros)
    mu = np.sum(list(parts.values()), axis=0)
    variance_of_mu = np.zeros_like(mu) + of_the_drift
    if errors is not None:
        epidemic = sum((part[:units] for name, part in parts.items() if name != "endemic"), np.zeros(units))
        variance_of_mu += with_sums(data, epidemic * errors[:, 0]).var(axis=0)
    return _negative_binomial(data, mu, variance_of_mu, psi, zeros)
