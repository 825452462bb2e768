"""Whether a fit rests on the random shifts of the tie-breaking rather than on the data."""

import numpy as np

from epitail.cases.estimation.likelihood import Likelihood
from epitail.support.arrays import Floats

_MOST = 0.5
_NEARLY_ALL = 0.9  # a constant kernel in time has nothing to estimate, and so leans on the times less


def tie_warnings(likelihood: Likelihood, theta: Floats) -> list[str]:
    """Each pair counts with the probability that its source infected its target."""
    terms, data, parts = likelihood.terms, likelihood.terms.data, likelihood.terms.split(theta)
    if data.recorded_xy is None:
        return []
    recorded, eta, nu = (
        data.recorded_xy[terms.used],
        terms.infectivity(theta),
        likelihood.endemic_at_cases(parts.endemic),
    )
    infections = at_one_place = within_the_spread = 0.0
    for batch in likelihood.batches:
        decay = terms.log_decay(parts, batch)
        force = eta[batch.source] * np.exp(decay)
        probability = force / (nu[batch.targets] + batch.sum_by_target(force)).repeat(batch.counts)
        target = terms.observed[batch.targets].repeat(batch.counts)
        infections += float(probability.sum())
        at_one_place += probability[(recorded[batch.source] == recorded[target]).all(axis=1)].sum()
        within_the_spread += probability[batch.lag < data.spread_days].sum()
    if infections < 1:
        return []
    found = []
    if at_one_place > _MOST * infections:
        found.append(
            "Most of the fitted infections are between cases recorded at one place. The kernel's sigma and the "
            f"reproduction number then rest on the tie-breaking, which moved places by up to {data.radius_km:.2g} km: "
            "shared addresses or town centres look like spread. Try another `radius_km`, and `interaction_test`."
        )
    if within_the_spread > (_MOST if terms.time_kernel.names else _NEARLY_ALL) * infections:
        found.append(
            f"Most of the fitted infections take less than the {data.spread_days:.2g} days over which the tie-breaking "
            "spread each date. The kernel in time rests on it, and is flatter than the true one."
        )
    return found
