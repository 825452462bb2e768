"""Thousands of regions: sparse weights, CAR intercepts, and the size of the report."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import epitail
from benchmarks.counts import FIRST_ORDER, scattered
from benchmarks.measuring import timed
from epitail.config.count_models import CountModel
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimate_tables import model_tables
from epitail.counts.simulation import simulate_counts
from epitail.data import CountData, Regions
from epitail.plots import catalogue
from epitail.plots.results import Results
from epitail.plots.style import render
from epitail.report.study import write_report

_PLAIN = FIRST_ORDER.model_dump() | {"random_effects": "none"}
_TRUTH = {"autoregressive": [-1.2], "neighbourhood": [-1.5, 0.5], "endemic": [0, 0.8, 0.5, 0.3], "dispersion": [0.4]}
CASES: list[tuple[int, dict[str, Any]]] = [
    (20_000, {"weights": "first_order"}),
    (20_000, {"weights": {"form": "power_law", "max_order": 3}}),
    (5570, {"random_effects": {"endemic": "car"}}),
    (5570, {"random_effects": "car"}),
]


def _simulated(regions: int, model: CountModel, level: float = 0.0) -> CountData:
    """520 weeks. Any intercepts vary smoothly over the map."""
    rng = np.random.default_rng(0)
    blank, points = scattered(regions, 520, rng)
    terms = {"neighbourhood": ["log(size)"], "endemic": ["sin1", "cos1", "weather"]}
    names = {part: ["psi"] if part == "dispersion" else ["Intercept", *terms.get(part, [])] for part in _TRUTH}
    truth = {(part, name): x for part in _TRUTH for name, x in zip(names[part], _TRUTH[part], strict=True)}
    truth |= {("endemic", "Intercept"): level} | ({("weights", "d"): 2.5} if model.weights.form == "power_law" else {})
    waves = 0.3 * np.sin(points @ rng.normal(0, 10, (2, len(model.effects))))
    return simulate_counts(blank, model, truth, waves - waves.mean(axis=0))


def fit(case: int) -> dict[str, Any]:
    regions, changes = CASES[case]
    model = CountModel.parse(_PLAIN | changes)
    found, seconds = timed(partial(epitail.fit, _simulated(regions, model), model), 1)
    return {"regions": regions, "model": str(changes), "converged": found.converged, "seconds": seconds}


def report(regions: int = 3100) -> dict[str, Any]:
    """With counts in the hundreds, a map of 60 corners a region, rolling forecasts, alarms and an outlook."""
    model = CountModel.parse(_PLAIN)
    data, square = _simulated(regions, model, level=4.0), shapely.box(0, 0, 3000, 3000)
    seeds = shapely.multipoints(3000 * scattered(regions, 1, np.random.default_rng(0))[1])
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, ordered=True)), square)
    shapes = shapely.transform(shapely.segmentize(cells, 3.5), lambda xy: xy + 2 * np.sin(xy[:, ::-1]))
    data = replace(data, regions=Regions(data.regions.table, shapes), counts=data.counts[:-4])
    found = epitail.fit(data, model)
    tables = epitail.rolling(data, model, 26) | epitail.outlook(found) | model_tables("model", found)
    tables |= diagnostic_tables("model", found) | {"alarms": epitail.alarms(tables)}
    results = Results(data, tables, {"model": found})
    pngs = {kind: render(catalogue.draw(results, kind), "png") for kind in catalogue.kinds(results)}
    with tempfile.TemporaryDirectory() as folder:
        write_report("Benchmark", results, {}, pngs, page := Path(folder, "report.html"))
        return {"regions": regions, "report_mb": page.stat().st_size / 1e6}
