"""Small studies, fitted in memory, with the tables that the workflow would write."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import shapely

from epitail import archive
from epitail.calendar import Calendar
from epitail.cases import diagnostics as case_diagnostics
from epitail.cases import estimate_tables as case_tables
from epitail.cases.forecasting.outlook import outlook_tables as case_outlook_tables
from epitail.cases.replicates import fit_replicates, prepare_replicates
from epitail.cases.transmission import transmission_tables
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.config.case_stages import CaseOutlook, Transmission
from epitail.config.count_models import CountModel
from epitail.config.scenarios import Scenarios
from epitail.config.stages import Forecast, OneStep, Outlook
from epitail.counts.answer_tables import answer_tables, scenario_tables
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.estimate_tables import model_tables
from epitail.counts.fit import fit_counts
from epitail.counts.forecasting.comparison import alarms, compare_forecasts
from epitail.counts.forecasting.held_back import forecast_tables
from epitail.counts.forecasting.outlook import outlook_tables
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.data import CaseData, Regions
from epitail.files import write_table
from epitail.plots.results import Results
from epitail.support.result_tables import of_model, stack
from shipped_studies import chain, counts_of, stratified

HOSTILE = [
    "<script>document.title='run'</script>",
    r"$x_1$ & 50% \nonsense{ $\frac$",
    "東京都 Αθήνα Київ",
    "_Landkreis mit einem ganz außerordentlich langen Namen, " * 3,
]
_ENDEMIC = "1 + season(1) + offset(log(population_share))"
MEASLES_MODELS = {
    "basic": {"endemic": _ENDEMIC, "autoregressive": "1", "neighbourhood": "1"},
    "rich": {
        **{"endemic": _ENDEMIC, "autoregressive": "1", "neighbourhood": "1", "lags": 3},
        **{"weights": {"form": "power_law", "distance": "centroid"}, "random_effects": {"endemic": "independent"}},
    },
}


def changed(results, **tables):
    """The same results with other tables in place of some."""
    return Results(results.data, results._tables | tables)


def through_files(results, folder):
    """The same results as a job reads them."""
    archive.save(results.stored_data, folder / "data.npz")
    for name, table in results._tables.items():
        write_table(table, folder / f"{name}.csv")
    return Results.from_files(folder.iterdir())


def count_results(data, models, train_until=None, failed=(), scenarios=False):
    """With every stage that the data allow. The fits of the models that `failed` are marked as not converged."""
    models = {name: CountModel.parse(settings) for name, settings in models.items()}
    fits = {name: replace(fit_counts(data, model), converged=name not in failed) for name, model in models.items()}
    parts = [model_tables(name, fit) | diagnostic_tables(name, fit) for name, fit in fits.items()]
    parts += [answer_tables(name, fit) for name, fit in fits.items()]
    changes = Scenarios(changes={HOSTILE[1]: {"endemic": 0.5}, "worse": {"endemic": 2}}, periods=3, simulations=50)
    if scenarios:
        parts += [scenario_tables(name, fit, changes, 0) for name, fit in fits.items()]
    if data.calendar.dated:
        parts += [outlook_tables(fit, Outlook(periods=3, simulations=100), name=name) for name, fit in fits.items()]
    sound = {name: model for name, model in models.items() if name not in failed}
    if sound:
        stage = OneStep(periods=5, horizons=2, simulations=20)
        rolling = compare_forecasts([rolling_forecasts(data, m, stage, name=name) for name, m in sound.items()], 99)
        stage = Forecast(train_until=train_until or data.labels[-6], periods=5, simulations=100)
        parts += [rolling, {"alarms": alarms(rolling["one_step"], 0.9)}]
        parts += [forecast_tables(data, model, stage, name=name) for name, model in sound.items()]
    return Results(data, stack(parts))


@cache
def measles():
    whole = counts_of("measles")
    return count_results(replace(whole, counts=whole.counts[:72]), MEASLES_MODELS, "2002-W10", scenarios=True)


@cache
def hostile_counts():
    """Daily, on a map, with missing counts and population by period."""
    data = chain(4, 50, period=7)
    data.counts[[10, 11, 30], 1], data.counts[20] = np.nan, np.nan
    regions = Regions(data.regions.table.assign(name=HOSTILE), shapely.box(np.arange(4), 0, np.arange(1, 5), 1))
    people = {"population": np.tile([100.0, 200.0, 400.0, 800.0], (50, 1))}
    data = replace(data, calendar=Calendar("daily", date(2020, 11, 25)), regions=regions, covariates=people)
    models = {"x" * 80: {"endemic": "1 + season(1)", "autoregressive": "1"}, "failed": {"endemic": "1"}}
    return count_results(replace(data, warnings=(HOSTILE[0],), notes=(HOSTILE[1],)), models, failed=["failed"])


@cache
def undated_counts():
    counts = chain().counts * np.arange(1, 7)
    data = replace(chain(counts=counts, period=None), calendar=Calendar("index"))
    model = {"endemic": "1", "neighbourhood": "1", "random_effects": {"endemic": "independent"}}
    return count_results(data, {"only": model})


@cache
def one_region():
    data = replace(chain(1, 40, period=12), calendar=Calendar("monthly", date(1994, 2, 1)))
    return count_results(data, {"only": {"endemic": "1", "family": "poisson"}})


@cache
def by_age():
    weights = {"form": "power_law", "own_region": True, "contacts": "mine", "decay_by": {"b": "a"}}
    model = {"endemic": "1 + age + drift()", "neighbourhood": "1", "weights": weights}
    data = stratified()
    return count_results(replace(data, counts=data.counts[:30]), {"only": model})


@cache
def nothing_converged():
    return count_results(chain(), {"failed": {"endemic": "1", "autoregressive": "1"}}, failed=["failed"])


def clusters(types, cases=120, start=None, duration=90.0):
    """In a square with a lake. Two cases are sources before the start, and three share a place and a type."""
    rng, window = np.random.default_rng(1), shapely.box(0, 0, 60, 50) - shapely.box(50, 40, 55, 45)
    parent = rng.integers(cases // 2, size=cases)
    xy = rng.uniform(8, [52, 32], (cases, 2))[parent] + rng.normal(0, 1.5, (cases, 2))
    time = np.ceil(rng.uniform(0, duration - 8, cases)[parent] + rng.uniform(0, 8, cases))
    kinds = np.array(types, dtype=object)[parent % len(types)]
    time[:2], xy[3:5], kinds[3:5] = -2, xy[2], kinds[2]
    marks = pd.DataFrame({"case": [str(k) for k in range(cases)], "kind": kinds})
    regions = Regions(pd.DataFrame({"region": ["all"], "area_km2": [window.area]}), np.array([window]))
    options = {"types": "kind" if len(types) > 1 else None, "whole_days": True}
    return CaseData(time, xy.round(1), np.zeros(cases, int), marks, regions, window, duration, start, **options)


def case_results(data, models, replicates=3, failed=()):
    prepared = prepare_replicates(data, TieBreaking(replicates=replicates), seed=1)
    fits = {name: fit_replicates(prepared, CaseModel.parse(settings)) for name, settings in models.items()}
    fits |= {name: [replace(fit, converged=False) for fit in fits[name]] for name in failed}
    tables = case_tables.study_tables([case_tables.model_tables(name, own, 1) for name, own in fits.items()])
    tables |= case_diagnostics.diagnostic_tables(fits, Results(tables=tables).replicate, 1)
    sound = [name for name in fits if name not in failed]
    for name in sound[-1:]:
        tables |= of_model(name, transmission_tables(fits[name], Transmission()))
        outlook = case_outlook_tables(fits[name], CaseOutlook(days=10, simulations=20), seed=1)
        tables |= of_model(name, {key: table for key, table in outlook.items() if key != "warnings"})
    return Results(
        data, tables | stack(case_diagnostics.simulation_tables(name, fits[name][0], 5, 1) for name in sound)
    )


@cache
def outbreak():
    """Dated, with hostile types, and with a model that failed."""
    spreading = {"epidemic": "1 + kind", "infectious_days": 10, "kernel": "gaussian"}
    models = {"endemic": {}, "decaying": spreading | {"time_kernel": "exponential"}, "failed": spreading}
    return case_results(clusters(HOSTILE, start=date(2021, 12, 1)), models, failed=["failed"])


@cache
def endemic_cases():
    return case_results(clusters(["one"], duration=1000.0), {"only": {}}, replicates=1)


@cache
def no_case_fit_converged():
    return case_results(clusters([str(k) for k in range(9)]), {"failed": {}}, replicates=1, failed=["failed"])
