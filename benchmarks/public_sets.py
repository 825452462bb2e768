"""Public counts as they stood for each round of forecasts, with the outcomes and what the hubs made of them.

The public folder has `skill/` and `chap/` with the files named here. They are not part of the project.
"""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import epitail
from epitail.counts.forecasting.forecasters.baseline import baseline_paths
from epitail.counts.forecasting.versions import known_before
from epitail.data import CountData
from epitail.scoring.scores import LEVELS, sample_quantiles
from epitail.sums import with_sums
from epitail.support.arrays import Floats


class Season(NamedTuple):
    files: str
    first: str = "1900-01-01"
    last: str = "2100-01-01"
    """Days in the first period that the first and the last round forecast."""
    scored_until: str = "2100-01-01"
    horizons: int = 4


WITH_A_HUB = {
    "US flu 2023–24": Season("us_flu", "2023-10-14", "2024-04-27", scored_until="2024-04-27"),
    "US flu 2024–25": Season("us_flu", "2024-11-23", "2025-05-31"),
    "US COVID-19": Season("us_covid", "2025-06-07", "2026-07-25"),
    "Europe's COVID-19": Season("europe_covid_cases"),
    "German SARI": Season("german_sari"),
    "Ontario flu": Season("ontario_flu"),
    "New York ILI": Season("nyc_ili"),
}
WITHOUT_A_HUB = {
    "US flu 2022–23": Season("us_flu", "2022-10-22", "2023-05-20"),
    "German flu": Season("german_flu", "2023-10-16", "2026-05-18"),
    "Dengue in Vietnam": Season("vietnam", "2009-01-01", horizons=3),
}
SEASONS = WITH_A_HUB | WITHOUT_A_HUB


@dataclass(frozen=True, eq=False)
class Round:
    known: CountData
    observed: Floats
    """(horizons, places), the last of which is the total."""
    levels: Floats
    baseline: Floats
    """(levels, horizons, regions); the hub's, or else rebuilt."""
    rival: Floats
    """The same of the hub's ensemble; NaN without one."""


@cache
def _read(public: Path, files: str) -> tuple[CountData, CountData]:
    """The counts with their versions, and the final ones."""
    folder = public / "skill"
    if files == "vietnam":
        table = pd.read_csv(public / "chap/vietnam_monthly.csv")
        data = epitail.read_counts(table[["time_period", "location", "disease_cases"]], empty_cells="missing")
        return data, data
    if files == "german_flu":
        data = epitail.read_counts(folder / "german_flu.csv", folder / "german_states.csv")
        return data, data
    regions = folder / ("us_states.csv" if files.startswith("us_") else f"{files}_regions.csv")
    keys = {"regions": regions, "region_key": "location", "empty_cells": "missing", "week_dates": "last_day"}
    versions = epitail.read_counts(pd.read_parquet(folder / f"{files}_versions.parquet"), **keys)
    return versions, epitail.read_counts(folder / f"{files}_final.csv", **keys)


def _origins(data: CountData, season: Season, hub: pd.DataFrame | None) -> list[int]:
    """The hub's rounds; without one every period, but for German flu's summers."""
    ends = pd.to_datetime([data.calendar.end(t) for t in range(data.periods + 1)])
    starts = pd.to_datetime([data.calendar.start(t) for t in range(data.periods + 1)])
    is_a_round = (ends >= season.first) & (starts <= season.last)
    if hub is not None and data.versions:
        is_a_round &= ends.isin(hub.index.get_level_values("reference_date"))
        is_a_round &= np.isin(np.arange(len(ends)), data.versions.periods)
    elif season.files == "german_flu":
        is_a_round &= ~starts.month.isin(range(6, 10))
    elif season.files == "vietnam":
        is_a_round[-1] = False
    return np.flatnonzero(is_a_round).tolist()


def _round(data: CountData, final: CountData, season: Season, hub: pd.DataFrame | None, origin: int) -> Round:
    known = known_before(data, origin)
    if data.versions and origin < data.versions.periods[0]:
        known = replace(known, versions=None)
    ends = [data.calendar.end(origin + ahead) for ahead in range(season.horizons)]
    by_end = pd.DataFrame(with_sums(final, final.counts), [final.calendar.end(t) for t in range(final.periods)])
    observed = by_end[by_end.index <= pd.Timestamp(season.scored_until).date()].reindex(ends).to_numpy()
    if hub is None:
        baseline = sample_quantiles(baseline_paths(known, origin, season.horizons, 4000, seed=1))[..., :-1]
        return Round(known, observed, LEVELS, baseline, np.full_like(baseline, np.nan))
    models = ["baseline", "ensemble"]
    wanted = pd.MultiIndex.from_product([models, [pd.Timestamp(ends[0])], range(season.horizons), data.regions.keys])
    quantiles = hub.reindex(wanted).to_numpy(float).reshape(2, season.horizons, len(data.regions), -1)
    return Round(known, observed, hub.columns.to_numpy(float), *np.moveaxis(quantiles, 3, 1))


def rounds(public: Path, name: str, most: int | None = None) -> list[Round]:
    """All of a set's rounds, or at `most` so many that are evenly spaced."""
    season = SEASONS[name]
    data, final = _read(public, season.files)
    hub = None
    if name in WITH_A_HUB:
        hub = pd.read_parquet(public / "skill" / f"{season.files}_hub_forecasts.parquet")
        hub = hub.astype({"reference_date": "M8[s]"}).set_index(["model", "reference_date", "horizon", "location"])
    origins = _origins(data, season, hub)
    if most and len(origins) > most:
        origins = [origins[k] for k in np.linspace(0, len(origins) - 1, most).round().astype(int)]
    return [_round(data, final, season, hub, origin) for origin in origins]
