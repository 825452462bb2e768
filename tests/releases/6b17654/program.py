"""What release 6b17654 added to the manual. Never edit this file: it stands for a user's program."""

import json
import warnings
from pathlib import Path

import pandas as pd

import epitail
from epitail.api import default_models
from epitail.config.stages import Forecast, Hub, OneStep, Outlook
from epitail.config.studies import CaseStudy, CountStudy
from epitail.counts.estimation.penalised import PenalisedEstimator
from epitail.counts.forecasting.held_back import forecast_tables
from epitail.counts.forecasting.outlook import outlook_tables, write_hub
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.counts.forecasting.versions import completeness, known_before
from epitail.files import read_table

warnings.simplefilter("ignore", epitail.FitWarning)
assert all([CaseStudy, CountStudy, Hub, PenalisedEstimator, write_hub])

data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson", end="2002-W20")
plain = epitail.CountModel(endemic="1 + offset(log(population_share))", autoregressive="1")
zeros = epitail.fit(data, plain, zero_inflation="1 + log(1 + previous_count)")
spline = epitail.fit(data, plain, neighbourhood="1", weights="spline")
drift = epitail.fit(data, plain, autoregressive="1 + depletion() + drift()")
marginal = epitail.fit(data, plain, random_effects={"endemic": "independent"}, estimator="marginal")
tables = {"zeros": zeros.predict(), "spline": spline.estimates, "drift": drift.estimates}
tables |= epitail.rolling(data, {"a": plain, "b": zeros}, 2, horizons=2, simulations=20, permutations=9, ensemble=True)
tables |= epitail.forecast(data, {"a": plain, "b": zeros}, "2002-W10", 2, simulations=20, ensemble=["a", "b"])
assert len(rolling_forecasts(data, plain, OneStep(periods=2))["one_step"]) == 34
assert len(forecast_tables(data, plain, Forecast(train_until="2002-W10", periods=2, simulations=9))["forecast_time"])
assert len(outlook_tables(zeros, Outlook(periods=1, simulations=9))["outlook"]) == 18 * 23

ages = epitail.read_counts(
    "resources/ages/counts.csv", "resources/measles/regions.geojson", strata="age_group", end="2022-W30"
)
mixing = epitail.fit(
    ages,
    endemic="1 + age_group",
    neighbourhood="1",
    weights={"form": "power_law", "own_region": True, "contacts": "mine"},
    contacts=pd.read_csv("resources/ages/contacts.csv"),
)
tables |= {"by_stratum": epitail.outlook(mixing, 1, simulations=20)["outlook"]}

flu = epitail.read_counts("versions.csv", columns={"as_of": "published", "count": "admissions"})
fits = {name: epitail.fit(flu, model) for name, model in default_models(flu).items()}
assert all(len(fit.estimates) and fit.simulate(1, 2).shape == (2, 1, 3) for fit in fits.values())
assert len(epitail.rolling(flu, default_models(flu), 2, ensemble=True, permutations=9)["one_step_scores"]) > 2
hub = {"path": "hub", "task_ids": {"age_group": "0-130"}, "team": "north"}
tables |= epitail.outlook(fits, 2, ensemble=True, simulations=50, nowcast=True, hub=hub, hub_folder="model-output")
tables |= {"file": read_table(Path("model-output/north-ensemble/2024-07-06-north-ensemble.csv"))}
tables |= {"default": epitail.outlook(flu, 1, simulations=20, threshold=100)["outlook_events"]}
tables |= {"completeness": completeness(flu)}

cases = epitail.read_cases(
    "resources/imd/cases.csv", "resources/imd/regions.geojson", end="2003-12-31", outside_period="drop", types="type"
)
model = {"epidemic": "1", "kernel": "exponential", "infectious_days": 30, "max_distance_km": 200, "type_matrix": "all"}
replicates = [epitail.fit(epitail.break_ties(cases, k), model) for k in (1, 2)]
tables |= {"pooled": epitail.pooled(replicates, seed=2), "test": epitail.interaction_test(replicates[0], 3, threads=1)}

numbers = [zeros.loglik, spline.loglik_penalised, drift.loglik_penalised, marginal.aic, mixing.loglik, flu.cases]
numbers += [tables["one_step"]["logs"].mean(), known_before(flu, 30).counts[:30].sum(), replicates[1].loglik]
print(json.dumps({"numbers": numbers, "columns": {name: list(table) for name, table in tables.items()}}))
