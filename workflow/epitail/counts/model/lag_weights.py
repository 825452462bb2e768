"""The forms of the lag weights u_1…u_L, as a normalised weighting with one row."""

from collections.abc import Callable

import numpy as np

from epitail.config.count_models import Lags
from epitail.counts.model.parametric_weights import Weighting


def geometric(steps: np.ndarray) -> Weighting:
    """u_l ∝ ratio^(l−1); `steps` is l − 1."""
    return Weighting(np.ones_like(steps), True, {"ratio": steps}, [np.log(0.5)])


def poisson(steps: np.ndarray) -> Weighting:
    """u_l ∝ rate^(l−1) / (l−1)!."""
    return Weighting(1 / np.cumprod(steps.clip(1), axis=1), True, {"rate": steps}, [np.log(steps.mean())])


def unconstrained(steps: np.ndarray) -> Weighting:
    """A free weight for each lag, relative to the first."""
    later = range(1, steps.size)
    return Weighting(np.ones_like(steps), True, {f"lag_{k + 1}": steps == k for k in later}, [-0.5 * k for k in later])


FORMS: dict[str, Callable[[np.ndarray], Weighting]] = {
    form.__name__: form for form in (geometric, poisson, unconstrained)
}


def lag_weighting(settings: Lags) -> Weighting:
    """A single lag has the weight 1, and no parameter."""
    if settings.max_lag == 1:
        return Weighting(np.ones((1, 1)), False)
    if settings.weights:
        return Weighting(np.array([settings.weights]), True)
    return FORMS[settings.form](np.arange(settings.max_lag, dtype=float)[None, :])
