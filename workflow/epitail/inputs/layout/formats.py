"""Opening a table, whatever it comes as. A file's content decides its format, not its name."""

import gzip
import io
import os
import zipfile
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epitail.config.sources import is_pattern, matching_files
from epitail.errors import InputError
from epitail.inputs.cells.grid import LIKE_THOUSANDS, as_text, encode
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.text import read_text
from epitail.inputs.cells.workbooks import read_workbook, workbook_format
from epitail.inputs.layout.trimming import find_table
from epitail.inputs.reading import LIMITS, Reading, existing, is_path, name_of, refuse_beyond, unreadable

_MOST_WRAPPINGS = 3  # archives around archives


def each_source(sources: Any) -> list[Any]:
    """The files or tables that a name, a pattern or a list of those stands for; no file twice."""
    found: dict[Any, Any] = {}
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if not is_path(source):
            found[len(found)] = source
        elif (files := matching_files(str(source))) == [str(source)] and is_pattern(str(source)):
            raise InputError(source, None, "No file matches this pattern.", "Paths start from the working directory.")
        else:
            found |= {os.path.realpath(file): file for file in files}
    return list(found.values())


def open_tables(sources: Any, key: str, reading: Reading) -> list[Table]:
    """The tables of `each_source`. Of several, some may have no rows."""
    several = each_source(sources)
    if len(several) == 1:
        return [open_table(several[0], key, reading)]
    tables = [open_table(source, key, reading, may_be_empty=True) for source in several]
    for number, (source, table) in enumerate(zip(several, tables, strict=True)):
        tables[number] = table if is_path(source) else replace(table, file=f"table {number + 1} of `{key}`")
    return [table for table in tables if len(table)] or [open_table(several[0], key, reading)]


def open_table(source: Any, key: str, reading: Reading, may_be_empty: bool = False) -> Table:
    """The table that was given for this key of the settings."""
    file = name_of(source, key)
    identity = key, file if is_path(source) else id(source), reading.settings.encoding, str(reading.settings.sheets)
    if identity in reading.opened:
        table = replace(reading.opened[identity], reading=reading)
    elif isinstance(source, pd.DataFrame | pd.Series):
        table = from_frame(file, pd.DataFrame(source), reading)
    elif is_path(source):
        table = _from_file(file, key, reading)
    else:
        raise InputError(file, None, "It is not a table.", "Give a path or a pandas DataFrame.")
    if key in ("counts", "cases"):
        reading.opened[identity] = table
    if not table.header or not (len(table) or may_be_empty):
        raise table.error("It has no rows of data.", "Check that this is the right file.")
    return table


def _from_file(file: str, key: str, reading: Reading) -> Table:
    path = existing(file)
    if path.is_dir():
        return _from_parquet(file, path, reading)
    try:
        refuse_beyond(file, path.stat().st_size, "bytes")
        raw = path.read_bytes()
        for _ in range(_MOST_WRAPPINGS + 1):  # the last round measures what is inside a workbook
            raw, packed = _unpacked(file, raw), raw
        if raw is not packed:
            raise ValueError("it is packed too many times")
        sheets = workbook_format(raw)
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise unreadable(file, "a table", error) from None
    if raw.startswith(b"PAR1"):
        return _from_parquet(file, io.BytesIO(raw), reading)
    if raw.startswith(b"%PDF"):
        raise InputError(file, None, "It is a PDF document.", "Save the table as xlsx or CSV.")
    grid = read_workbook(file, sheets(raw), key, reading) if sheets else read_text(file, raw, reading)
    return find_table(grid, reading)


def _unpacked(file: str, raw: bytes) -> bytes:
    """The content of a gzip file, or of a zip file with one member."""
    if raw.startswith(b"\x1f\x8b"):
        raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(LIMITS["bytes"] + 1)
        refuse_beyond(file, len(raw), "bytes")
    elif raw.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(raw))
        members = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
        refuse_beyond(file, sum(each.file_size for each in members), "bytes")
        if len(members) == 1:
            return archive.read(members[0])
        if not workbook_format(raw):
            cause = "It is neither a workbook nor an archive of one table."
            raise InputError(file, None, cause, "Unpack it, or save the table as xlsx or CSV.")
    return raw


def _from_parquet(file: str, source: Any, reading: Reading) -> Table:
    try:
        if isinstance(source, io.BytesIO):
            import pyarrow.parquet as pq

            size = pq.read_metadata(source)
            refuse_beyond(file, size.num_rows * size.num_columns, "cells")
        frame = pd.read_parquet(source)
    except (OSError, ValueError, TypeError, KeyError, pa.ArrowException) as error:
        raise unreadable(file, "Parquet", error) from None
    return from_frame(file, frame, reading)


def from_frame(file: str, frame: pd.DataFrame, reading: Reading) -> Table:
    """The frame's cells as text. An index counts as columns unless it only numbers the rows."""
    refuse_beyond(file, frame.size, "cells")
    columns = [(name[-1] if isinstance(name, tuple) else name, values) for name, values in frame.items()]
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    if not _numbers_rows(frame.index):
        columns[:0] = [(level.name, level.to_series()) for level in levels if level.name not in list(frame.columns)]
    header = [as_text(name).strip() for name, _ in columns]
    codes, words = encode(pa.chunked_array([_column_text(values) for _, values in columns], pa.large_string()))
    categories = {
        name: [as_text(level).strip() for level in values.cat.categories]
        for name, (_, values) in zip(header, columns, strict=True)
        if isinstance(values.dtype, pd.CategoricalDtype)
    }
    codes = codes.reshape(len(columns), len(frame)).T
    return Table(file, header, codes, words, np.arange(len(frame)) + 1, reading, levels=categories)


def _numbers_rows(index: pd.Index) -> bool:
    """Whether this is pandas' default index, or several of them joined."""
    if index.name is not None or not pd.api.types.is_integer_dtype(index.dtype):
        return False
    return isinstance(index, pd.RangeIndex) or (index.has_duplicates and index.min() == 0)


def _column_text(values: pd.Series) -> pa.Array:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf" and values.dtype != np.float16:
        numbers = pa.array(values.to_numpy(), from_pandas=True)
        is_whole = values.dtype.kind == "f" and bool(((values.abs() < 2**53) & (values.round() == values)).all())
        texts = (numbers.cast(pa.int64()) if is_whole else numbers).cast(pa.large_string())
        return pc.replace_substring_regex(texts, LIKE_THOUSANDS, r"\00") if values.dtype.kind == "f" else texts
    if isinstance(values.dtype, pd.PeriodDtype) and values.dtype.name.startswith("period[W"):
        values = values.map(str, na_action="ignore")  # the first and the last day
    try:
        index, distinct = pd.factorize(values)
    except TypeError:  # lists and mappings among a map's properties
        index, distinct = pd.factorize(values.map(str, na_action="ignore"))
    words = [as_text(value).encode(errors="replace") for value in distinct]
    return pa.array([*words, b""], pa.large_string()).take(index % (len(words) + 1))
