"""The default ensemble against the hubs' baseline, replayed on the counts as they stood for each round.

The public folder has `skill/` with the files named here. They are not part of the project.
"""

import warnings
from collections.abc import Iterator
from contextlib import chdir
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import epitail
from epitail.config.files import read_config
from epitail.counts.first_models import first_models
from epitail.counts.forecasting.baseline import baseline_paths
from epitail.counts.forecasting.versions import known_before
from epitail.data import CountData
from epitail.scoring.scores import LEVELS, sample_quantiles, weighted_interval
from epitail.shipped import ROOT
from epitail.sums import with_sums
from epitail.support.arrays import Floats
from epitail.support.parallel import run_all

_HORIZONS = 4


class Season(NamedTuple):
    disease: str
    first: str
    last: str
    """Days in the first period that the first and the last round forecast."""
    tuned_on: bool = True
    scored_until: str | None = None


SEASONS = {
    "Flu 2022–23": Season("us_flu", "2022-10-22", "2023-05-20"),
    "Flu 2023–24": Season("us_flu", "2023-10-14", "2024-04-27", scored_until="2024-04-27"),
    "Flu 2024–25": Season("us_flu", "2024-11-23", "2025-05-31"),
    "COVID-19": Season("us_covid", "2025-06-07", "2026-07-25"),
    "German flu": Season("german_flu", "2023-10-16", "2026-05-18", tuned_on=False),
}


def _rounds(data: CountData, season: Season) -> Iterator[tuple[date, CountData]]:
    """Each round's counts. A hub that took no forecasts in a week has no version for it."""
    for day in pd.date_range(season.first, season.last, freq="7D").date:
        origin = data.calendar.find(day.isoformat(), data.periods + 1)
        is_held = data.versions is None or origin in data.versions.periods or origin < data.versions.periods[0]
        if is_held and (data.versions or not 6 <= day.month <= 9):
            known = known_before(data, origin)
            versions = known.versions if known.versions and known.versions.periods[-1] == origin else None
            yield day, replace(known, counts=known.counts[:origin], versions=versions)


def _forecast(data: CountData) -> tuple[Floats, Floats, float, int]:
    """The ensemble's and the baseline's (levels, horizons, places), the seconds, and how many members were left out."""
    start = perf_counter()
    with warnings.catch_warnings(action="ignore", category=epitail.FitWarning):
        tables = epitail.outlook(data, _HORIZONS)
    seconds, own = perf_counter() - start, tables["outlook"].query("model == 'ensemble'")
    baseline = sample_quantiles(baseline_paths(data, data.periods, _HORIZONS, 4000, seed=1))
    left_out = int(tables["warnings"]["message"].str.contains("left out").sum())
    return (
        own["value"].to_numpy(float).reshape(_HORIZONS, -1, len(LEVELS)).transpose(2, 0, 1),
        baseline,
        seconds,
        left_out,
    )


def _of_the_hub(folder: Path, season: Season, model: str, days: list[date], keys: list[str]) -> Floats:
    """(levels, rounds, horizons, I); NaN where the hub has none."""
    wanted = pd.MultiIndex.from_product([pd.to_datetime(days), range(_HORIZONS), keys])
    values = np.full((len(wanted), len(LEVELS)), np.nan)
    if (file := folder / f"{season.disease}_hub_forecasts.parquet").exists():
        table = pd.read_parquet(file).query("model == @model").drop(columns="model").astype({"reference_date": "M8[s]"})
        values = table.set_index(["reference_date", "horizon", "location"]).reindex(wanted).to_numpy()
    return values.T.reshape(len(LEVELS), len(days), _HORIZONS, -1)


def _read(folder: Path, disease: str) -> tuple[CountData, CountData]:
    """The counts with their versions, and the final ones."""
    if disease == "german_flu":
        return (epitail.read_counts(folder / "german_flu.csv", folder / "german_states.csv"),) * 2
    table, states = pd.read_parquet(folder / f"{disease}_versions.parquet"), folder / "us_states.csv"
    final = epitail.read_counts(folder / f"{disease}_final.csv", states)
    return epitail.read_counts(table.assign(value=table["value"].round()), states), final


def replay(public: Path, name: str, threads: int = 1) -> dict[str, Any]:
    season, folder = SEASONS[name], public / "skill"
    data, final = _read(folder, season.disease)
    days, known = map(list, zip(*_rounds(data, season), strict=True))
    own, rebuilt, seconds, left_out = (np.array(each) for each in zip(*run_all(_forecast, known, threads), strict=True))
    own, rebuilt = own.swapaxes(0, 1), rebuilt.swapaxes(0, 1)[..., :-1]
    by_day = pd.DataFrame(with_sums(final, final.counts), [final.calendar.start(t) for t in range(final.periods)])
    starts = [each.calendar.start(each.periods) + timedelta(7 * h) for each in known for h in range(_HORIZONS)]
    until = date.fromisoformat(season.scored_until or "9999-01-01")
    observed = by_day[by_day.index <= until].reindex(starts).to_numpy().reshape(len(days), _HORIZONS, -1)

    given, rival = (_of_the_hub(folder, season, model, days, final.regions.keys) for model in ("baseline", "ensemble"))
    forecasts = {"own": own[..., :-1], "baseline": rebuilt if np.isnan(given).all() else given, "rival": rival}
    wis = {key: weighted_interval(observed[..., :-1], each) for key, each in forecasts.items()}
    scored, covered = ~np.isnan(wis["baseline"]), (own[1] <= observed) & (observed <= own[-2])
    return {
        "set": name,
        "tuned_on": season.tuned_on,
        "forecasts": int(scored.sum()),
        "relative_wis": wis["own"][scored].mean() / wis["baseline"][scored].mean(),
        "hub_ensemble": wis["rival"][scored].mean() / wis["baseline"][scored].mean(),
        "coverage": covered[..., :-1][scored].mean(),
        "of_total": covered[..., -1][~np.isnan(observed[..., -1])].mean(),
        "members_left_out": left_out.sum(),
        "seconds_a_round": np.median(seconds),
    }


def beside_the_ladder(name: str, data: CountData, weeks: int) -> dict[str, Any]:
    """Relative WIS, 1 to 4 weeks ahead, of the ensemble and of the models that `init` writes to explain the counts."""
    members, ladder = epitail.default_models(data), {k: each.settings for k, each in first_models(data).items()}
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
