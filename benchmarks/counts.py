"""Benchmarks of the count model: beside R, at scale, and the coverage of its intervals."""

from contextlib import chdir
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

from benchmarks.measuring import run_r, timed
from epitail.calendar import Calendar
from epitail.config.count_models import CountModel, Weights
from epitail.config.files import read_config
from epitail.config.stages import OneStep
from epitail.config.studies import CountStudy
from epitail.counts.fit import CountFit, fit_counts
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.counts.simulation import simulate_counts
from epitail.data import CountData, Regions
from epitail.inputs import read_counts
from epitail.shipped import ROOT

R_REFITS = 2
NATIONAL = CountModel.parse(
    {
        "endemic": "1 + season(1) + weather + offset(log(size))",
        "autoregressive": "1",
        "neighbourhood": "1 + log(size)",
        "weights": "power_law",
        "random_effects": "correlated",
    }
)
MARGINAL = NATIONAL.model_copy(update={"estimator": "marginal"})
FIRST_ORDER = NATIONAL.model_copy(update={"weights": Weights()})
TRUTH = {
    ("autoregressive", "Intercept"): -1.2,
    ("neighbourhood", "Intercept"): -1.5,
    ("neighbourhood", "log(size)"): 0.5,
    ("endemic", "Intercept"): 0.0,
    ("endemic", "sin1"): 0.8,
    ("endemic", "cos1"): 0.5,
    ("endemic", "weather"): 0.3,
    ("weights", "d"): 2.5,
    ("dispersion", "psi"): 0.4,
}
SPREAD, CORRELATION = np.array([0.25, 0.4, 0.5]), np.array([[1, 0.2, 0.3], [0.2, 1, 0.4], [0.3, 0.4, 1]])


def influenza() -> tuple[CountData, CountModel]:
    study = read_config(ROOT / "config/config.yaml").studies["influenza"]
    assert isinstance(study, CountStudy)
    with chdir(ROOT):
        return read_counts(**study.source), study.count_models["power_law"]


def versus_r(with_r: bool = True) -> list[dict[str, Any]]:
    """The influenza `power_law` model: a cold fit, a rolling refit, and 1,000 simulations of 20 weeks."""
    data, model = influenza()
    fit, fit_seconds = timed(lambda: fit_counts(data, model), 9)
    tables, rolling_seconds = timed(lambda: rolling_forecasts(data, model, OneStep(periods=104)), 3)
    paths, simulation_seconds = timed(lambda: fit.simulate(20, 1000, after="2007-W52"), 9)
    sizes, last = paths.sum(axis=(1, 2)), tables["one_step"]["mean"][-R_REFITS * len(data.regions) :].sum()

    in_r = run_r(Path(__file__).with_suffix(".R"), ROOT / "resources", R_REFITS) if with_r else {}
    work = [
        ("Influenza `power_law` fit, cold start", "fit", fit_seconds, "penalised", fit.loglik_penalised, 0.01),
        ("One rolling refit of it", "refit", rolling_seconds / 104, "mean", last, 0.001 * last),
        (
            "1,000 simulations of 20 weeks",
            "simulation",
            simulation_seconds,
            "mean",
            sizes.mean(),
            4 * sizes.std() / 500**0.5,
        ),
    ]
    return [
        {
            "work": title,
            "seconds": seconds,
            "r_seconds": in_r.get(f"{key}_seconds"),
            "value": value,
            "r_value": in_r.get(f"{key}_{measure}"),
            "tolerance": tolerance,
        }
        for title, key, seconds, measure, value, tolerance in work
    ]


def marginal_speed() -> dict[str, Any]:
    """The influenza `power_law` fit under both estimators."""
    data, model = influenza()
    integrated = model.model_copy(update={"estimator": "marginal"})
    penalised, marginal = (timed(partial(fit_counts, data, each), 5)[1] for each in (model, integrated))
    return {"penalised_seconds": penalised, "marginal_seconds": marginal, "ratio": marginal / penalised}


def scattered(regions: int, periods: int, rng: np.random.Generator) -> tuple[CountData, np.ndarray]:
    """Regions scattered over a square, neighbours where their Voronoi cells meet; and their places."""
    corners = Delaunay(points := rng.random((regions, 2))).simplices
    pairs = np.unique(np.sort(corners[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    table = pd.DataFrame({"region": np.arange(regions).astype(str), "size": rng.lognormal(0, 0.5, regions)})
    weather, calendar = {"weather": rng.normal(size=(periods, regions))}, Calendar("iso", date(2010, 1, 4))
    return CountData(np.ones((periods, regions)), calendar, Regions(table), pairs, 52, weather), points


def simulated(regions: int, periods: int, seed: int) -> CountData:
    """With counts drawn from TRUTH."""
    blank = scattered(regions, periods, rng := np.random.default_rng(seed))[0]
    effects = rng.multivariate_normal(np.zeros(3), CORRELATION * np.outer(SPREAD, SPREAD), regions, method="cholesky")
    return simulate_counts(blank, NATIONAL, TRUTH, effects, seed)


def _against_truth(fit: CountFit) -> pd.DataFrame:
    variances = [*SPREAD**2, *CORRELATION[np.triu_indices(3, 1)]] if fit.model.effects else []
    return fit.estimates.assign(truth=[*(TRUTH[name] for name in fit.names), *variances])


def _largest_z(table: pd.DataFrame) -> float:
    return float(((table["estimate"] - table["truth"]).abs() / table["std_error"]).max())


def scale(regions: int, periods: int) -> dict[str, Any]:
    """Only the fit is timed. z is |estimate − truth| / SE; for the marginal estimator also of the variances."""
    data = simulated(regions, periods, seed=0)
    fit, seconds = timed(lambda: fit_counts(data, NATIONAL), 1 if regions > 500 else 3)
    marginal, marginal_seconds = timed(lambda: fit_counts(data, MARGINAL), 1)
    table = _against_truth(fit)
    errors = (table["estimate"] - table["truth"]).abs()
    return {
        "regions": regions,
        "weeks": periods,
        "seconds": seconds,
        "first_order_seconds": timed(lambda: fit_counts(data, FIRST_ORDER), 1 if regions > 500 else 3)[1],
        "converged": fit.converged,
        "largest_error": float(errors[: len(TRUTH)].max()),
        "of_variances": float(errors[len(TRUTH) :].max()),
        "largest_z": _largest_z(table),
        "marginal_seconds": marginal_seconds,
        "marginal_z": _largest_z(_against_truth(marginal)) if marginal.converged else np.nan,
    }


def coverage(model: CountModel, data_sets: int = 500) -> pd.DataFrame:
    """At the paper's size: for each parameter, how many fits converged and how often their interval held the truth."""
    fits = (fit_counts(simulated(140, 416, seed), model) for seed in range(data_sets))
    tables = [_against_truth(fit) for fit in fits if fit.converged]
    held = [table["truth"].between(table["lower"], table["upper"]) for table in tables]
    covered = np.where(tables[0]["lower"].notna(), np.mean(held, axis=0), np.nan)
    mean = np.mean([table["estimate"] for table in tables], axis=0)
    counted = {"data_sets": data_sets, "converged": len(tables), "mean": mean, "coverage": covered}
    return tables[0][["component", "term", "truth"]].assign(**counted)
