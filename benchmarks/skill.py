"""The default ensemble against the hubs' baselines and ensembles, replayed on the counts as they stood."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import chdir
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np

import epitail
from benchmarks.public_sets import Round, rounds
from epitail.config.files import read_config
from epitail.counts.first_models import first_models
from epitail.data import CountData
from epitail.scoring.scores import LEVELS, weighted_interval
from epitail.shipped import ROOT
from epitail.support.arrays import Floats
from epitail.support.parallel import run_all

_HORIZONS = 4


def _forecast(round_: Round) -> tuple[Floats, float, int]:
    """The ensemble's (levels, horizons, places) quantiles, the seconds, and how many members were left out."""
    horizons = len(round_.observed)
    start = process_time()
    with warnings.catch_warnings(action="ignore", category=epitail.FitWarning):
        tables = epitail.outlook(round_.known, horizons)
    seconds = process_time() - start
    values = tables["outlook"].query("model == 'ensemble'")["value"].to_numpy(float)
    left_out = int(tables["warnings"]["message"].str.contains("is left out").sum())
    return values.reshape(horizons, -1, len(LEVELS)).transpose(2, 0, 1), seconds, left_out


def scores(played: Sequence[Round], quantiles: Sequence[Floats]) -> dict[str, Any]:
    """Over the forecasts that the hub has too, at its own levels."""
    levels = played[0].levels
    observed = np.array([round_.observed for round_ in played])
    ours = np.stack(quantiles, axis=1)
    forecasts = {
        "ours": ours[np.searchsorted(LEVELS, levels - 1e-9), ..., :-1],
        "baseline": np.stack([round_.baseline for round_ in played], axis=1),
        "rival": np.stack([round_.rival for round_ in played], axis=1),
    }
    wis = {name: weighted_interval(observed[..., :-1], values, levels) for name, values in forecasts.items()}
    is_scored = ~np.isnan(wis["baseline"]) & (~np.isnan(wis["rival"]) | np.isnan(wis["rival"]).all())
    mean = {name: values[is_scored].mean() for name, values in wis.items()}
    is_covered = (ours[1] <= observed) & (observed <= ours[-2])
    return {
        "forecasts": int(is_scored.sum()),
        "relative_wis": mean["ours"] / mean["baseline"],
        "hub_ensemble": mean["rival"] / mean["baseline"],
        "of_the_hubs": mean["ours"] / mean["rival"],
        "coverage": is_covered[..., :-1][is_scored].mean(),
        "of_total": is_covered[..., -1][~np.isnan(observed[..., -1])].mean(),
    }


def replay(public: Path, name: str, most_rounds: int | None = None, threads: int = 1) -> dict[str, Any]:
    played = rounds(public, name, most_rounds)
    quantiles, seconds, left_out = zip(*run_all(_forecast, played, threads), strict=True)
    costs = {"members_left_out": sum(left_out), "seconds_a_round": np.median(seconds)}
    return {"set": name, "rounds": len(played), **scores(played, quantiles), **costs}


def beside_the_ladder(name: str, data: CountData, weeks: int) -> dict[str, Any]:
    """Relative WIS, 1 to 4 weeks ahead, of the ensemble and of the models that `init` writes to explain the counts."""
    members = epitail.default_forecasters(data)
    ladder = {model: first.settings for model, first in first_models(data).items()}
    with warnings.catch_warnings(action="ignore", category=epitail.FitWarning):
        tables = epitail.rolling(
            data, ladder | members, weeks, horizons=_HORIZONS, ensemble=list(members), permutations=1
        )
    means = tables["horizon_scores"].groupby("model", sort=False)[["wis", "baseline_wis"]].sum()
    return {"study": name, "weeks": weeks, **(means["wis"] / means["baseline_wis"])[[*ladder, "ensemble"]]}


def other_studies(public: Path | None) -> Iterator[tuple[str, CountData, int]]:
    """The project's own and, if at hand, Berlin's norovirus; with the weeks to forecast."""
    for name, file, weeks in (("influenza", "config.yaml", 104), ("measles", "examples/measles.yaml", 52)):
        with chdir(ROOT):
            data = epitail.read_counts(**read_config(f"config/{file}").studies[name].source)
        yield name, data, weeks
    if public:
        yield "norovirus", epitail.read_counts(public / "berlin/counts.csv", sum_over="age_group"), 52
