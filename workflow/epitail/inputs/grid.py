"""A file's cells as text, before anything is known of what they mean."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epitail.arrays import Ints
from epitail.inputs.reading import refuse_beyond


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


def encode(cells: pa.ChunkedArray) -> tuple[Ints, pa.Array]:
    """Codes and words of these cells, without padding, invisible marks and a spreadsheet's `="…"`."""
    cells = pa.chunked_array([[""], *cells.cast(pa.large_string()).fill_null("").chunks], pa.large_string())
    raw = cells.combine_chunks().dictionary_encode()
    words = pc.replace_substring_regex(raw.dictionary, r"^=\x22(.*)\x22$|^'(\d+)$|[\x{feff}\x{200b}\x1a]", r"\1\2")
    clean = pc.utf8_trim_whitespace(words).dictionary_encode()
    return clean.indices.to_numpy()[raw.indices.to_numpy()[1:]], clean.dictionary


def from_rows(
    file: str, rows: pa.ChunkedArray, lines: Ints, separator: str | None = None, sheet: str | None = None
) -> Grid:
    """The grid of rows that may differ in length."""
    lengths = pc.list_value_length(rows).to_numpy()
    width = int(lengths.max(initial=0))
    refuse_beyond(file, len(lengths) * width, "cells")
    flat, words = encode(pc.list_flatten(rows))
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < lengths[:, None]] = flat
    return Grid(file, codes, words, lines, lengths, separator, sheet)
