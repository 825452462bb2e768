"""Delimited text in any usual encoding, with any usual separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from epitail.errors import InputError
from epitail.inputs.cells.grid import Grid, encode, from_rows
from epitail.inputs.reading import Reading, refuse_beyond

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_LINE_END = re.compile(r"\r\n|\r|\n")
_LONGEST_CELL = 50_000_000  # a polygon written as text
_LARGE = 1_000_000  # bytes
_ROWS_AT_ONCE = 500  # few enough that the garbage collector never has to go through them


def decode(file: str, raw: bytes, reading: Reading) -> str:
    """Unicode shows itself. Anything else is in the `encoding` of the settings, or must look like Western text."""
    declared = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    even = raw[0:2000:2].count(0)
    odd = raw[1:2000:2].count(0)
    if declared is None and abs(even - odd) > len(raw[:2000]) / 8:
        declared = "utf-16-be" if even > odd else "utf-16-le"
    for encoding in [declared] if declared else ["utf-8", reading.settings.encoding or "cp1252"]:
        try:
            text = raw.decode(encoding)
            break
        except UnicodeError as error:
            line = raw[: getattr(error, "start", 0)].count(b"\n") + 1
    else:
        raise _unknown_encoding(file, line, f"It is not valid {encoding if declared else f'UTF-8 or {encoding}'}.")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(file, f"line {line}", "It has a NUL byte, so it is not text.", "Save it as CSV or xlsx.")
    if encoding == "cp1252" and reading.settings.encoding is None:
        if foreign := re.search(r"[^\x00-\x7f\xa0]{3}", text):
            line = text.count("\n", 0, foreign.start()) + 1
            raise _unknown_encoding(file, line, "It is neither UTF-8 nor Western European text.")
        if re.search(rb"[\xc2-\xc5][\x80-\xbf]|\xe2\x80", raw):
            raise _unknown_encoding(file, line, "It is partly UTF-8, but not here.")
        sample = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        example = sample[0] if sample else ""
        reading.note(file, f"It is not UTF-8, and was read as Windows-1252, as in {example!r} (`encoding` decides).")
        reading.guessed_encoding = True
    return text


def _unknown_encoding(file: str, line: int, cause: str) -> InputError:
    return InputError(
        file,
        f"line {line}",
        cause,
        "Save it as UTF-8, or set its code page: `encoding: cp1251`, `encoding: big5` or the like.",
    )


def _reader(lines: Iterable[str], separator: str) -> Any:
    lines = (line.strip() for line in lines) if separator == " " else lines
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that splits most lines into equally many cells. Of equals, the comma comes last."""
    lines = [line for line in _LINE_END.split(text[:2_000_000], 200)[:200] if line.strip()]

    def agreement(separator: str) -> int:
        widths = Counter(len(row) for line in lines for row in _reader([line], separator))
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    best = max("\t;|,", key=agreement)
    spaced = agreement(" ") + (len(lines) > 3)  # a header may lack the name of the first column
    has_numbers = bool(lines) and re.search(r"\d\s|\s\d+$", lines[-1])  # one column of names has spaces too
    return " " if agreement(best) <= len(lines) / 10 and spaced >= len(lines) and has_numbers else best


def read_text(file: str, raw: bytes, reading: Reading) -> Grid:
    text = decode(file, raw, reading)
    if re.match(r'\s*(<[?!a-zA-Z]|[\[{]\s*[\[{"])', text):
        raise InputError(file, "line 1", "It is a web page, XML or JSON, not a table.", "Save it as CSV or xlsx.")
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    refuse_beyond(file, text.count("\n") + text.count(separator) * (separator != " "), "cells")
    content = text.encode(errors="replace")
    regular = _read_regular(file, content, separator) if len(content) > _LARGE else None
    return regular or _read_by_row(file, content, separator)


def _read_regular(file: str, content: bytes, separator: str) -> Grid | None:
    """Arrow is several times faster, but reads alike only where every line is one row of the same length."""
    import pyarrow.csv as arrow_csv

    first = _LINE_END.split(content[:_LARGE].decode(errors="ignore"), maxsplit=1)[0]
    names = [str(k) for k in range(len(next(_reader([first], separator))))]
    if separator not in "\t;|," or len(names) < 2 or f'{separator} "'.encode() in content:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(content),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=separator),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != content.count(b"\n") + (not content.endswith(b"\n")):
        return None
    codes, words = encode(pa.chunked_array([chunk for column in table.columns for chunk in column.chunks]))
    lines = np.arange(len(table)) + 1
    lengths = np.full(len(table), len(names))
    return Grid(file, codes.reshape(len(names), -1).T, words, lines, lengths, separator)


def _read_by_row(file: str, content: bytes, separator: str) -> Grid:
    reader = _reader(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""), separator)
    chunks = []
    lines = [np.zeros(0, dtype=int)]
    first = 1
    try:
        while rows := list(islice(reader, _ROWS_AT_ONCE)):
            chunks.append(pa.array(rows, pa.list_(pa.string())))
            one_line_each = reader.line_num - first + 1 == len(rows)
            lines.append(first + np.arange(len(rows)) if one_line_each else _starts(file, rows, first, separator))
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(file, f"line {reader.line_num}", f"It is not a table ({error}).", "Save it as CSV.") from None
    return from_rows(file, pa.chunked_array(chunks, pa.list_(pa.string())), np.concatenate(lines), separator)


def _starts(file: str, rows: list[list[str]], line: int, separator: str) -> np.ndarray:
    """The line on which each row begins, where some cells hold line breaks."""
    starts = []
    width = max(map(len, rows))
    for row in rows:
        starts.append(line)
        for cell in row:
            later = _LINE_END.split(cell)[1:]
            if sum(part.count(separator) for part in later) >= max(width - 1, 1):
                cause = "A quotation mark opens here, and takes the next rows into one cell."
                raise InputError(file, f"line {line}", cause, "Close or remove it.")
            line += len(later)
        line += 1
    return np.array(starts)
