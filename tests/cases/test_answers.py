"""Is it growing, who infected whom, and how far away? Against dense matrices and known infectors."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import epitail
from branching import fitted, growing, on_the_square, slowing, traced, true_distances
from epitail import archive
from epitail.cases.fit import fit_cases
from epitail.cases.stages import for_models
from epitail.cases.transmission import COLUMNS
from epitail.config.case_models import CaseModel
from epitail.errors import ConfigError, ModelError


def dense_probabilities(fit):
    """(case, infector), for a constant endemic rate and an exponential kernel."""
    log_endemic, log_epidemic, sigma = fit.estimates["estimate"]
    lag = fit.data.time[:, None] - fit.data.time
    distance = np.linalg.norm(fit.data.xy[:, None] - fit.data.xy, axis=2)
    force = np.exp(log_epidemic - distance / sigma) * ((lag > 0) & (lag <= 14))
    return force / (np.exp(log_endemic) + force.sum(axis=1, keepdims=True))


def test_a_growing_outbreak_has_a_reproduction_number_above_one():
    _, fit = growing()
    within, whole = fit.reproduction(), fit.reproduction(within_study=False)
    assert list(whole) == list(within)
    assert within["estimate"][0] == pytest.approx(dense_probabilities(fit).sum() / len(fit.data), abs=1e-5)
    assert within["estimate"][0] < 1 < whole["lower"][0] < 2 < whole["upper"][0] < 2.5
    assert fit.warnings == ()


def test_far_from_the_edge_the_reproduction_number_is_the_kernels_mass():
    table = traced(seed=2, background=40, r=1.2, days=40, distance=lambda rng, n: rng.gamma(2, 0.3, n))
    fit = fitted(table.assign(x=25 + table["x"] / 2, y=25 + table["y"] / 2))
    _, log_epidemic, sigma = fit.estimates["estimate"]
    mass = np.exp(log_epidemic) * 14 * 2 * np.pi * sigma**2
    assert fit.reproduction(0, within_study=False)["estimate"][0] == pytest.approx(mass, rel=1e-5)


def test_the_infectors_are_the_shares_of_the_intensity():
    _, fit = slowing()
    links, dense = fit.infectors(covered=1), dense_probabilities(fit)
    assert list(links) == ["case", "infector", "probability", "distance_km", "days"]
    labels = pd.Index(fit.data.marks["case"])
    endemic, infected = links[links["infector"].isna()], links.dropna()
    case, infector = labels.get_indexer(infected["case"]), labels.get_indexer(infected["infector"])
    np.testing.assert_allclose(infected["probability"], dense[case, infector], rtol=1e-8)
    np.testing.assert_allclose(infected["days"], fit.data.time[case] - fit.data.time[infector], rtol=1e-6)
    np.testing.assert_allclose(endemic["probability"], 1 - dense.sum(axis=1), atol=1e-9)


def test_unlikely_infectors_are_left_out_and_the_likeliest_comes_first():
    _, fit = growing()
    links = fit.infectors()
    by_case = links.groupby("case")["probability"]
    assert by_case.sum().between(0.995, 1 + 1e-9).all()
    np.testing.assert_allclose(by_case.first(), by_case.max(), atol=1e-9)
    assert len(links) < (dense_probabilities(fit) > 0).sum() / 2


def test_links_are_true_as_often_as_their_probability_says():
    table, fit = growing()
    links = fit.infectors()
    truth = table.set_index(table["case"].astype(str))["infector"].astype(str)
    links["true"] = links["infector"].fillna("0") == truth[links["case"]].to_numpy()
    bins = links.groupby(np.digitize(links["probability"], [0.03, 0.1, 0.3]))
    expected = bins["probability"].sum()
    assert (abs(bins["true"].sum() - expected) < 3 * np.sqrt(expected)).all()


def test_the_distances_are_those_of_the_fitted_pairs():
    table, fit = growing()
    links = fit.infectors(covered=1).dropna().sort_values("distance_km")
    share = links["probability"].cumsum() / links["probability"].sum()
    found = fit.distances()[["median_km", "q90_km"]].iloc[0]
    np.testing.assert_allclose(found, np.interp([0.5, 0.9], share, links["distance_km"]), rtol=0.005)
    np.testing.assert_allclose(found, np.quantile(true_distances(table), [0.5, 0.9]), rtol=0.1)


def test_by_period_the_fitted_offspring_are_divided_by_the_observed_infectious_time():
    _, fit = slowing()
    months = fit.reproduction(by="month")
    month = (fit.data.time // 30).astype(int)
    offspring = np.bincount(month, dense_probabilities(fit).sum(axis=0))
    seen = np.bincount(month, np.minimum((fit.data.duration - fit.data.time) / 14, 1))
    np.testing.assert_allclose(months["estimate"], offspring / seen)
    np.testing.assert_allclose(fit.reproduction(by=30, within_study=True)["estimate"], offspring / np.bincount(month))
    np.testing.assert_allclose(months["estimate"], [1.5, 1.5, 0.6, 0.6], atol=0.3)
    assert months["upper"][3] < 1 < months["lower"][1]


def test_with_dates_the_periods_are_the_calendars():
    _, fit = growing()
    dated = replace(fit, data=replace(fit.data, start=date(2024, 12, 20)))
    weeks, months = dated.reproduction(by="week"), dated.reproduction(by="month")
    assert weeks[["period", "days"]][:3].to_numpy().tolist() == [["2024-W51", 3], ["2024-W52", 7], ["2025-W01", 7]]
    assert months["period"].tolist() == ["2024-12", "2025-01"]
    assert months["cases"].tolist() == [(fit.data.time <= 12).sum(), (fit.data.time > 12).sum()]
    with pytest.raises(ConfigError, match="by"):
        fit.reproduction(by="fortnight")


def test_sources_before_the_start_infect_but_are_not_explained(outbreak_fit):
    data = outbreak_fit.data
    marks = data.marks.set_index("case")
    links = outbreak_fit.infectors(covered=1)
    assert set(links["case"]) == set(marks.index[data.time > 0])
    links = links.dropna()
    assert set(marks.index[data.time <= 0]) & set(links["infector"])
    assert (marks["strain"][links["case"]].to_numpy() == marks["strain"][links["infector"]].to_numpy()).all()
    assert outbreak_fit.reproduction(by="year").groupby("type")["cases"].sum().to_dict() == (
        marks["strain"][data.time > 0].value_counts().to_dict()
    )


def test_without_an_epidemic_part_every_case_is_endemic():
    fit = fit_cases(growing()[1].data, CaseModel())
    assert fit.infectors()["probability"].tolist() == [1] * len(fit.data)
    assert (fit.reproduction(by="week")["estimate"] == 0).all()
    assert fit.distances()["median_km"].isna().all()


def test_the_answers_are_pooled_over_the_replicates_that_converged():
    table = traced(seed=4, background=20, r=1.2, days=50).drop(columns="infector")
    cases = on_the_square(table.assign(time=np.ceil(table["time"])))
    model = CaseModel(epidemic="1", kernel="exponential", infectious_days=14)
    fits = [fit_cases(epitail.break_ties(cases, replicate), model) for replicate in (1, 2, 3)]
    answers = epitail.transmission([*fits[:2], replace(fits[2], converged=False)], covered=1)

    keys = ["case", "infector"]
    both = pd.concat([fit.infectors(covered=1) for fit in fits[:2]]).fillna({"infector": ""})
    pooled = answers["infectors"].fillna({"infector": ""}).groupby(keys)["probability"].sum()
    pd.testing.assert_series_equal(pooled, both.groupby(keys)["probability"].sum() / 2)
    origins = answers["origins"]
    assert origins["infected"].sum() + origins["endemic"].sum() == pytest.approx(len(cases))
    singly = [fit.reproduction(0, within_study=False)["estimate"][0] for fit in fits[:2]]
    assert min(singly) < answers["growth"]["estimate"][0] < max(singly)
    assert answers["growth"]["replicates"][0] == 2
    with pytest.raises(ModelError, match="replicates of one model"):
        epitail.transmission([fits[0], growing()[1]])


def test_a_stage_that_cannot_answer_warns_and_leaves_empty_tables(tmp_path):
    archive.save([replace(growing()[1], converged=False)], tmp_path / "fit.npz")
    tables = for_models(epitail.transmission, COLUMNS, {"only": tmp_path / "fit.npz"}, ["only"], "unread.csv")
    assert all(tables[key].empty for key in COLUMNS)
    assert "did not converge" in tables["warnings"]["message"].item()
