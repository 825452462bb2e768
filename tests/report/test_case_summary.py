"""The first sentences of a report on cases."""

import re

import numpy as np
import pandas as pd
import pytest

import epitail
from branching import fitted, growing, on_the_square, power_law, slowing, traced, true_distances
from epitail.cases.estimate_tables import model_tables, study_tables
from epitail.cases.forecasting.outlook import outlook_tables
from epitail.cases.transmission import transmission_tables
from epitail.cli.first_case_study import case_study
from epitail.config.case_stages import CaseOutlook, Transmission
from epitail.plots.results import Results
from epitail.report.case_summary import of_cases
from epitail.report.case_trend import latest_change
from epitail.support.result_tables import of_model, stack


def summary(fit, outlook=False):
    answers = transmission_tables([fit], Transmission(covered=0.9))
    if outlook:
        answers |= outlook_tables([fit], CaseOutlook(simulations=10), 1)
    tables = stack([study_tables([model_tables("only", [fit], 1)]), of_model("only", answers)])
    return " ".join(of_cases(Results(fit.data, tables)))


def test_a_report_leads_with_the_growth_and_what_it_rests_on(tmp_path):
    epitail.write_report(growing()[1], tmp_path / "report.html")
    text = re.split(r"<h2[^>]*>Summary", (tmp_path / "report.html").read_text(encoding="utf-8"))[1]
    assert 1.7 < float(re.search(r"reproduction number\D*(\d+\.\d+)", text)[1]) < 2.3
    assert "for 14 days" in text
    assert "the outbreak grew" in text
    assert "So the spread has" not in text


def test_a_heavy_tail_has_the_distances_of_its_cases():
    table = traced(seed=3, background=100, r=1.5, days=200, distance=power_law(sigma=0.5, d=1.5))
    said = float(re.search(r"Half\D*([\d.]+) km", summary(fitted(table, kernel="power_law")))[1])
    assert said == pytest.approx(np.median(true_distances(table)), rel=0.25)


def test_a_guessed_limit_on_distance_is_stated_with_what_it_does():
    table = traced(seed=1, background=2200, r=1.3, days=30, distance=power_law(sigma=0.5, d=1.8))
    config = "\n".join(case_study(on_the_square(table.drop(columns="infector"))))
    limit = re.search(r"max_distance_km: ([\d.]+)", config)[1]
    fit = fitted(table, kernel="power_law", max_distance_km=float(limit), intervals="normal")
    assert any(f"off at {limit} km" in warning for warning in fit.warnings)
    text = summary(fit)
    assert f"none beyond {limit} km: infections from further away count as endemic" in text
    assert "died out" not in text


def test_a_slowdown_is_told_and_the_outlook_that_ignores_it_is_doubted():
    text = summary(slowing()[1], outlook=True)
    assert "the spread has slowed down" in text
    assert "the last days had far fewer cases" in text


@pytest.mark.parametrize(
    ("estimates", "change"),
    [
        ([1.5, 1.5, 0.6, 0.6], ("2", 1.5, 0.6)),
        ([2.0, 0.5, 0.5, 1.6], ("3", 1.0, 1.6)),
        ([1.0, 1.1, 0.9, 1.0], None),
        ([1.0], None),
        ([0.0, 0.0], None),
    ],
)
def test_the_latest_clear_change_is_found(estimates, change):
    table = pd.DataFrame({"estimate": estimates, "cases": 100, "observed_share": 1.0})
    found = latest_change(table.assign(time=table.index, period=table.index.astype(str)))
    assert found == (change and pytest.approx(change))


def test_a_first_config_has_the_stages_and_offers_a_day_of_removal():
    table = growing()[0]
    lines = list(case_study(on_the_square(table.assign(culled=table["time"] + 5))))
    starts = ["transmission: true", "outlook: {days: 28}", '# infectious_until: "culled"']
    assert all(any(line.startswith(start) for line in lines) for start in starts)
