"""Counts that can be read, but may not be what they seem."""

import numpy as np

from epitail.data import CountData
from epitail.errors import counted, listing
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats

_SURPRISING = 20  # expected cases; a run of zeros is then no matter of chance


def warn_of_oddities(data: CountData, file: str, reading: Reading) -> None:
    cases = np.nan_to_num(data.counts)
    _empty_tail(data, cases.sum(axis=1), file, reading)
    _empty_years(data, cases, file, reading)
    keys = np.array(data.unit_names)
    if (never := np.isnan(data.counts).all(axis=0)).any():
        reading.warn(file, f"Every count of the region {listing(keys[never])} is missing.")


def _empty_tail(data: CountData, totals: Floats, file: str, reading: Reading) -> None:
    """Periods that had not yet come when the table was exported. A usual off-season is not remarked on."""
    with_cases = np.flatnonzero(totals)
    last = int(with_cases[-1])
    tail, longest_before = len(totals) - 1 - last, np.diff(with_cases).max(initial=1) - 1
    if (
        tail > 1.5 * longest_before
        and tail * totals[: last + 1].mean() >= _SURPRISING
        and (tail > 1 or not longest_before)
    ):
        reading.warn(
            file,
            f"No region has a case in the last {counted(tail, data.calendar.unit)}. "
            f"If those were not yet reported, set `end: {data.labels[last]}`.",
        )


def _empty_years(data: CountData, cases: Floats, file: str, reading: Reading) -> None:
    """A region without a case in a year in which its share of the other years' cases would be many."""
    if not data.calendar.dated:
        return
    years, index, lengths = np.unique([label[:4] for label in data.labels], return_inverse=True, return_counts=True)
    starts = np.flatnonzero(np.diff(index, prepend=-1))
    yearly = np.add.reduceat(cases, starts, axis=0)
    elsewhere = yearly.sum(axis=1, keepdims=True) - yearly
    expected = elsewhere * (yearly.sum(axis=0) - yearly) / np.maximum(elsewhere.sum(axis=0) - elsewhere, 1)
    whole = lengths >= int(data.calendar.periods_per_year or 0)
    reported = np.add.reduceat(1.0 * ~np.isnan(data.counts), starts, axis=0) / lengths[:, None]
    usual = reported * np.minimum(expected, yearly.sum(axis=0) / max(len(years) - 1, 1))
    year, region = np.nonzero((yearly == 0) & (usual >= _SURPRISING) & whole[:, None])
    if len(year):
        names = data.unit_names if data.strata else data.regions.names
        where = listing((f"{names[i]} in {years[y]}" for y, i in zip(year, region, strict=True)), 5)
        reading.warn(file, f"A whole year has no case, unlike the other years: {where}. If unreported, write NA there.")
