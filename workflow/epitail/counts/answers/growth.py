"""The growth rate r that goes with a reproduction number R, by the Euler–Lotka equation R Σ_l u_l e^(−rl) = 1."""

import numpy as np
from scipy.special import logsumexp

from epitail.support.arrays import Floats

_RATES = np.sinh(np.linspace(-7, 7, 8001)) / 10  # from −55 to 55, and closest around zero


def growth_rate(reproduction: Floats, lag_weights: Floats) -> Floats:
    """Per period. log R is a smooth, rising function of r, which is tabulated and read backwards."""
    lags = np.arange(1, len(lag_weights) + 1)
    log_reproduction = -logsumexp(-np.outer(_RATES, lags), axis=1, b=lag_weights)
    with np.errstate(divide="ignore"):
        return np.interp(np.log(reproduction), log_reproduction, _RATES, left=-np.inf, right=np.inf)


def doubling_time(rate: Floats) -> Floats:
    """In periods; NaN where nothing grows. That of −r is the halving time."""
    return np.log(2) / np.where(rate > 0, rate, np.nan)
