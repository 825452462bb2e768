"""The jobs of a study of counts: which of them run, what they write, and what they need."""

from math import ceil
from typing import Any

from epitail.config.count_study import CountStudy
from epitail.pipeline.need import Need

TABLES = {
    "count_tables": [
        *("estimates", "models", "random_effects"),
        *("fitted", "fitted_regions", "fitted_sums", "seasons", "weights", "lag_weights", "drift"),
        *("reproduction", "flows", "flow_shares"),
    ],
    "scenarios": ["scenarios", "scenarios_time"],
    "one_step_tables": [
        *(f"one_step{name}" for name in ("", "_scores", "_tests", "_pit")),
        "horizon_scores",
        "horizons_total",
    ],
    "horizon_table": ["horizons"],
    "completeness": ["completeness"],
    "alarms": ["alarms"],
    "forecast_tables": [f"forecast_{name}" for name in ("scores", "size", "sizes", "time", "space", "cells", "pit")],
    "outlook_tables": ["outlook", "outlook_events", "outlook_peaks", "nowcast"],
}
"""The result tables that each rule writes."""
WARNINGS = {
    "count_tables": "fit",
    "one_step_tables": "one_step",
    "forecast_tables": "forecast",
    "outlook_tables": "outlook",
    "alarms": "alarms",
    "scenarios": "scenarios",
}
"""The stage under which each rule's warnings are listed."""


def asked(study: CountStudy, facts: dict[str, Any]) -> dict[str, object]:
    """By rule, whether the study asks for its tables."""
    return {
        "count_tables": study.count_models,
        "one_step_tables": study.rolling,
        "horizon_table": study.rolling and study.rolling.horizons > 1,
        "alarms": study.alarms,
        "scenarios": study.scenarios,
        "forecast_tables": study.forecast,
        "outlook_tables": study.outlook,
        "completeness": facts.get("versions"),
    }


def need(study: CountStudy, facts: dict[str, Any], rule: str, model: str | None) -> Need:
    regions = facts["regions"]
    cells = facts["regions"] * facts["periods"]
    sizes = [
        facts["models"].get(each, {"fields": 6, "dense": 2 * regions**2})
        for each in ([model] if model else study.models)
    ]
    fields, dense = (max(size[key] for size in sizes) for key in ("fields", "dense"))
    fit = Need(
        cells * 8 * (30 + 4 * fields) + dense * 8 * 6, cells * fields**2 * 4e-7 + dense * facts["periods"] * 1e-8
    )

    def simulating(periods: int, simulations: int) -> Need:
        draws = periods * simulations * regions
        return Need(
            fit.bytes + draws * 8 * 8 * len(sizes), len(sizes) * (fit.seconds + draws * (1e-6 + regions * 2e-10))
        )

    if study.rolling and rule == "one_step":
        rolling = study.rolling
        each = simulating(rolling.horizons, rolling.simulations if rolling.horizons > 1 else 0)
        kept = rolling.periods * rolling.horizons * regions * 1500
        batches = ceil(rolling.periods / rolling.batch)  # each begins with three cold fits
        return Need(1.5 * each.bytes + kept, each.seconds * (rolling.periods / 6 + 3 * batches), batches)
    if study.rolling and rule in ("one_step_tables", "horizon_table", "alarms"):
        rolling = study.rolling
        models = len(study.names("rolling"))
        forecasts = rolling.periods * regions * models
        baseline = rolling.horizons * regions * rolling.simulations
        seconds = forecasts * (1e-4 + rolling.permutations * 3e-9) + rolling.periods * baseline * 2e-7
        return Need(forecasts * (rolling.horizons * 1500 + models * 80) + baseline * 40, seconds)
    if study.forecast and rule == "forecast":
        return simulating(study.forecast.periods, study.forecast.simulations)
    if study.outlook and rule == "outlook":
        each = simulating(study.outlook.periods, study.outlook.simulations)
        return Need(
            each.bytes, each.seconds + study.outlook.parameter_uncertainty * study.outlook.simulations * dense * 3e-8
        )
    if study.scenarios and rule == "scenarios":
        futures = len(study.scenarios.changes) + 1
        one_future = simulating(study.scenarios.periods, study.scenarios.simulations)
        kept = 8 * study.scenarios.simulations * regions * (futures + 3)
        return Need(fit.bytes + kept + 4e8, futures * one_future.seconds)
    if rule == "count_tables":
        return Need(fit.bytes, len(sizes) * (fit.seconds + cells * 5e-6 + facts["periods"] * dense * 5e-8))
    return fit if rule == "fit_counts" else Need(cells * 1000 + dense * 100, cells * 3e-5 + 60)
