"""The summary's answers, on counts whose truth is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import epitail
from epitail.calendar import Calendar
from epitail.counts.answer_tables import answer_tables
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimate_tables import model_tables
from epitail.counts.first_members import first_members
from epitail.plots.counts.answering import answering
from epitail.plots.results import Results
from epitail.report.count_summary import of_counts
from epitail.report.lookup_answers import answers_by_place
from epitail.support.result_tables import stack
from plots.studies import measles
from shipped_studies import chain

pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")
SERIAL_INTERVAL = np.array([0.05, 0.15, 0.25, 0.25, 0.15, 0.1, 0.05])


def renewal(reproduction, regions, kind="iso", endemic=0.2, start=10):
    """Daily counts begin on a Monday, and few are reported at weekends."""
    rng = np.random.default_rng(0)
    weights = SERIAL_INTERVAL if kind == "daily" else np.ones(1)
    counts = np.full((len(reproduction), regions), start)
    for t in range(len(weights), len(counts)):
        mean = endemic + reproduction[t] * weights[::-1] @ counts[t - len(weights) : t]
        counts[t] = rng.poisson(mean * rng.gamma(30, 1 / 30, regions))
    if kind == "daily":
        counts = rng.binomial(counts, np.resize([1, 1, 0.9, 0.9, 0.8, 0.4, 0.2], len(counts))[:, None])
    period = {"daily": 365.25, "iso": 52, "monthly": 12}[kind]
    return replace(chain(counts=counts, period=period), calendar=Calendar(kind, date(2018, 1, 1)))


def results_of(data, models):
    fits = {name: epitail.fit(data, settings) for name, settings in models.items()}
    tables = [model_tables(*named) | diagnostic_tables(*named) | answer_tables(*named) for named in fits.items()]
    return Results(data, stack(tables))


def answer(results, question):
    return next(block.text for block in of_counts(results) if block.question == question)


@pytest.mark.parametrize(
    ("data", "verdict"),
    [
        (renewal([1.35] * 20, 8), "Yes."),
        (renewal([1.3] * 63, 6, "daily"), "Yes."),
        (renewal([1.3] * 60, 1, "daily", start=40), "Yes."),
        (renewal([1.5] * 45 + [0.75] * 21, 6, "daily"), "No."),
        (renewal([0.4] * 55 + [1.6] * 5, 5, "monthly", endemic=10), "Yes."),
    ],
    ids=["weekly", "up to a Sunday", "one region", "falling", "monthly"],
)
@pytest.mark.long
def test_the_models_of_init_tell_whether_it_is_growing(data, verdict):
    results = results_of(data, {name: member.settings for name, member in first_members(data).items()})
    assert answer(results, "Is it growing?").startswith(verdict)
    last = results.total_of("reproduction", answering(results).growth).iloc[-1]
    span = 7 if data.calendar.unit == "day" else 2
    observed = np.log(data.counts[-span:].sum() / data.counts[-2 * span : -span].sum()) / span
    assert last["growth_lower"] < observed < last["growth_upper"]


def test_a_rise_in_the_endemic_cases_is_not_denied():
    counts = np.random.default_rng(0).poisson(np.exp(3 + np.sin(2 * np.pi * np.arange(108) / 52))[:, None], (108, 6))
    results = results_of(chain(counts=counts), {"m": {"endemic": "1 + season(1)", "autoregressive": "1"}})
    text = answer(results, "Is it growing?")
    assert text.startswith("The cases have risen, though")
    assert f"The last 4 weeks had {counts[-4:].sum():,} cases, after {counts[-8:-4].sum():,} in" in text


@pytest.mark.parametrize(("regions", "alarms", "verdict"), [(300, 3, "Perhaps."), (300, 12, "Yes."), (3, 0, "Not in")])
def test_alarms_are_set_beside_those_that_chance_gives(regions, alarms, verdict):
    data = chain(regions, 5)
    observed = np.where(np.arange(regions) < alarms, 20 + np.arange(regions), 2)
    columns = {"model": "m", "t": 4, "period": data.labels[4], "region": data.regions.keys, "observed": observed}
    table = pd.DataFrame(columns).assign(mean=2.0, quantile=0.99, alarm=observed > 7)
    text = answer(Results(data, {"alarms": table}), "Is anything unusual?")
    assert text.startswith(verdict)
    assert (f"r{alarms - 1} had {19 + alarms} cases where 2.0 were expected" in text) == (alarms > 0)


def test_the_look_up_has_each_regions_own_answers():
    results = measles()
    chosen = answering(results)
    position = 7
    key = results.data.regions.keys[position]
    said = answers_by_place(results, chosen)[position]
    reproduction = results.of("reproduction", chosen.growth).query("region == @key").iloc[-1]
    shares = results.of("flow_shares", chosen.sources).set_index("region").loc[key]
    averted = results.of("scenarios", chosen.scenarios).query("region == @key and scenario == 'worse'")["averted"]
    assert f"R in {reproduction['period']}: {reproduction['estimate']:.2f}" in said
    assert f"{shares['imported']:.0%} imported" in said
    assert f"Main sources: {results.region_names[shares['main_source']]}" in said
    assert f"worse: −{-averted.item():.1f}" in said
