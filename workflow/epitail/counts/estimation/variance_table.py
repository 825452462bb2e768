"""The variances and correlations of the random intercepts, with intervals if the estimator gives them."""

from itertools import combinations

import numpy as np
import pandas as pd

from epitail.config.count_models import CountModel
from epitail.counts.estimation.boundaries import NO_VARIANCE, PERFECT
from epitail.counts.estimation.intercepts.priors import free_entries
from epitail.counts.model.penalised_terms import Latent, PenalisedTerm
from epitail.support.arrays import Floats
from epitail.support.estimates import COLUMNS, Z_95


def variance_table(model: CountModel, factor: Floats, covariance: Floats | None) -> pd.DataFrame:
    """`covariance` is that of the factor's free entries. Intervals are formed for log variance and Fisher's z."""
    kinds = model.effects
    sigma = factor @ factor.T
    free = free_entries(model)

    def gradient(a: int, b: int) -> Floats:
        """Of Σ_ab."""
        return (free[0] == a) * factor[b, free[1]] + (free[0] == b) * factor[a, free[1]]

    def standard_error(by_entry: Floats, is_inside: bool) -> float:
        return float(np.sqrt(by_entry @ covariance @ by_entry)) if covariance is not None and is_inside else np.nan

    rows = []
    ends = np.array([-Z_95, Z_95])
    varies = np.diag(sigma) >= NO_VARIANCE**2
    with np.errstate(all="ignore"):
        for a, part in enumerate(kinds):
            error = standard_error(gradient(a, a), varies[a])
            rows.append((f"variance_{part}", sigma[a, a], error, *sigma[a, a] * np.exp(ends * error / sigma[a, a])))
        for (a, one), (b, other) in combinations(enumerate(kinds), 2):
            if kinds[one] == kinds[other] == "correlated":
                scale = np.sqrt(sigma[a, a] * sigma[b, b])
                r = sigma[a, b] / scale if scale else np.nan
                by_entry = gradient(a, b) / scale - r / 2 * (
                    gradient(a, a) / sigma[a, a] + gradient(b, b) / sigma[b, b]
                )
                error = standard_error(by_entry, varies[a] and varies[b] and abs(r) <= PERFECT)
                rows.append(
                    (f"correlation_{one}_{other}", r, error, *np.tanh(np.arctanh(r) + ends * error / (1 - r**2)))
                )
    return pd.DataFrame([("random_effects", *row) for row in rows], columns=COLUMNS)


def hyperparameter_table(term: PenalisedTerm, latent: Latent) -> pd.DataFrame:
    """The same for a penalised term. Intervals are formed on the scales on which it was estimated."""
    at = latent.hyperparameters
    error = np.sqrt(np.diag(latent.hyper_covariance))
    estimate, lower, upper, near = (pd.Series(term.estimates(at + z * error)) for z in (0, -Z_95, Z_95, 1e-6))
    columns = [term.name, estimate.index, estimate, (near - estimate) / 1e-6, lower, upper]
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))
