"""Comparing models by their rolling forecasts, always on the forecasts that they share."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from epitail.counts.forecasting.alarms import alarms  # noqa: F401  (release 5134af9 had it here)
from epitail.counts.tidy import is_total
from epitail.errors import listing
from epitail.scoring.permutation import sign_flip_test
from epitail.scoring.pit import pit_histogram
from epitail.scoring.predictive import Predictive
from epitail.support.arrays import Bools, Floats
from epitail.support.result_tables import Tables, of_model, stack, warning_table

SCORES = ("logs", "rps", "dss", "ses")
_LEAST_SHARE = 0.5  # of the forecasts that the most complete model has


def _scores(one_step: pd.DataFrame) -> Floats:
    """(forecasts, scores)."""
    squared = ((one_step["observed"] - one_step["mean"]) ** 2).where(one_step["converged"])
    return one_step.assign(ses=squared)[list(SCORES)].to_numpy()


def _mean_where(values: Floats, is_used: Bools) -> Floats:
    count = is_used.sum(axis=0)
    return np.where(is_used, values, 0.0).sum(axis=0) / np.where(count > 0, count, np.nan)


def _compared(is_scored: Mapping[str, Bools]) -> dict[str, Bools]:
    """By model, the forecasts that its mean scores are over: those that all models have.

    A model that lacks most of its forecasts would leave the others few or none. It gets no mean itself.
    """
    most = max(scored.sum() for scored in is_scored.values())
    takes_part = {name: scored.sum() >= _LEAST_SHARE * most for name, scored in is_scored.items()}
    in_common = np.all([scored for name, scored in is_scored.items() if takes_part[name]], axis=0)
    return {name: in_common & takes_part[name] for name in is_scored}


def _tests(scores: dict[str, Floats], permutations: int, seed: int, progress: bool) -> pd.DataFrame:
    pairs = list(combinations(scores, 2))
    rows = []
    if pairs:
        differences = np.hstack([scores[one] - scores[other] for one, other in pairs])
        in_common = np.isfinite(differences)
        label = "permutations" if progress else None
        p_values = sign_flip_test(np.where(in_common, differences, 0), permutations, seed, label)
        p_values = np.where(in_common.any(axis=0), p_values, np.nan)
        tests = [(one, other, score) for one, other in pairs for score in SCORES]
        results = zip(tests, _mean_where(differences, in_common), p_values, in_common.sum(axis=0), strict=True)
        for (one, other, score), difference, p_value, forecasts in results:
            rows.append((one, other, score, difference, p_value, forecasts))
            rows.append((other, one, score, -difference, p_value, forecasts))
    position = {name: k for k, name in enumerate(scores)}
    rows.sort(key=lambda row: (position[row[0]], position[row[1]]))
    return pd.DataFrame(rows, columns=["model", "versus", "score", "difference", "p_value", "forecasts"])


def _interval_scores(table: pd.DataFrame, is_used: Bools, baseline: pd.DataFrame | None) -> pd.DataFrame:
    is_covered = {
        f"coverage_{level}": table["observed"].between(table[f"lower_{level}"], table[f"upper_{level}"])
        for level in (50, 95)
    }
    baseline_wis = np.nan if baseline is None else baseline["wis"].to_numpy()
    by_horizon = table.assign(**is_covered, baseline_wis=baseline_wis)[is_used].groupby("horizon")
    means = by_horizon[["wis", *is_covered]].mean()
    means["forecasts"] = by_horizon.size()
    means["baseline_wis"] = by_horizon["baseline_wis"].mean()
    means["relative_wis"] = means["wis"] / means["baseline_wis"].where(means["baseline_wis"] > 0)
    return means


def _horizon_scores(name: str, models: Mapping[str, Tables], baseline: Tables) -> pd.DataFrame:
    """For the regions, and in the columns `total_…` for their total."""
    parts = []
    for key, prefix in (("horizons", ""), ("horizons_total", "total_")):
        if all(key in tables for tables in models.values()):
            is_scored = {model: tables[key]["wis"].notna().to_numpy() for model, tables in models.items()}
            is_used = _compared(is_scored)[name]
            if prefix:
                is_used = is_used & is_total(models[name][key])
            parts.append(_interval_scores(models[name][key], is_used, baseline.get(key)).add_prefix(prefix))
    return pd.concat(parts, axis=1).reset_index()


def _pit(table: pd.DataFrame) -> pd.DataFrame:
    observed = table["observed"].to_numpy()
    forecast = Predictive.of_table(table)
    return pit_histogram(forecast.cdf(observed - 1), forecast.cdf(observed))


def _warnings(compared: Mapping[str, Bools]) -> Iterator[str]:
    in_common = np.any(list(compared.values()), axis=0)
    if in_common.any() and (without := [name for name, is_used in compared.items() if not is_used.any()]):
        yield f"There are no mean scores for {listing(without)}, which lacks most of its forecasts."
    if not in_common.all():
        yield (
            f"Mean scores are over the {in_common.sum():,} of {len(in_common):,} one-step forecasts that all models "
            "share; the others lack a count, a source or a converged refit."
        )


def compare_forecasts(
    models: Sequence[Tables], permutations: int, seed: int = 0, progress: bool = False, baseline: Tables | None = None
) -> Tables:
    """From each model's `rolling_forecasts`: their tables stacked, and `one_step_scores`, `one_step_tests`,
    `one_step_pit` and `horizon_scores`, which compares them with the `rolling_baseline`.

    Means are over the forecasts that every model has; a test is over those that its two models have.
    """
    by_name = {tables["one_step"]["model"].iloc[0]: tables for tables in models}
    scores = {name: _scores(tables["one_step"]) for name, tables in by_name.items()}
    compared = _compared({name: ~np.isnan(values[:, 0]) for name, values in scores.items()})
    exists = np.all([~np.isnan(scores[name]) | ~compared[name][:, None] for name in scores], axis=0)
    summaries = []
    for name, tables in by_name.items():
        means = dict(zip(SCORES, _mean_where(scores[name], compared[name][:, None] & exists), strict=True))
        summary = {
            "one_step_scores": pd.DataFrame([means | {"forecasts": compared[name].sum()}]),
            "one_step_pit": _pit(tables["one_step"][compared[name]]),
            "horizon_scores": _horizon_scores(name, by_name, baseline or {}),
        }
        summaries.append(of_model(name, summary))
    of_all = of_model("", {"warnings": warning_table(_warnings(compared))})
    public = [{key: table for key, table in tables.items() if key != "quantiles"} for tables in models]
    return stack([*public, *summaries, of_all]) | {"one_step_tests": _tests(scores, permutations, seed, progress)}
