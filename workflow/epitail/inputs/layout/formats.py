"""Opening a table, whatever it comes as. A file's content decides its format, not its name."""

import gzip
import io
import zipfile
import zlib
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from epitail.errors import InputError
from epitail.inputs.cells.grid import encode
from epitail.inputs.cells.table import Table
from epitail.inputs.cells.text import read_text
from epitail.inputs.cells.workbooks import LIKE_THOUSANDS, as_text, read_workbook
from epitail.inputs.layout.trimming import find_table
from epitail.inputs.reading import LIMITS, Reading, existing, is_path, name_of, refuse_beyond, unreadable

_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an xls or password-protected workbook", b"%PDF": "a PDF document"}


def open_table(source: Any, key: str, reading: Reading, may_be_empty: bool = False) -> Table:
    """The table that was given for this key of the settings."""
    file = name_of(source, key)
    if isinstance(source, pd.DataFrame | pd.Series):
        table = from_frame(file, pd.DataFrame(source), reading)
    elif is_path(source):
        table = _from_file(file, key, reading)
    else:
        raise InputError(file, None, "It is not a table.", "Give a path or a pandas DataFrame.")
    if not table.header or not (len(table) or may_be_empty):
        raise table.error("It has no rows of data.", "Check that this is the right file.")
    return table


def _from_file(file: str, key: str, reading: Reading) -> Table:
    path = existing(file)
    if path.is_dir():
        return _from_parquet(file, path, reading)
    try:
        refuse_beyond(file, path.stat().st_size, "bytes")
        raw = _unpacked(file, path.read_bytes())
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise unreadable(file, "a table", error) from None
    if raw.startswith(b"PAR1"):
        return _from_parquet(file, io.BytesIO(raw), reading)
    if other := _OTHER_FORMATS.get(raw[:4]):
        raise InputError(file, None, f"It is {other}.", "Save the table as xlsx or CSV.")
    is_workbook = raw.startswith(b"PK\x03\x04")
    return find_table(read_workbook(file, raw, key, reading) if is_workbook else read_text(file, raw, reading), reading)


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
        if "[Content_Types].xml" not in archive.namelist():
            cause = "It is neither an xlsx workbook nor an archive of one table."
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
        values = values.dt.start_time
    try:
        index, distinct = pd.factorize(values)
    except TypeError:  # lists and mappings among a map's properties
        index, distinct = pd.factorize(values.map(str, na_action="ignore"))
    words = [as_text(value).encode(errors="replace") for value in distinct]
    return pa.array([*words, b""], pa.large_string()).take(index % (len(words) + 1))
