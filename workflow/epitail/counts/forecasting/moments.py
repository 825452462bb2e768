"""The forecast of the next period as a negative binomial distribution, without simulation."""

import numpy as np

from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.tidy import with_sums
from epitail.support.arrays import Floats


def next_moments(parameters: Parameters, t: int, errors: Floats | None = None) -> tuple[Floats, Floats]:
    """The mean and ψ of each place in period t.

    They are exact for a region if the mean is known. A drift, a nowcast's `errors` and sums get the negative binomial
    distribution with their mean and variance.
    """
    mean, units = parameters.mean.with_latent(parameters.latent), parameters.mean.data.counts.shape[1]
    by_part, psi = mean.expected(parameters.coefficients, parameters.effects, slice(t, t + 1))
    names, parts = list(by_part), with_sums(mean.data, np.concatenate(list(by_part.values())))
    uncertain = np.zeros(parts.shape[1])  # the variance of the mean
    if mean.drift and mean.drift.name in parameters.latent:
        own = [names.index(part) for part in mean.drift.parts]
        covariance = mean.drift.next_covariance(parameters.latent[mean.drift.name], t)
        parts[own] *= np.exp(np.diag(covariance) / 2)[:, None]
        uncertain += np.einsum("ai,ab,bi->i", parts[own], np.expm1(covariance), parts[own])
    if errors is not None:
        epidemic = parts[[name != "endemic" for name in names], :units].sum(axis=0)
        uncertain += with_sums(mean.data, epidemic * errors[:, 0]).var(axis=0)
    mu = parts.sum(axis=0)
    excess = with_sums(mean.data, psi * (mu**2 + uncertain)[:units]) + uncertain
    is_exact = (np.arange(len(mu)) < units) & ~(uncertain > 0)
    return mu, np.where(is_exact, np.resize(psi, len(mu)), excess / np.maximum(mu**2, 1e-300))
