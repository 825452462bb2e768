"""A table of text cells under a header, which knows where each cell stands in the user's file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
import pyarrow as pa

from epitail.errors import InputError, did_you_mean, listing, setting
from epitail.inputs.cells.grid import UNCALCULATED
from epitail.inputs.cells.words import fold, is_date_header, means, parts, usual
from epitail.inputs.reading import Reading
from epitail.support.arrays import Bools, Ints

_DAYS_TO_1904 = 1462  # from the usual day 0 of spreadsheets


@dataclass(frozen=True, eq=False)
class Labels:
    """The cells of one column, or of a part of the header."""

    file: str
    header: str
    words: list[str]
    """The distinct texts, in the order in which they appear."""
    index: Ints
    """Each cell's position in `words`."""
    place: Callable[[int], str]
    """Where a cell stands."""
    parts: tuple["Labels", ...] = ()
    """Those of each file, if these were joined from several."""
    are_dates: bool = False
    """Whether the header or a key says so; five digits are then a spreadsheet's number for a day."""

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        """The distinct texts of several files; `index` has their cells one after the other."""
        if len(parts) == 1:
            return parts[0]
        position = {word: k for k, word in enumerate(dict.fromkeys(word for part in parts for word in part.words))}
        index = [np.array([position[word] for word in part.words], dtype=int)[part.index] for part in parts]
        file = several_files([part.file for part in parts])
        return replace(parts[0], file=file, words=list(position), index=np.concatenate(index), parts=tuple(parts))

    def only(self, kept: Bools) -> "Labels":
        """With some of the words, for messages about them."""
        words = [word for word, stays in zip(self.words, kept, strict=True) if stays]
        return replace(self, words=words, index=np.arange(len(words)), parts=(self,))

    @property
    def values(self) -> np.ndarray:
        return np.array(self.words, dtype=object)[self.index]

    def error(self, word: int, cause: str, remedy: str) -> InputError:
        """An error at the first cell that holds this one of `words`."""
        for part in (part for part in self.parts if self.words[word] in part.words):
            return part.error(part.words.index(self.words[word]), cause, remedy)
        return InputError(self.file, self.place(int(np.argmax(self.index == word))), cause, remedy)


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    header: list[str]
    codes: Ints
    """(rows, columns) positions in `words`; 0 is an empty cell."""
    words: pa.Array
    lines: Ints
    """Each row's number in the file."""
    reading: Reading
    header_line: int = 0
    """0 if the header is no row of the file, as in Parquet."""
    positions: Sequence[int] = ()
    """Each column's number in a sheet, from 0."""
    separator: str | None = None
    sheet: str | None = None
    title: str = ""
    """The text above the header."""
    levels: dict[str, list[str]] = field(default_factory=dict)
    """The order of the levels of categorical columns."""
    merged: frozenset[tuple[int, int]] = frozenset()
    counts_from_1904: bool = False
    """Both as in `Grid`."""
    aside: frozenset[int] = frozenset()
    """Columns that tell a region's rows apart, and so hold neither the periods, the regions nor the counts."""
    origin: Callable[[int], str] | None = None
    """For a table joined from several, whose `lines` only number its rows: where such a row came from."""

    @classmethod
    def joined(cls, tables: Sequence["Table"]) -> "Table":
        """One below the other, with columns matched by their headers. A column that a file lacks is empty there."""
        if len(tables) == 1:
            return tables[0]
        headers = {folded: name for table in tables for folded, name in zip(table.folded, table.header, strict=True)}
        words = pa.concat_arrays([table.words for table in tables]).dictionary_encode()
        new_codes = np.split(words.indices.to_numpy(), np.cumsum([len(table.words) for table in tables])[:-1])
        starts = np.cumsum([0, *map(len, tables)])
        codes = np.zeros((starts[-1], len(headers)), dtype=np.int32)
        for table, start, new in zip(tables, starts[:-1], new_codes, strict=True):
            for name in filter(None, table.header):
                table.named(name)  # refuses a header that comes twice
            codes[start : start + len(table), list(map(list(headers).index, table.folded))] = new[table.codes]

        def origin(line: int) -> str:
            k = int(starts.searchsorted(line)) - 1
            return f"{tables[k].place(line - starts[k] - 1)} of {tables[k].file}"

        file = several_files([table.file for table in tables])
        lines = np.arange(len(codes)) + 1
        from_1904 = {table.counts_from_1904 for table in tables}
        if len(from_1904) > 1:
            raise InputError(file, None, "Only some of them count their dates from 1904.", "Save them as CSV.")
        whole = cls(file, list(headers.values()), codes, words.dictionary, lines, tables[0].reading, origin=origin)
        return replace(whole, separator=tables[0].separator, counts_from_1904=from_1904.pop())

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def columns(self) -> list[int]:
        return [k for k in range(len(self.header)) if k not in self.aside]

    @cached_property
    def folded(self) -> list[str]:
        return [fold(name) for name in self.header]

    def keep(self, rows: Bools | Ints) -> "Table":
        return replace(self, codes=self.codes[rows], lines=self.lines[rows])

    def without(self, column: int) -> "Table":
        kept = [k for k in self.columns if k != column]
        positions = [self.positions[k] for k in kept] if self.positions else ()
        return replace(self, header=[self.header[k] for k in kept], codes=self.codes[:, kept], positions=positions)

    def with_column(self, header: str, text: str) -> "Table":
        """With one more column, which has this text in every row."""
        return replace(
            self,
            header=[*self.header, header],
            codes=np.column_stack([self.codes, np.full(len(self), len(self.words), self.codes.dtype)]),
            words=pa.concat_arrays([self.words, pa.array([text], self.words.type)]),
            positions=[*self.positions, max(self.positions) + 1] if self.positions else (),
        )

    def are_merged(self, columns: Sequence[int]) -> Bools:
        """(rows, columns): the cells that only repeat the one above, with which they are merged."""
        if not self.merged:
            return np.zeros((len(self), len(columns)), dtype=bool)
        return np.array([[(line, self.positions[k]) in self.merged for k in columns] for line in self.lines.tolist()])

    def filled_down(self, column: int) -> "Table":
        """With each empty cell of the column given the text above it."""
        codes = self.codes.copy()
        codes[:, column] = codes[np.maximum.accumulate(np.arange(len(self)) * (codes[:, column] != 0)), column]
        return replace(self, codes=codes)

    def emptied(self, cells: Bools, columns: Sequence[int]) -> "Table":
        codes = self.codes.copy()
        codes[:, columns] *= ~cells
        return replace(self, codes=codes)

    def distinct(self, columns: Sequence[int]) -> tuple[pd.Series, Ints]:
        """The distinct texts of these columns, and the (rows, columns) positions among them."""
        index, codes = pd.factorize(self.codes[:, columns].ravel())
        return pd.Series(self.words.take(codes), dtype="str"), index.reshape(len(self), len(columns))

    def cell(self, row: int, column: int) -> str:
        return str(self.words[int(self.codes[row, column])].as_py())

    def labels(self, column: int, are_dates: bool = False) -> Labels:
        words, index = self.distinct([column])
        are_dates = are_dates or is_date_header(self.header[column])
        if self.counts_from_1904 and are_dates:
            words = words.str.replace(
                r"^[2-6]\d{4}(?=\.|$)", lambda days: str(int(days[0]) + _DAYS_TO_1904), regex=True
            )
        place = partial(self.place, column=column)
        return Labels(self.file, self.header[column], words.tolist(), index[:, 0], place, are_dates=are_dates)

    def header_labels(self, columns: Sequence[int]) -> Labels:
        index, words = pd.factorize(np.array([self.header[k] for k in columns], dtype=object))
        return Labels(self.file, "", list(words), index, lambda k: self.place(None, columns[k]))

    def find(self, *kinds: str) -> list[int]:
        """The columns whose header is a usual word for one of these kinds, the likeliest first."""
        rank = [word for kind in kinds for word in usual(kind)]
        found = (k for k in self.columns if self.folded[k] in rank and k not in self._region_codes)
        return sorted(found, key=lambda k: rank.index(self.folded[k]))

    def with_word(self, kind: str) -> list[int]:
        """The first column, if any, whose header has such a word in it."""
        return [k for k in self.columns if any(means(part, kind) for part in parts(self.header[k]))][:1]

    def source_first(self, ends: list[int]) -> list[int]:
        """The two columns of a list of pairs, turned round if their headers ask for it."""
        is_reversed = self.with_word("to") == ends[:1] or self.with_word("from") == ends[1:]
        return ends[::-1] if is_reversed else ends

    @cached_property
    def _region_codes(self) -> set[int]:
        """Among headers such as `RJ`, `RS` and `SE`, the last two are states, not words for a key and a week.

        One that comes first, or beside the year, can still be such a word.
        """
        codes = {k for k in self.columns if re.fullmatch("[A-Z]{2}", self.header[k])}
        first = min(codes, default=0)
        is_word = first == 0 or self.folded[first - 1] in usual("year")
        return codes - ({first} if is_word else set()) if len(codes) > 2 else set()

    def named(self, name: str | None) -> int | None:
        """The column with this header, in any letter case."""
        if name is None:
            return None
        found = [k for k, text in enumerate(self.header) if text == name]
        found = found or [k for k, text in enumerate(self.folded) if text == fold(name)]
        if len(found) > 1:
            raise self.error(f"{len(found)} columns are named {name!r}.", "Rename or remove one.", column=found[1])
        return found[0] if found else None

    def require(self, name: str, key: str) -> int:
        """The column that a key of the settings names."""
        if (column := self.named(name)) is None:
            hint = did_you_mean(name, self.header) or f" It has {self.listed(self.columns)}."
            raise self.header_error(f"There is no column {name!r}.{hint}", f"Correct `{key}`.")
        return column

    def listed(self, columns: Sequence[int]) -> str:
        return listing(quoted(self.header[k]) for k in columns)

    def choices(self, role: str, columns: Sequence[int]) -> str:
        """The settings that would give one of these columns a role under `columns`."""
        named = [self.header[k] for k in columns if self.header[k]][:6] or ["NAME"]
        return " or ".join(setting("columns", {role: name}) for name in named)

    def place(self, row: int | None, column: int | None = None) -> str:
        """Of a cell, a row, or with `row` None the header."""
        line = self.header_line if row is None else self.lines[row]
        if self.sheet is not None:
            cell = f"row {line}" if column is None else f"cell {_letters(self.positions[column])}{line}"
            return f"sheet {self.sheet!r}, {cell}"
        place = f"{'line' if self.separator else 'row'} {line}" if line else "header"
        place = self.origin(line) if self.origin and line else place
        if column is None:
            return place
        return f"{place}, column {quoted(self.header[column]) if self.header[column] else column + 1}"

    def error(self, cause: str, remedy: str, row: int | None = None, column: int | None = None) -> InputError:
        return InputError(self.file, None if row is column is None else self.place(row, column), cause, remedy)

    def header_error(self, cause: str, remedy: str) -> InputError:
        if self.reading.guessed_encoding and not "".join(self.header).isascii():
            remedy += " If the headers' letters are garbled, set `encoding` first."
        return InputError(self.file, self.place(None), cause, remedy)

    def refuse_cells(self, bad: Bools, columns: Sequence[int], cause: str, remedy: str) -> None:
        """Refuse the first `bad` cell of these columns, if there is one. `cause` continues the cell's text."""
        if bad.any():
            row, k = divmod(int(np.argmax(bad)), len(columns))
            more = f" ({bad.sum():,} such cells)" if bad.sum() > 1 else ""
            if self.cell(row, columns[k]) == UNCALCULATED:
                remedy = "Open the workbook in a spreadsheet program, and save it again."
                raise self.error(f"It is a formula without a stored value{more}.", remedy, row, columns[k])
            raise self.error(f"{quoted(self.cell(row, columns[k]))} {cause}{more}.", remedy, row, columns[k])

    def note(self, text: str) -> None:
        self.reading.note(self.file, text)

    def warn(self, text: str) -> None:
        self.reading.warn(self.file, text)

    def rows_listed(self, rows: Bools) -> str:
        if self.origin:
            return listing(map(self.origin, self.lines[rows][:50]), 3)
        word = "line" if self.separator else "row"
        return f"{word}{'s' if rows.sum() > 1 else ''} {listing(self.lines[rows], 5)}"


def several_files(files: Sequence[str]) -> str:
    return listing(files, 2)


def quoted(text: str) -> str:
    return repr(text if len(text) <= 50 else text[:47] + "...")


def first_repeat(values: np.ndarray) -> tuple[int, int] | None:
    """The positions of the first value that comes again, and of its return."""
    again = pd.Series(values).duplicated().to_numpy()
    if not again.any():
        return None
    second = int(np.argmax(again))
    return int(np.argmax(values == values[second])), second


def _letters(position: int) -> str:
    return (_letters(position // 26 - 1) if position >= 26 else "") + chr(ord("A") + position % 26)
