"""Standard errors of any function of a fit's parameters, by the delta method and without its derivatives.

The estimates are moved a little along directions whose outer products add up to their covariance. The squared changes
then add up to the function's variance. Where the directions are many, such as one for each random intercept, every
k-th one is taken at once, with a random sign. That is exact for a result that depends on few of them, and otherwise
unbiased.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from epitail.counts.estimation.parameter_draws import Parameters
from epitail.support.arrays import Floats
from epitail.support.estimates import covariance_root
from epitail.support.parallel import if_slow
from epitail.support.seeds import stream

_STEP = 1e-5  # in standard errors
_MOST_DIRECTIONS = 64  # of each kind of parameter
_MOST_OF_A_TERM = 24  # a result depends on few neighbouring values of a drift


def _steps(size: int, most: int) -> Floats:
    """(directions, size), in independent standard normal numbers."""
    directions = min(size, most)
    signs = stream(0, "delta_method").choice([-_STEP, _STEP], size)
    return signs * (np.arange(size) % max(directions, 1) == np.arange(directions)[:, None])


def _nearby(parameters: Parameters) -> Iterator[Parameters]:
    uncertainty, effects = parameters.uncertainty, parameters.effects
    assert uncertainty is not None
    root = covariance_root(uncertainty.covariance)
    for change in _steps(len(root), _MOST_DIRECTIONS) @ root:
        following = (uncertainty.effects_drift @ change).reshape(effects.shape)
        latent = {name: replace(term, values=term.given(change)) for name, term in parameters.latent.items()}
        yield replace(
            parameters, coefficients=parameters.coefficients + change, effects=effects - following, latent=latent
        )

    for normals in _steps(effects.size, _MOST_DIRECTIONS):
        yield replace(parameters, effects=effects + uncertainty.effect_errors(normals).reshape(effects.shape))

    for name, term in parameters.latent.items():
        if name != "dispersion":
            for errors in term.errors(_steps(len(term.values), _MOST_OF_A_TERM)):
                yield replace(
                    parameters, latent={**parameters.latent, name: replace(term, values=term.values + errors)}
                )


def with_standard_errors(function: Callable[[Parameters], Floats], parameters: Parameters) -> tuple[Floats, Floats]:
    """The value of a function of the mean at the estimates, and its standard errors."""
    value = function(parameters)
    squares = np.zeros_like(value)
    for moved in if_slow(_nearby(parameters), "directions of the parameters"):
        change = function(moved)
        change -= value
        squares += np.square(change, out=change)
    return value, np.sqrt(squares) / _STEP
