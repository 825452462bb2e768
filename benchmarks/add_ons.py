"""The models of R's add-ons against their reference fits in the public folder, and strata at scale."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import epitail
from benchmarks.counts import simulated
from benchmarks.measuring import timed
from epitail.config.count_models import CountModel
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import simulate_counts
from epitail.data import CountData
from epitail.inputs.counts.units import with_units

_CHRISTMAS = "I((week == 52) | (week == 1))"


def _compared(data: CountData, models: dict[str, dict[str, Any]], file: Path) -> pd.DataFrame:
    rows, reference = [], pd.read_csv(file, index_col="model")
    for name, model in models.items():
        with warnings.catch_warnings(action="ignore", category=epitail.FitWarning):
            fit, seconds = timed(partial(epitail.fit, data, model), 5)
        own = reference.loc[name]
        measures = ["loglik_penalised", "loglik_marginal"] if fit.model.effects else ["loglik"]
        differences = {key: getattr(fit, key) - own[key] for key in measures}
        rows.append(
            {"model": name, "converged": fit.converged, **differences, "seconds": seconds, "r_seconds": own["seconds"]}
        )
    return pd.DataFrame(rows)


def berlin(public: Path) -> pd.DataFrame:
    """Differences from the reference, and times."""
    folder = public / "berlin"
    files = {"adjacency": folder / "adjacency.csv", "covariates": [folder / "population.csv"]}
    data = epitail.read_counts(folder / "counts.csv", folder / "districts.geojson", strata="age_group", **files)
    endemic = f"1 + age_group + region + {_CHRISTMAS} + age_group:season(1) + offset(log(population_share))"
    base, contacts = {"endemic": endemic, "dispersion_by": "age_group"}, {"contacts": str(folder / "contacts.csv")}
    mixing: dict[str, dict[str, Any]] = {"homogeneous": {}, "no_mixing": {"contacts": "none"}, "contacts": contacts}
    mixing["contacts_power"] = contacts | {"contact_power": "estimate"}
    mixing["contacts_rho_by_age"] = contacts | {"decay_by": {"05-14": "05-24", "15-24": "05-24"}}
    spread = base | {"neighbourhood": "1 + age_group + region + log(population_share)"}
    models = {
        name: spread | {"weights": {"form": "power_law", "own_region": True, **each}} for name, each in mixing.items()
    }
    return _compared(data, {"endemic_only": base, **models}, folder / "reference_models.csv")


def german_measles(public: Path) -> pd.DataFrame:
    folder = public / "german_measles"
    data = epitail.read_counts(folder / "counts.csv", covariates=[folder / "covariates.csv"], period=52)
    one = {"endemic": "1 + season(2) + offset(log(susceptible * share))"}
    one["autoregressive"] = "1 + season(2) + offset(log(susceptible))"
    each, lag = one | {"dispersion_by": "region"}, {"zero_inflation": "1 + previous_count"}
    models = {"nb_state_psi": each, "nb_one_psi": one, "zi_constant_one_psi": one | {"zero_inflation": "1"}}
    models |= {"zi_lag_one_psi": one | lag, "zi_lag_state_psi": each | lag}
    models["zi_lag_season_state_psi"] = each | {"zero_inflation": "1 + previous_count + season(2)"}
    models |= {f"zi_{kind}": each | lag | {"random_effects": kind} for kind in ("independent", "correlated")}
    return _compared(data, models, folder / "reference_models.csv")


def stratified_scale(regions: int = 400, strata: int = 10, periods: int = 520) -> dict[str, Any]:
    """A model like Berlin's `contacts_power`, on counts that were simulated from it."""
    plain, ages = simulated(regions, 2, seed=0), np.arange(strata)
    units = with_units(plain.regions.table, "age", [f"a{k}" for k in ages], "")
    contacts = {"contacts": 0.2 + 2 * np.exp(-np.abs(ages[:, None] - ages))}
    blank = replace(plain, counts=np.ones((periods, regions * strata)), covariates={}, strata=units, matrices=contacts)
    model = CountModel.parse(
        {
            "endemic": f"1 + age + {_CHRISTMAS} + age:season(1) + offset(log(size))",
            "neighbourhood": "1 + age + log(size)",
            "weights": {"form": "power_law", "own_region": True, "contacts": "contacts", "contact_power": "estimate"},
            "dispersion_by": "age",
        }
    )
    rng, usual = np.random.default_rng(0), {"weights": 0.6, "dispersion": 0.3}
    truth = {name: usual.get(name[0]) or rng.normal(0, 0.1) for name in Mean(blank, model).names}
    truth |= {("neighbourhood", "Intercept"): -0.7, ("weights", "d"): 2.5}
    data = simulate_counts(blank, model, truth)
    fit, seconds = timed(partial(epitail.fit, data, model), 1)
    z = (fit.estimates["estimate"] - list(truth.values())) / fit.estimates["std_error"]
    return {
        "units": regions * strata,
        "weeks": periods,
        "converged": fit.converged,
        "seconds": seconds,
        "largest_z": z.abs().max(),
    }
