"""Sheets of xlsx workbooks."""

import io
import re
import warnings
from datetime import date, datetime, time
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from epitail.errors import InputError
from epitail.inputs.cells.grid import Grid, from_rows
from epitail.inputs.reading import Reading, refuse_beyond, unreadable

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


def _holds_a_table(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return sheet.sheet_state == "visible" and sum(len(row) - row.count(None) > 1 for row in rows) > 1


def read_workbook(file: str, raw: bytes, key: str, reading: Reading) -> Grid:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs declare them wrongly
            likely = [sheet.title for sheet in book.worksheets if _holds_a_table(sheet)]
            name = reading.choose_sheet(file, key, book.sheetnames, likely)
            rows, cells = [], 0
            for row in book[name].iter_rows(values_only=True):
                rows.append([as_text(value) for value in row] if row.count(None) < len(row) else [])
                refuse_beyond(file, cells := cells + len(row), "cells")
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the zip and XML parsers raise
        raise unreadable(file, "an xlsx workbook", error) from None
    return from_rows(file, pa.chunked_array([rows], pa.list_(pa.string())), np.arange(len(rows)) + 1, sheet=name)
