"""A file's cells as text, before anything is known of what they mean."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epitail.inputs.reading import refuse_beyond
from epitail.support.arrays import Ints

_VARIANTS = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u00ad\x1a")),
    **dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), " "),
    **{full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)},
}
UNCALCULATED = "#UNCALCULATED"
"""Stands for a formula whose value the workbook does not hold."""
LIKE_THOUSANDS = r"^-?[1-9]\d{0,2}\.\d{3}$"
"""A number such as 1.234. One that was stored as a number gets a fourth decimal, which leaves no doubt."""


def as_text(value: Any) -> str:
    """A typed value as the text parsers expect it."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else re.sub(LIKE_THOUSANDS, r"\g<0>0", repr(float(value)))
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.replace(tzinfo=None).isoformat(" ")
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


@dataclass(frozen=True, eq=False)
class Grid:
    """Each distinct text is stored, and later parsed, once."""

    file: str
    codes: Ints
    """(rows, columns) positions in `words`."""
    words: pa.Array
    """The first is empty."""
    lines: Ints
    """The number of each row in the user's file."""
    lengths: Ints
    """How many cells each row was written with."""
    separator: str | None = None
    """None unless the file is text."""
    sheet: str | None = None
    merged: frozenset[tuple[int, int]] = frozenset()
    """The line and the column of each cell that only repeats the one above, with which it is merged."""
    counts_from_1904: bool = False
    """Whether its dates are days since 1904, as in workbooks from old Macs."""


def _tidy(word: str) -> str:
    """Without invisible marks, variants of the same characters, and the quotes that keep a spreadsheet's zeros."""
    word = unicodedata.normalize("NFC", word).translate(_VARIANTS)
    return re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", word)


def encode(cells: pa.ChunkedArray) -> tuple[Ints, pa.Array]:
    """The codes and the words of these cells, tidied and trimmed."""
    cells = pa.chunked_array([[""], *cells.cast(pa.large_string()).fill_null("").chunks], pa.large_string())
    raw = cells.combine_chunks().dictionary_encode()
    unusual = pc.match_substring_regex(raw.dictionary, "^[=']|[^ -~]")
    tidied = pa.array(map(_tidy, raw.dictionary.filter(unusual).to_pylist()), pa.large_string())
    words = pc.utf8_trim_whitespace(pc.replace_with_mask(raw.dictionary, unusual, tidied))
    codes = raw.indices.to_numpy()[1:]
    if words.equals(raw.dictionary):
        return codes, words
    clean = words.dictionary_encode()
    return clean.indices.to_numpy()[codes], clean.dictionary


def from_rows(file: str, rows: pa.ChunkedArray, lines: Ints, separator: str | None = None) -> Grid:
    """The grid of rows that may differ in length."""
    lengths = pc.list_value_length(rows).to_numpy()
    width = int(lengths.max(initial=0))
    refuse_beyond(file, len(lengths) * width, "cells")
    flat, words = encode(pc.list_flatten(rows))
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < lengths[:, None]] = flat
    return Grid(file, codes, words, lines, lengths, separator)
