"""Benchmarks of the case model: beside R, at scale, and the coverage of its intervals."""

import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from benchmarks.measuring import run_r, timed
from epitail.cases.fit import CaseFit, fit_cases
from epitail.cases.simulation import simulate_cases
from epitail.config.case_models import CaseModel
from epitail.data import CaseData, Regions
from epitail.inputs import read_cases

ROOT = Path(__file__).parent.parent
PAPER = CaseModel(
    intervals="normal",
    endemic="1 + I(t / 365 - 3.5) + season(1) + offset(log(population_density))",
    epidemic="1 + type + age_group",
    infectious_days=30,
)
NATIONAL = CaseModel(
    endemic="1 + I(t / 365 - 5) + season(1) + offset(log(density))",
    epidemic="1 + child",
    infectious_days=30,
    max_distance_km=120,
)


def _untied_imd() -> CaseData:
    folder = ROOT / "resources" / "imd"
    data = read_cases(
        folder / "cases.csv",
        regions=folder / "regions.geojson",
        window=folder / "window.geojson",
        crs="EPSG:3035",
        start=date(2002, 1, 1),
        end=date(2008, 12, 31),
        period=365,
        types="type",
    )
    untied = pd.read_csv(ROOT / "tests" / "reference" / "imd_untied.csv", dtype={"case": str}, index_col="case")
    moved = untied.loc[data.marks["case"]]
    return replace(data, time=moved["time"].to_numpy(), xy=moved[["x", "y"]].to_numpy() / 1000, whole_days=False)


def versus_r(with_r: bool = True) -> dict[str, Any]:
    """The paper's `power_law` fit on one untied pattern.

    epitail's time is the median of nine fits, each with formulas, checks, geometry and the search for a start.
    R's is that of `twinstim()` alone, without its geometry, from epitail's estimates rounded to one decimal.
    """
    data = _untied_imd()
    fit, seconds = timed(lambda: fit_cases(data, PAPER), 9)
    in_r = _fit_in_r(fit) if with_r else {}
    result = {"work": "IMD `power_law` fit, geometry included", "seconds": seconds, "r_seconds": in_r.get("seconds")}
    return result | {"value": fit.loglik, "r_value": in_r.get("loglik"), "tolerance": 0.005}


def _fit_in_r(fit: CaseFit) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        for name, table in _tables_for_r(fit).items():
            table.to_csv(Path(folder, f"{name}.csv"), index=False)
        return run_r(Path(__file__).with_suffix(".R"), folder)


def _tables_for_r(fit: CaseFit) -> dict[str, pd.DataFrame]:
    data, used = fit.data, fit.terms.used
    cases = data.marks[["type", "age_group"]].assign(
        time=data.time,
        x=data.xy[:, 0],
        y=data.xy[:, 1],
        tile=np.array(data.regions.keys)[data.region],
        age_level=pd.factorize(data.marks["age_group"], sort=True)[0],
        **{"eps.t": PAPER.infectious_days, "eps.s": "Inf"},
    )
    blocks = pd.DataFrame({"start": data.block_starts, "stop": np.append(data.block_starts[1:], data.duration)})
    regions = data.regions.table[["region", "area_km2", "population_density"]]
    rings = [(ring, k > 0) for part in shapely.get_parts(data.window) for k, ring in enumerate(shapely.get_rings(part))]
    corners = [(k, int(hole), x, y) for k, (ring, hole) in enumerate(rings) for x, y in ring.coords]
    return {
        "cases": cases.iloc[used],
        "cells": blocks.merge(regions.rename(columns={"region": "tile", "area_km2": "area"}), how="cross"),
        "window": pd.DataFrame(corners, columns=["ring", "hole", "x", "y"]),
        "start": pd.DataFrame({"value": fit.parameters.round(1)}),
    }


def country() -> CaseData:
    """Ten years in about 400 regions within a ragged coast of 5,000 vertices, and marks to draw from."""
    rng = np.random.default_rng(0)
    angle, waves = np.linspace(0, 2 * np.pi, 5000, endpoint=False), np.arange(2, 800)[:, None]
    radius = 330 + (40 / waves**1.2 * np.cos(waves * angle + rng.uniform(0, 2 * np.pi, waves.shape))).sum(axis=0)
    window = shapely.Polygon((radius * [np.cos(angle), np.sin(angle)]).T)
    x, y = np.mgrid[-450:450:30, -450:450:30].reshape(2, -1)
    shapes = shapely.intersection(shapely.box(x, y, x + 30, y + 30), window)
    shapes = shapes[shapely.area(shapes) > 0]
    table = pd.DataFrame({"region": np.arange(len(shapes)).astype(str), "area_km2": shapely.area(shapes)})
    density = rng.lognormal(0, 0.8, len(shapes))
    table["density"] = density / (density @ table["area_km2"])
    marks = pd.DataFrame({"case": ["1", "2"], "child": [0.0, 1.0]})
    return CaseData(np.ones(2), np.zeros((2, 2)), np.zeros(2, dtype=int), marks, Regions(table, shapes), window, 3650.0)


def simulated(ground: CaseData, cases: int, seed: int) -> tuple[CaseData, np.ndarray]:
    """About so many cases, four in ten of them epidemic, and the true parameters in the order of the estimates."""
    truth = {
        "endemic": {"Intercept": np.log(0.575 * cases / 3650), "I(t / 365 - 5)": -0.03, "sin1": 0.3, "cos1": 0.2},
        "epidemic": {"Intercept": -5.5, "child": 0.5},
        "kernel": {"sigma": 5.0, "d": 2.5},
    }
    values = np.array([value for part in truth.values() for value in part.values()])
    return simulate_cases(ground, NATIONAL, truth, seed), values


def scale(cases: int) -> dict[str, Any]:
    """Simulate about so many cases and fit them; only the fit is timed. `largest_z` is max |estimate − truth| / SE."""
    data, truth = simulated(country(), cases, seed=0)
    fit, seconds = timed(lambda: fit_cases(data, NATIONAL), 1 if cases > 10_000 else 3)
    errors = fit.parameters - np.log(truth, out=truth.copy(), where=fit.terms.on_log_scale)
    return {
        "cases": len(data),
        "pairs": sum(len(batch.source) for batch in fit.terms.pair_search(fit.terms.events).batches()),
        "seconds": seconds,
        "converged": fit.converged,
        "largest_z": float(np.max(np.abs(errors) / np.sqrt(np.diag(fit.covariance)))),
    }


def coverage(data_sets: int = 200, cases: int = 635) -> pd.DataFrame:
    """For each parameter, how many fits converged and the share of them whose 95% interval held the truth.

    An estimate on a boundary has no interval, and counts as a miss.
    """
    ground, covered = country(), []
    for seed in range(data_sets):
        data, truth = simulated(ground, cases, seed)
        fit = fit_cases(data, NATIONAL)
        estimates = fit.estimates
        if fit.converged:
            covered.append((estimates["lower"] <= truth) & (truth <= estimates["upper"]))
    summary = {"truth": truth, "data_sets": data_sets, "converged": len(covered), "coverage": np.mean(covered, axis=0)}
    return estimates[["component", "term"]].assign(**summary)
