"""The result tables of a case study: first for each model, then across the models."""

import hashlib
from collections.abc import Sequence
from copy import copy
from functools import partial
from itertools import compress, permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from epitail.cases.answers.distances import distance_table, infections_by_distance
from epitail.cases.fit import CaseFit, bands_of
from epitail.cases.model.links import fitted_links
from epitail.cases.model.process import Process, over_time, over_whole_time
from epitail.cases.pooling import pool, pool_reproduction, pooling_warnings
from epitail.errors import listing
from epitail.support.arrays import Floats
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables, of_model, stack

_DRAWS = 199  # of the parameters, for `intervals: normal`


def model_tables(name: str, fits: Sequence[CaseFit], seed: int, threads: int = 1) -> Tables:
    """`estimates`, `models`, `reproduction`, `pooled`, `growth`, `distances` and `warnings` of one model.

    Its fits are the replicates.
    """
    converged = [fit.converged for fit in fits]
    labels = pd.DataFrame({"model": name, "replicate": np.arange(1, len(fits) + 1), "converged": converged})
    models = labels.assign(
        observations=[fit.observations for fit in fits],
        parameters=[len(fit.parameters) for fit in fits],
        loglik=[fit.loglik for fit in fits],
        aic=[fit.aic for fit in fits],
        radius_km=fits[0].data.radius_km,
        cases=_fingerprint(fits[0]),
    )
    spreads = run_all(partial(_spread, seed=seed), fits, threads)
    estimates = _stack(labels, [fit.estimates for fit in fits])
    reproduction = _stack(labels, [spread.within_study for spread in spreads])
    terms = fits[0].terms
    pooled = pool(estimates, reproduction, list(compress(terms.names, terms.on_log_scale)))
    warnings = [*_merged_warnings(fits), *pooling_warnings(pooled)]
    return {
        "estimates": estimates,
        "models": models,
        "reproduction": reproduction,
        **of_model(name, {"pooled": pooled, **_pooled_spread(fits, spreads)}),
        "warnings": _warning_table([(name, message) for message in warnings]),
    }


class _Spread(NamedTuple):
    """How many others the cases of one fit infect, and how far away."""

    within_study: pd.DataFrame
    whole_period: pd.DataFrame
    by_distance: Floats


def _spread(fit: CaseFit, seed: int) -> _Spread:
    fit = copy(fit)  # geometry that has to be built for this goes with the copy
    within_study, whole_period = bands_of(fit, _DRAWS, seed).reproduction([over_time, over_whole_time])
    return _Spread(within_study, whole_period, infections_by_distance(fit.terms, fitted_links(fit.process)))


def _pooled_spread(fits: Sequence[CaseFit], spreads: Sequence[_Spread]) -> Tables:
    """`growth` and `distances`. They have no rows if the model is purely endemic, or if no replicate converged."""
    fit = next((fit for fit in fits if fit.converged), fits[0])
    terms = fit.terms
    trusted = list(compress(spreads, [fit.converged for fit in fits])) if terms.model.epidemic else []
    shown = trusted or spreads[:1]  # the columns are needed in any case
    growth = pool_reproduction(pd.concat([spread.whole_period for spread in shown]), ["type"])
    growth["infectious_days"] = terms.days
    growth["limited_by"] = _end_of_the_infectious_period(fit.process)
    distances = distance_table(terms, np.mean([spread.by_distance for spread in shown], axis=0))
    if not trusted:
        return {"growth": growth[:0], "distances": distances[:0]}
    return {"growth": growth, "distances": distances}


def _end_of_the_infectious_period(process: Process) -> str:
    """The setting that ends it for most cases, or else `end`: the study is no longer."""
    terms = process.terms
    if terms.data.until is not None and np.mean((terms.data.until - terms.data.time)[terms.used] <= terms.days) > 0.5:
        return "infectious_until"
    halfway, whole = terms.time_kernel.integral(terms.split(process.theta).time_kernel, terms.days * np.array([0.5, 1]))
    if terms.days in terms.time_kernel.knots or halfway > 0.99 * whole:
        return "time_kernel"
    if terms.days == terms.model.infectious_days:
        return "infectious_days"
    return "end"


def _fingerprint(fit: CaseFit) -> str:
    """The same for two models exactly if their likelihoods are of the same cases."""
    return "cases-" + hashlib.sha256(fit.terms.used[fit.terms.observed].astype("<i8").tobytes()).hexdigest()[:16]


def _stack(labels: pd.DataFrame, tables: list[pd.DataFrame]) -> pd.DataFrame:
    repeated = labels.loc[labels.index.repeat([len(table) for table in tables])].reset_index(drop=True)
    stacked = pd.concat(tables, ignore_index=True)
    return pd.concat([repeated[["model", "replicate"]], stacked, repeated["converged"]], axis=1)


def _merged_warnings(fits: Sequence[CaseFit]) -> list[str]:
    replicates: dict[str, list[int]] = {}
    for replicate, fit in enumerate(fits, 1):
        for message in fit.warnings:
            replicates.setdefault(message, []).append(replicate)
    return [
        message if len(fits) == 1 else f"{message} ({_which(numbers, len(fits))}.)"
        for message, numbers in replicates.items()
    ]


def _which(numbers: list[int], replicates: int) -> str:
    if len(numbers) == replicates:
        return f"In all {replicates} replicates"
    noun = "replicate" if len(numbers) == 1 else "replicates"
    return f"In {noun} {listing(numbers, replicates)}"


def _warning_table(rows: list[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["model", "message"], dtype=str)


def study_tables(by_model: Sequence[Tables]) -> Tables:
    """The models' tables joined, with `shown` in `models`, and `aic`."""
    tables = stack(by_model)
    models = tables["models"]
    tables["aic"], not_comparable = _compare(models)
    tables["warnings"] = pd.concat([tables["warnings"], _warning_table(not_comparable)], ignore_index=True)
    shown = _typical_replicate(tables["estimates"], models)
    tables["models"] = models.drop(columns="cases").assign(shown=models["replicate"] == shown)
    return tables


def best_model(models: pd.DataFrame) -> list[str]:
    """The one with the least mean AIC, of those fitted to the most cases; none if no fit converged."""
    converged = models[models["converged"]]
    comparable = converged[converged["observations"] == converged["observations"].max()]
    return list(comparable.groupby("model", sort=False)["aic"].mean().nsmallest(1).index)


def _compare(models: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[str, str]]]:
    """AIC(model) − AIC(versus) over the replicates in which both converged, and warnings where it is void."""
    trusted = models.assign(aic=models["aic"].where(models["converged"]))
    aic = trusted.pivot(index="replicate", columns="model", values="aic")
    cases = dict(zip(models["model"], models["cases"], strict=True))
    rows = []
    for model, versus in permutations(cases, 2):
        if cases[model] == cases[versus]:
            differences = (aic[model] - aic[versus]).dropna()
            rows.append((model, versus, differences.mean(), differences.std(), len(differences)))
        else:
            rows.append((model, versus, np.nan, np.nan, 0))
    warnings = []
    for model in cases:
        others = [other for other in cases if cases[other] != cases[model]]
        if others:
            message = (
                f"It is fitted to other cases than {listing(others)}, so their AICs are not compared. "
                "To compare them, remove the cases with missing values from the data."
            )
            warnings.append((model, message))
    return pd.DataFrame(rows, columns=["model", "versus", "mean", "sd", "replicates"]), warnings


def _typical_replicate(estimates: pd.DataFrame, models: pd.DataFrame) -> int:
    """Of the replicates in which most models converged, that with the least Σ ((estimate − median) / median SE)²."""
    converged = models.groupby("replicate")["converged"].sum()
    valid = estimates[estimates["converged"]]
    median = valid.groupby(["model", "component", "term"])[["estimate", "std_error"]].transform("median")
    squares = ((valid["estimate"] - median["estimate"]) / median["std_error"]) ** 2
    distance = squares.groupby(valid["replicate"]).sum().reindex(converged.index, fill_value=0.0)
    return int(distance[converged == converged.max()].idxmin())
