"""Comparing models by their rolling forecasts, always on the forecasts that they share."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from epitail.counts.forecasting.alarms import alarms  # noqa: F401  (release 5134af9 had it here)
from epitail.counts.tidy import is_total
from epitail.scoring.permutation import sign_flip_test
from epitail.scoring.pit import pit_histogram
from epitail.scoring.predictive import Predictive
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables, of_model, stack, warning_table

SCORES = ("logs", "rps", "dss", "ses")


def _scores(one_step: pd.DataFrame) -> Floats:
    """(forecasts, scores)."""
    squared = ((one_step["observed"] - one_step["mean"]) ** 2).where(one_step["converged"])
    return one_step.assign(ses=squared)[list(SCORES)].to_numpy()


def _mean_where(values: Floats, shared: np.ndarray) -> Floats:
    count = shared.sum(axis=0)
    return np.where(shared, values, 0.0).sum(axis=0) / np.where(count > 0, count, np.nan)


def _tests(scores: dict[str, Floats], permutations: int, seed: int, progress: bool) -> pd.DataFrame:
    pairs, rows = list(combinations(scores, 2)), []
    if pairs:
        differences = np.hstack([scores[one] - scores[other] for one, other in pairs])
        shared = np.isfinite(differences)
        means = _mean_where(differences, shared)
        label = "permutations" if progress else None
        p_values = np.where(
            shared.any(axis=0), sign_flip_test(np.where(shared, differences, 0), permutations, seed, label), np.nan
        )
        cases = [(one, other, score) for one, other in pairs for score in SCORES]
        for (one, other, score), *result in zip(cases, means, p_values, shared.sum(axis=0), strict=True):
            rows += [(one, other, score, *result), (other, one, score, -result[0], *result[1:])]
    position = {name: k for k, name in enumerate(scores)}
    rows.sort(key=lambda row: (position[row[0]], position[row[1]]))
    return pd.DataFrame(rows, columns=["model", "versus", "score", "difference", "p_value", "forecasts"])


def _interval_scores(table: pd.DataFrame, shared: np.ndarray, baseline: pd.DataFrame | None) -> pd.DataFrame:
    columns = {
        f"coverage_{level}": table["observed"].between(table[f"lower_{level}"], table[f"upper_{level}"])
        for level in (50, 95)
    }
    against = np.nan if baseline is None else baseline["wis"].to_numpy()
    grouped = table.assign(**columns, baseline_wis=against)[shared].groupby("horizon")
    means = (
        grouped[["wis", *columns]].mean().assign(forecasts=grouped.size(), baseline_wis=grouped["baseline_wis"].mean())
    )
    return means.assign(relative_wis=means["wis"] / means["baseline_wis"].where(means["baseline_wis"] > 0))


def _horizon_scores(tables: Tables, models: Sequence[Tables], baseline: Tables) -> pd.DataFrame:
    """For the regions, and in the columns `total_…` for their total."""
    parts = []
    for key, prefix in (("horizons", ""), ("horizons_total", "total_")):
        if all(key in each for each in models):
            shared = np.all([each[key]["wis"].notna() for each in models], axis=0)
            shared &= is_total(tables[key]) if prefix else True
            parts.append(_interval_scores(tables[key], shared, baseline.get(key)).add_prefix(prefix))
    return pd.concat(parts, axis=1).reset_index()


def _pit(table: pd.DataFrame) -> pd.DataFrame:
    y, forecast = table["observed"].to_numpy(), Predictive.of_table(table)
    return pit_histogram(forecast.cdf(y - 1), forecast.cdf(y))


def compare_forecasts(
    models: Sequence[Tables], permutations: int, seed: int = 0, progress: bool = False, baseline: Tables | None = None
) -> Tables:
    """From each model's `rolling_forecasts`: their tables stacked, and `one_step_scores`, `one_step_tests`,
    `one_step_pit` and `horizon_scores`, which compares them with the `rolling_baseline`.

    Means are over the forecasts that every model has; a test is over those that its two models have.
    """
    by_name = {tables["one_step"]["model"].iloc[0]: tables for tables in models}
    scores = {name: _scores(tables["one_step"]) for name, tables in by_name.items()}
    shared = ~np.isnan(np.sum(list(scores.values()), axis=0))
    summaries = []
    for name, tables in by_name.items():
        means = dict(zip(SCORES, _mean_where(scores[name], shared), strict=True)) | {"forecasts": shared[:, 0].sum()}
        own = {
            "one_step_scores": pd.DataFrame([means]),
            "one_step_pit": _pit(tables["one_step"][shared[:, 0]]),
            "horizon_scores": _horizon_scores(tables, models, baseline or {}),
        }
        summaries.append(of_model(name, own))
    message = (
        f"Mean scores are over the {shared[:, 0].sum():,} of {len(shared):,} one-step forecasts that all models share; "
        "the others lack a count, a source or a converged refit."
    )
    general = {"warnings": warning_table([] if shared[:, 0].all() else [message])}
    public = ({key: table for key, table in each.items() if key != "quantiles"} for each in models)
    result = stack([*public, *summaries, of_model("", general)])
    return result | {"one_step_tests": _tests(scores, permutations, seed, progress)}
