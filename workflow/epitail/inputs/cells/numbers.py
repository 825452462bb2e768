"""Numbers with either decimal mark and any grouping of thousands, and columns of numbers or text."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epitail.errors import listing
from epitail.inputs.cells.grid import UNCALCULATED
from epitail.inputs.cells.table import Table, quoted
from epitail.support.arrays import Bools, Floats, Ints

DASHES = ("-", "–", "—")
_MISSING = ("na", "n/a", "n.a.", "#n/a", "#na", "#nv", "<na>", "nan", "nat", "null", "\\n", "k.a.")
_NO_NUMBER = (".", "..", "...", "…", ":", "?", "none", "missing", "unknown", *DASHES)
_SPACES = " '’"
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def _pattern(mark: str) -> str:
    decimal, group = _MARKS[mark]
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return rf"[-+−]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,3}})?(?:[{_SPACES}]?%)?"


def _fits(words: pd.Series, mark: str) -> Bools:
    return np.asarray(pc.match_substring_regex(pa.array(words), f"^{_pattern(mark)}$"), dtype=bool)


def is_missing(words: pd.Series, table: Table, numeric: bool = True) -> Bools:
    """Empty cells, `NA` and its like, and the `missing_values` of the settings."""
    own = [word.lower() for word in table.reading.settings.missing_values]
    own += [word + zeros for word in own if word.lstrip("-").isdigit() for zeros in (".0", ".00", ",0", ",00")]
    return np.asarray(words.str.lower().isin(["", *_MISSING, *own, *(_NO_NUMBER if numeric else ())]), dtype=bool)


def _decimal_mark(
    table: Table, columns: Sequence[int], words: pd.Series, index: Ints, point: Bools, comma: Bools
) -> str:
    """The mark that these cells show, else the one that the settings, the other cells or the format imply."""
    if (point != comma).any():
        return "point" if (point & ~comma)[index].sum() >= (comma & ~point)[index].sum() else "comma"
    unclear = point & np.asarray(words.str.contains("[.,]"), dtype=bool)
    if table.reading.settings.decimal or not unclear.any():
        return table.reading.settings.decimal or "point"
    everything = pd.Series(table.words, dtype="str")
    everything = everything[~everything.str.fullmatch(r"\d\d?\.(19|20)\d\d|(19|20)\d\d\.\d\d?")]  # may be months
    point = _fits(everything, "point")
    comma = _fits(everything, "comma")
    if table.separator and (point & ~comma).any() != (comma & ~point).any():
        return "point" if (point & ~comma).any() else "comma"
    if table.separator not in (",", None):
        cause = "can have decimals or a separator of thousands"
        table.refuse_cells(unclear[index], columns, cause, "Set `decimal: point` or `decimal: comma`.")
    if len(grouped := words[unclear & words.str.contains(",")]):
        table.warn(f"The comma in {quoted(grouped.iloc[0])} was taken to separate thousands (`decimal` decides).")
    return "point"


def parse_numbers(table: Table, columns: Sequence[int]) -> tuple[Floats, Bools]:
    """(rows, columns) values, NaN where there is none, and which cells are neither numbers nor missing."""
    words, index = table.distinct(columns)
    missing = is_missing(words, table)
    fits = {mark: _fits(words, mark) for mark in _MARKS}
    mark = _decimal_mark(table, columns, words, index, **fits)
    good = fits[mark] & ~missing
    decimal, group = _MARKS[mark]
    plain = words[good].str.replace(f"[{group}{_SPACES}%+]", "", regex=True)
    plain = plain.str.replace(decimal, ".", regex=False).str.replace("−", "-", regex=False)
    values = np.full(len(words), np.nan)
    values[good] = plain.astype("float64[pyarrow]").to_numpy(dtype=float)
    values[np.asarray(words.str.endswith("%"), dtype=bool)] /= 100
    values[np.isinf(values)] = np.nan
    return values[index], (np.isnan(values) & ~missing)[index]


def read_numbers(table: Table, columns: Sequence[int]) -> Floats:
    values, bad = parse_numbers(table, columns)
    table.refuse_cells(bad, columns, "is not a number", "Correct it, or list it under `missing_values`.")
    return values


def is_numeric(table: Table, column: int) -> bool:
    """Whether most of what the column holds is numbers."""
    words, index = table.distinct([column])
    number = _fits(words, "point")
    if 2 * number[index].sum() > len(index):
        return True
    number = number | _fits(words, "comma") | (words == UNCALCULATED).to_numpy()
    return bool(number[index].sum() > (~number & ~is_missing(words, table))[index].sum())


def read_text(table: Table, columns: Sequence[int]) -> np.ndarray:
    """(rows, columns) objects, None where missing."""
    words, index = table.distinct(columns)
    return np.where(is_missing(words, table, numeric=False), None, words.to_numpy(dtype=object))[index]


def read_variable(table: Table, column: int, strict: bool = False) -> Any:
    """A column as floats if it holds numbers, else as text. Codes with leading zeros are text.

    A few words among numbers are refused if `strict`; otherwise the column is text, with a warning.
    """
    name = table.header[column]
    if name in table.levels:
        text = read_text(table, [column])[:, 0]
        return pd.Categorical(text, [level for level in dict.fromkeys(table.levels[name]) if level in set(text)])
    if is_numeric(table, column) and not table.distinct([column])[0].str.fullmatch(r"0\d+").any():
        values, bad = parse_numbers(table, [column])
        if not bad.any():
            return values[:, 0]
        if strict:
            read_numbers(table, [column])
        row = int(np.argmax(bad))
        table.warn(
            f"{name!r} counts as categories, not numbers, because of {quoted(table.cell(row, column))} in "
            f"{table.place(row)}. If that marks a missing value, list it under `missing_values`."
        )
    _warn_of_spellings(table, column)
    return read_text(table, [column])[:, 0]


def _warn_of_spellings(table: Table, column: int) -> None:
    words = table.distinct([column])[0]
    words = words[~is_missing(words, table)]
    alike = words[words.str.lower().str.replace(r"\s|\.$", "", regex=True).duplicated(keep=False)]
    if len(alike):
        groups = listing(map(quoted, alike), 4)
        table.warn(f"In {table.header[column]!r}, {groups} count as different groups. Write each in one way.")


def read_variables(table: Table, columns: Sequence[int], strict: bool = False) -> dict[str, Any]:
    """The columns that have a header, by name."""
    variables = {}
    for column in (k for k in columns if table.header[k]):
        if table.header[column] in variables:
            raise table.error("Two columns have this name.", "Rename or remove one.", column=column)
        variables[table.header[column]] = read_variable(table, column, strict)
    return variables
