"""The jobs of a study of cases: which of them run, what they write, and what they need."""

from typing import Any

from epitail.config.case_study import CaseStudy
from epitail.pipeline.need import Need

TABLES = {
    "case_tables": ["estimates", "models", "reproduction", "pooled", "aic"],
    "interaction_tables": ["interaction_test"],
    "case_diagnostics": [
        *("kernels", "kernel_replicates", "time_kernels"),
        *("intensity", "intensity_map", "residuals", "residual_tests"),
    ],
    "simulation_tables": ["simulated_cases", "simulated_counts"],
}
"""The result tables that each rule writes."""
WARNINGS = {"case_tables": "fit", "interaction_tables": "interaction"}
"""The stage under which each rule's warnings are listed."""


def asked(study: CaseStudy) -> dict[str, object]:
    """By rule, whether the study asks for its tables."""
    return {
        "case_tables": True,
        "case_diagnostics": True,
        "simulation_tables": study.simulate,
        "interaction_tables": study.interaction_test,
    }


def need(study: CaseStudy, facts: dict[str, Any], rule: str, model: str | None) -> Need:
    cases, replicates = facts["cases"], study.tie_breaking.replicates if study.tie_breaking else 1
    pairs = max(
        facts["models"].get(each, {"pairs": 100 * cases})["pairs"] for each in ([model] if model else study.models)
    )
    kept = min(cases * replicates, 100_000) * 3000 * 3 + cases * replicates * 500
    fit = Need(kept + cases * 10_000 + pairs * 60, cases * 2e-4 + pairs * 6e-6)
    if rule in ("break_ties", "fit_cases"):
        return Need(fit.bytes, fit.seconds * replicates, replicates)
    if study.interaction_test and rule == "interaction_test":
        refits = study.interaction_test.permutations + 1
        return Need(fit.bytes, fit.seconds * refits / 2, refits)
    if study.simulate and rule == "simulate_cases":
        simulated = cases * study.simulate.simulations
        return Need(fit.bytes + simulated * 500, fit.seconds + simulated * 1e-4, study.simulate.simulations)
    return Need(fit.bytes, fit.seconds * len(study.models) + 60)
