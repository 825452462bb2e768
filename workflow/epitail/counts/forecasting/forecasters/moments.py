"""The forecast of the next period as a distribution, without simulation."""

import numpy as np
from scipy.special import expit, logit

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.scoring.predictive import Predictive
from epitail.sums import with_sums
from epitail.support.arrays import Floats


def _averaged(probability: Floats, variance: float) -> Floats:
    """Over normal noise on its logit."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(15)
    return expit(logit(probability)[:, None] + np.sqrt(variance) * nodes) @ weights / weights.sum()


def next_moments(parameters: Parameters, t: int, errors: Floats | None = None) -> Predictive:
    """For each place in period t.

    It is exact for a region if the mean is known. A drift, a nowcast's `errors` and sums get the negative binomial
    distribution with their mean and variance.
    """
    mean = parameters.mean.with_latent(parameters.latent)
    units = parameters.mean.data.counts.shape[1]
    by_part, psi = mean.expected(parameters.coefficients, parameters.effects, slice(t, t + 1))
    names = list(by_part)
    parts = with_sums(mean.data, np.concatenate(list(by_part.values())))
    zeros = np.zeros(units) + np.ravel(mean.excess_zeros(parameters.coefficients, parameters.effects, slice(t, t + 1)))
    uncertain = np.zeros(parts.shape[1])  # the variance of the mean
    if mean.drift and mean.drift.name in parameters.latent:
        own = [names.index(part) for part in mean.drift.parts if part in names]
        covariance = mean.drift.next_covariance(parameters.latent[mean.drift.name], t)
        if ZEROS in mean.drift.parts:
            zeros, at_its_mean = _averaged(zeros, covariance[-1, -1]), zeros
            parts = with_sums(mean.data, parts[:, :units] * (1 - zeros) / (1 - at_its_mean))
        covariance = covariance[: len(own), : len(own)]
        parts[own] *= np.exp(np.diag(covariance) / 2)[:, None]
        uncertain += np.einsum("ai,ab,bi->i", parts[own], np.expm1(covariance), parts[own])
    if errors is not None:
        epidemic = parts[[name != "endemic" for name in names], :units].sum(axis=0)
        uncertain += with_sums(mean.data, epidemic * errors[:, 0]).var(axis=0)
    mu = parts.sum(axis=0)
    squares = (mu**2 + uncertain)[:units]
    own_psi = psi + (1 + psi) * uncertain[:units] / np.maximum(mu[:units] ** 2, 1e-300)
    beyond_poisson = with_sums(mean.data, squares * (psi + zeros) / (1 - zeros)) + uncertain
    sums_psi = (beyond_poisson / np.maximum(mu**2, 1e-300))[units:]
    return Predictive(mu, np.r_[own_psi, sums_psi], np.r_[zeros, 0 * sums_psi])
