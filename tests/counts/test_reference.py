"""The count model against R's surveillance, at the tolerances of tests/reference/README.md."""

import re
from dataclasses import replace

import numpy as np
import pytest

from epitail.config.stages import OneStep
from epitail.counts.estimate_tables import model_tables
from epitail.counts.fit import fit_counts
from epitail.counts.forecasting.rolling import rolling_forecasts
from shipped_studies import STUDIES, counts_of, reference


def our_spelling(term):
    wave = re.fullmatch(r"(sin|cos)\((\d+) \* pi \* t/52\)", term)
    return (
        f"{wave[1]}{int(wave[2]) // 2}"
        if wave
        else term.replace(")/100", ") / 100").replace("(pop)", "(population_share)")
    )


@pytest.mark.parametrize(
    ("study", "name"),
    [(study, name) for study in ("influenza", "measles") for name in reference(f"{study}_models").model],
)
def test_fit_agrees_with_r(study, name):
    fit = fit_counts(counts_of(study), STUDIES[study].models[name])
    tables = model_tables(name, fit)
    assert fit.converged
    assert fit.warnings == ()

    expected = reference(f"{study}_models").set_index("model").loc[name]
    np.testing.assert_allclose(tables["models"][expected.index].iloc[0].astype(float), expected, atol=0.01, rtol=0)

    expected = reference(f"{study}_estimates").query("model == @name")
    expected = expected.assign(term=expected["term"].map(our_spelling)).set_index(["component", "term"]).sort_index()
    found = tables["estimates"].set_index(["component", "term"]).sort_index()
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found["estimate"], expected["estimate"], atol=0.002, rtol=0)
    np.testing.assert_allclose(found["std_error"], expected["std_error"], rtol=0.01)
    np.testing.assert_allclose(found["upper"] - found["lower"], expected["upper"] - expected["lower"], rtol=0.01)


@pytest.mark.parametrize(
    ("study", "name"),
    [("influenza", "power_law"), ("measles", "basic"), ("measles", "power_law"), ("measles", "random_intercepts")],
)
def test_rolling_refits_agree_with_r(study, name):
    expected = reference(f"{study}_one_step").query("model == @name")
    data = counts_of(study)
    data = replace(data, counts=data.counts[: expected["t"].max() + 1])
    found = rolling_forecasts(data, STUDIES[study].models[name], OneStep(periods=expected["t"].nunique()))["one_step"]
    both = expected.merge(found, on=["t", "region"], suffixes=("_r", ""), validate="1:1")
    assert len(both) == len(expected) == len(found)
    assert both["converged"].all()
    np.testing.assert_array_equal(both["observed"], both["observed_r"])
    for column in ("mean", "psi"):
        np.testing.assert_allclose(both[column], both[f"{column}_r"], rtol=0.01)
    for column in {"logs", "rps", "dss"} & set(expected):
        np.testing.assert_allclose(both[column], both[f"{column}_r"], rtol=0.01, atol=0.001)
