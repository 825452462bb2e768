"""Start values, found in the data: each part explains a share of the cases at a constant rate, in all regions alike."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from epitail.config.count_models import ZEROS
from epitail.counts.estimation.intercepts.priors import Prior
from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.objective import Estimate
from epitail.counts.estimation.newton.scaling import Scaling

_LOG_ODDS = -1.5  # of an excess zero


class _Start(NamedTuple):
    endemic_odds: float
    """Of a case being endemic, against each epidemic part."""
    standard_deviation: float
    """Of the random intercepts."""
    decay: float
    """A shift in the log decay of the weights, and the opposite one in that of the lags."""


# After a balanced start, the epidemic parts get the first pick of the cases, and then the endemic part does.
_STARTS = (
    _Start(0.3, 0.7, 0.0),
    _Start(1e-4, 2.0, 0.0),
    _Start(3.0, 2.0, 0.0),
    _Start(10.0, 0.2, -0.7),
    _Start(0.02, 0.4, 0.7),
)


def start_values(likelihood: Likelihood, prior: Prior, scaling: Scaling) -> Iterator[Estimate]:
    mean = likelihood.mean
    no_effects = np.zeros(prior.shape)
    for start in _STARTS:
        coefficients = np.zeros(len(mean.names))
        coefficients[mean.slices["weights"]] = np.add(mean.weights.start, start.decay)
        coefficients[mean.slices["lags"]] = np.add(mean.lags.start, -start.decay)
        parts = likelihood.at(coefficients, no_effects).parts
        odds = {part: start.endemic_odds if part == "endemic" else 1.0 for part in parts}
        if ZEROS in scaling.constant:
            coefficients[mean.slices[ZEROS]] = _LOG_ODDS * scaling.constant[ZEROS]
        for part in parts:
            wanted = max(likelihood.y.sum(), 1.0) * odds[part] / sum(odds.values())
            expected = parts[part].sum()
            if 0 < expected < np.inf:
                coefficients[mean.slices[part]] = np.log(wanted / expected) * scaling.constant[part]
        yield Estimate(coefficients, prior.in_blocks(no_effects), start.standard_deviation * np.eye(prior.shape[1]))
