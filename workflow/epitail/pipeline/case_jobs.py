"""The jobs of a study of cases: which of them run, what they write, and what they need."""

from typing import Any

from epitail.config.case_study import CaseStudy
from epitail.pipeline.need import Need

TABLES = {
    "case_tables": ["estimates", "models", "reproduction", "pooled", "aic", "growth", "distances"],
    "case_transmission": ["reproduction_by_period", "infectors", "origins"],
    "case_outlook": ["risk", "risk_total", "risk_by_day", "risk_grid"],
    "interaction_tables": ["interaction_test"],
    "case_diagnostics": [
        *("kernels", "kernel_replicates", "time_kernels"),
        *("intensity", "intensity_map", "residuals", "residual_tests"),
    ],
    "simulation_tables": ["simulated_cases", "simulated_counts"],
}
"""The result tables that each rule writes."""
WARNINGS = {
    "case_tables": "fit",
    "case_transmission": "transmission",
    "case_outlook": "risk",
    "interaction_tables": "interaction",
}
"""The stage under which each rule's warnings are listed."""


def asked(study: CaseStudy) -> dict[str, object]:
    """By rule, whether the study asks for its tables."""
    return {
        "case_tables": True,
        "case_diagnostics": True,
        "case_transmission": study.transmission,
        "case_outlook": study.outlook,
        "simulation_tables": study.simulate,
        "interaction_tables": study.interaction_test,
    }


def need(study: CaseStudy, facts: dict[str, Any], rule: str, model: str | None) -> Need:
    cases = facts["cases"]
    replicates = study.tie_breaking.replicates if study.tie_breaking else 1
    models = [model] if model else list(study.models)
    pairs = max(facts["models"].get(name, {"pairs": 100 * cases})["pairs"] for name in models)
    kept = min(cases * replicates, 100_000) * 3000 * 3 + cases * replicates * 500
    fit = Need(kept + cases * 10_000 + pairs * 60, cases * 2e-4 + pairs * 6e-6)
    if rule in ("break_ties", "fit_cases"):
        return Need(fit.bytes, fit.seconds * replicates, replicates)
    if study.transmission and rule == "case_transmission":
        answered = len(study.transmission.models or [None])
        return Need(kept + pairs * 300 * answered, (fit.seconds * replicates / 4 + pairs * 1e-5) * answered)
    if study.outlook and rule == "case_outlook":
        answered = len(study.outlook.models or [None])
        simulations = study.outlook.simulations or 1000
        counts = simulations * (facts["regions"] + study.outlook.days + 1000)
        return Need(fit.bytes + 6e8 + counts * 24, (fit.seconds * replicates / 2 + simulations * 0.2) * answered)
    if study.interaction_test and rule == "interaction_test":
        refits = study.interaction_test.permutations + 1
        return Need(fit.bytes, fit.seconds * refits / 2, refits)
    if study.simulate and rule == "simulate_cases":
        simulated = cases * study.simulate.simulations
        return Need(fit.bytes + simulated * 500, fit.seconds + simulated * 1e-4, study.simulate.simulations)
    return Need(fit.bytes, fit.seconds * len(study.models) + 60)
