"""The models and stages that `epitail init` writes for cases."""

import json
import re
from collections.abc import Iterator
from datetime import timedelta
from math import ceil

import numpy as np

from epitail.cases.estimation.check import expected_pairs
from epitail.config.case_models import CaseModel
from epitail.counts.first_models import seasonal_terms
from epitail.data import CaseData, has_variable

_INFECTIOUS_DAYS = 14
_REMOVAL = re.compile("cull|slaughter|depopulat|remov|isolat(ed|ion)|recover", re.IGNORECASE)
_MOST_PAIRS = 1_000_000  # a fit to so many takes a few seconds


def _distance_limit(data: CaseData, days: float) -> float | None:
    """The longest distance, to two digits, at which the pairs of cases stay few enough."""
    limit = None
    for distance in np.sqrt(data.window.area) / np.sqrt(2) ** np.arange(2, 40):
        if expected_pairs(data, CaseModel(epidemic="1", infectious_days=days, max_distance_km=limit)) <= _MOST_PAIRS:
            break
        limit = float(f"{distance:.2g}")
    return limit


def case_study(data: CaseData) -> Iterator[str]:
    if data.start:
        last_day = data.start + timedelta(ceil(data.duration) - 1)
        yield f"# start: {data.start} # the first day of observation; default: from the cases"
        yield f"# end: {last_day} # the last day with complete reports; later days without cases show a decline"
    days = _INFECTIOUS_DAYS
    if data.time_spans is not None:
        days = max(days, int(2 * np.ceil(data.time_spans.max())))
    guess = f"infectious_days: {days} # a guess, on which the reproduction number rests: how long a case can infect"
    all_have_an_end = data.until is not None and np.isfinite(data.until).all()
    yield f"# {guess}" if all_have_an_end else guess
    removals = [name for name in data.marks if _REMOVAL.search(name)]
    if removals and data.until is None:
        yield f"# infectious_until: {json.dumps(removals[0])} # if a case stops infecting on this day"
    limit = _distance_limit(data, days)
    if limit:
        yield f"max_distance_km: {limit:g} # a guess that keeps a first run short; raise it to see the kernel's tail"
    yield "tie_breaking: {replicates: 5} # separates cases with the same day or place"
    yield "transmission: true # who infected whom, and the reproduction number over time, by the best model"
    yield "outlook: {days: 28} # the cases to expect after the end of the data, and where"
    yield "# interaction_test: {permutations: 199} # is there any clustering? Each permutation is a refit."
    yield "models:"
    endemic = _endemic_formula(data)
    yield "  endemic_only: # cases arise independently"
    yield f"    endemic: {endemic}"
    for kernel, meaning in {"gaussian": "nearby", "power_law": "nearby, and now and then far away"}.items():
        yield f"  {kernel}: # cases cause cases {meaning}"
        yield f"    endemic: {endemic}"
        yield "    epidemic: 1"
        yield f"    kernel: {kernel}"


def _endemic_formula(data: CaseData) -> str:
    terms = ["1", *seasonal_terms(data.period, data.duration)]
    if has_variable(data, "population_density"):
        terms.append("offset(log(population_density))")
    return " + ".join(terms)
