"""A first config for a user's files: a ladder of models from plain to power law, as far as the data allow."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from epitail.cases.estimation.check import expected_pairs
from epitail.config.case_models import CaseModel
from epitail.counts.first_members import first_members
from epitail.counts.first_models import FirstModel, first_models, recent_periods, seasonal_terms
from epitail.data import CaseData, CountData, has_variable
from epitail.errors import as_yaml

_INFECTIOUS_DAYS = 14
_MOST_PAIRS = 1_000_000  # a fit to so many takes a few seconds


def _model_lines(models: dict[str, FirstModel]) -> Iterator[str]:
    for name, (meaning, model) in models.items():
        yield f"  {name}: # {meaning}"
        yield from (f"    {key}: {value if isinstance(value, str) else as_yaml(value)}" for key, value in model.items())


def _count_study(data: CountData, source: dict[str, Any], outlook: dict[str, Any]) -> Iterator[str]:
    if np.isnan(data.counts).any() and "fill_sources" not in source:
        yield "fill_sources: carry_forward # a missing count is not modelled, but the last known one acts as a source"
    yield "models:"
    ladder, members = {} if outlook else first_models(data), first_members(data)
    yield from _model_lines(ladder)
    if ladder and "random_effects" not in ladder["autoregressive"].settings and len(data.regions) > 1:
        yield "    # random_effects: independent # lets the regions differ"
        yield "    # estimator: marginal # for those, gives honest intervals and an AIC"
    yield from _model_lines(members)
    yield f"ensemble: {as_yaml({'models': list(members)})} # the forecast to rely on"
    recent, nowcast = recent_periods(data), {"nowcast": True} if data.versions else {}
    one_step = {"periods": recent or 2, "horizons": min(4, recent or 2), **nowcast}
    yield f"{'' if recent else '# '}one_step: {as_yaml(one_step)} # compares the models by their forecasts"
    yield f"{'' if recent else '# '}alarms: {{quantile: 0.99}}"
    yield f"{'' if data.calendar.dated else '# '}outlook: {as_yaml({'periods': 4, **nowcast, **outlook})}"


def _distance_limit(data: CaseData, days: float) -> float | None:
    """The longest distance, to two digits, at which the pairs of cases stay few enough."""
    limit = None
    for distance in np.sqrt(data.window.area) / np.sqrt(2) ** np.arange(2, 40):
        if expected_pairs(data, CaseModel(epidemic="1", infectious_days=days, max_distance_km=limit)) <= _MOST_PAIRS:
            break
        limit = float(f"{distance:.2g}")
    return limit


def _case_study(data: CaseData) -> Iterator[str]:
    if data.start:
        yield f"# start: {data.start} # with `end`, the days of observation; default: from the cases"
    days = max(_INFECTIOUS_DAYS, 0 if data.time_spans is None else int(2 * np.ceil(data.time_spans.max())))
    ends = data.until is not None and np.isfinite(data.until).all()
    yield f"{'# ' * bool(ends)}infectious_days: {days} # a guess: set how long a case of this disease can infect others"
    if limit := _distance_limit(data, days):
        yield f"max_distance_km: {limit:g} # a guess that keeps a first run short; raise it to see the kernel's tail"
    yield "tie_breaking: {replicates: 5} # separates cases with the same day or place"
    yield "# interaction_test: {permutations: 199} # is there any clustering? Each permutation is a refit."
    terms = ["1", *seasonal_terms(data.period, data.duration)]
    terms += ["offset(log(population_density))"] * has_variable(data, "population_density")
    endemic = " + ".join(terms)
    yield from ("models:", "  endemic_only: # cases arise independently", f"    endemic: {endemic}")
    for kernel, meaning in {"gaussian": "nearby", "power_law": "nearby, and now and then far away"}.items():
        yield from (f"  {kernel}: # cases cause cases {meaning}", f"    endemic: {endemic}")
        yield from ("    epidemic: 1", f"    kernel: {kernel}")


def first_config(name: str, data: CountData | CaseData, source: dict[str, Any], outlook: dict[str, Any]) -> str:
    """`source` are the keys that say where the data are, and how to read them; `outlook` has those of a hub."""
    kind, study = (
        ("counts", _count_study(data, source, outlook)) if isinstance(data, CountData) else ("cases", _case_study(data))
    )
    lines = [f"kind: {kind}", *(f"{key}: {as_yaml(value)}" for key, value in source.items()), *study]
    head = ["# A first config: edit it, then `epitail check` and `epitail run`. Paths are relative to this folder."]
    head += ["seed: 1", "studies:", f"  {as_yaml(name)}:"]
    return "\n".join([*head, *(f"    {line}" for line in lines), ""])
