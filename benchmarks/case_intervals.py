"""How often the case model's intervals hold the truth, and how often its interaction test errs."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.cases.fit import fit_cases
from epitail.cases.interaction import interaction_tables
from epitail.cases.model.process import mean_offspring
from epitail.cases.model.terms import build_terms
from epitail.cases.simulation import simulate_cases
from epitail.cases.ties import break_ties
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.data import CaseData, Regions

_SQUARE, _DAYS, _INFECTIOUS, _OFFSPRING = shapely.box(0, 0, 100, 100), 300.0, 14.0, 0.6
_DISTANCES = np.array([0.5, 3.0, 8.0])
_STEP = {"form": "step", "knots_km": [2, 5, 15]}
KERNELS: dict[str, tuple[Any, Any, dict[str, float]]] = {  # the fitted kernel, the true one, and its parameters
    "gaussian": ("gaussian", "gaussian", {"sigma": 3}),
    "exponential": ("exponential", "exponential", {"sigma": 2}),
    "power_law": ("power_law", "power_law", {"sigma": 2, "d": 3}),
    "student": ({"form": "student", "peak": "highest"}, "student", {"sigma": 2, "d": 1.7}),
    "lagged_power_law": ("lagged_power_law", "lagged_power_law", {"sigma": 2, "d": 3}),
    "step": (_STEP, _STEP, {"height_1": 0.2, "height_2": 0.02}),
    "power_law, light tail": ("power_law", "exponential", {"sigma": 2}),
}


def _blank() -> CaseData:
    regions = Regions(pd.DataFrame({"region": ["all"], "area_km2": [_SQUARE.area]}), np.array([_SQUARE]))
    return CaseData(
        np.ones(1), np.ones((1, 2)), np.zeros(1, int), pd.DataFrame({"case": ["1"]}), regions, _SQUARE, _DAYS
    )


def _model(kernel: Any, intervals: str = "profile") -> CaseModel:
    return CaseModel.parse({"epidemic": "1", "kernel": kernel, "infectious_days": _INFECTIOUS, "intervals": intervals})


def coverage(name: str, cases: int, data_sets: int, intervals: str = "profile") -> dict[str, Any]:
    """The share of the data sets, of about so many cases, in which each 95% interval held the truth."""
    fitted, true, shape = KERNELS[name]
    blank, terms = _blank(), build_terms(_blank(), _model(true))
    mass = 2 * np.pi * terms.kernel.integral(np.log(list(shape.values())), np.array([min(terms.reach, 50)]))[0]
    endemic, epidemic = np.log(0.47 * cases / _SQUARE.area / _DAYS), np.log(_OFFSPRING / mass / _INFECTIOUS)
    truth = {"endemic": {"Intercept": endemic}, "epidemic": {"Intercept": epidemic}, "kernel": shape}
    theta, rows = np.array([[endemic, epidemic, *np.log(list(shape.values()))]]), []
    for seed in range(data_sets):
        data = simulate_cases(blank, _model(true), truth, seed)
        fit, terms = fit_cases(data, _model(fitted, intervals)), build_terms(data, _model(true))
        table = pd.concat(
            [
                fit.reproduction(),
                fit.kernel_curve(_DISTANCES),
                fit.estimates[2:] if fitted == true or "student" in name else None,
            ]
        )
        values = [*mean_offspring(terms, terms.quadrature(), theta)[0], *terms.scaled_kernel(theta, _DISTANCES)[0]]
        names = ["R", *(f"f({x:g} km)" for x in _DISTANCES), "first parameter", "second parameter"]
        held = (
            low <= value <= high
            for low, high, value in zip(table["lower"], table["upper"], [*values, *shape.values()], strict=False)
        )
        row = {key: is_held and fit.converged for key, is_held in zip(names, held, strict=False)}
        rows.append(row | {"cases": len(data), "warned": bool(fit.warnings), "converged": fit.converged})
    return {"kernel": name, **pd.DataFrame(rows).mean()}


def _without_interaction(seed: int, cases: int) -> CaseData:
    """Cases that cluster in towns and in a season, and a third of which share a place, but independently."""
    rng = np.random.default_rng(seed)
    xy = rng.uniform(20, 80, (5, 2))[rng.integers(5, size=cases)] + rng.normal(0, 4, (cases, 2)) * (
        rng.random((cases, 1)) < 2 / 3
    )
    marks = pd.DataFrame({"case": np.arange(cases).astype(str)})
    data = replace(
        _blank(), time=_DAYS * rng.beta(2, 2, cases), xy=xy.clip(1, 99), region=np.zeros(cases, int), marks=marks
    )
    return break_ties(data, TieBreaking(radius_km=0.5), seed, 1)


def interaction_level(data_sets: int, permutations: int = 19, cases: int = 150) -> dict[str, Any]:
    """The share of tests at 5% that reject, without interaction and with a reproduction number of 0.15."""
    model = _model("gaussian", "normal")
    weak = {"endemic": {"Intercept": np.log(0.85 * cases / _SQUARE.area / _DAYS)}, "kernel": {"sigma": 2.0}}
    weak["epidemic"] = {"Intercept": np.log(0.15 / (8 * np.pi) / _INFECTIOUS)}

    def rejects(data: CaseData, seed: int) -> bool:
        return (
            interaction_tables("", fit_cases(data, model), permutations, seed)["interaction_test"]["p_value"][0] <= 0.05
        )

    level = np.mean([rejects(_without_interaction(seed, cases), seed) for seed in range(data_sets)])
    power = np.mean([rejects(simulate_cases(_blank(), model, weak, seed), seed) for seed in range(data_sets // 10)])
    return {"data_sets": data_sets, "permutations": permutations, "level": level, "power": power}
