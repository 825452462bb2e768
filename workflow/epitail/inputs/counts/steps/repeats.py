"""Several counts for one region and period: what tells them apart, which key settles it, and what is then added up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, Table, quoted
from epitail.inputs.cells.words import has_word, means, parts
from epitail.inputs.counts.draft import Rows, any_in_cell, cell_numbers, series_columns
from epitail.inputs.counts.evidence.columns import meaning_of
from epitail.inputs.counts.evidence.levels import is_total_level
from epitail.inputs.counts.evidence.runs import surprise_of_a_match
from epitail.inputs.counts.records import FILE
from epitail.inputs.layout.measures import ROWS
from epitail.inputs.layout.wide_or_long import is_row_number
from epitail.inputs.ledger import Dropped
from epitail.support.arrays import Bools, Ints

_MOST_GROUPS = 150  # distinct values of a column of numbers that can still be groups, such as years of age
_UNLIKELY = np.log(20)
_BY_FILE = setting("columns", {"region": FILE})
_BY_ROWS = setting("columns", {"count": ROWS})
_SUM = setting("repeated_rows", "sum")
_ONCE = setting("repeated_rows", "once")


def _cells(frame: pd.DataFrame) -> Ints:
    return cell_numbers(frame, ["t", *series_columns(frame), *frame.filter(["version"])])


def _repeated(rows: Rows) -> tuple[pd.DataFrame, Ints]:
    """The rows of regions that share their cell with another, and those cells."""
    cell = _cells(rows.frame)
    is_shared = (np.bincount(cell) > 1)[cell] & (rows.frame["unit"].to_numpy() < rows.labels.regions)
    return rows.frame[is_shared], cell[is_shared]


def _are_copies(repeated: pd.DataFrame, cell: Ints) -> Bools:
    return pd.DataFrame({"cell": cell, "value": repeated["value"].to_numpy()}).duplicated().to_numpy()


def drop_copies(rows: Rows) -> Rows | Dropped[Rows]:
    if rows.settings.repeated_rows != "once":
        return rows
    repeated, cell = _repeated(rows)
    _doubt_what_differs(rows, repeated, cell, "taken for copies")
    left = replace(rows, frame=rows.frame.drop(repeated.index[_are_copies(repeated, cell)]))
    return Dropped(left, "the copies of rows", is_loss=False)


def merge_repeated_rows(rows: Rows) -> Rows:
    """Refuses them unless `repeated_rows` adds them up. Labels such as `Total` and `Unknown` may always recur."""
    cell = _cells(rows.frame)
    if np.bincount(cell).max() == 1:
        return rows
    repeated, shared_cell = _repeated(rows)
    if len(repeated) and rows.settings.repeated_rows != "sum":
        raise _refusal(rows, repeated, shared_cell)
    if len(repeated) and not rows.records.is_line_list:
        _doubt_the_sums(rows, repeated, shared_cell)
    if rows.settings.repeated_rows == "sum":
        rows.records.refuse_all_but_counts(repeated.index, rows.settings)
    values = rows.frame["value"]
    sums = np.where(any_in_cell(cell, values.notna()), np.bincount(cell, values.fillna(0).round())[cell], np.nan)
    merged = rows.frame.assign(value=sums, empty=~any_in_cell(cell, ~rows.frame["empty"]))
    return replace(rows, frame=merged[~pd.Series(cell).duplicated().to_numpy()])


def _doubt_the_sums(rows: Rows, repeated: pd.DataFrame, cell: Ints) -> None:
    again = pd.Series(cell).duplicated().to_numpy()
    cases = counted(repeated["value"][again].sum(), "case")
    rows.reading.note(rows.file, f"{counted(again.sum(), 'repeated row')}, with {cases}, were added to the others.")
    _doubt_what_differs(rows, repeated, cell, f"added up, which adds {cases}")
    if _are_all_copies(rows, repeated, cell):
        rows.reading.doubt(rows.file, f"The repeated rows are exact copies, and add {cases}. Else set {_ONCE}.")
    elif _may_be_a_line_list(rows, cell):
        rows.reading.doubt(rows.file, f"If each of its {len(rows.frame):,} rows is one case, set {_BY_ROWS}.")


def _doubt_what_differs(rows: Rows, repeated: pd.DataFrame, cell: Ints, fate: str) -> None:
    for labels in _telling_columns(rows, repeated, cell):
        has_total = any(is_total_level(word, labels.header) for word in labels.words)
        if has_total or meaning_of(rows, labels) or rows.settings.repeated_rows == "once":
            rows.reading.doubt(rows.file, f"Rows that differ in {_with_levels(labels)} were {fate}.")


def doubt_what_is_summed_over(rows: Rows) -> Rows:
    for name, labels in rows.records.groups.items():
        meaning = meaning_of(rows, labels)
        if meaning and not meaning.may_be_parts:
            cases = np.bincount(rows.frame[f"part {name}"], rows.frame["value"].fillna(0))
            sizes = listing((f"{quoted(word)} {size:,.0f}" for word, size in zip(labels.words, cases, strict=False)), 4)
            cause = f"{name!r} seems to hold {meaning.what}, but its rows were added up ({sizes})."
            rows.reading.doubt(rows.file, f"{cause} In place of that, set {meaning.offers[0]}.")
    return rows


def _are_all_copies(rows: Rows, repeated: pd.DataFrame, cell: Ints) -> bool:
    """Beyond chance. Rows that all say 1 are single cases."""
    copies = repeated["value"].fillna(0).to_numpy()[_are_copies(repeated, cell)]
    are_all = len(copies) == len(cell) - len(np.unique(cell))
    return bool(are_all and copies.max() > 1 and surprise_of_a_match(copies.clip(0)) > _UNLIKELY)


def _may_be_a_line_list(rows: Rows, cell: Ints) -> bool:
    """Nothing says that its numbers are counts, and many cells have several rows, some more and some fewer."""
    layout = rows.records.layouts[0]
    is_named = rows.settings.columns.count or has_word(layout.table.header[layout.values[0]], "count", "total")
    if is_named or layout.across != "variables" or 3 * len(cell) < len(rows.frame):
        return False
    sizes = np.unique(cell, return_counts=True)[1]
    return bool(np.bincount(sizes).max() * np.median(sizes) < 0.6 * len(rows.frame))


def _could_be_groups(table: Table, column: int) -> bool:
    header = table.header[column]
    if not header or is_row_number(table, column) or has_word(header, "person") or means(header, "case"):
        return False
    words = table.distinct([column])[0]
    if not is_numeric(table, column):
        return len(words) <= max(_MOST_GROUPS, len(table) / 2)
    is_flag = set(words) == {"0", "1"} and has_word(header, "running total")
    is_amount = any(means(part, "count", "measure", "other measure") for part in parts(header) - {"age"})
    is_whole = not words.str.contains(r"[.,]\d*[1-9]").any()
    return is_flag or (not is_amount and len(words) <= _MOST_GROUPS and is_whole)


def _telling_columns(rows: Rows, repeated: pd.DataFrame, cell: Ints) -> list[Labels]:
    """As few columns as tell the repeated rows apart, as far as any can. Words are preferred, and few levels."""
    others = rows.records.other_columns(_could_be_groups)
    keys = pd.DataFrame({k: rows.records.per_record(labels)[repeated.index] for k, labels in enumerate(others)})
    keys["cell"] = cell

    def distinct(columns: list[int]) -> int:
        return int(np.count_nonzero(np.bincount(cell_numbers(keys, ["cell", *columns]))))

    def unfitness(k: int) -> tuple[bool, int, int]:
        return meaning_of(rows, others[k]) is None, len(others[k].words), k

    if not len(cell) or not others:
        return []
    needed = [k for k in range(len(others)) if distinct([k]) > distinct([])]
    most = distinct(needed)
    for k in sorted(needed, key=unfitness, reverse=True) if len(needed) > 1 else []:
        rest = [other for other in needed if other != k]
        if distinct(rest) == most:
            needed = rest
    return [others[k] for k in needed]


def _with_levels(labels: Labels) -> str:
    return f"{quoted(labels.header)} ({listing(map(quoted, labels.words), 6)})"


def _refusal(rows: Rows, repeated: pd.DataFrame, cell: Ints) -> InputError:
    again = int(np.argmax(pd.Series(cell).duplicated()))
    pair = repeated.index[[int(np.argmax(cell == cell[again])), again]]
    (earlier, first_row, first_column), (layout, row, column) = map(rows.records.locate, pair)
    table = layout.table
    what = layout.describe_row(row) or "This count"
    if earlier is not layout:
        cause = f"{what} is also in {earlier.table.file}, {earlier.table.place(first_row)}."
        summed = setting("sum_over", [*rows.records.groups, FILE])
        remedy = f"If each file is a part of the cases, set {summed}; if a region, {_BY_FILE}."
        if _are_all_copies(rows, repeated, cell):
            remedy = f"The files agree where they overlap; to count those rows once, set {_ONCE}. {remedy}"
        return table.error(cause, f"{remedy} Else remove the overlap.", row)
    if first_row == row:
        kind = "region" if layout.across == "regions" else "period"
        cause = f"This {kind} is also in {table.place(None, first_column)}."
        return table.error(cause, f"Keep one of the two columns, or add them up with {_SUM}.", column=column)
    cause = f"{what} appears twice: also in {table.place(first_row)}"
    dates = rows.records.per_record(rows.records.time)[pair]
    unit = rows.periods.calendar.unit
    if dates[0] != dates[1] and unit in ("week", "month") and not rows.settings.aggregate:
        return table.error(f"{cause}, in the same {unit}.", f"To add them up, set {setting('aggregate', unit)}.", row)
    if telling := _telling_columns(rows, repeated, cell):
        differences = " and ".join(map(_with_levels, telling))
        return table.error(f"{cause}. Such rows differ in {differences}.", _remedy(rows, telling, cell), row)
    sizes = np.unique(cell, return_counts=True)[1]
    are_copies = _are_all_copies(rows, repeated, cell)
    is_list = _may_be_a_line_list(rows, cell)
    if len(repeated) > 0.9 * len(rows.frame) and not are_copies and not is_list:
        cause = f"A column of regions or groups seems to be lacking: a period has about {np.median(sizes):.0f} rows."
        return table.error(cause, f"Add that column or, to add the rows up, set {_SUM}.", row)
    differing = [k for k in table.columns if table.codes[first_row, k] != table.codes[row, k]]
    how = f"with other values under {table.listed(differing[:3])}" if differing else "with the same values"
    remedy = f"If they are parts of a whole, set {_SUM}; else keep one row."
    if are_copies:
        remedy = f"If they are copies, set {_ONCE}; if parts of a whole, {_SUM}."
    elif is_list:
        remedy = f"If each row is one case, set {_BY_ROWS}; to add up their numbers, {_SUM}."
    return table.error(f"{cause}, {how}.", remedy, row)


def _remedy(rows: Rows, telling: list[Labels], cell: Ints) -> str:
    """A column that holds no parts is settled first. One with a total is better picked from than added up."""
    summed = setting("sum_over", [*rows.records.groups, *(labels.header for labels in telling)])
    if _may_be_a_line_list(rows, cell) and len(telling) > 1:
        return f"If each row is one case, set {_BY_ROWS}; to add up their numbers, {summed}."
    for labels in telling:
        if meaning := meaning_of(rows, labels):
            otherwise = f"; if parts, {summed}" if meaning.may_be_parts else ""
            return f"If {quoted(labels.header)} holds {meaning.what}, set {' or '.join(meaning.offers)}{otherwise}."
    totals = {labels.header: word for labels in telling for word in labels.words if is_total_level(word, labels.header)}
    picked = setting("where", {labels.header: totals.get(labels.header, labels.words[0]) for labels in telling})
    if len(totals) == len(telling):
        return f"To add them up, with no total added to its parts, set {summed}; to keep only the totals, {picked}."
    remedy = f"To add them up, set {summed}; to keep some, a line such as {picked}"
    if len(telling) == 1 and not rows.records.stratum:
        remedy += f"; to model them apart, {setting('strata', telling[0].header)}"
    return f"{remedy}."
