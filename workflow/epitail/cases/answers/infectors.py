"""The possible infectors of each case, with their probabilities."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from epitail.cases.model.links import Links, fitted_links
from epitail.cases.model.process import Process
from epitail.data import CaseData
from epitail.support.arrays import Bools, Floats, Ints

ENDEMIC = -1
"""Stands for the infector of a case that no case infected."""


def possible_infectors(process: Process, covered: float) -> pd.DataFrame:
    """case, infector, probability, distance_km, days, in no order. Cases and infectors are positions in the data."""
    used = process.terms.used.astype(np.int32)
    pieces = []
    for links in fitted_links(process):
        kept = _likely_enough(links, covered)
        infected = {
            "case": used[links.target[kept]],
            "infector": used[links.source[kept]],
            "probability": links.probability[kept],
            "distance_km": links.distance[kept],
            "days": links.lag[kept],
        }
        endemic = {"case": used[links.cases], "infector": np.int32(ENDEMIC), "probability": links.endemic}
        pieces += [pd.DataFrame(infected), pd.DataFrame(endemic)]
    return pd.concat(pieces, ignore_index=True)


def _likely_enough(links: Links, covered: float) -> Bools:
    """All but each case's least likely links, which together have a probability of at most 1 − `covered`."""
    rising = _order(links.target, links.probability)
    running = np.append(0.0, links.probability[rising].cumsum())
    is_first = np.diff(links.target, prepend=-1) > 0
    before_the_case = np.maximum.accumulate(running[:-1] * is_first)
    kept = np.empty(len(rising), dtype=bool)
    kept[rising] = running[1:] - before_the_case > 1 - covered
    return kept


def _order(case: Ints, share: Floats) -> Ints:
    """By case, and then by a number from 0 to 1. One key sorts several times as fast as two."""
    return np.argsort(case + share / 2, kind="stable")


def mean_over_replicates(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Each link's mean probability. Its distance and days are means too, weighted by its probability in each."""
    sums = pd.DataFrame()
    for table in tables:
        weighted = table.assign(
            distance_km=table["distance_km"] * table["probability"],
            days=table["days"] * table["probability"],
            replicates=table["infector"] == ENDEMIC,
        )
        sums = pd.concat([sums, weighted]).groupby(["case", "infector"], as_index=False).sum(min_count=1)
    replicates = sums.groupby("case")["replicates"].transform("sum")
    return sums[["case", "infector"]].assign(
        probability=sums["probability"] / replicates,
        distance_km=sums["distance_km"] / sums["probability"],
        days=sums["days"] / sums["probability"],
    )


def labelled(table: pd.DataFrame, data: CaseData) -> pd.DataFrame:
    """With the cases' own labels, in the order of the data, and each case's likeliest cause first."""
    order = _order(table["case"].to_numpy(), 1 - table["probability"].to_numpy())
    table = table.take(order).reset_index(drop=True)
    return table.assign(case=_labels(data, table["case"]), infector=_labels(data, table["infector"]))


def _labels(data: CaseData, positions: pd.Series) -> pd.Series:
    """Missing for `ENDEMIC`."""
    return pd.Series(data.marks["case"].astype(str).array.take(positions.to_numpy(), allow_fill=True), positions.index)


def origins(table: pd.DataFrame, data: CaseData) -> pd.DataFrame:
    """A row for each case, from `possible_infectors`.

    `endemic` is the probability that no case infected it, `infector` the likeliest of the cases that may have, and
    `infected` the expected number of the observed cases that it infected itself.
    """
    is_endemic = table["infector"] == ENDEMIC
    endemic = table[is_endemic].set_index("case")["probability"].sort_index()
    links = table[~is_endemic]
    likeliest = links.loc[links.groupby("case")["probability"].idxmax()].set_index("case").reindex(endemic.index)
    infector = likeliest["infector"].fillna(ENDEMIC).astype(int)
    cases = endemic.index.to_series()
    places = data.xy if data.recorded_xy is None else data.recorded_xy
    places = np.vstack([places, [np.nan, np.nan]])  # the last is that of ENDEMIC
    columns = {
        "case": _labels(data, cases),
        "region": np.array(data.regions.keys, dtype=object)[data.region[cases]],
        "x_km": places[cases, 0],
        "y_km": places[cases, 1],
        "endemic": endemic,
        "infector": _labels(data, infector),
        "probability": likeliest["probability"],
        "infector_x_km": places[infector, 0],
        "infector_y_km": places[infector, 1],
        "infected": np.bincount(links["infector"], links["probability"], len(data))[cases],
    }
    return pd.DataFrame(columns).reset_index(drop=True)
