"""Two counts for one region and period: say what tells them apart, and which line would settle it."""

import numpy as np
import pandas as pd

from epitail.errors import listing, setting
from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.cells.words import means, parts
from epitail.inputs.counts.records import FILE, Records
from epitail.inputs.counts.sums import is_total_level, part_columns
from epitail.inputs.layout.wide_or_long import Layout, is_row_number
from epitail.inputs.time.dates import is_date
from epitail.support.arrays import Ints

_MOST_GROUPS = 150  # distinct values of a column of numbers that can still be groups, such as years of age


def refuse_repeated_records(records: Records, rows: pd.DataFrame) -> None:
    cell = rows.groupby(["t", "region", *part_columns(rows), *rows.filter(["version", "stratum"])], sort=False).ngroup()
    if not (again := cell.duplicated()).any():
        return
    second = again.idxmax()
    first = (cell == cell[second]).idxmax()
    (earlier, first_row, first_column), (layout, row, column) = records.locate(first), records.locate(second)
    table, what = layout.table, layout.describe_row(row) or "This count"
    if earlier is not layout:
        cause = f"{what} is also in {earlier.table.file}, {earlier.table.place(first_row)}."
        summed = setting("sum_over", [*records.groups, FILE])
        remedy = f"Remove the overlap. If each file is a part of the cases, set {summed}; if a region, {_BY_FILE}."
        raise table.error(cause, remedy, row)
    if first_row == row:
        cause = (
            f"This {'region' if layout.across == 'regions' else 'period'} is also in {table.place(None, first_column)}."
        )
        raise table.error(cause, "Keep one of the two columns, or add them up.", column=column)
    start = second - row * len(layout.values) - layout.values.index(column)
    own = cell[(cell.index >= start) & (cell.index < start + np.prod(layout.shape))]
    telling = _telling_columns(layout, own.to_numpy(), (own.index.to_numpy() - start) // len(layout.values))
    cause = f"{what} appears twice: also in {table.place(first_row)}"
    if not telling:
        differing = [k for k in table.columns if table.codes[first_row, k] != table.codes[row, k]]
        how = f"with other values under {table.listed(differing[:3])}" if differing else "with the same values"
        raise table.error(f"{cause}, {how}.", "Keep one row, or add them up if they are parts of a whole.", row)
    values = [f"{quoted(table.header[k])} ({listing(map(quoted, table.labels(k).words), 6)})" for k in telling]
    raise table.error(f"{cause}. Such rows differ in {' and '.join(values)}.", _remedy(table, telling, records), row)


_BY_FILE = setting("columns", {"region": FILE})


def _could_be_groups(table: Table, column: int) -> bool:
    if not table.header[column] or is_row_number(table, column):
        return False
    if not is_numeric(table, column):
        return True
    words = table.distinct([column])[0]
    is_amount = any(means(part, "count", "measure") for part in parts(table.header[column]) - {"age"})
    return not is_amount and len(words) <= _MOST_GROUPS and not words.str.contains(r"[.,]\d*[1-9]").any()


def _telling_columns(layout: Layout, cell: Ints, row: Ints) -> list[int]:
    """As few columns as tell the repeated rows apart; none if they cannot."""
    table = layout.table
    chosen = [
        k for k in table.columns if k not in (*layout.values, *layout.label_columns) and _could_be_groups(table, k)
    ]
    repeated = pd.Series(cell).duplicated(keep=False).to_numpy()
    keys = pd.DataFrame(table.codes[np.ix_(row[repeated], chosen)], columns=chosen).assign(cell=cell[repeated])
    if keys.duplicated().any():
        return []
    for k in sorted(chosen, key=lambda k: (not is_numeric(table, k), -k)):
        if not keys.drop(columns=k).duplicated().any():
            keys = keys.drop(columns=k)
    return [k for k in chosen if k in keys]


def _remedy(table: Table, telling: list[int], records: Records) -> str:
    """A column with a total, or of different measures, is better picked from than added up."""
    levels = {table.header[k]: table.labels(k).words for k in telling}
    totals = {name: [word for word in words if is_total_level(word, name)] for name, words in levels.items()}
    picked = setting("where", {name: (totals[name] or words)[0] for name, words in levels.items()})
    summed = setting("sum_over", [*records.groups, *levels])
    if dated := [name for name, words in levels.items() if all(map(is_date, words))]:
        return f"If they are versions of one count, set {setting('columns', {'as_of': dated[0]})}; if parts, {summed}."
    measures = [name for name in levels if any(means(part, "indicator") for part in parts(name))]
    if measures:
        choices = " or ".join(setting("where", {measures[0]: word}) for word in levels[measures[0]][:6])
        return f"Keep one measure: {choices}."
    if all(totals.values()):
        return f"To keep the totals, set {picked}; to add up where there is none, {summed}."
    apart = f"; to model them apart, {setting('strata', next(iter(levels)))}" * (
        len(levels) == 1 and not records.stratum
    )
    return f"To add them up, set {summed}; to keep some, a line such as {picked}{apart}."
