"""Counts that can be read, but may not be what they seem."""

import numpy as np

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.data import CountData
from epitail.errors import InputError, listing
from epitail.inputs.reading import Reading, counted
from epitail.support.arrays import Floats

SET_NEGATIVE_COUNTS = "set `negative_counts` to `zero` or `missing`"
_SURPRISING = 20  # expected cases; a run of zeros is then no matter of chance


def new_cases(
    counts: Floats, calendar: Calendar, keys: list[str], settings: CountSource, file: str, reading: Reading
) -> Floats:
    """The differences of running totals, or the counts as they are; with negative ones as the settings have it."""
    steps = np.diff(counts, axis=0, prepend=np.nan)
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    if settings.cumulative is None and rises >= 15 and falls <= rises / 20:
        cause = f"The counts rise {counted(rises, 'time')} and fall {counted(falls, 'time')}, like running totals."
        raise InputError(file, None, cause, "Set `cumulative: true` to take differences, or `cumulative: false`.")
    if settings.cumulative:
        reading.note(file, "The counts are the differences of its running totals; the first period is only their base.")
        counts = steps
    if not (negative := counts < 0).any():
        return counts
    t, region = np.argwhere(negative)[0].tolist()
    place = f"region {keys[region]} in {calendar.label(t)}"
    if settings.negative_counts == "refuse":
        cause = f"The running total falls ({counted(falls, 'time')} in all)."
        raise InputError(file, place, cause, f"Correct it, or {SET_NEGATIVE_COUNTS}.")
    reading.warn(
        file, f"{counted(negative.sum(), 'negative count')} taken as {settings.negative_counts}, first {place}."
    )
    return np.where(negative, 0.0 if settings.negative_counts == "zero" else np.nan, counts)


def warn_of_oddities(data: CountData, file: str, reading: Reading) -> None:
    cases = np.nan_to_num(data.counts)
    _empty_tail(data, cases.sum(axis=1), file, reading)
    _empty_years(data, cases, file, reading)
    keys = np.array(data.regions.keys)
    if (never := np.isnan(data.counts).all(axis=0)).any():
        reading.warn(file, f"Every count of the region {listing(keys[never])} is missing.")
    largest = int(np.argmax(cases.sum(axis=0)))
    if np.count_nonzero(cases.any(axis=0)) > 2 and np.array_equal(2 * cases[:, largest], cases.sum(axis=1)):
        reading.warn(file, f"The region {keys[largest]} is the sum of all others. If it is their total, remove it.")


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
    yearly = np.add.reduceat(cases, np.flatnonzero(np.diff(index, prepend=-1)), axis=0)
    elsewhere = yearly.sum(axis=1, keepdims=True) - yearly
    expected = elsewhere * (yearly.sum(axis=0) - yearly) / np.maximum(elsewhere.sum(axis=0) - elsewhere, 1)
    whole = lengths >= int(data.calendar.periods_per_year or 0)
    usual = np.minimum(expected, yearly.sum(axis=0) / max(len(years) - 1, 1))
    year, region = np.nonzero((yearly == 0) & (usual >= _SURPRISING) & whole[:, None])
    if len(year):
        where = listing((f"{data.regions.names[i]} in {years[y]}" for y, i in zip(year, region, strict=True)), 5)
        reading.warn(file, f"A whole year has no case, unlike the other years: {where}. If unreported, write NA there.")
