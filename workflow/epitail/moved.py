"""Import paths of earlier releases. Each gives the module that took its place, and costs nothing until it is used."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_INTO_A_FOLDER = {
    "support": "arrays seeds parallel estimates",
    "formulas": "notation design",
    "inputs.cells": "text workbooks grid numbers words",
    "inputs.time": "dates",
    "inputs.layout": "formats trimming",
    "inputs.space": "maps projection geometry regions study_area",
    "inputs.counts.steps": "plausibility repeats running_totals span strata sums versions",
    "config.described": "reference",
    "config.hubs": "hub_tasks",
    "plots.cases": "case_data case_fits",
    "plots.counts": "count_data count_fits held_back outlook rolling strata",
    "counts.model": "mean families eigenvalue",
    "counts.estimation": "likelihood boundaries check",
    "counts.estimation.intercepts": "priors sparse_car variances",
    "counts.estimation.newton": "objective penalised quadratic_model steps scaling",
    "counts.estimation.integrated": "marginal nodes quadrature",
    "counts.estimation.smooth_terms": "backfitting smoothing",
    "counts.forecasting": "rolling outlook comparison",
    "counts.forecasting.forecasters": "baseline ensemble moments",
    "cases.geometry": "boundary quadrature places pairs",
    "cases.model": "kernels endemic terms process",
    "cases.estimation": "likelihood starts search check",
}
_RENAMED = {
    "inputs.count_table": "inputs.counts.table",
    "inputs.case_table": "inputs.cases.table",
    "inputs.plausibility": "inputs.counts.steps.plausibility",
    "inputs.counts.totals": "inputs.counts.evidence.totals",
    "tables": "support.result_tables",
    "inputs.tables": "inputs.cells.table",
    "inputs.times": "inputs.time.period_labels",
    "inputs.periods": "inputs.time.choose_calendar",
    "inputs.layouts": "inputs.layout.wide_or_long",
    "inputs.matching": "inputs.layout.region_matching",
    "inputs.pairs": "inputs.space.region_pairs",
    "counts.weights": "counts.model.neighbourhood_weights",
    "counts.weighting": "counts.model.parametric_weights",
    "counts.lags": "counts.model.lag_weights",
    "counts.arrow": "counts.estimation.information",
    "counts.effects": "counts.estimation.choose_prior",
    "counts.optimise": "counts.estimation.newton.penalised",
    "counts.uncertainty": "counts.estimation.parameter_draws",
    "counts.forecast": "counts.forecasting.held_back",
    "counts.frames": "counts.tidy",
    "counts.tables": "counts.estimate_tables",
    "cases.coordinates": "cases.estimation.reparametrisation",
    "cases.newton": "cases.estimation.trust_region",
    "cases.kinks": "cases.estimation.kink_profile",
    "cases.tables": "cases.estimate_tables",
    "cases.maps": "cases.intensity_map",
    "plots.quick": "quick",
    "report.tables": "report.display",
    "counts.forecasting.joint": "counts.forecasting.forecast",
    "counts.forecasting.submission": "counts.hubs.submission",
    "counts.forecasting.hub_check": "counts.hubs.check",
    "counts.overview": "counts.estimate_tables",
}
MOVED = {f"epitail.{old}": f"epitail.{new}" for old, new in _RENAMED.items()} | {
    f"epitail.{folder}".rpartition(".")[0] + f".{name}": f"epitail.{folder}.{name}"
    for folder, names in _INTO_A_FOLDER.items()
    for name in names.split()
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
