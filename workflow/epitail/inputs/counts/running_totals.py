"""Running totals, and the negative counts that corrections leave behind."""

import re

import numpy as np

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.errors import InputError, counted
from epitail.inputs.counts.records import SET_NEGATIVE_COUNTS, Records
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats


def are_running_totals(values: Floats, records: Records, settings: CountSource) -> bool:
    """What `cumulative` says. Without it, counts that hardly ever fall are refused."""
    if settings.cumulative is not None:
        return settings.cumulative
    steps = np.diff(values, axis=0)
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    table, column = records.layouts[0].table, records.layouts[0].values[0]
    says_so = re.search(r"(?i)[ck]umul|^cum[\W_]|acumulad|ytd", table.header[column]) and falls < rises / 3
    if says_so or (rises >= 15 and falls <= rises / 20):
        cause = f"The counts rise {counted(rises, 'time')} and fall {counted(falls, 'time')}, like running totals."
        remedy = "Set `cumulative: true` to take differences, or `cumulative: false`."
        raise InputError(records.time.file, None, cause, remedy)
    return False


def differences(totals: Floats, calendar: Calendar, file: str, reading: Reading) -> Floats:
    """The new cases of each period but the first. Totals may begin anew with each year."""
    reading.note(file, "The counts are the differences of its running totals; the first period is only their base.")
    steps = np.diff(totals, axis=0, prepend=np.nan)
    for t in np.flatnonzero((steps < 0).any(axis=1)).tolist() if calendar.dated else []:
        known = ~np.isnan(steps[t])
        is_new_year = calendar.middle(t).year > calendar.middle(t - 1).year
        has_fallen = (steps[t] < 0)[known & (totals[t - 1] > 0)].mean() > 0.8
        if is_new_year and has_fallen and 2 * totals[t, known].sum() < totals[t - 1, known].sum():
            steps[t] = totals[t]
            reading.note(file, f"The running totals begin anew in {calendar.label(t)}.")
    return steps


def without_negatives(
    counts: Floats, calendar: Calendar, keys: list[str], settings: CountSource, file: str, reading: Reading
) -> Floats:
    if not (negative := counts < 0).any():
        return counts
    t, region = np.argwhere(counts == np.nanmin(counts))[0].tolist()
    place, choice = f"region {keys[region]} in {calendar.label(t)}", settings.negative_counts
    if choice == "refuse":
        cause = f"The running total falls ({counted(negative.sum(), 'time')} in all)."
        raise InputError(file, place, cause, f"Correct it, or {SET_NEGATIVE_COUNTS}.")
    what = counted(negative.sum(), "negative count")
    if choice == "carry_back":
        reading.warn(file, f"{what} taken off the periods before, the largest in {place}.")
    else:
        added = f"That adds {counted(-counts[negative].sum(), 'case')}; `negative_counts: carry_back` keeps the total."
        reading.warn(file, f"{what} taken as {choice}, the largest in {place}. {added}")
    return replace_negatives(counts, choice)


def replace_negatives(counts: Floats, choice: str) -> Floats:
    if choice == "carry_back":
        return _carried_back(counts)
    return np.where(counts < 0, 0.0 if choice == "zero" else np.nan, counts)


def _carried_back(counts: Floats) -> Floats:
    """No running total may be above a later one. One that dips for a single period is a typo, and corrects nothing."""
    totals = np.vstack([np.zeros(counts.shape[1]), np.nancumsum(counts, axis=0)])
    before, after = totals[:-2], totals[2:]
    dips = (totals[1:-1] < before) & (after >= before)
    totals[1:-1] = np.where(dips, before, totals[1:-1])
    totals[1:] = np.minimum.accumulate(totals[:0:-1], axis=0)[::-1].clip(0)
    return np.where(np.isnan(counts), np.nan, np.diff(totals, axis=0))
