"""The steps that add up a region's rows, without ever adding a total to its parts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.errors import InputError, counted, listing
from epitail.inputs.cells.table import quoted
from epitail.inputs.counts.draft import CountTable, Rows, any_in_cell, cell_numbers, part_columns
from epitail.inputs.counts.evidence.covers import without_covered
from epitail.inputs.counts.evidence.levels import TotalLevel, total_levels
from epitail.inputs.layout.stratum_matching import is_unknown_stratum
from epitail.inputs.ledger import Dropped
from epitail.inputs.reading import refuse_beyond
from epitail.support.arrays import Bools, Floats

_SURVSTAT = re.compile(r"melde(jahr|woche|monat)|of notification|survstat", re.IGNORECASE)
_REGULAR = 0.9  # a part with rows in this share of its periods should have one in all


def mark_parts(rows: Rows) -> Rows:
    """Gives each row its `unit`, its `level` among the strata, and a column for each thing that is summed over."""
    records = rows.records
    frame = rows.frame.assign(unit=rows.labels.column[rows.frame["label"]])
    marks = {f"part {name}": records.per_record(labels)[frame.index] for name, labels in records.groups.items()}
    marks |= rows.labels.parts_of_regions(frame)
    if records.stratum:
        marks["level"] = records.per_record(records.stratum)[frame.index]
    return replace(rows, frame=frame.assign(**marks))


def drop_totals_below_their_parts(rows: Rows) -> Rows | Dropped[Rows]:
    """Finds the totals under `sum_over`, and compares each with its parts. One that was hardly filled in goes."""
    if not rows.records.groups:
        return rows
    frame = rows.frame
    covers = {}
    too_low = []
    for name, labels in rows.records.groups.items():
        column = f"part {name}"
        totals = total_levels(frame, column, labels, rows.reading)
        covers[column] = {total.level: total.parts for total in totals}
        for total in totals:
            if total.is_far_too_low:
                cell = cell_numbers(frame, ["t", "unit", *(other for other in part_columns(frame) if other != column)])
                has_parts = any_in_cell(cell, frame[column].isin(total.parts) & frame["value"].notna())
                frame = frame[~((frame[column] == total.level) & has_parts)]
                too_low.append(total)
            _tell_of_total(total, name, rows)
    rows.reading.note(rows.file, f"The rows were added up over {listing(map(repr, rows.records.groups))}.")
    left = replace(rows, frame=frame, covers=covers)
    if not too_low:
        return left
    what = f"the total {listing(quoted(total.name) for total in too_low)}"
    return Dropped(left, what, remark=f"its parts have {too_low[0].of_parts:,.0f}", is_told=True)


def _tell_of_total(total: TotalLevel, column: str, rows: Rows) -> None:
    includes = f"In {column!r}, {quoted(total.name)} includes {total.parts_listed}"
    if total.is_far_too_low:
        rows.reading.warn(rows.file, f"{includes}, but {total.comparison}. The parts were used instead.")
    elif total.stated != total.of_parts:
        rows.reading.warn(rows.file, f"{includes}, and stands for them, although {total.comparison}.")
    else:
        tell = rows.reading.note if total.says_so else rows.reading.warn
        tell(rows.file, f"{includes}, and stands for them.")


def drop_parts_of_totals(rows: Rows) -> Rows | Dropped[Rows]:
    if not any(rows.covers.values()):
        return rows
    left = replace(rows, frame=without_covered(rows.frame, rows.covers))
    return Dropped(left, "the parts for which a total stands", is_loss=False)


def by_cell(frame: pd.DataFrame, weights: pd.Series | np.ndarray, shape: tuple[int, ...]) -> Floats:
    """(T, strata, columns): the sums of the rows' weights."""
    cell = frame["t"].to_numpy(np.int64) * (shape[1] * shape[2]) + frame["unit"].to_numpy()
    return np.bincount(cell, weights, int(np.prod(shape))).reshape(shape).astype(float)


def add_up(rows: Rows) -> CountTable:
    """The sums of all values that are given. Those that lack a part are only marked."""
    frame, labels = rows.frame, rows.labels
    shape = len(rows.periods), len(rows.strata), labels.width
    refuse_beyond(rows.file, len(rows.periods) * rows.units, "cells")
    given = frame["value"].notna()
    has_value = by_cell(frame, given, shape) > 0
    says_missing = by_cell(frame, ~given & ~frame["empty"], shape) > 0
    is_empty = (by_cell(frame, frame["empty"], shape) > 0) | (~has_value & ~says_missing)
    if part_columns(frame):
        is_empty |= _lacks_a_part(rows, shape)
    counts = by_cell(frame, np.rint(frame["value"].fillna(0)).clip(-1e10, 1e10), shape)
    # A stratum for the cases of unknown group has rows only where there are any.
    for k in np.flatnonzero([len(rows.strata) > 1 and is_unknown_stratum(name) for name in rows.strata]):
        has_value[:, k] |= has_value.any(axis=1) & is_empty[:, k]
        is_empty[:, k] = False
    as_zero = _empty_means_zero(rows, is_empty)
    counts[~has_value & (says_missing | (not as_zero))] = np.nan
    incomplete = has_value & (says_missing | (is_empty & (not as_zero)))
    kept = np.ones(labels.width, dtype=bool)
    empty_counts = is_empty[~rows.periods.absent].sum(axis=(0, 1))
    calendar = rows.periods.calendar
    return CountTable(rows, counts, calendar, rows.strata, kept, ~kept, incomplete, empty_counts, as_zero)


def _lacks_a_part(rows: Rows, shape: tuple[int, ...]) -> Bools:
    """Between a part's first and last row.

    One that is never zero has rows only where it has cases. So have all parts, if any is mostly absent.
    """
    frame = rows.frame
    part = cell_numbers(frame, ["unit", *part_columns(frame)])
    t = frame["t"].to_numpy()
    first = np.full(part.max() + 1, shape[0], t.dtype)
    last = np.zeros(part.max() + 1, t.dtype)
    np.minimum.at(first, part, t)
    np.maximum.at(last, part, t)
    present = np.cumsum(~rows.periods.absent)
    periods = present[last] - present[first.clip(max=shape[0] - 1)] + 1
    sizes = np.bincount(part)
    if (sizes >= periods).all():
        return np.zeros(shape, dtype=bool)
    kind = np.zeros(len(sizes), dtype=int)  # the same part in any region
    kind[part] = cell_numbers(frame, part_columns(frame))
    is_common = np.bincount(kind, sizes) >= _REGULAR * np.bincount(kind, periods * (sizes > 0))
    is_regular = (np.bincount(part, frame["value"] == 0) > 0) & is_common.all()
    if rows.settings.empty_cells == "missing" or rows.settings.cumulative:
        is_regular[:] = True
    is_regular = is_regular[part]
    opened = by_cell(frame, is_regular & (t == first[part]), shape)
    closed = by_cell(frame, is_regular & (t == last[part]), shape)
    return by_cell(frame, is_regular, shape) < (opened - closed).cumsum(axis=0) + closed


def _empty_means_zero(rows: Rows, is_empty: Bools) -> bool:
    """What empty cells and absent rows mean. Periods that are absent altogether do not decide it."""
    if rows.settings.empty_cells:
        return rows.settings.empty_cells == "zero"
    empty = is_empty[~rows.periods.absent][:, :, np.flatnonzero(rows.labels.mentioned)].sum()
    if not empty:
        return False
    what = f"{counted(empty, 'count')} without a value"
    frame = rows.frame[rows.frame["unit"] % rows.labels.width < rows.labels.regions]
    if (frame["value"] == 0).any():
        return False
    if all(layout.across != "variables" and _SURVSTAT.search(layout.table.title) for layout in rows.records.layouts):
        rows.reading.note(rows.file, f"{what} taken as zero, as in every SurvStat export (`empty_cells` decides).")
        return True
    remedy = "Set `empty_cells: zero` or `empty_cells: missing`."
    cause = f"The table has {what} and no zeros, so these can be zero or missing."
    if not frame["empty"].any():
        raise InputError(rows.file, None, f"Not every region has a row for every period. {cause}", remedy)
    layout, row, column = rows.records.locate(int(frame["empty"].idxmax()))
    raise layout.table.error(cause, remedy, row, column)


def warn_of_empty_counts(table: CountTable) -> CountTable:
    """Unless a key says what they mean."""
    regions = np.flatnonzero(table.labels.mentioned)
    empty = table.empty_counts[regions[table.kept[regions]]].sum()
    if empty and not table.settings.empty_cells and not table.absent_means_zero and not table.settings.cumulative:
        what = f"{counted(empty, 'count')} without a value"
        reason = "since the table has explicit zeros"
        table.reading.warn(table.file, f"{what} taken as missing, {reason} (`empty_cells` decides).")
    return table


def drop_incomplete_sums(table: CountTable) -> CountTable | Dropped[CountTable]:
    """A sum that lacks a part is missing. Running totals lose nothing by that, and are left to their own step."""
    if not table.incomplete.any() or table.settings.cumulative:
        return table
    left = replace(table, counts=np.where(table.incomplete, np.nan, table.counts))
    advice = "They are missing. To keep the other parts' cases, write 0 for the part"
    if not table.absent_means_zero:
        advice += ", or set `empty_cells: zero` if it is empty or has no row"
    return Dropped(left, "the sums that lack a part", advice=f"{advice}.")
