import pytest

from epitail.config.files import read_config
from epitail.pipeline.plan import Plan
from epitail.pipeline.resources import need
from paths import ROOT


def needed(rule, study, **facts):
    plan = Plan(read_config(ROOT / "config/config.yaml"))
    plan.facts[study] = {"models": {}, "regions": 140, "periods": 416, "cases": 635} | facts
    return need(plan, rule, study, "power_law")


@pytest.mark.parametrize(
    ("rule", "study", "more"),
    [
        *((rule, "influenza", {"regions": 3100}) for rule in ("fit_counts", "one_step", "forecast", "one_step_tables")),
        *((rule, "imd", {"cases": 100_000}) for rule in ("break_ties", "fit_cases", "case_diagnostics")),
    ],
)
def test_requests_grow_with_the_data_and_with_each_retry(rule, study, more):
    small, large = needed(rule, study), needed(rule, study, **more)
    assert small.threads == 1
    assert small.mem_mb(1) < min(2000, large.mem_mb(1))
    assert small.runtime(1) < large.runtime(1)
    assert (small.mem_mb(3), small.runtime(2)) == (4 * small.mem_mb(1), 2 * small.runtime(1))
