"""Simulation, residuals and the tables behind the figures."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import stats

from epitail.cases.diagnostics import COLUMNS, diagnostic_tables, simulation_tables
from epitail.cases.fit import fit_cases
from epitail.cases.intensity_map import MapGrid
from epitail.cases.simulation import simulate_cases
from epitail.config.case_models import CaseModel
from epitail.errors import ModelError, SimulationError


@pytest.fixture(scope="module")
def fits(outbreak, outbreak_fit, simple_model):
    decaying = {"kernel": {"form": "step", "knots_km": [3, 9]}, "time_kernel": "exponential"}
    others = {"step": CaseModel(**{**dict(simple_model), **decaying}), "endemic": CaseModel()}
    return {"gaussian": outbreak_fit} | {name: fit_cases(outbreak, model) for name, model in others.items()}


@pytest.fixture(scope="module")
def tables(fits):
    replicates = {name: [replace(fit, converged=False), fit, fit] for name, fit in fits.items()}
    return diagnostic_tables(replicates, shown=2, seed=1)


def of(table, model):
    return table[table["model"] == model]


def test_kernels_are_scaled_by_the_intercept_and_exact_at_steps(tables, fits):
    _, gamma, _, sigma = fits["gaussian"].estimates["estimate"]
    for curve in (of(tables["kernels"], "gaussian"), of(tables["kernel_replicates"], "gaussian")):
        np.testing.assert_allclose(
            curve["estimate"], np.exp(gamma - curve["distance_km"] ** 2 / (2 * sigma**2)), atol=1e-300
        )
    at_zero, intercept = of(tables["kernels"], "gaussian").iloc[0], fits["gaussian"].estimates.iloc[1]
    for end in ("lower", "upper"):
        assert np.log(at_zero[end]) == pytest.approx(intercept[end], abs=0.3 * intercept["std_error"])
    _, gamma, _, height, rate = fits["step"].estimates["estimate"]
    step = of(tables["kernels"], "step")
    at_knots = step[np.isclose(step["distance_km"], 3) | np.isclose(step["distance_km"], 9)]
    np.testing.assert_allclose(at_knots["estimate"], np.exp(gamma) * np.array([1, height, height, 0]))
    np.testing.assert_allclose(tables["time_kernels"]["estimate"], np.exp(-rate * tables["time_kernels"]["days"]))
    assert set(tables["kernel_replicates"]["replicate"]) == {2, 3}


@pytest.mark.parametrize("name", ["gaussian", "step", "endemic"])
def test_intensity_in_time_and_in_space_adds_up_to_the_cases(tables, fits, name):
    """At the maximum, the expected number of cases is the observed one."""
    in_time, fit = of(tables["intensity"], name), fits[name]
    endemic, epidemic, observed = in_time["days"] @ in_time[["endemic", "epidemic", "observed"]]
    assert observed == pytest.approx(fit.observations)
    assert endemic + epidemic == pytest.approx(fit.observations, rel=1e-5)
    in_space = of(tables["intensity_map"], name)[["endemic", "epidemic"]].sum() * MapGrid(fit.data).side ** 2
    assert in_space.tolist() == pytest.approx([endemic, epidemic], rel=0.005)


def test_the_map_is_the_sum_of_the_kernels(tables, outbreak, outbreak_fit):
    _, gamma, child, sigma = outbreak_fit.estimates["estimate"]
    days = np.minimum(outbreak.time + 10, 400) - np.maximum(outbreak.time, 0)
    cells = of(tables["intensity_map"], "gaussian").iloc[::37]
    squares = ((cells[["x_km", "y_km"]].to_numpy()[:, None] - outbreak.xy) ** 2).sum(axis=2)
    expected = np.exp(-squares / (2 * sigma**2)) @ (days * np.exp(gamma + child * outbreak.marks["child"].to_numpy()))
    np.testing.assert_allclose(cells["epidemic"], expected, atol=0.02 * expected.max())


def test_residuals_are_the_integrated_intensity(tables, outbreak, fits):
    beta, gamma, child, height, rate = fits["step"].estimates["estimate"]
    residuals, regions = of(tables["residuals"], "step"), outbreak.regions.table
    near, far = (
        shapely.area(shapely.buffer(shapely.points(outbreak.xy), r, quad_segs=500) & outbreak.window) for r in (3, 9)
    )
    force = np.exp(gamma + child * outbreak.marks["child"].to_numpy()) * (near + height * (far - near))
    time = residuals["time"].to_numpy()
    begun, ended = (-outbreak.time).clip(0, 10), (time[:, None] - outbreak.time).clip(0, 10)
    expected = 2 * np.exp(beta) * (regions["density"] @ regions["area_km2"]) * time
    expected += (np.exp(-rate * begun) - np.exp(-rate * ended)) / rate @ force
    np.testing.assert_allclose(residuals["rescaled"], expected, rtol=1e-4)
    np.testing.assert_allclose(residuals["uniform"], 1 - np.exp(-np.diff(expected, prepend=0)), atol=1e-3)


def test_the_residual_test_is_kolmogorov_and_smirnov_s(tables):
    residuals, test = of(tables["residuals"], "gaussian"), of(tables["residual_tests"], "gaussian").iloc[0]
    expected = stats.kstest(residuals["uniform"], "uniform")
    assert test["statistic"] == pytest.approx(expected.statistic)
    assert test["p_value"] == pytest.approx(expected.pvalue, abs=0.01)
    assert test["critical"] == pytest.approx(stats.kstwo.isf(0.05, len(residuals)), rel=0.005)
    assert test["p_value"] > 0.001
    np.testing.assert_allclose(
        residuals["cumulative"], stats.ecdf(residuals["uniform"]).cdf.evaluate(residuals["uniform"])
    )


def test_a_fit_that_did_not_converge_is_neither_drawn_nor_simulated(outbreak_fit):
    failed = replace(outbreak_fit, converged=False)
    tables = diagnostic_tables({"m": [failed]}, shown=1, seed=1)
    assert {key: list(table) for key, table in tables.items() if table.empty} == COLUMNS
    with pytest.raises(SimulationError, match="did not converge"):
        simulation_tables("m", failed, 2, seed=1)


def test_simulations_have_the_generations_of_a_branching_process(island):
    """With a kernel this narrow and brief almost no offspring is lost, so each generation is R = 0.5 of the last."""
    model = CaseModel(endemic="1 + offset(log(density))", epidemic="1", kernel="gaussian", infectious_days=0.01)
    gamma = np.log(0.5 / (0.01 * 2 * np.pi * 0.001**2))
    truth = {"endemic": {"Intercept": -6.5}, "epidemic": {"Intercept": gamma}, "kernel": {"sigma": 0.001}}
    cases, regions = simulate_cases(island, model, truth, seed=1), island.regions.table
    expected = 2 * 400 * np.exp(-6.5) * regions["density"] * regions["area_km2"]
    endemic = (cases.marks["generation"] == 0).to_numpy()
    assert (abs(np.bincount(cases.region[endemic]) - expected) < 4 * np.sqrt(expected)).all()
    sizes = np.bincount(cases.marks["generation"])[:5]
    assert (abs(sizes[1:] - 0.5 * sizes[:-1]) < 4 * np.sqrt(0.5 * sizes[:-1])).all()
    assert shapely.intersects_xy(island.regions.shapes[cases.region], *cases.xy.T).all()
    assert stats.kstest(cases.xy[endemic & (cases.region == 3), 1] / 80, "uniform").pvalue > 0.001


def test_each_simulation_has_its_own_stream(outbreak_fit):
    many, few = (
        simulation_tables("m", outbreak_fit, 20, seed=1),
        simulation_tables("m", outbreak_fit, 3, seed=1, threads=2),
    )
    pd.testing.assert_frame_equal(
        few["simulated_cases"], many["simulated_cases"].query("simulation <= 3"), check_exact=True
    )
    sizes, last = many["simulated_cases"].groupby("simulation").size(), many["simulated_counts"].iloc[-1]
    assert last[["time", "observed", "mean"]].tolist() == [400, outbreak_fit.observations, sizes.mean()]
    assert last["lower"] < last["observed"] < last["upper"]


def test_an_explosion_is_stopped(island, simple_model, simple_truth):
    with pytest.raises(SimulationError, match="explodes: generation"):
        simulate_cases(island, simple_model, {**simple_truth, "epidemic": {"Intercept": -4, "child": 0}})


def test_chosen_parameters_are_checked_by_name(island, simple_model, simple_truth):
    with pytest.raises(ModelError, match="missing or unknown: kernel d, kernel sigma"):
        simulate_cases(island, simple_model, {**simple_truth, "kernel": {"d": 2}})
    with pytest.raises(ModelError, match="kernel sigma is out of range"):
        simulate_cases(island, simple_model, {**simple_truth, "kernel": {"sigma": 0}})
