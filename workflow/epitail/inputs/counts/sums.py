"""Adding up a region's rows, without ever adding a total to its parts.

Rows have the columns `t`, `region`, `value` and `empty`, and a column `part …` for each thing that is summed over.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epitail.config.sources import CountSource
from epitail.errors import listing, setting
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import means, parts
from epitail.inputs.counts.records import Records
from epitail.inputs.counts.totals import find_totals
from epitail.inputs.reading import Reading
from epitail.support.arrays import Bools, Floats

Covers = dict[str, dict[int, list[int]]]
"""By column of parts, and by each of its levels that is a total: the levels that this includes."""

_MOST_LEVELS, _MOST_CELLS = 120, 2000  # in which totals are looked for by their numbers
_FEWEST_CELLS = 8
_EXACT = 0.9  # a level that is the sum of others in this share of the cells is their total beyond doubt


def part_columns(rows: pd.DataFrame) -> list[str]:
    return [name for name in rows if name.startswith("part ")]


def is_total_level(level: str, header: str) -> bool:
    """Such as `all ages`, `both sexes` or `00+`."""
    words = {word for word in parts(level) - parts(header) if word and not means(word, "kind of group")}
    return bool(re.fullmatch(r"0+ ?\+", level)) or (
        bool(words) and all(means(word, "total", "every") for word in words)
    )


def _age_range(level: str) -> tuple[float, float] | None:
    if found := re.fullmatch(
        r"(?i)(?:age |[ay])?(\d+)\s*(?:-|–|to|\.\.|_)\s*[ay]?(\d+)\s*(?:y|yrs?|years|jahre)?", level
    ):
        return float(found[1]), float(found[2])
    found = re.fullmatch(r"(?i)(?:age |[ay])?(\d+)\s*\+\s*(?:y|yrs?|years|jahre)?", level)
    return (float(found[1]), np.inf) if found else None


def _covers_by_name(labels: Labels) -> dict[int, list[int]]:
    """Totals include every other level, and a range of ages the ranges within it."""
    ranges = {k: found for k, word in enumerate(labels.words[:_MOST_LEVELS]) if (found := _age_range(word))}
    covers = {
        k: [j for j, (low, high) in ranges.items() if j != k and start <= low <= high <= end]
        for k, (start, end) in ranges.items()
    }
    levels = range(len(labels.words))
    covers |= {k: [j for j in levels if j != k] for k in levels if is_total_level(labels.words[k], labels.header)}
    return {k: within for k, within in covers.items() if within}


def _covers_by_number(rows: pd.DataFrame, column: str, labels: Labels, known: list[int]) -> dict[int, list[int]]:
    if not 3 <= len(labels.words) - len(known) <= _MOST_LEVELS:
        return {}
    rows = rows[~rows[column].isin(known)]
    cell = rows.groupby(["region", *(name for name in part_columns(rows) if name != column), "t"]).ngroup()
    sizes = rows["value"].groupby(cell).agg(["sum", "count"])
    sample = cell.isin(sizes[sizes["count"] > 1].nlargest(_MOST_CELLS, "sum").index)
    table = rows[sample].assign(cell=cell).pivot_table("value", "cell", column, "sum").fillna(0)
    values, covers = table.to_numpy(), {}
    found = find_totals(values)
    if len(values) >= _FEWEST_CELLS and values.shape[1] > 2:  # with few cases there is little noise to go by
        largest = int(values.sum(axis=0).argmax())
        if (2 * values[:, largest] == values.sum(axis=1)).mean() >= _EXACT and values.any(axis=0).sum() > 2:
            found[largest] = np.delete(np.arange(values.shape[1]), largest)
    for total, within in found.items():
        level, others = int(table.columns[total]), table.columns[within].tolist()
        if (table[level] == table[others].sum(axis=1))[table[level] > 0].mean() < _EXACT:
            named = listing(quoted(labels.words[k]) for k in others)
            cause = f"{quoted(labels.words[level])} is nearly the sum of {named}."
            rest = [word for k, word in enumerate(labels.words) if k not in others]
            either = [setting("where", {labels.header: words}) for words in (rest, labels.words)]
            raise labels.error(level, cause, "If it is their total, set {}; if not, {}.".format(*either))
        covers[level] = others
    return covers


def total_levels(
    rows: pd.DataFrame, column: str, labels: Labels, settings: CountSource
) -> tuple[dict[int, list[int]], list[int]]:
    """The levels that include others, and those of them that say so. Numbers overrule no `where`."""
    by_name = _covers_by_name(labels)
    is_chosen = any(key.casefold() == labels.header.casefold() for key in settings.where)
    return by_name | ({} if is_chosen else _covers_by_number(rows, column, labels, list(by_name))), list(by_name)


def without_double_counting(rows: pd.DataFrame, records: Records, settings: CountSource) -> tuple[pd.DataFrame, Covers]:
    """Where a total has a value, its parts go."""
    covers: Covers = {}
    reading: Reading = records.layouts[0].table.reading
    for name, labels in records.groups.items():
        column = f"part {name}"
        found, by_name = total_levels(rows, column, labels, settings)
        for total, within in found.items():
            included = listing((quoted(labels.words[k]) for k in within), 4)
            tell = reading.note if total in by_name else reading.warn
            tell(labels.file, f"In {name!r}, {quoted(labels.words[total])} includes {included}, and stands for them.")
        covers[column] = found
    if covers:
        reading.note(records.time.file, f"The rows were added up over {listing(map(repr, records.groups))}.")
    return without_covered(rows, covers), covers


def without_covered(rows: pd.DataFrame, covers: Covers) -> pd.DataFrame:
    """One kind of total after the other, from the coarsest on: for all ages and both sexes, then for all ages."""
    covers = {column: totals for column, totals in covers.items() if totals}
    kinds = pd.DataFrame(
        {column: rows[column].where(rows[column].isin(totals), -1) for column, totals in covers.items()}
    )
    patterns = [
        {column: k for column, k in kind.items() if k >= 0} for kind in kinds.drop_duplicates().to_dict("records")
    ]
    patterns.sort(
        key=lambda totals: (len(totals), sum(len(covers[name][k]) for name, k in totals.items())), reverse=True
    )
    for totals in filter(None, patterns):
        is_total = np.all([rows[column] == k for column, k in totals.items()], axis=0)
        inside = (
            np.all([rows[column].isin([k, *covers[column][k]]) for column, k in totals.items()], axis=0) & ~is_total
        )
        others = [column for column in part_columns(rows) if column not in totals]
        cell, has_value = [rows[column] for column in ("t", "region", *others)], is_total & rows["value"].notna()
        gone = inside & has_value.groupby(cell).transform("any")
        gone |= is_total & ~has_value & pd.Series(inside, rows.index).groupby(cell).transform("any")
        for column in (column for column in others if column in covers):  # by age for both sexes, by sex for all ages
            is_margin = inside & rows[column].isin(covers[column])
            in_detail = has_value & ~rows[column].isin(covers[column])
            gone |= is_margin & in_detail.groupby([rows["t"], rows["region"]]).transform("any")
        rows = rows[~gone]
    return rows


@dataclass(frozen=True, eq=False)
class Sums:
    """(T, columns) each."""

    rows: pd.DataFrame
    values: Floats
    """The sum of the values that are given; NaN if none is."""
    missing: Bools
    """A row says `NA`."""
    incomplete: Bools
    """A cell is empty, or a row is absent."""

    def filled(self, as_zero: bool, cumulative: bool) -> Floats:
        """A running total that is not given stays where it was, if that means no cases."""
        values = np.nan_to_num(self.values)
        if as_zero and cumulative:
            rows = self.rows.dropna(subset="value").sort_values("t", kind="stable")
            rises = rows.groupby(["region", *part_columns(rows)])["value"].diff().fillna(rows["value"])
            values = _by_cell(rows, rises, values.shape).cumsum(axis=0)
        return np.where(self.missing | (self.incomplete & (not as_zero)), np.nan, values)


def _by_cell(rows: pd.DataFrame, weights: pd.Series | None, shape: tuple[int, ...]) -> Floats:
    cell = rows["t"].to_numpy(np.int64) * shape[1] + rows["region"].to_numpy()
    return np.bincount(cell, weights, shape[0] * shape[1]).reshape(shape).astype(float)


def add_up(rows: pd.DataFrame, shape: tuple[int, int], settings: CountSource) -> Sums:
    given = rows["value"].notna()
    values = np.where(_by_cell(rows, given, shape) > 0, _by_cell(rows, rows["value"].fillna(0), shape), np.nan)
    missing = _by_cell(rows, ~given & ~rows["empty"], shape) > 0
    incomplete = (_by_cell(rows, rows["empty"], shape) > 0) | (np.isnan(values) & ~missing)
    if part_columns(rows):
        incomplete |= _lacks_a_part(rows, shape, settings)
    return Sums(rows, values, missing, incomplete)


def _lacks_a_part(rows: pd.DataFrame, shape: tuple[int, int], settings: CountSource) -> Bools:
    """Between a part's first and last row. One that never has a zero has rows only where it has cases."""
    by_part = rows.assign(zero=rows["value"] == 0).groupby(["region", *part_columns(rows)])
    has_every_row = by_part["zero"].transform("any") | (settings.empty_cells == "missing") | bool(settings.cumulative)
    opens, closes = (has_every_row & (rows["t"] == by_part["t"].transform(end)) for end in ("min", "max"))
    opened, closed = _by_cell(rows, opens, shape), _by_cell(rows, closes, shape)
    return _by_cell(rows, has_every_row, shape) < (opened - closed).cumsum(axis=0) + closed
