"""Threads, memory and run time to ask of a cluster, from the size of the data.

The constants leave a margin over what `make bench` measures. Each retry doubles memory and time.
"""

from dataclasses import dataclass
from math import ceil

from epitail.pipeline.plan import Plan

_IMPORTS_MB = 1000  # the script with its libraries, and the two Snakemake processes that start it on a node
_UNKNOWN = {"regions": 1000, "periods": 1000, "cases": 10_000, "models": {}}


@dataclass(frozen=True)
class Need:
    """Of one process; `pieces` of work can run side by side."""

    bytes: float = 0.0
    seconds: float = 0.0
    pieces: int = 1

    @property
    def threads(self) -> int:
        """A process of its own pays off for about half a minute of work."""
        return max(1, min(self.pieces, int(self.seconds / 90), 16))

    def mem_mb(self, attempt: int, threads: int = 1) -> int:
        processes = threads + (threads > 1)
        return ceil((_IMPORTS_MB + self.bytes / 1e6) * processes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int, threads: int = 1) -> int:
        """In minutes."""
        return ceil(5 + self.seconds / 60 / threads) * 2 ** (attempt - 1)


def _of_counts(plan: Plan, rule: str, name: str, model: str | None) -> Need:
    study, facts = plan.counts[name], plan.facts.get(name, _UNKNOWN)
    regions, cells = facts["regions"], facts["regions"] * facts["periods"]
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
        rolling, models = study.rolling, len(study.names("rolling"))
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
    if rule == "count_diagnostics":
        return Need(fit.bytes, len(sizes) * (fit.seconds + facts["periods"] * dense * 5e-8))
    return fit if rule == "fit_counts" else Need(cells * 1000 + dense * 100, cells * 3e-5 + 60)


def _of_cases(plan: Plan, rule: str, name: str, model: str | None) -> Need:
    study, facts = plan.cases[name], plan.facts.get(name, _UNKNOWN)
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


def need(plan: Plan, rule: str, study: str, model: str | None = None) -> Need:
    return (_of_counts if study in plan.counts else _of_cases)(plan, rule, study, model)
