"""Counts that were published more than once: the rows that held on each date."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from epitail.data import Versions
from epitail.inputs.counts.records import Records
from epitail.inputs.counts.sums import part_columns
from epitail.inputs.reading import Reading
from epitail.inputs.time.dates import read_dates
from epitail.support.arrays import Floats

_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")


def version_column(records: Records, rows: pd.DataFrame, reading: Reading) -> dict[str, np.ndarray]:
    """The ordinal of each row's date of publication, if there are several."""
    if records.version is None or len(records.version.words) < 2:
        return {}
    used, version = np.unique(records.per_record(records.version)[rows.index], return_inverse=True)
    labels = records.version.only(np.isin(np.arange(len(records.version.words)), used))
    words = ["-".join(found.groups()) if (found := _IN_A_NAME.search(word)) else word for word in labels.words]
    days = read_dates(replace(labels, words=words), reading).astype(int)
    reading.note(records.time.file, f"It has {len(set(days))} versions in {labels.header!r}; fits use the latest.")
    return {"version": days[version]}


def as_they_stood(rows: pd.DataFrame) -> Iterator[tuple[date, pd.DataFrame]]:
    """Each version's date, with the rows that held then.

    A version may list only what changed. If instead most rows repeat an unchanged count, the versions are whole
    tables, and a row that one leaves out of its periods is gone.
    """
    cell = rows.groupby(["t", "region", *part_columns(rows), *rows.filter(["stratum"])], sort=False).ngroup()
    rows = rows.assign(cell=cell).sort_values("version", kind="stable")
    is_again = rows["cell"].duplicated()
    are_whole = (rows.groupby("cell")["value"].diff()[is_again] == 0).mean() > 0.25
    held = rows.iloc[:0]
    for day, own in rows.groupby("version"):
        replaced = held["cell"].isin(own["cell"])
        if are_whole and len(own) > (held["t"] >= own["t"].min()).sum() / 2:
            replaced |= held["t"].between(own["t"].min(), own["t"].max()) & held["region"].isin(own["region"])
        held = pd.concat([held[~replaced], own])
        yield date.fromordinal(day), held


def as_changes(versions: Iterable[tuple[date, Floats]]) -> Versions | None:
    """From each version's counts, which are NaN past its end. One that changes nothing is left out."""
    dates, periods, changes, before = list[date](), [], [], np.array(np.nan)
    for day, counts in versions:
        t, region = np.nonzero((counts != before) & ~(np.isnan(counts) & np.isnan(before)))
        if len(t):
            changes.append(pd.DataFrame({"version": len(dates), "t": t, "region": region, "count": counts[t, region]}))
            periods.append(np.flatnonzero(~np.isnan(counts).all(axis=1)).max(initial=-1) + 1)
            dates.append(day)
        before = counts
    if len(dates) < 2:
        return None
    return Versions(dates, np.maximum.accumulate(periods), pd.concat(changes, ignore_index=True))
