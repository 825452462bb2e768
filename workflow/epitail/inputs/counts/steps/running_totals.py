"""Running totals, and the negative counts that corrections leave behind."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epitail.calendar import Calendar
from epitail.errors import InputError, counted, listing
from epitail.inputs.counts.draft import CountTable, part_columns
from epitail.inputs.counts.records import SET_NEGATIVE_COUNTS
from epitail.inputs.counts.steps.sums import by_cell
from epitail.inputs.ledger import WARNING, Replaced
from epitail.support.arrays import Bools, Floats, Ints

_SAYS_SO = re.compile(r"(?i)[ck]umul|^cum[\W_]|acumulad|ytd")
_MANY_RISES = 15  # with hardly a fall; chance does not do that
_SOME_RISES = 8
_SHORTEST_SEASON = 4  # periods between two new beginnings


def filled_down(values: Floats) -> Floats:
    """With each NaN replaced by the last value before it in time."""
    return pd.DataFrame(values.reshape(len(values), -1)).ffill().to_numpy().reshape(values.shape)


def _before(values: Floats) -> Floats:
    """For each period, the last value that was given before it."""
    return np.concatenate([np.full_like(values[:1], np.nan), filled_down(values)[:-1]])


def _new_beginnings(totals: Floats, before: Floats, calendar: Calendar) -> list[int]:
    """The periods in which nearly all running totals start again: with a new year, or from next to nothing."""
    compared = (~np.isnan(totals) & (before > 0)).reshape(len(totals), -1)
    now, earlier = (np.where(compared, values.reshape(compared.shape), 0) for values in (totals, before))
    have_fallen = (now < earlier).sum(axis=1) > 0.8 * compared.sum(axis=1)
    reported = np.flatnonzero(compared.any(axis=1))
    now = now.sum(axis=1)
    earlier = earlier.sum(axis=1)
    new_years = []
    new_seasons = []
    for t in np.flatnonzero(have_fallen & (2 * now < earlier)).tolist():
        k = int(reported.searchsorted(t))
        previous = int(reported[k - 1]) if k else 0
        stays_low = k + 1 < len(reported) and 2 * now[reported[k + 1]] < earlier[t]
        if calendar.dated and calendar.middle(t).year > calendar.middle(previous).year:
            new_years.append(t)
        elif 5 * now[t] < earlier[t] and stays_low:
            new_seasons.append(t)
    found = sorted(new_years + new_seasons)
    shortest = max(_SHORTEST_SEASON, (calendar.periods_per_year or 0) / 2)
    return found if (np.diff(found) >= shortest).all() else new_years


def rises_and_falls(counts: Floats, calendar: Calendar) -> tuple[Ints, Ints]:
    """How often each series rises and falls. Gaps, zeros and new beginnings are passed over."""
    values = np.where(counts > 0, counts, np.nan)
    before = _before(values)
    steps = values - before
    for t in _new_beginnings(values, before, calendar):
        first_report = ~np.isnan(values[t:]) & (np.cumsum(~np.isnan(values[t:]), axis=0) == 1)
        steps[t:][first_report] = 0
    return (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)


def refuse_running_totals(table: CountTable) -> CountTable:
    """Unless `cumulative` says what they are. Where it does, numbers that speak against it raise a doubt."""
    if table.rows.records.is_line_list:
        return table
    rises, falls = rises_and_falls(table.counts[:, :, table.kept], table.calendar)
    up = rises.sum()
    down = falls.sum()
    moves = f"The counts rise {counted(up, 'time')} and fall {counted(down, 'time')}"
    layout = table.rows.records.layouts[0]
    says_so = _SAYS_SO.search(layout.table.header[layout.values[0]]) and down < up / 3
    only_rise = says_so or (up >= _MANY_RISES and down <= up / 20)
    stated = table.settings.cumulative
    if stated is None and only_rise:
        remedy = "Set `cumulative: true` to take differences, or `cumulative: false`."
        raise InputError(table.file, None, f"{moves}, like running totals.", remedy)
    if stated is False and only_rise:
        table.reading.doubt(table.file, f"{moves}, like running totals.", is_settled=True)
    elif stated and down >= _SOME_RISES and down > up / 2:
        table.reading.doubt(table.file, f"{moves}, unlike running totals. Check `cumulative`.")
    elif stated is None and up >= _SOME_RISES and not down:
        table.reading.doubt(table.file, "The counts never fall. If they are running totals, set `cumulative: true`.")
    elif stated is None:
        rising = ((rises >= _MANY_RISES) & (falls <= rises / 50)).any(axis=0)
        if rising.any():
            names = table.labels.columns_listed(np.flatnonzero(table.kept)[rising])
            table.reading.doubt(table.file, f"The counts of {names} only rise, like running totals; others do not.")
    return table


@dataclass(frozen=True, eq=False)
class Differences:
    new_cases: Floats
    """The rise since the last report; NaN at the first report, and where there is none."""
    base_period: Ints
    beginnings: list[int]
    expected: float
    """The last totals less the first, and those at which the counting began anew."""


def differences(totals: Floats, calendar: Calendar, kept: Bools) -> Differences:
    """Only the `kept` columns decide where the counting begins anew, and enter what is `expected`."""
    before = _before(totals)
    new_cases = totals - before
    base_period = np.argmax(~np.isnan(totals), axis=0)
    bases = np.take_along_axis(totals, base_period[None], axis=0)[0]
    expected = np.nansum((filled_down(totals)[-1] - bases)[:, kept])
    beginnings = _new_beginnings(totals[:, :, kept], before[:, :, kept], calendar)
    for t in beginnings:
        is_reported = ~np.isnan(new_cases[t:])
        first_report = is_reported & (np.cumsum(is_reported, axis=0) == 1)
        first_report[1:] &= new_cases[t + 1 :] < 0  # a region that reports later may not have begun anew
        expected += before[t:][first_report & kept].sum()
        new_cases[t:][first_report] = totals[t:][first_report]
    return Differences(new_cases, base_period, beginnings, expected)


def _totals_with_parts_carried(table: CountTable) -> Floats:
    """A part's running total that is not given stays where it was. So does a region's, if that means no cases."""
    frame = table.rows.frame
    if not table.absent_means_zero and (not part_columns(frame) or any(table.rows.covers.values())):
        return np.where(table.incomplete, np.nan, table.counts)
    frame = frame.dropna(subset="value").sort_values("t", kind="stable")
    series = frame.groupby(["unit", *part_columns(frame)])
    rises = series["value"].diff().fillna(frame["value"])
    totals = by_cell(frame, rises, table.counts.shape).cumsum(axis=0)
    if not table.absent_means_zero:  # a part ends with its last row, as when age groups are redrawn
        ended = by_cell(frame, frame["value"].where(frame["t"] == series["t"].transform("max"), 0), totals.shape)
        totals[1:] -= ended.cumsum(axis=0)[:-1]
    return np.where(np.isnan(table.counts), np.nan, totals)


def take_differences(table: CountTable) -> CountTable | Replaced[CountTable]:
    if not table.settings.cumulative:
        return table
    totals = _totals_with_parts_carried(table)
    found = differences(totals, table.calendar, table.kept)
    reading, file = table.reading, table.file
    reading.note(file, "The counts are the differences of its running totals; the first report is only their base.")
    if found.beginnings:
        reading.note(file, f"The running totals begin anew in {listing(map(table.calendar.label, found.beginnings))}.")
    bases = np.nan_to_num(np.take_along_axis(totals, found.base_period[None], axis=0)[0]) * table.kept
    late = np.where((found.base_period > 0) & (np.arange(table.labels.width) < table.labels.regions), bases, 0)
    if late.any():
        names = table.labels.columns_listed(np.flatnonzero(late.any(axis=0)))
        lost = f"The {counted(late.sum(), 'case')} in those first reports are left out"
        remedy = "if they are new, set `empty_cells: zero`"
        reading.warn(file, f"The running totals of {names} begin later than the others. {lost}; {remedy}.")
    remark = f"{counted(bases.sum(), 'case')} came before the first report"
    new = replace(table, counts=found.new_cases, base_period=found.base_period)
    change = found.expected - table.tally.cases
    if late.any():
        remark = f"{WARNING}; {remark}"
    return Replaced(new, "running totals turned into their rises", change, remark)


def _gaps(new_cases: Floats, base_period: Ints) -> Bools:
    """The periods without a report that lie between two reports."""
    t = np.arange(len(new_cases))[:, None, None]
    is_reported_later = np.cumsum(~np.isnan(new_cases[::-1]), axis=0)[::-1] > 0
    return np.isnan(new_cases) & (t > base_period) & is_reported_later


def spread(new_cases: Floats, base_period: Ints) -> Floats:
    """With each rise across a gap shared evenly, in whole cases, among the gap's periods and the report's."""
    gaps = _gaps(new_cases, base_period)
    result = new_cases.copy()
    t = np.arange(len(result))
    for stratum, column in np.argwhere(gaps.any(axis=0)).tolist():
        series = result[:, stratum, column]
        in_gap = gaps[:, stratum, column]
        totals = np.nancumsum(series)
        between = np.floor(np.interp(t, t[~in_gap], totals[~in_gap]) + 1e-9)
        shared = np.diff(between, prepend=0.0)
        series[:] = np.where(np.isnan(series) & ~in_gap, np.nan, shared)
    return result


def spread_over_gaps(table: CountTable) -> CountTable:
    if table.base_period is None:
        return table
    gaps = _gaps(table.counts, table.base_period) & table.kept
    if not gaps.any():
        return table
    cases = np.nansum(table.counts[1:][gaps[:-1] & ~gaps[1:]])
    lacking = np.flatnonzero(gaps.any(axis=(1, 2))).tolist()
    where = f"{counted(len(lacking), table.calendar.unit)} ({listing(map(table.calendar.label, lacking), 3)})"
    message = f"Running totals are lacking in {where}. The {counted(cases, 'case')} of those gaps were spread evenly."
    if table.calendar.unit == "day" and 3 * len(lacking) > len(gaps):
        message += " For irregular reports, `aggregate: week` invents less."
    table.reading.warn(table.file, message)
    return replace(table, counts=spread(table.counts, table.base_period))


def settle_negative_counts(table: CountTable) -> CountTable | Replaced[CountTable]:
    negative = (table.counts < 0) & table.kept
    if not negative.any():
        return table
    counts = np.where(table.kept, table.counts, np.nan)
    t, _, column = np.argwhere(counts == np.nanmin(counts))[0].tolist()
    place = f"region {table.labels.matcher.keys[column]} in {table.calendar.label(t)}"
    choice = table.settings.negative_counts
    if choice == "refuse":
        fault = "The running total falls" if table.settings.cumulative else "The reports add up to less than zero"
        remedy = f"Correct it, or {SET_NEGATIVE_COUNTS}."
        if table.settings.cumulative and 2 * negative.sum() > (counts > 0).sum():
            remedy = f"If they are no running totals, set `cumulative: false`. Otherwise {SET_NEGATIVE_COUNTS}."
        raise InputError(table.file, place, f"{fault} ({counted(negative.sum(), 'time')} in all).", remedy)
    what = counted(negative.sum(), "negative count")
    if choice == "carry_back":
        added = -np.nansum(counts, axis=0).clip(max=0).sum()  # no region's total can go below zero
        done = f"{what} taken off the periods before"
        effect = f" That adds {counted(added, 'case')}, for which there were none before." if added else ""
    else:
        added = -counts[negative].sum()
        done = f"{what} taken as {choice}"
        effect = f" That adds {counted(added, 'case')}; `negative_counts: carry_back` keeps the total."
    table.reading.warn(table.file, f"{done}, the largest in {place}.{effect}")
    return Replaced(replace(table, counts=replace_negatives(counts, choice)), done, added, WARNING)


def replace_negatives(counts: Floats, choice: str) -> Floats:
    if choice == "carry_back":
        return _carried_back(counts)
    return np.where(counts < 0, np.nan if choice == "missing" else 0.0, counts)


def _carried_back(counts: Floats) -> Floats:
    """No running total may be above a later one. One that dips for a single period is a typo, and corrects nothing."""
    totals = np.concatenate([np.zeros_like(counts[:1]), np.nancumsum(counts, axis=0)])
    before = totals[:-2]
    after = totals[2:]
    dips = (totals[1:-1] < before) & (after >= before)
    totals[1:-1] = np.where(dips, before, totals[1:-1])
    totals[1:] = np.minimum.accumulate(totals[:0:-1], axis=0)[::-1].clip(0)
    return np.where(np.isnan(counts), np.nan, np.diff(totals, axis=0))
