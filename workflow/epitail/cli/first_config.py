"""A first config for a user's files: a ladder of models from plain to power law, as far as the data allow."""

import json
from collections.abc import Iterator

import numpy as np

from epitail.data import CaseData, CountData
from epitail.errors import EpitailError
from epitail.inputs import read_cases, read_counts


def _has(data: CountData | CaseData, variable: str) -> bool:
    if variable in data.covariates:
        return True
    return variable in data.regions.table and len(data.regions) > 1 and bool(data.regions.table[variable].notna().all())


def _endemic(data: CountData | CaseData | None, length: float, offset: str) -> str:
    terms = ["1"]
    if data is not None and data.period and length >= data.period:
        terms += [f"I(t / {data.period:g})"] * (length >= 2 * data.period) + ["season(1)"]
    if isinstance(data, CountData) and data.calendar.unit == "day" and length >= 28:
        terms.append("weekday")
    if data is not None and _has(data, offset):
        terms.append(f"offset(log({offset}))")
    return " + ".join(terms)


def _count_study(data: CountData | None) -> Iterator[str]:
    """Without `data`, which could not be read, only what is safe for any."""
    if data is not None and np.isnan(data.counts).any():
        yield "fill_sources: carry_forward # a missing count is not modelled, but the last known one acts as a source"
    endemic = _endemic(data, data.periods if data else 0, "population_share")
    degrees = np.zeros(0, dtype=int)
    if data is not None and data.adjacency is not None:
        degrees = np.bincount(data.adjacency.ravel(), minlength=len(data.regions))
    daily = data is not None and data.calendar.unit == "day" and data.periods >= 28
    own = [
        f"    endemic: {endemic}",
        "    autoregressive: 1",
        *["    lags: 7 # days over which a case infects"] * daily,
    ]
    yield "models:"
    yield from ("  endemic_only: # cases arise independently", own[0], *["    skip_periods: 7 # as the others"] * daily)
    yield from ("  autoregressive: # cases cause cases in their own region", *own)
    ladder = {"first_order": "in adjacent regions", "power_law": "in all regions, less with each border between"}
    has_second_order = degrees.any() and degrees.max() > degrees[degrees > 0].min()
    for form, meaning in list(ladder.items())[: int(degrees.any()) + int(has_second_order)]:
        yield from (f"  {form}: # and {meaning}", *own, "    neighbourhood: 1", f"    weights: {form}")
    yield "    # random_effects: independent # lets the regions differ"
    recent = min(data.periods // 4, 26) if data else 0
    enough = data is not None and recent >= 2 and np.nansum(data.counts[1:-recent]) > 0
    yield f"{'' if enough else '# '}one_step: {{periods: {max(recent, 2)}}} # compares the models by their forecasts"
    yield f"{'' if enough else '# '}alarms: {{quantile: 0.99}}"
    yield f"{'' if data and data.calendar.dated else '# '}outlook: {{periods: 4}}"


def _case_study(data: CaseData | None) -> Iterator[str]:
    if data is not None and data.start:
        yield f"# start: {data.start} # with `end`, the days of observation; default: from the cases"
    yield "infectious_days: 14 # a guess: set how long a case of this disease can infect others"
    if data is not None and len(data) > 5000:
        yield f"max_distance_km: {np.sqrt(data.window.area) / 10:.2g} # a guess that limits the number of pairs"
    yield "tie_breaking: {replicates: 5} # separates cases with the same day or place"
    endemic = _endemic(data, data.duration if data else 0, "population_density")
    yield from ("models:", "  endemic_only: # cases arise independently", f"    endemic: {endemic}")
    for kernel, meaning in {"gaussian": "nearby", "power_law": "nearby, and now and then far away"}.items():
        yield from (f"  {kernel}: # cases cause cases {meaning}", f"    endemic: {endemic}")
        yield from ("    epidemic: 1", f"    kernel: {kernel}")


def first_config(name: str, kind: str, source: dict[str, str]) -> str:
    """`source` are the keys that say where the data are."""
    study = _count_study if kind == "counts" else _case_study
    try:
        data = (read_counts if kind == "counts" else read_cases)(**source)
    except EpitailError:  # the config is where the user can decide what was unclear
        data = None
    lines = [f"kind: {kind}", *(f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in source.items())]
    head = ["# A first config: edit it, then `epitail check` and `epitail run`. Paths are relative to this folder."]
    head += ["seed: 1", "studies:", f"  {json.dumps(name)}:"]
    return "\n".join([*head, *(f"    {line}" for line in [*lines, *study(data)]), ""])  # type: ignore[arg-type]
