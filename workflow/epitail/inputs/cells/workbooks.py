"""Choosing a workbook's sheet and turning it into a grid, whatever the format."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa

from epitail.errors import InputError
from epitail.inputs.cells.grid import Grid, as_text, from_rows
from epitail.inputs.cells.sheets import Sheet, ods_sheets, xls_sheets, xlsx_sheets
from epitail.inputs.reading import Reading, refuse_beyond, unreadable


def workbook_format(raw: bytes) -> Callable[[bytes], Iterator[Sheet]] | None:
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_sheets
    members = zipfile.ZipFile(io.BytesIO(raw)).namelist() if raw.startswith(b"PK\x03\x04") else []
    return xlsx_sheets if "[Content_Types].xml" in members else ods_sheets if "content.xml" in members else None


def _holds_a_table(sheet: Sheet) -> bool:
    return sheet.visible and sum(len(row) - row.count(None) > 1 for row in islice(sheet.rows(), 100)) > 1


def read_workbook(file: str, sheets: Iterator[Sheet], key: str, reading: Reading) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            by_name = {sheet.name: sheet for sheet in sheets}
            likely = [name for name, sheet in by_name.items() if _holds_a_table(sheet)]
            sheet = by_name[reading.choose_sheet(file, key, list(by_name), likely)]
            rows = []
            cells = 0
            for row in sheet.rows():
                rows.append([as_text(value) for value in row] if row.count(None) < len(row) else [])
                refuse_beyond(file, cells := cells + max(len(row), 1), "cells")
            grid = from_rows(file, pa.chunked_array([rows], pa.list_(pa.string())), np.arange(len(rows)) + 1)
            merged = _fill_merged(grid, sheet)
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever the zip and XML parsers raise
        raise unreadable(file, "a workbook without a password", error) from None
    return replace(grid, sheet=sheet.name, merged=merged, counts_from_1904=sheet.counts_from_1904)


def _fill_merged(grid: Grid, sheet: Sheet) -> frozenset[tuple[int, int]]:
    """A cell that is merged down some rows holds for each of them, unless the row has nothing else."""
    filled = set()
    has_cells = np.count_nonzero(grid.codes, axis=1) > 0
    for top, bottom, column in sheet.merged_down():
        for row in range(top + 1, min(bottom + 1, len(has_cells))):
            if has_cells[row] and column < grid.codes.shape[1] and grid.codes[top, column]:
                grid.codes[row, column] = grid.codes[top, column]
                filled.add((row + 1, column))
    return frozenset(filled)
