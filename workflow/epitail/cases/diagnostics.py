"""Tidy tables from which the figures of a case study are drawn."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import partial

import numpy as np
import pandas as pd

from epitail.cases.fit import CaseFit
from epitail.cases.intensity_map import MapGrid
from epitail.cases.model.process import central_interval
from epitail.cases.simulation import Cases, Simulator
from epitail.errors import SimulationError
from epitail.support.arrays import Floats
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables
from epitail.support.seeds import stream

_BAND = ["estimate", "lower", "upper"]
COLUMNS = {
    "kernels": ["model", "distance_km", *_BAND],
    "kernel_replicates": ["model", "replicate", "distance_km", "estimate"],
    "time_kernels": ["model", "days", *_BAND],
    "intensity": ["model", "time", "days", "endemic", "epidemic", "observed"],
    "intensity_map": ["model", "x_km", "y_km", "endemic", "epidemic"],
    "residuals": ["model", "case", "time", "rescaled", "uniform", "cumulative"],
    "residual_tests": ["model", "cases", "statistic", "critical", "p_value"],
}
_KOLMOGOROV_95 = 1.3580986


def diagnostic_tables(fits: Mapping[str, Sequence[CaseFit]], shown: int, seed: int) -> Tables:
    """The tables in `COLUMNS` for the replicate `shown` (1, 2, …). Fits that did not converge are in none of them."""
    grid = MapGrid(next(iter(fits.values()))[0].data)
    by_model = run_all(partial(_diagnose, shown=shown, seed=seed, grid=grid), list(fits.values()))
    tables = {}
    for key, columns in COLUMNS.items():
        parts = []
        for name, of_the_model in zip(fits, by_model, strict=True):
            if key in of_the_model:
                table = of_the_model[key].assign(model=name)
                parts.append(table[[*columns, "type"] if "type" in table else columns])
        tables[key] = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)
    return tables


def _diagnose(replicates: Sequence[CaseFit], shown: int, seed: int, grid: MapGrid) -> Tables:
    fit = copy(replicates[shown - 1])  # the geometry that is built for it goes with the copy
    if not fit.converged:
        return {}
    residuals = fit.residuals()
    residuals["cumulative"] = residuals["uniform"].rank(method="first") / len(residuals)
    tables = {
        "intensity": fit.intensity(),
        "intensity_map": grid.accumulated(fit.process),
        "residuals": residuals,
        "residual_tests": pd.DataFrame([kolmogorov_smirnov(residuals["uniform"].to_numpy())]),
    }
    if fit.model.epidemic:
        tables["kernels"] = fit.kernel_curve(seed=seed)
        if fit.model.kernel.scale_by_type:
            curves = (fit.kernel_curve(seed=seed, kind=kind).assign(type=str(kind)) for kind in fit.terms.types)
            tables["kernels"] = pd.concat(curves, ignore_index=True)
        tables["kernel_replicates"] = _replicate_curves(fit, replicates)
    if fit.model.time_kernel.form != "constant":
        tables["time_kernels"] = fit.time_kernel_curve(seed=seed)
    return tables


def _replicate_curves(fit: CaseFit, replicates: Sequence[CaseFit]) -> pd.DataFrame:
    numbers = np.flatnonzero([replicate.converged for replicate in replicates])
    x = fit.terms.kernel.grid(fit.terms.reach, 60)
    curves = fit.terms.scaled_kernel(np.array([replicates[k].parameters for k in numbers.tolist()]), x)
    columns = {"replicate": np.repeat(numbers + 1, len(x)), "distance_km": np.tile(x, len(numbers))}
    return pd.DataFrame({**columns, "estimate": curves.ravel()})


def kolmogorov_smirnov(uniform: Floats) -> dict[str, float]:
    """The largest gap D between the empirical and the uniform distribution, its 95% point, and the p-value.

    By Stephens's approximation, (√n + 0.12 + 0.11 / √n) D has Kolmogorov's limiting distribution.
    """
    from scipy.special import kolmogorov

    cases = len(uniform)
    statistic = np.abs(np.sort(uniform) - np.arange(0.5, cases) / cases).max() + 0.5 / cases
    scale = np.sqrt(cases) + 0.12 + 0.11 / np.sqrt(cases)
    critical = _KOLMOGOROV_95 / scale
    p_value = kolmogorov(scale * statistic)
    return {"cases": cases, "statistic": statistic, "critical": critical, "p_value": p_value}


def simulation_tables(name: str, fit: CaseFit, simulations: int, seed: int, threads: int = 1) -> Tables:
    """`simulated_cases`, and `simulated_counts`: the cumulative cases at the end of each block, with a 95% band."""
    if not fit.converged:
        raise SimulationError(f"The model {name} did not converge, so it cannot be simulated. Drop it from `simulate`.")
    data = fit.data
    terms = fit.terms
    shares = np.array_split(np.arange(1, simulations + 1), min(simulations, threads))
    drawn = [cases for some in run_all(partial(_simulate, fit, name, seed), shares, threads) for cases in some]
    time, xy, region, donor, generation = map(np.concatenate, zip(*drawn, strict=True))
    listed = {
        "model": name,
        "simulation": np.repeat(np.arange(1, simulations + 1), [len(cases.time) for cases in drawn]),
        "time": time,
        "x_km": xy[:, 0],
        "y_km": xy[:, 1],
        "region": np.array(data.regions.keys, dtype=object)[region],
        "type": terms.types.astype(str).to_numpy()[terms.group[donor]],
        "generation": generation,
    }
    ends = np.append(data.block_starts[1:], data.duration)
    counts = np.array([cases.time[cases.time > 0].searchsorted(ends, side="right") for cases in drawn], dtype=float)
    lower, upper = central_interval(counts)
    summary = {"observed": fit.observed_until(ends), "mean": counts.mean(axis=0), "lower": lower, "upper": upper}
    return {
        "simulated_cases": pd.DataFrame(listed)[time > 0].reset_index(drop=True),
        "simulated_counts": pd.DataFrame({"model": name, "time": ends, **summary}),
    }


def _simulate(fit: CaseFit, name: str, seed: int, numbers: np.ndarray) -> list[Cases]:
    simulator = Simulator(fit.process)
    return [simulator.draw(stream(seed, "simulation", name, number)) for number in numbers]
