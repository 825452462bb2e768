"""What a job asks of a cluster. The constants leave a margin over what `make bench` measures."""

from epitail.pipeline import case_jobs, count_jobs
from epitail.pipeline.need import Need
from epitail.pipeline.plan import Plan

_UNKNOWN = {"regions": 1000, "periods": 1000, "cases": 10_000, "models": {}}


def need(plan: Plan, rule: str, study: str, model: str | None = None) -> Need:
    facts = plan.facts.get(study, _UNKNOWN)
    if study in plan.counts:
        return count_jobs.need(plan.counts[study], facts, rule, model)
    return case_jobs.need(plan.cases[study], facts, rule, model)
