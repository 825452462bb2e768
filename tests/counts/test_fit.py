"""Fits to awkward data: gaps, islands, boundaries, failures and refusals."""

from dataclasses import replace

import numpy as np
import pytest

from epitail.config.count_models import CountModel, Weights
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimate_tables import model_tables, study_tables
from epitail.counts.estimation.newton import penalised
from epitail.counts.fit import fit_counts
from epitail.counts.model import neighbourhood_weights
from epitail.counts.simulation import simulate_counts
from epitail.errors import ModelError
from shipped_studies import STUDIES, chain, counts_of

ALL = {"endemic": "1", "autoregressive": "1", "neighbourhood": "1"}
RATES = {("endemic", "Intercept"): 0.5, ("autoregressive", "Intercept"): -1.2, ("neighbourhood", "Intercept"): -1.0}


def fit(data, **settings):
    return fit_counts(data, CountModel(**settings))


def estimate(result, component, term):
    return result.estimates.set_index(["component", "term"]).loc[component, term]


def test_poisson_intercepts_by_region_are_the_log_means():
    data = chain()
    result = fit(data, endemic="0 + region", family="poisson")
    np.testing.assert_allclose(result.coefficients, np.log(data.counts[1:].mean(axis=0)), atol=1e-5)
    np.testing.assert_allclose(result.estimates["std_error"], data.counts[1:].sum(axis=0) ** -0.5, rtol=1e-4)


def test_dispersion_by_group_equals_separate_fits():
    data = chain()
    together = fit(data, endemic="0 + side", dispersion_by="side")
    west = fit(chain(counts=data.counts[:, :3]), endemic="1")
    assert estimate(together, "dispersion", "psi[west]").tolist() == pytest.approx(
        estimate(west, "dispersion", "psi").tolist(), rel=1e-3
    )


@pytest.mark.parametrize(
    ("settings", "fill", "removed"),
    [
        ({"endemic": "1"}, "none", 1),
        ({"endemic": "1", "autoregressive": "1"}, "none", 2),
        ({"endemic": "1", "autoregressive": "1", "lags": 3, "skip_periods": 3}, "none", 4),
        ({"endemic": "1", "neighbourhood": "1"}, "none", 3),
        (ALL, "none", 4),
        ({**ALL, "weights": "power_law"}, "none", 7),
        ({**ALL, "weights": "power_law"}, "carry_forward", 1),
    ],
)
def test_a_missing_count_removes_the_terms_that_need_it(settings, fill, removed):
    data = chain(fill_sources=fill)
    data.counts[20, 2] = np.nan
    result, terms = fit(data, **settings), 6 * (60 - settings.get("lags", 1))
    assert result.observations == terms - removed
    assert f"The fit leaves out {removed} of {terms} counts" in result.warnings[-1]
    assert result.predict().dropna().shape[0] == result.observations


@pytest.mark.parametrize(("fill", "source"), [("zero", 0), ("carry_forward", 9)])
def test_filled_sources_come_from_the_past(fill, source):
    data = chain(fill_sources=fill)
    data.counts[19:22, 2] = 9, np.nan, 30
    result = fit(data, endemic="1", autoregressive="0 + I(t > -1) + offset(0 * t)")
    after = result.predict().query("t == 21 and region == 'r2'")
    assert after["autoregressive"].item() == pytest.approx(np.exp(result.coefficients[0]) * source)


def test_islands_and_disconnected_parts_have_no_weights():
    data = chain(adjacency=np.array([[0, 1], [1, 2], [3, 4]]))
    form = neighbourhood_weights.power_law(data, Weights(form="power_law"))
    expected = np.zeros((6, 6))
    expected[:3, :3] = [[0, 0.8, 0.2], [0.5, 0, 0.5], [0.2, 0.8, 0]]
    expected[3, 4] = expected[4, 3] = 1
    np.testing.assert_allclose(form.operator(np.log([2.0])), expected)
    effects = fit(replace(data, counts=data.counts * [1, 2, 3, 1, 5, 2]), endemic="1", random_effects="car").effects
    np.testing.assert_allclose([effects[:3].sum(), effects[3:5].sum(), effects[5, 0]], 0, atol=1e-9)
    assert effects[4] > 0.3


def test_a_users_matrix_equal_to_the_orders_or_the_adjacency_gives_the_same_fit():
    data, models = counts_of("measles"), STUDIES["measles"].models
    mine = {
        "steps": neighbourhood_weights.neighbourhood_orders(data),
        "touch": neighbourhood_weights.adjacency_matrix(data),
    }
    for name, own in {"power_law": {"distance": "steps"}, "basic": {"form": "matrix", "matrix": "touch"}}.items():
        model = models[name].model_copy(update={"weights": models[name].weights.model_copy(update=own)})
        assert fit_counts(replace(data, matrices=mine), model).loglik == pytest.approx(
            fit_counts(data, models[name]).loglik
        )


def test_sparse_weights_of_many_regions_give_the_sums_over_neighbours():
    data = chain(200, 30)
    data.counts[1:] += np.roll(data.counts, 1, axis=1)[:-1] + data.counts[:-1]
    result = fit(data, **ALL, weights={"normalise": False}, lags=2)
    own, inflow, _, ratio, _ = np.exp(result.coefficients)
    earlier = np.pad((data.counts[1:-1] + ratio * data.counts[:-2]) / (1 + ratio), [(0, 0), (1, 1)])
    assert result.converged
    np.testing.assert_allclose(result.expected()[0]["neighbourhood"], inflow * (earlier[:, :-2] + earlier[:, 2:]))
    np.testing.assert_allclose(result.dominant_eigenvalue(), own + 2 * inflow * np.cos(np.pi / 201))


def test_the_row_of_a_matrix_is_the_source():
    one_way = np.zeros((6, 6))
    one_way[0, 5] = 1
    data = chain(matrices={"flow": one_way})
    data.counts[1:, 5] += data.counts[:-1, 0]
    inflow = fit(data, endemic="1", neighbourhood="1", weights={"form": "matrix", "matrix": "flow"}).expected()[0]
    assert np.flatnonzero(inflow["neighbourhood"].any(axis=0)).tolist() == [5]


def test_centroid_distances_are_km():
    data = counts_of("measles")
    km = neighbourhood_weights.distances(data, Weights(form="power_law", distance="centroid"), "zero")
    emden, osnabrueck = (data.regions.names.index(name) for name in ("SK Emden", "SK Osnabrueck"))
    assert km[emden, osnabrueck] == pytest.approx(134, abs=4)  # 53.36° N 7.20° E to 52.28° N 8.05° E
    assert fit(data, **ALL, weights={"form": "power_law", "distance": "centroid"}).converged


def test_one_lag_is_the_plain_model():
    plain, one = fit(chain(), **ALL), fit(chain(), **ALL, lags={"max_lag": 1, "form": "poisson"})
    assert plain.estimates.equals(one.estimates)


@pytest.mark.parametrize(("form", "term", "value"), [("geometric", "ratio", 0.6), ("poisson", "rate", 2.0)])
def test_simulated_lags_and_weights_are_recovered(form, term, value):
    model = CountModel(**ALL, weights="power_law", lags={"max_lag": 6, "form": form})
    truth = RATES | {("weights", "d"): 1.5, ("lags", term): value, ("dispersion", "psi"): 0.3}
    result = fit_counts(simulate_counts(chain(20, 1000), model, truth, seed=1), model)
    found = result.estimates.set_index(["component", "term"]).loc[list(truth)]
    assert (abs(found["estimate"] - list(truth.values())) < 3 * found["std_error"]).all()
    assert estimate(result, "lags", term)["std_error"] < 0.1 * value
    lags = diagnostic_tables("m", result)["lag_weights"]
    assert lags["estimate"].sum() == pytest.approx(1)
    assert (lags["lower"] < lags["upper"]).all()


STEADY = np.tile([[4.0], [5.0], [6.0], [5.0]], (15, 6))
SWINGING = np.tile([[9.0], [0.0], [14.0], [1.0]], (15, 6))


@pytest.mark.parametrize(
    ("counts", "settings", "words"),
    [
        (STEADY, {"endemic": "1"}, "psi (dispersion) went to the boundary at zero"),
        (SWINGING, {"endemic": "1", "autoregressive": "1"}, "The autoregressive part has vanished"),
        (SWINGING, {"endemic": "1", "random_effects": "independent"}, "variance_endemic went to the boundary at zero"),
        (SWINGING * [1, 1, 1, 1, 1, 0], {"endemic": "1 + region"}, "do not bound region[T.r5]"),
        (SWINGING * [0, 0, 0, 1, 1, 1], {"endemic": "1 + side"}, "do not bound side[T.west]"),
        (SWINGING * [1, 1, 1, 0, 0, 0], {"endemic": "1 + side"}, "do not bound Intercept, side[T.west]"),
    ],
)
def test_boundaries_are_named(counts, settings, words):
    result = fit(chain(counts=counts), **settings)
    assert result.converged
    assert [words in warning for warning in result.warnings] == [True]
    assert result.estimates["std_error"].max() < 1
    assert result.simulate(2, 20, parameter_uncertainty=True).mean() < 10


def test_a_decay_that_runs_to_infinity_is_named():
    """Second neighbours follow their sources less than not at all."""
    data = chain(3, 400)
    data.counts[1:, 1] += 2 * data.counts[:-1, 0]
    data.counts[1:, 2] = data.counts[:-1, 0] == 0
    result = fit(data, endemic="0 + region", neighbourhood="1", weights={"form": "power_law", "normalise": False})
    assert any(warning.startswith("d (weights) went to the boundary at infinity") for warning in result.warnings)


def test_a_correlation_of_one_is_named():
    """With only two kinds of region, the intercepts lie on a line."""
    model = CountModel(endemic="1", autoregressive="1", random_effects="correlated")
    values = {("endemic", "Intercept"): 0.5, ("autoregressive", "Intercept"): -1.0, ("dispersion", "psi"): 0.2}
    two = simulate_counts(chain(2, 500), model, values, effects=np.array([[-0.5, -0.5], [0.5, 0.5]]))
    result = fit_counts(chain(counts=np.tile(two.counts, 4)), model)
    assert estimate(result, "random_effects", "correlation_autoregressive_endemic")["estimate"] > 0.9999
    assert result.warnings == ("correlation_autoregressive_endemic went to the boundary at +1.",)


@pytest.mark.parametrize("family", ["negative_binomial", "poisson"])
@pytest.mark.parametrize("level", [1e6, 3e8])
def test_huge_counts_converge(level, family):
    mean = level * np.exp(0.5 * np.sin(np.arange(104) * 2 * np.pi / 52))[:, None]
    for seed in range(6):
        data = chain(counts=np.random.default_rng(seed).negative_binomial(50, 50 / (50 + mean)))
        assert fit(data, endemic="1 + season(1)", autoregressive="1", family=family).converged


def test_a_failed_search_is_retried_from_other_starts(monkeypatch):
    expected = fit(chain(), **ALL).loglik
    search, calls = penalised.PenalisedEstimator._search, []

    def first_fails(*arguments, **options):
        calls.append(search(*arguments, **options))
        return replace(calls[-1], converged=len(calls) > 1)

    monkeypatch.setattr(penalised.PenalisedEstimator, "_search", first_fails)
    result = fit(chain(), **ALL)
    assert (len(calls), result.converged, result.loglik) == (2, True, pytest.approx(expected))


def test_no_convergence_is_said_everywhere(monkeypatch):
    monkeypatch.setattr(penalised, "MAX_ITERATIONS", 1)
    result = fit(chain(), **ALL)
    tables = model_tables("m", result)
    assert not tables["models"]["converged"].item()
    assert not tables["estimates"]["converged"].any()
    assert "did not converge" in tables["warnings"]["message"].item()
    assert "NOT CONVERGED" in result.summary()
    assert all(table.empty for table in diagnostic_tables("m", result).values())


def test_more_starts_find_the_higher_of_two_optima():
    data, model = counts_of("influenza"), STUDIES["influenza"].models["uniform"]
    one, three = (fit_counts(data, model.model_copy(update={"starts": n}), "2007-W52") for n in (1, 3))
    assert three.loglik_penalised > one.loglik_penalised + 10
    assert "second optimum" in three.warnings[0]


def test_aics_of_different_observations_are_flagged():
    tables = [model_tables(f"m{lags}", fit(chain(), endemic="1", autoregressive="1", lags=lags)) for lags in (1, 3)]
    assert "(m1 354, m3 342)" in study_tables(tables)["warnings"]["message"].iloc[-1]


@pytest.mark.parametrize("study", ["measles", "influenza"])
def test_dominant_eigenvalue_is_that_of_the_dense_matrix(study):
    data = counts_of(study)
    result = fit(data, endemic="1", autoregressive="1 + season(1)", neighbourhood="1 + log(population_share)")
    own, sine, cosine, inflow, power = result.coefficients[:5]
    adjacency = neighbourhood_weights.adjacency_matrix(data)
    phi = np.exp(inflow) * data.regions.table["population_share"].to_numpy() ** power
    for t in (1, 30, 99):
        lam = np.exp(own + sine * np.sin(2 * np.pi * t / 52) + cosine * np.cos(2 * np.pi * t / 52))
        matrix = lam * np.eye(len(phi)) + phi[:, None] * adjacency / adjacency.sum(axis=0)
        assert result.dominant_eigenvalue()[data.labels[t]] == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        (chain(counts=np.zeros((30, 6))), ALL, "no case to model from 2018-W02 to 2018-W30"),
        (chain(), {"endemic": "1 + size + I(2 * size)"}, r"collinear: size, I\(2 \* size\)"),
        (chain(), {"autoregressive": "1"}, "no chance to the cases of region .* Add an `endemic`"),
        (chain(), {"endemic": "1 + offset(log(size * (region != 'r3')))"}, "no chance to the cases of region r3 in"),
        (chain(adjacency=None), ALL, "which regions are neighbours"),
        (chain(adjacency=np.empty((0, 2), int)), ALL, "No region has a neighbour"),
        (chain(2), {**ALL, "weights": "power_law"}, "equally far"),
        (chain(), {**ALL, "weights": {"form": "unconstrained", "max_order": 9}}, "Lower `max_order`"),
        (chain(), {"endemic": "1", "dispersion_by": "sid"}, "Did you mean 'side'"),
        (chain(10_001, 3), {**ALL, "weights": "power_law"}, "set `max_order`"),
        (chain(), {"endemic": "0 + offset(size)"}, "nothing to estimate"),
        (chain(), {"endemic": "1", "autoregressive": "0"}, "`autoregressive: 0` .* Leave the key out"),
        (chain(), {"endemic": "0 + region", "random_effects": "independent"}, "leaves nothing for random intercepts"),
        (chain(1), {"endemic": "1", "random_effects": "independent"}, "leaves nothing for random intercepts"),
    ],
)
def test_refusals(data, settings, message):
    with pytest.raises(ModelError, match=message):
        fit(data, **settings)
