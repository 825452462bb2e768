"""Excess zeros: P(Y = y) = π·[y = 0] + (1 − π)·f(y), for any family f. With the odds ω = π / (1 − π),

    l = log f(y) − log(1 + ω) + [y = 0]·log(1 + ω / f(0)).

So the family's derivatives stay, but for corrections in the cells without a case.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epitail.counts.model.families import AtNodes, Derivatives, InOdds
from epitail.scoring.distribution import positive
from epitail.support.arrays import Floats

_LEAST = 1e-150  # a probability whose inverse can still be squared


class _Corrections(NamedTuple):
    """What is added to each cell's derivatives; named as in `Derivatives`."""

    excess: Floats
    """r: the probability that the cell is an excess zero."""
    mean: Floats
    mean_mean: Floats
    dispersion: Floats
    dispersion_dispersion: Floats
    mean_dispersion: Floats
    odds: InOdds


def added_loglik(y: Floats, mu: Floats, psi: Floats, odds: Floats) -> Floats:
    """By cell."""
    psi = positive(psi)
    with np.errstate(divide="ignore"):
        return np.where(y == 0, np.logaddexp(0, np.log(odds) + np.log1p(psi * mu) / psi), 0.0) - np.log1p(odds)


def _corrections(y: Floats, mu: Floats, psi: Floats, odds: Floats) -> _Corrections:
    """With g = log f(0): l_a gains −r·g_a, and −l_ab gains r·g_ab − r(1 − r)·g_a·g_b."""
    psi = positive(psi)
    w = 1 / (1 + psi * mu)
    minus_g = np.log1p(psi * mu) / psi
    inverse = (y == 0) / np.maximum(odds + np.exp(-minus_g), _LEAST)
    r = odds * inverse
    g_psi = minus_g - mu * w
    damped = psi * w * w
    plain = 1 / (1 + odds)
    spread = r * (1 - r)
    rest = (1 - r) * inverse
    return _Corrections(
        r,
        r * w,
        r * damped - spread * w * w,
        -r * g_psi,
        r * (damped * mu * mu - g_psi) - spread * g_psi**2,
        r * damped * mu + spread * w * g_psi,
        InOdds(inverse - plain, inverse**2 - plain**2, -rest * w, rest * g_psi),
    )


def inflated(
    base: Derivatives, y: Floats, mu: Floats, psi: Floats, odds: Floats, groups: Floats, observed: bool
) -> Derivatives:
    """In place of the expected information stands that of the EM algorithm, which is positive too."""
    added = _corrections(y, mu, psi, odds)
    first = replace(
        base, mean=base.mean + added.mean, dispersion=base.dispersion + added.dispersion.sum(axis=0) @ groups
    )
    score = odds * added.odds.first
    second = odds**2 * added.odds.second - score
    if not observed:
        in_log_odds = InOdds(score, odds / (1 + odds) ** 2, 0 * score, 0 * score)
        return replace(first, mean_mean=base.mean_mean * (1 - added.excess), odds=in_log_odds)
    return replace(
        first,
        mean_mean=base.mean_mean + added.mean_mean,
        dispersion_dispersion=base.dispersion_dispersion + added.dispersion_dispersion.sum(axis=0) @ groups,
        mean_dispersion=None if base.mean_dispersion is None else base.mean_dispersion + added.mean_dispersion,
        odds=InOdds(score, second, odds * added.odds.with_mean, odds * added.odds.with_dispersion),
    )


def inflated_at_nodes(base: AtNodes, y: Floats, mu: Floats, psi: Floats, odds: Floats) -> AtNodes:
    added = _corrections(y, mu, psi, odds)
    loglik = base.loglik + added_loglik(y, mu, psi, odds).sum(axis=2)
    in_mean = AtNodes(loglik, base.mean + added.mean, base.mean_mean + added.mean_mean, odds=added.odds)
    if base.mean_dispersion is None:
        return in_mean
    return in_mean._replace(
        dispersion=base.dispersion + added.dispersion.sum(axis=2),
        dispersion_dispersion=base.dispersion_dispersion + added.dispersion_dispersion.sum(axis=2),
        mean_dispersion=base.mean_dispersion + added.mean_dispersion,
    )
