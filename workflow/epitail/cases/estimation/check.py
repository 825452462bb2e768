"""What can be known to be wrong with a model before it is fitted."""

from dataclasses import replace

import numpy as np

from epitail.cases.model.endemic import block_labels, block_of
from epitail.cases.model.population import population_warnings
from epitail.cases.model.terms import Terms, build_terms
from epitail.cases.ties import shift_radius
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.data import CaseData
from epitail.errors import ModelError, listing
from epitail.formulas import refuse_collinear
from epitail.support.arrays import Floats

BYTES_PER_PAIR = 20
MAX_PAIRS = 200_000_000


def check_model(data: CaseData, model: CaseModel, tie_breaking: TieBreaking | None = None) -> list[str]:
    """Raise a ModelError if `model` cannot be fitted to `data`, and otherwise return the warnings."""
    terms = build_terms(data, model)
    check_terms(terms)
    if tie_breaking is None:
        refuse_ties(terms)
    else:
        shift_radius(data, tie_breaking)
    return [*terms.left_out, *population_warnings(terms)]


def expected_pairs(data: CaseData, model: CaseModel) -> int:
    """About how many pairs of a source and a target a fit will hold, each in `BYTES_PER_PAIR`."""
    return _count_pairs(build_terms(data, model))


def check_terms(terms: Terms) -> None:
    """Everything but ties, which differ between replicates."""
    if not terms.endemic.design.names:
        raise ModelError(f"The endemic formula `{terms.model.endemic}` has nothing to estimate. Add `1 +` to it.")
    _refuse_impossible_cases(terms)
    refuse_collinear(terms.model.endemic, terms.endemic.design.names, terms.endemic.gram())
    if terms.model.epidemic:
        _check_epidemic(terms, terms.model.epidemic)
    if len(terms.observed) < len(terms.names):
        raise ModelError(
            f"The model has {len(terms.names)} parameters, but there are only {len(terms.observed)} cases to fit. "
            "Use fewer terms."
        )


def _refuse_impossible_cases(terms: Terms) -> None:
    data = terms.data
    cases = terms.used[terms.observed]
    block = block_of(data, data.time[cases])
    region = data.region[cases]
    impossible = np.flatnonzero(np.isneginf(terms.endemic.at(block, region, terms.group[terms.observed])[1]))
    if len(impossible):
        labels = block_labels(data)
        names = data.marks["case"].to_numpy()
        where = (f"{names[cases[k]]} (region {data.regions.keys[region[k]]}, {labels[block[k]]})" for k in impossible)
        raise ModelError(
            f"The offset in `{terms.model.endemic}` makes the endemic intensity zero, as a population of zero does, "
            f"where these cases are: {listing(where, 4)}. Correct the population or the cases' places."
        )


def _check_epidemic(terms: Terms, formula: str) -> None:
    if not terms.epidemic_names:
        raise ModelError(f"The epidemic formula `{formula}` has nothing to estimate. Add `1 +` to it.")
    undefined = ~np.isfinite(terms.epidemic).all(axis=1) | ~(terms.offset < np.inf)
    if undefined.any():
        raise ModelError(
            f"The formula `{formula}` is not finite for case "
            f"{listing(terms.data.marks['case'].iloc[terms.used[undefined]])}. "
            "Look for a logarithm of zero or of a negative number, or a division by zero."
        )
    refuse_collinear(formula, terms.epidemic_names, terms.epidemic.T @ terms.epidemic)
    for key, kernel, limit in (("knots_km", terms.kernel, terms.reach), ("knots_days", terms.time_kernel, terms.days)):
        if any(knot >= limit for knot in kernel.knots[:-1]):
            raise ModelError(
                f"The last step of `{key}` begins at {kernel.knots[-2]:g}, but no case infects beyond {limit:.4g}. "
                "Drop the knots beyond that, or raise `max_distance_km` or `infectious_days`."
            )
    pairs = _count_pairs(terms)
    if pairs > MAX_PAIRS:
        raise ModelError(
            f"About {pairs / 1e6:,.0f} million pairs of cases could have infected each other; they would take "
            f"{pairs * BYTES_PER_PAIR / 1e9:,.0f} GB, and the limit is {MAX_PAIRS / 1e6:,.0f} million. "
            "Set or lower `infectious_days` or `max_distance_km`."
        )


def _count_pairs(terms: Terms) -> int:
    if not terms.model.epidemic:
        return 0
    if terms.data.whole_days:  # tie-breaking will put the cases of one day into some order
        days = 1.0 if terms.data.time_spans is None else terms.data.time_spans
        spread = terms.data.time - days * np.arange(len(terms.data)) / len(terms.data)
        terms = replace(terms, data=replace(terms.data, time=spread))
    return terms.pair_search(terms.events.take(terms.observed)).count()


def refuse_ties(terms: Terms) -> None:
    """In a point process no two cases of a type share a time or a place; a power law would make a pole of the place."""
    if not terms.model.epidemic:
        return
    of_times = _name_ties(terms, "time", terms.events.time[:, None])
    of_places = _name_ties(terms, "place", terms.events.xy)
    found = f"{of_times} {of_places}".strip()
    if found:
        raise ModelError(f"{found} The model allows no ties: set `tie_breaking`, as in `{{replicates: 30}}`.")


def _name_ties(terms: Terms, what: str, values: Floats) -> str:
    types_infect_each_other = terms.type_shares is not None
    keys = values if types_infect_each_other else np.column_stack([values, terms.group])
    order = np.lexsort(keys.T)
    tied = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
    if not len(tied):
        return ""
    names = terms.data.marks["case"].to_numpy()[terms.used[order]]
    return f"Some cases have the same {what}: {listing((f'{names[k]} and {names[k + 1]}' for k in tied), 3)}."
