"""The sheets of xlsx, xls and ods workbooks. An error or a formula without a value never passes for an empty cell."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import repeat
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from epitail.inputs.cells.grid import UNCALCULATED

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b[^>]*(?:/>|(?<!/)>[^<]*</(?:\w+:)?f>)\s*"
    rb"(<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_WIDEST = 16_384  # columns that a spreadsheet can have


class Sheet(NamedTuple):
    name: str
    visible: bool
    rows: Callable[[], Iterable[list[Any]]]
    """From the first, with None for an empty cell."""
    merged_down: Callable[[], Iterable[tuple[int, int, int]]]
    """The top row, the bottom row and the column of each merged cell, from 0."""
    counts_from_1904: bool = False


def xlsx_sheets(raw: bytes) -> Iterator[Sheet]:
    """openpyxl streams the values. It then sees neither formulas nor merged cells, so those are found in the XML."""
    import openpyxl
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)

    @cache
    def search(sheet: Any) -> tuple[dict[int, list[int]], list[bytes]]:
        xml = zipfile.ZipFile(io.BytesIO(raw)).read(sheet._worksheet_path)
        uncalculated = dict[int, list[int]]()
        for attributes, empty_value in _FORMULA_WITHOUT_VALUE.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []:
            is_empty_text = empty_value and b't="str"' in attributes
            if not is_empty_text and (cell := re.search(r'\br="(\w+)"', attributes.decode())):
                row, column = coordinate_to_tuple(cell[1])
                uncalculated.setdefault(row, []).append(column - 1)
        return uncalculated, _MERGED.findall(xml)

    def rows(sheet: Any) -> Iterator[list[Any]]:
        for number, row in enumerate(map(list, sheet.iter_rows(values_only=True)), 1):
            for column in search(sheet)[0].get(number, []):
                row[column] = UNCALCULATED
            yield row

    def merged_down(sheet: Any) -> Iterator[tuple[int, int, int]]:
        for left, top, _, bottom in (range_boundaries(cells.decode()) for cells in search(sheet)[1]):
            yield top - 1, bottom - 1, left - 1

    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs declare them wrongly
        visible = sheet.sheet_state == "visible"
        yield Sheet(sheet.title, visible, partial(rows, sheet), partial(merged_down, sheet), book.epoch.year == 1904)


def xls_sheets(raw: bytes) -> Iterator[Sheet]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return None if cell.value == "" else cell.value

    def rows(sheet: Any) -> Iterator[list[Any]]:
        return (list(map(value, row)) for row in sheet.get_rows())

    for sheet in book.sheets():
        merged = [(top, below - 1, left) for top, below, left, _ in sheet.merged_cells]
        yield Sheet(sheet.name, not sheet.visibility, partial(rows, sheet), merged.copy, book.datemode == 1)


def _ods_value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].removesuffix("T00:00:00")
    if kind == "time":
        return ":".join(re.findall(r"[\d.]+", cell.attrib[f"{_OFFICE}time-value"]))
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    lines = ["".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p")]
    return " ".join(lines) or (UNCALCULATED if f"{_TABLE}formula" in cell.attrib and not (kind or lines) else None)


def ods_sheets(raw: bytes) -> Iterator[Sheet]:
    """The format writes a run of equal rows or cells once, and fills a sheet to its edges with empty ones."""
    runs: list[tuple[list[tuple[Any, int]], int]] = []
    merged: list[tuple[int, int, int]] = []
    height = 0
    for _, element in iterparse(io.BytesIO(zipfile.ZipFile(io.BytesIO(raw)).read("content.xml"))):
        if element.tag == f"{_TABLE}table-row":
            cells = []
            width = 0
            for cell in element:
                if (down := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merged.append((height, height + down - 1, width))
                cells.append((_ods_value(cell), min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), _WIDEST)))
                width += cells[-1][1]
            while cells and cells[-1][0] is None:
                cells.pop()
            runs.append((cells, int(element.get(f"{_TABLE}number-rows-repeated", 1))))
            height += runs[-1][1]
            element.clear()
        elif element.tag == f"{_TABLE}table":
            while runs and not runs[-1][0]:
                runs.pop()
            yield Sheet(element.get(f"{_TABLE}name", ""), True, partial(_written_out, runs), merged.copy)
            runs = []
            merged = []
            height = 0


def _written_out(runs: list[tuple[list[tuple[Any, int]], int]]) -> Iterator[list[Any]]:
    for cells, times in runs:
        if sum(width for _, width in cells) > _WIDEST:
            raise ValueError("a row is wider than a sheet")
        yield from repeat([value for value, width in cells for _ in range(width)], times)
