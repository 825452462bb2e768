"""Comparing models by their rolling forecasts, always on the forecasts that they share."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from epitail.config.stages import Alarms
from epitail.scoring.distribution import cdf, quantiles
from epitail.scoring.permutation import sign_flip_test
from epitail.scoring.pit import pit_histogram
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


def _horizon_scores(table: pd.DataFrame, shared: np.ndarray) -> pd.DataFrame:
    covered = {
        f"coverage_{level}": table["observed"].between(table[f"lower_{level}"], table[f"upper_{level}"])
        for level in (50, 95)
    }
    grouped = table.assign(**covered)[shared].groupby("horizon")
    return grouped[["wis", *covered]].mean().assign(forecasts=grouped.size()).reset_index()


def _pit(table: pd.DataFrame) -> pd.DataFrame:
    y, mean, psi = table[["observed", "mean", "psi"]].to_numpy().T
    return pit_histogram(cdf(y - 1, mean, psi), cdf(y, mean, psi))


def compare_forecasts(models: Sequence[Tables], permutations: int, seed: int = 0, progress: bool = False) -> Tables:
    """From each model's `rolling_forecasts`: their tables stacked, and `one_step_scores`, `one_step_tests`,
    `one_step_pit` and `horizon_scores`.

    Means are over the forecasts that every model has; a test is over those that its two models have.
    """
    by_name = {tables["one_step"]["model"].iloc[0]: tables for tables in models}
    scores = {name: _scores(tables["one_step"]) for name, tables in by_name.items()}
    shared = ~np.isnan(np.sum(list(scores.values()), axis=0))
    with_interval = np.all([tables["horizons"]["wis"].notna() for tables in models], axis=0)
    summaries = []
    for name, tables in by_name.items():
        means = dict(zip(SCORES, _mean_where(scores[name], shared), strict=True)) | {"forecasts": shared[:, 0].sum()}
        own = {
            "one_step_scores": pd.DataFrame([means]),
            "one_step_pit": _pit(tables["one_step"][shared[:, 0]]),
            "horizon_scores": _horizon_scores(tables["horizons"], with_interval),
        }
        summaries.append(of_model(name, own))
    message = (
        f"Mean scores are over the {shared[:, 0].sum():,} of {len(shared):,} one-step forecasts that all models share; "
        "the others lack a count, a source or a converged refit."
    )
    general = {"warnings": warning_table([] if shared[:, 0].all() else [message])}
    result = stack([*models, *summaries, of_model("", general)])
    return result | {"one_step_tests": _tests(scores, permutations, seed, progress)}


def alarms(one_step: pd.DataFrame | Tables, quantile: float = 0.99, periods: int | None = None) -> pd.DataFrame:
    """The `threshold`, and whether the count is above it, for the last `periods` of a `one_step` table.

    `alarm` is empty where the count or the forecast is missing, or the refit did not converge.
    """
    Alarms.parse({"quantile": quantile, "periods": periods})
    one_step = one_step["one_step"] if isinstance(one_step, dict) else one_step
    table = one_step if periods is None else one_step[one_step["t"] > one_step["t"].max() - periods]
    [threshold] = quantiles([quantile], table["mean"].where(table["converged"]).to_numpy(), table["psi"].to_numpy())
    alarm = (table["observed"] > threshold).astype("boolean").mask(np.isnan(table["observed"] + threshold))
    columns = ["model", "t", "period", "region", "observed", "mean"]
    return table[columns].assign(quantile=quantile, threshold=threshold, alarm=alarm).reset_index(drop=True)
