"""How far the fitted infections go. Unlike the bare kernel, they know the window and where the people live."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from epitail.cases.model.links import Links
from epitail.cases.model.terms import Terms
from epitail.support.arrays import Floats

_BINS = 3000
_WIDTH = 0.005  # of a bin of log distance, down from the longest possible
_LOG_EDGES = _WIDTH * np.arange(-_BINS, 1)
_QUANTILES = {"median_km": 0.5, "q90_km": 0.9}
_RIM = 0.8  # of the limit
_MOST_IN_THE_RIM = 0.03  # a Gaussian kernel then loses under 1% of its infections, and a power law far more
_FEWEST = 0.5  # fitted infections, of which there is anything to say


def infections_by_distance(terms: Terms, links: Iterable[Links]) -> Floats:
    """The expected number of the observed infections in each of many narrow bins."""
    infections = np.zeros(_BINS)
    for some in links:
        below_the_top = np.log(np.maximum(some.distance / terms.reach, 1e-300)) / _WIDTH
        bins = (_BINS + below_the_top).clip(0, _BINS - 1).astype(np.intp)
        infections += np.bincount(bins, some.probability, _BINS)
    return infections


def is_cut_off(terms: Terms, infections: Floats) -> bool:
    """Whether infections are still common just within `max_distance_km`, and so would go on beyond it."""
    if terms.distance_limit is None or infections.sum() < _FEWEST:
        return False
    in_the_rim = infections[_LOG_EDGES[:-1] >= np.log(_RIM)].sum()
    return bool(in_the_rim > _MOST_IN_THE_RIM * infections.sum())


def limit_warnings(terms: Terms, links: Iterable[Links]) -> list[str]:
    if terms.distance_limit is None or not is_cut_off(terms, infections_by_distance(terms, links)):
        return []
    return [
        f"`max_distance_km` cuts the infections off at {terms.distance_limit:g} km, where they are still common. "
        "Those from further away count as endemic, so the reproduction number and the distances are too low. "
        "Raise it, and see how much they change."
    ]


def distance_table(terms: Terms, infections: Floats) -> pd.DataFrame:
    """One row: infections, median_km, q90_km, max_distance_km, cut_off."""
    row = {"infections": infections.sum()} | dict.fromkeys(_QUANTILES, np.nan)
    if infections.sum() >= _FEWEST:
        share_within = np.append(0.0, infections.cumsum()) / infections.sum()
        for name, level in _QUANTILES.items():
            row[name] = terms.reach * np.exp(np.interp(level, share_within, _LOG_EDGES))
    limit = np.nan if terms.distance_limit is None else terms.distance_limit
    return pd.DataFrame([row]).assign(max_distance_km=limit, cut_off=is_cut_off(terms, infections))
