"""Whether the case model's answers hold: over outbreaks with known infectors and a known future, and at scale.

The outbreaks are drawn here, without epitail's simulator.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from benchmarks import cases as national
from benchmarks.measuring import timed
from epitail.cases.answers.infectors import ENDEMIC, possible_infectors
from epitail.cases.fit import CaseFit, fit_cases
from epitail.cases.forecasting.outlook import outlook_tables
from epitail.config.case_models import CaseModel
from epitail.config.case_stages import COVERED, CaseOutlook
from epitail.data import CaseData, Regions

_SIDE, _ACROSS, _INFECTIOUS = 100.0, 10, 14.0  # km of the window, regions along it, days
_RADII = np.geomspace(1e-4, _SIDE * np.sqrt(2), 4000)
_KERNELS = {"light": np.exp(-_RADII / 2), "heavy": (_RADII + 0.5) ** -1.8}
_FITTED = {"light": "exponential", "heavy": "power_law"}
_BINS = np.linspace(0, 1, 11)


class Outbreak(NamedTuple):
    """Of some 400 cases."""

    reproduction: float
    """Within the window, for a case at a random place."""
    days: int
    imports: int
    ahead: int
    """The days of its outlook."""


OUTBREAKS = [
    Outbreak(0.5, 200, 200, 28),
    Outbreak(1.0, 120, 45, 28),
    Outbreak(1.5, 60, 25, 28),
    Outbreak(2.0, 40, 15, 14),
    Outbreak(2.5, 30, 13, 14),
]


def _jumps(tail: str, size: Any, rng: np.random.Generator) -> np.ndarray:
    """(…, 2), in the whole plane."""
    mass_within = np.cumsum(_RADII**2 * _KERNELS[tail])
    distance = np.interp(rng.uniform(0, mass_within[-1], size), mass_within, _RADII)
    angle = rng.uniform(0, 2 * np.pi, size)
    return np.stack([distance * np.cos(angle), distance * np.sin(angle)], axis=-1)


def _inside(xy: np.ndarray) -> np.ndarray:
    return np.asarray(((xy > 0) & (xy < _SIDE)).all(axis=-1))


def _share_inside(xy: np.ndarray, tail: str, rng: np.random.Generator) -> float:
    """Of the offspring of cases at these places."""
    return float(_inside(xy + _jumps(tail, (200_000 // len(xy) + 1, len(xy)), rng)).mean())


def _branch(outbreak: Outbreak, tail: str, offspring: Any, rng: np.random.Generator) -> pd.DataFrame:
    """time, x, y and the row of the infector, to the end of the outlook. `offspring(time)` is the mean in the plane."""
    end = outbreak.days + outbreak.ahead
    imports = rng.poisson(outbreak.imports * end / outbreak.days)
    parents = np.column_stack([rng.uniform(0, [end, _SIDE, _SIDE], (imports, 3)), np.full(imports, ENDEMIC)])
    generations = [parents]
    first_row = 0
    while len(parents):
        parent = np.repeat(np.arange(len(parents)), rng.poisson(offspring(parents[:, 0])))
        time = parents[parent, 0] + rng.uniform(0, _INFECTIOUS, len(parent))
        xy = parents[parent, 1:3] + _jumps(tail, len(parent), rng)
        children = np.column_stack([time, xy, first_row + parent])[_inside(xy) & (time < end)]
        first_row += len(parents)
        parents = children
        generations.append(children)
    table = pd.DataFrame(np.vstack(generations), columns=["time", "x", "y", "infector"])
    square = (table[["x", "y"]] // (_SIDE / _ACROSS)).astype(int)
    return table.astype({"infector": int}).assign(region=square["x"] * _ACROSS + square["y"])


def _fit(table: pd.DataFrame, days: int, tail: str) -> CaseFit:
    """The parameters' own profile intervals are not needed here."""
    x, y = _SIDE / _ACROSS * np.indices((_ACROSS, _ACROSS)).reshape(2, -1)
    shapes = shapely.box(x, y, x + _SIDE / _ACROSS, y + _SIDE / _ACROSS)
    regions = Regions(pd.DataFrame({"region": np.arange(len(x)).astype(str), "area_km2": shapely.area(shapes)}), shapes)
    marks = pd.DataFrame({"case": table.index.astype(str)})
    places = table["time"].to_numpy(), table[["x", "y"]].to_numpy(), table["region"].to_numpy()
    data = CaseData(*places, marks, regions, shapely.box(0, 0, _SIDE, _SIDE), days)
    model = CaseModel.parse({"epidemic": "1", "kernel": _FITTED[tail], "infectious_days": _INFECTIOUS})
    return replace(fit_cases(data, model.model_copy(update={"intervals": "normal"})), model=model)


def _holds(table: pd.DataFrame, truth: Any) -> np.ndarray:
    return ((table["lower"] <= truth) & (truth <= table["upper"])).to_numpy()


def _tally(probability: Any, came_true: Any) -> np.ndarray:
    """(3, bins): how many claims have a probability in each tenth, the sum of those, and how many came true."""
    return np.array(
        [np.histogram(probability, _BINS, weights=weights)[0] for weights in (None, probability, came_true)]
    )


def _one_outbreak(outbreak: Outbreak, tail: str, seed: int, simulations: int) -> dict[str, Any]:
    rng = np.random.default_rng([seed, outbreak.days, tail == "heavy"])
    in_the_plane = outbreak.reproduction / _share_inside(rng.uniform(0, _SIDE, (10_000, 2)), tail, rng)
    table = _branch(outbreak, tail, lambda time: np.full(len(time), in_the_plane), rng)
    observed, future = table[table["time"] < outbreak.days], table[table["time"] >= outbreak.days]
    fit = _fit(observed, outbreak.days, tail)
    truth = in_the_plane * _share_inside(fit.data.xy, tail, rng)
    reproduction = fit.reproduction(within_study=False)
    links = possible_infectors(fit.process, COVERED)
    named = np.append(observed.index, ENDEMIC)[links["infector"]]
    result = {
        "cases": len(observed),
        "converged": fit.converged,
        "false_alarm": any("random times" in warning for warning in fit.warnings),
        "true_r": truth,
        "estimate_over_truth": reproduction["estimate"].item() / truth,
        "r_covered": _holds(reproduction, truth).item() and fit.converged,
        "weeks_covered": _holds(fit.reproduction(by="week"), truth).mean(),
        "links": _tally(
            links["probability"].clip(0, 1), 1.0 * (named == observed["infector"].to_numpy()[links["case"]])
        ),
    }
    if simulations and fit.converged:
        tables = outlook_tables([fit], CaseOutlook(days=outbreak.ahead, simulations=simulations), seed)
        risk = tables["risk"]
        counts = np.bincount(future["region"], minlength=len(risk))
        result["regions_covered"] = _holds(risk, counts).mean()
        result["total_covered"] = _holds(tables["risk_total"], len(future)).item()
        result["outlook_warned"] = len(tables["warnings"]) > 0
        result["chances"] = _tally(risk["chance_of_any"], 1.0 * (counts > 0))
    return result


def _calibration(tallies: pd.Series) -> pd.DataFrame:
    claims, probability, came_true = np.sum(list(tallies.dropna()), axis=0)
    tenths = [f"{low:.1f} to {low + 0.1:.1f}" for low in _BINS[:-1]]
    columns = {"claims": claims, "mean_probability": probability / claims, "share_true": came_true / claims}
    return pd.DataFrame({"probability": tenths, **columns})


def coverage(data_sets: int = 200, with_outlook: int = 50, simulations: int = 200) -> dict[str, pd.DataFrame]:
    """By title, the tables. The first `with_outlook` outbreaks of each kind get an outlook."""
    results = pd.DataFrame(
        {"tail": tail, "r": outbreak.reproduction}
        | _one_outbreak(outbreak, tail, seed, simulations if seed < with_outlook else 0)
        for tail in _KERNELS
        for outbreak in OUTBREAKS
        for seed in range(data_sets)
    )
    shares = results.drop(columns=["links", "chances"]).set_index(["tail", "r"]).astype(float)
    by_kind = shares.groupby(["tail", "r"], sort=False).mean().reset_index()
    together = pd.DataFrame([shares.mean()]).assign(tail="all")
    return {
        "Reproduction numbers and outlooks of outbreaks": pd.concat([by_kind, together], ignore_index=True),
        "Links between cases": _calibration(results["links"]),
        "The chance of any case in a region": _calibration(results["chances"]),
    }


def slowdown(data_sets: int = 100) -> pd.DataFrame:
    """By month, if the cases of the first two of four months infect 1.5 others in the plane, and later ones 0.6."""
    outbreak, truth = Outbreak(np.nan, 120, 40, 0), np.array([1.5, 1.5, 0.6, 0.6])
    months = []
    for seed in range(data_sets):
        rng = np.random.default_rng(seed)
        table = _branch(outbreak, "light", lambda time: truth[(time // 30).astype(int)], rng)
        fit = _fit(table, outbreak.days, "light")
        by_month = fit.reproduction(by="month")
        in_window = truth[(by_month["time"] // 30).astype(int)] * _share_inside(fit.data.xy, "light", rng)
        months.append(by_month.assign(truth=in_window, covered=_holds(by_month, in_window)))
    return (
        pd.concat(months).groupby("period", sort=False)[["cases", "truth", "estimate", "covered"]].mean().reset_index()
    )


def scale(cases: int = 100_000) -> dict[str, Any]:
    """Seconds for the fit without and with profile intervals, and for the answers. The memory is that of all."""
    data, _ = national.simulated(national.country(), cases, seed=0)
    without_profiles = national.NATIONAL.model_copy(update={"intervals": "normal"})
    seconds = {"fit": timed(lambda: fit_cases(data, without_profiles).converged, 1)[1]}
    fit, seconds["fit_with_intervals"] = timed(lambda: fit_cases(data, national.NATIONAL), 1)
    infectors, seconds["infectors"] = timed(fit.infectors, 1)
    seconds["r_by_month"] = timed(lambda: fit.reproduction(by="month"), 1)[1]
    seconds["r_with_interval"] = timed(lambda: fit.reproduction(within_study=False), 1)[1]
    seconds["outlook"] = timed(lambda: outlook_tables([fit], CaseOutlook(), 1), 1)[1]
    return {"cases": len(data), "rows_of_infectors": len(infectors), **seconds}
