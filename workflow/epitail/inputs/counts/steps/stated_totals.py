"""The steps for totals in the file. A total is evidence: it is compared with its parts before it is left out."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.cells.words import fold
from epitail.inputs.counts.draft import CountTable, Rows
from epitail.inputs.counts.evidence.areas import MOST_LEVELS, area_levels
from epitail.inputs.counts.evidence.partition import held_by_total
from epitail.inputs.counts.evidence.runs import find_runs
from epitail.inputs.counts.evidence.totals import find_totals
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.ledger import Dropped, Tally
from epitail.support.arrays import Bools, Floats, Ints

_TWICE = 1.5  # times the total; less is more likely a few regions that it leaves out
_MOST_DEPTHS = 4  # subtotals at several depths hold each case several times


def _agrees(stated: float, of_parts: float) -> bool:
    return any(round(stated) == round(depths * of_parts) for depths in range(1, _MOST_DEPTHS + 1))


def _disagreement(name: str, stated: float, of_parts: float) -> str:
    difference = f"{counted(abs(of_parts - stated), 'case')} {'more' if of_parts > stated else 'fewer'}"
    return f"{name} says {stated:,.0f}, but its parts have {of_parts:,.0f}: {difference}."


def drop_totals_at_the_edges(rows: Rows) -> Rows | Dropped[Rows]:
    """Those over the periods."""
    if not rows.margins.rows:
        return rows
    remarks = []
    for margin in rows.records.margins:
        stated = margin.values
        if not _agrees(float(np.nansum(stated)), margin.of_parts) and margin.of_parts not in np.nansum(stated, axis=1):
            readings = np.r_[
                np.nansum(stated, axis=1).max(), np.nansum(stated)
            ]  # a grand total, or several side by side
            nearest = float(readings[np.abs(readings - margin.of_parts).argmin()])
            remarks.append(f"says {nearest:,.0f}")
            rows.reading.warn(margin.file, _disagreement(f"The total in {margin.place}", nearest, margin.of_parts))
    what = f"the totals in {listing((margin.place for margin in rows.records.margins), 2)}"
    return Dropped(replace(rows, margins=Tally()), what, is_loss=False, remark=listing(remarks) or "they agree")


def _has_few_levels(table: Table, column: int) -> bool:
    return 1 < int(np.count_nonzero(np.bincount(table.codes[:, column]))) <= MOST_LEVELS


def mark_levels_of_area(rows: Rows) -> Rows:
    """A column that was not picked from may show that some regions hold the cases of others once more."""
    frame, width = rows.frame, rows.labels.width
    if rows.labels.regions < 3:
        return rows
    for labels in rows.records.other_columns(_has_few_levels):
        level = rows.records.per_record(labels)[frame.index]
        found = area_levels(frame, level, labels, width)
        if found is None:
            continue
        is_finest = found.has_level[:, found.by_size[0]]
        is_coarser = found.has_level[:, found.coarser].any(axis=1)
        if found.is_sure and not (is_finest & is_coarser).any():
            return replace(rows, sums={int(k): np.flatnonzero(is_finest) for k in np.flatnonzero(is_coarser)})
        cases = counted(frame["value"][np.isin(level, found.coarser)].sum(), "case")
        names = listing(quoted(labels.words[k]) for k in found.coarser)
        cause = f"In {labels.header!r}, the {cases} of {names} seem to be those of the smaller areas once more."
        rows.reading.doubt(rows.file, f"{cause} To keep one level, set {found.offers[0]}.")
    return rows


def _regions(table: CountTable) -> Bools:
    return table.kept & table.labels.is_region


def _without_gaps(table: CountTable, columns: Ints) -> Floats:
    """The series in the periods in which none has a gap, if these are most. A gap would hide that a total is exact."""
    is_known = ~np.isnan(table.series[:, columns])
    has_begun = np.logical_or.accumulate(is_known)
    goes_on = np.logical_or.accumulate(is_known[::-1])[::-1]
    has_a_gap = np.count_nonzero(has_begun & goes_on & ~is_known, axis=1) > 0
    if table.settings.cumulative:  # what a running total lacks comes with its next report
        if len(table.incomplete) == len(has_a_gap):
            has_a_gap |= table.incomplete.any(axis=(1, 2))
        has_a_gap[1:] |= has_a_gap[:-1].copy()
    return table.series[~has_a_gap] if 0 < has_a_gap.mean() < 0.5 else table.series


def sums_among(table: CountTable, columns: Ints) -> dict[int, Ints]:
    """Those of these columns that add up others of them, by their place in the file or by their noise."""
    series = _without_gaps(table, columns)
    in_file = table.labels.in_file_order(columns)
    totals = {int(in_file[k]): in_file[run] for k, run in find_runs(series[:, in_file]).items()}
    rest = columns[~np.isin(columns, list(totals))]
    by_noise = find_totals(series[:, rest], [table.labels.column_names[k] for k in rest])
    return totals | {int(rest[k]): rest[within] for k, within in by_noise.items()}


def find_sums_of_others(table: CountTable) -> CountTable:
    if table.settings.total_regions is not None:
        return table
    regions = _regions(table)
    by_level = {k: within for k, within in table.rows.sums.items() if regions[k] and regions[within].any()}
    regions[list(by_level)] = False
    return replace(table, sums=by_level | sums_among(table, np.flatnonzero(regions)))


def _is_among(table: CountTable, columns: Iterable[int]) -> Bools:
    return np.isin(np.arange(table.labels.width), list(columns))


def _named_totals(table: CountTable) -> Bools:
    """A region that merely has `total` in its name must be large enough to be one."""
    labels = table.labels
    cases = np.nansum(table.series, axis=0)
    others = cases[_regions(table) & ~labels.says_total & ~_is_among(table, table.sums)].sum()
    is_large = (2 * cases >= others) & (others > 0) & labels.are_own_regions
    return labels.says_total & (~labels.is_region | is_large)


def _is_confirmed(table: CountTable, sums: dict[int, Ints]) -> bool:
    """Whether a total in the file has just the cases that are left without these."""
    named = _named_totals(table)
    cases = np.nansum(table.series, axis=0)
    left = cases[table.kept & ~named & ~_is_among(table, sums)].sum()
    return bool(left) and left in cases[named]


def drop_subtotals(table: CountTable) -> CountTable | Dropped[CountTable]:
    """Sums of others whose name says so, or that a total in the file confirms. A file of `regions` overrules this."""
    if not table.labels.are_own_regions or table.settings.total_regions is not None:
        return table
    sums = table.sums
    named = _named_totals(table)
    if named.any() and not _is_confirmed(table, sums):
        in_file = table.labels.in_file_order(np.flatnonzero(_regions(table) & ~named))
        runs = {int(in_file[k]): in_file[run] for k, run in find_runs(table.series[:, in_file], True).items()}
        sums = runs if _is_confirmed(table, runs) else sums
    is_confirmed = _is_confirmed(table, sums)
    dropped = _is_among(table, sums) & ~named & (table.labels.says_total | is_confirmed)
    if not dropped.any():
        return table
    remaining = {k: within for k, within in sums.items() if not dropped[k]}
    return Dropped(
        replace(table, kept=table.kept & ~dropped, sums=remaining),
        f"the subtotals {table.labels.columns_listed(np.flatnonzero(dropped))}",
        is_loss=False,
        remark="each is the sum of others",
    )


def drop_what_the_total_lacks(table: CountTable) -> CountTable | Dropped[CountTable]:
    """Subtotals in no order, or that were redrawn: the file has its cases twice, and its total tells which to keep."""
    named = _named_totals(table)
    if not table.labels.are_own_regions or table.settings.total_regions is not None or not named.any():
        return table
    cases = np.nansum(table.series, axis=0)
    total = int(np.flatnonzero(named)[cases[named].argmax()])
    parts = _regions(table) & ~named
    if cases[parts].sum() < _TWICE * cases[total] or _is_confirmed(table, table.sums):
        return table
    outside = _outside_the_total(table, total, table.kept & ~named)
    if not outside:
        return table
    dropped = _is_among(table, outside) | _empty_and_named_alike(table, outside)
    advice = (
        f"The other regions add up to {table.labels.columns_listed([total])} in every period, so these seem to be "
        "subtotals. To keep them, set `total_regions: []`."
    )
    left = replace(table, kept=table.kept & ~dropped, sums={})
    return Dropped(left, table.labels.columns_listed(np.flatnonzero(dropped)), advice=advice, remark="not in the total")


def _empty_and_named_alike(table: CountTable, subtotals: list[int]) -> Bools:
    """The numbers say nothing of a `Zone 7` without cases, but its name goes with `Zone 6`."""
    stems = np.array([re.sub(r"\d", "", fold(name)) for name in table.labels.column_names])
    has_cases = np.nansum(table.series, axis=0) > 0
    of_regions = stems[has_cases & _regions(table) & ~_is_among(table, subtotals)]
    return _regions(table) & ~has_cases & np.isin(stems, stems[subtotals]) & ~np.isin(stems, of_regions)


def drop_named_totals(table: CountTable) -> CountTable | Dropped[CountTable]:
    """Those that `exclude_regions` names are compared too."""
    named = _named_totals(table)
    if table.settings.total_regions is not None:
        named &= ~table.labels.is_region
    for column in np.flatnonzero(
        table.labels.says_total & _regions(table) & ~named & table.labels.are_own_regions
    ).tolist():
        name = table.labels.columns_listed([column])
        cases = counted(np.nansum(table.series[:, column]), "case")
        if table.settings.total_regions is None and _regions(table).sum() > 1:
            table.reading.warn(table.file, f"{name} is too small to be a total, so it is a region, with {cases}.")
    if not named.any():
        return table
    remark = _compare(table, named)
    left = replace(table, kept=table.kept & ~named, sums={k: v for k, v in table.sums.items() if not named[k]})
    what = f"the total {table.labels.columns_listed(np.flatnonzero(named & table.kept))}"
    return Dropped(left, what, is_loss=False, remark=remark)


def _compare(table: CountTable, named: Bools) -> str:
    """A total may hold the cases of unknown place and those of excluded regions, or not. Gives the ledger's remark."""
    labels, series = table.labels, table.series
    cases = np.nansum(series, axis=0)
    largest = int(np.flatnonzero(named)[cases[named].argmax()])
    total = series[:, largest]
    is_given = ~np.isnan(series[:, largest])
    parts = table.kept & ~named & ~_is_among(table, table.sums)
    cases = np.nansum(series[is_given], axis=0)
    for counted_columns in (parts, parts & labels.is_region, (parts | labels.is_excluded) & ~named):
        of_parts = cases[counted_columns].sum()
        if _agrees(cases[largest], of_parts) or _agrees(cases[named].sum(), of_parts):
            return "it agrees with its parts"
    by_period = np.nansum(series[:, parts], axis=1)
    if np.array_equal(np.diff(total), by_period[1:]):
        return "it is their running total"
    message = _disagreement(f"The total {labels.columns_listed([largest])}", cases[largest], cases[parts].sum())
    if cases[parts].sum() > 1.1 * cases[largest]:
        advice = _not_held(table, largest, parts) or "Some regions may be subtotals or other measures."
        table.reading.doubt(table.file, f"{message} {advice}")
    else:
        table.reading.warn(table.file, message)
    return f"warning; it says {cases[largest]:,.0f}"


def _outside_the_total(table: CountTable, total: int, parts: Bools) -> list[int]:
    """The columns that an exact total of the other parts lacks; none if it is no such total."""
    columns = np.flatnonzero(parts)
    is_held = held_by_total(table.series[:, columns], table.series[:, total]) if len(columns) > 2 else None
    if is_held is None or is_held.sum() < max((~is_held).sum(), 2):
        return []
    return list(columns[~is_held].tolist())


def _not_held(table: CountTable, total: int, parts: Bools) -> str:
    outside = _outside_the_total(table, total, parts)
    if not outside:
        return ""
    names = [table.labels.column_names[k] for k in outside]
    excluded = setting("exclude_regions", [*table.settings.exclude_regions, *names])
    cases = counted(np.nansum(table.series[:, outside]), "case")
    return f"It does not hold {listing(map(quoted, names))}, with {cases}. If those are no regions, set {excluded}."


def doubt_columns_outside_a_total(table: CountTable) -> CountTable:
    """In a wide table, what a total under any name does not hold may be another measure."""
    labels = table.labels
    is_wide = any(layout.across == "regions" for layout in table.rows.records.layouts)
    candidates = (_is_among(table, table.sums) | labels.is_excluded) & ~labels.says_total
    if is_wide and labels.are_own_regions and candidates.any():
        total = int(np.flatnonzero(candidates)[np.nansum(table.series[:, candidates], axis=0).argmax()])
        in_other_sums = _is_among(table, {k for other in set(table.sums) - {total} for k in table.sums[other]})
        parts = _regions(table) & ~candidates
        if not in_other_sums.any() and (advice := _not_held(table, total, parts)):
            table.reading.doubt(table.file, f"{labels.columns_listed([total])} is a total. {advice}")
    return table


def mark_sums_of_others(table: CountTable) -> CountTable | Dropped[CountTable]:
    """They stay in the study, but their cases are not counted."""
    is_guessed = table.settings.total_regions is None
    is_sum = _is_among(table, table.sums) & table.kept if is_guessed else _under_total_regions(table)
    if not is_sum.any():
        return table
    if is_guessed:
        _warn_of_sums(table, is_sum)
    what = f"{table.labels.columns_listed(np.flatnonzero(is_sum))}, the sum of other regions"
    return Dropped(replace(table, is_sum=is_sum), what, is_guessed, remark="fitted, but in no total", is_told=True)


def _under_total_regions(table: CountTable) -> Bools:
    regions = np.flatnonzero(table.kept)
    stated = table.settings.total_regions or []
    named = Matcher(table.labels.matcher.table.iloc[regions]).find(stated)
    if (named < 0).any():
        cause = f"`total_regions` names {stated[int(np.argmin(named))]!r}, which is no region."
        raise InputError(table.file, None, cause, "Correct it.")
    return _is_among(table, regions[named])


def _warn_of_sums(table: CountTable, is_sum: Bools) -> None:
    names = [table.labels.column_names[k] for k in np.flatnonzero(is_sum)]
    cases = np.nansum(table.series, axis=0)
    sizes = f"it has {counted(cases[is_sum].sum(), 'case')}, and the rest {cases[table.kept & ~is_sum].sum():,.0f}"
    excluded = setting("exclude_regions", [*table.settings.exclude_regions, *names])
    table.reading.warn(
        table.file,
        f"The region {listing(names)} is the sum of others, or nearly: {sizes}. It is fitted, but enters no total. "
        f"To leave it out, set {excluded}; if it is a region like the others, `total_regions: []`.",
    )
