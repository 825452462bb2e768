"""The result tables of a case study: first for each model, then across the models."""

import hashlib
from collections.abc import Sequence
from copy import copy
from functools import partial
from itertools import compress, permutations

import numpy as np
import pandas as pd

from epitail.cases.fit import CaseFit
from epitail.cases.pooling import pool, pooling_warnings
from epitail.errors import listing
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables, of_model, stack


def model_tables(name: str, fits: Sequence[CaseFit], seed: int, threads: int = 1) -> Tables:
    """`estimates`, `models`, `reproduction`, `pooled` and `warnings` of one model; its fits are the replicates."""
    labels = pd.DataFrame(
        {"model": name, "replicate": np.arange(1, len(fits) + 1), "converged": [f.converged for f in fits]}
    )
    models = labels.assign(
        observations=[fit.observations for fit in fits],
        parameters=[len(fit.parameters) for fit in fits],
        loglik=[fit.loglik for fit in fits],
        aic=[fit.aic for fit in fits],
        radius_km=fits[0].data.radius_km,
        cases=_fingerprint(fits[0]),
    )
    estimates = _stack(labels, [fit.estimates for fit in fits])
    reproduction = _stack(labels, run_all(partial(_reproduction, seed=seed), fits, threads))
    terms = fits[0].terms
    pooled = pool(estimates, reproduction, list(compress(terms.names, terms.on_log_scale)))
    warnings = [*_merged_warnings(fits), *pooling_warnings(pooled)]
    return {
        "estimates": estimates,
        "models": models,
        "reproduction": reproduction,
        **of_model(name, {"pooled": pooled}),
        "warnings": _warning_table([(name, message) for message in warnings]),
    }


def _reproduction(fit: CaseFit, seed: int) -> pd.DataFrame:
    return copy(fit).reproduction(seed=seed)  # geometry that has to be built for this goes with the copy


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
    return f"In replicate{'s' * (len(numbers) > 1)} {listing(numbers, replicates)}"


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


def _compare(models: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[str, str]]]:
    """AIC(model) − AIC(versus) over the replicates in which both converged, and warnings where it is void."""
    aic = models.assign(aic=models["aic"].where(models["converged"])).pivot(
        index="replicate", columns="model", values="aic"
    )
    cases = dict(zip(models["model"], models["cases"], strict=True))
    rows = []
    for model, versus in permutations(cases, 2):
        differences = (aic[model] - aic[versus]).dropna().iloc[: None if cases[model] == cases[versus] else 0]
        rows.append((model, versus, differences.mean(), differences.std(), len(differences)))
    warnings = [
        (
            model,
            f"It is fitted to other cases than {listing(others)}, so their AICs are not compared. "
            "To compare them, remove the cases with missing values from the data.",
        )
        for model in cases
        if (others := [other for other in cases if cases[other] != cases[model]])
    ]
    return pd.DataFrame(rows, columns=["model", "versus", "mean", "sd", "replicates"]), warnings


def _typical_replicate(estimates: pd.DataFrame, models: pd.DataFrame) -> int:
    """Of the replicates in which most models converged, that with the least Σ ((estimate − median) / median SE)²."""
    converged = models.groupby("replicate")["converged"].sum()
    valid = estimates[estimates["converged"]]
    median = valid.groupby(["model", "component", "term"])[["estimate", "std_error"]].transform("median")
    squares = ((valid["estimate"] - median["estimate"]) / median["std_error"]) ** 2
    distance = squares.groupby(valid["replicate"]).sum().reindex(converged.index, fill_value=0.0)
    return int(distance[converged == converged.max()].idxmin())
