"""Every function of release 5134af9's manual. Never edit this file: it stands for a user's program."""

import json
import warnings
from pathlib import Path

import pandas as pd
import pydantic
from epitail.cases.kernels import IN_SPACE
from epitail.counts.comparison import alarms
from epitail.plots.quick import plot

import epitail
from epitail.cases.simulation import simulate_cases
from epitail.counts import lags, weights
from epitail.counts.simulation import simulate_counts
from epitail.files import read_table
from epitail.shipped import SNAKEFILE

warnings.simplefilter("ignore", epitail.FitWarning)
assert SNAKEFILE.is_file() and epitail.__version__
assert "gaussian" in IN_SPACE and "power_law" in weights.FORMS and "poisson" in lags.FORMS
assert (alarms, plot) == (epitail.alarms, epitail.plot)
try:
    epitail.CountModel(endemic="1", family="normal")
    raise AssertionError
except pydantic.ValidationError as error:
    assert error.errors()[0]["loc"] == ("family",)

data = epitail.read_counts("resources/measles/counts.csv", regions="resources/measles/regions.geojson", end="2002-W20")
assert isinstance(data, epitail.CountData) and "17" in epitail.describe(data)
model = epitail.CountModel(endemic="1 + season(1) + offset(log(population_share))", autoregressive="1")
fit = epitail.fit(data, model, neighbourhood="1", weights="power_law", random_effects="independent", until="2002-W18")
own = epitail.fit(
    data, model, neighbourhood="1", weights={"form": "matrix", "matrix": "mine"}, matrix=pd.read_csv("commuters.csv")
)
assert fit.converged and fit.summary() and fit.warnings is not None
assert fit.simulate(2, 3, seed=1, after="2002-W10", parameter_uncertainty=True).shape == (3, 2, 17)
values = dict(zip(own.names, own.estimates["estimate"], strict=True))
assert simulate_counts(own.data, own.model, values, seed=1).counts.shape == data.counts.shape
tables = {"estimates": fit.estimates, "random_effects": fit.random_effects, "predict": fit.predict()}
tables |= epitail.rolling(data, {"plain": model, "own": own}, periods=3, horizons=2, simulations=20, permutations=9)
tables |= epitail.forecast(data, model, train_until="2002-W10", periods=2, simulations=20, seed=2)
tables |= epitail.outlook(fits=own, periods=2, simulations=20, hub_folder="hub")
tables |= {"alarms": epitail.alarms(tables["one_step"], quantile=0.9), "file": read_table(next(Path().glob("hub/*/*")))}
fit.save("counts.npz")
epitail.plot(epitail.load("counts.npz"), "fitted_regions").savefig("fit.png")
epitail.write_report(epitail.outlook(own, 2, simulations=20), "outlook.html", data=data, title="Measles")

cases = epitail.read_cases(
    "resources/imd/cases.csv", "resources/imd/regions.geojson", end="2003-12-31", outside_period="drop", types="type"
)
untied = epitail.break_ties(cases, replicate=2, seed=5, radius_km=1)
spread = epitail.fit(
    untied, epitail.CaseModel(epidemic="1", kernel="gaussian"), time_kernel="exponential", infectious_days=30
)
assert isinstance(spread, epitail.CaseFit) and isinstance(spread.simulate(seed=1), epitail.CaseData)
chosen = {"endemic": {"Intercept": -15}}
assert len(simulate_cases(untied, epitail.CaseModel(), chosen, seed=1)) > 50
tables |= {"case_estimates": spread.estimates, "reproduction": spread.reproduction(draws=19, seed=1)}
tables |= {"kernel": spread.kernel_curve([1, 2], draws=19), "time_kernel": spread.time_kernel_curve(days=[1], draws=19)}
tables |= {"intensity": spread.intensity(), "at": spread.predict(100, *untied.xy[0]), "residuals": spread.residuals()}

numbers = [fit.loglik, fit.loglik_penalised, fit.loglik_marginal, fit.observations, own.aic]
numbers += [fit.dominant_eigenvalue().max(), tables["one_step"]["logs"].mean(), tables["alarms"]["threshold"].sum()]
numbers += [spread.loglik, spread.aic, spread.observations, *tables["reproduction"]["estimate"]]
print(json.dumps({"numbers": numbers, "columns": {name: list(table) for name, table in tables.items()}}))
