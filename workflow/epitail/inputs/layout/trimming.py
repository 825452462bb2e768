"""Finding the table in a grid: without titles, comments, footnotes, and empty rows and columns."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epitail.errors import InputError
from epitail.inputs.cells.grid import Grid
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.cells.words import means
from epitail.inputs.reading import Reading
from epitail.inputs.time.period_labels import in_year, is_time, is_year
from epitail.support.arrays import Ints

_FOOTNOTE = re.compile(r"[*©(_-]|.*:|(source|note|quelle|stand|export|generated|created)\w*\b", re.IGNORECASE)
_TITLE_ROWS = 200


def find_table(grid: Grid, reading: Reading) -> Table:
    filled = grid.codes != 0
    if filled.any():
        comment = pc.match_substring_regex(grid.words, r"^(#|//)(\s|#)|^```").to_numpy(zero_copy_only=False)
        filled[comment[grid.codes[:, 0]]] = False
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise InputError(grid.file, None, "It is empty.", "Check that this is the right file.")
    top = _header_position(filled[rows[:_TITLE_ROWS]])
    while top < len(rows) - 2 and _texts(grid, rows[top])[0].endswith(":") and filled[rows[top]].sum() <= 2:
        top += 1  # such as `Exported:` and a date
    above = rows[:top]
    head = rows[top]
    body = rows[top + 1 :]
    header = _texts(grid, head)
    if len(body) > 1 and _is_hxl(_texts(grid, body[0])):
        body = body[1:]
    if len(above) and (joined := _with_years(_texts(grid, above[-1]), header)):
        header = joined
    elif len(body) > 1 and (joined := _with_years(header, _texts(grid, body[0]), is_surely_header=False)):
        header = joined
        head = body[0]
        body = body[1:]
    footnotes = _footnotes(grid, body)
    body = body[: len(body) - footnotes]
    body = body[(grid.codes[body] != grid.codes[head]).any(axis=1)]  # files that were joined repeat the header
    width = int(grid.lengths[head])
    if grid.separator and len(body) and (grid.lengths[body] == width + 1).all() and filled[body, width].all():
        header, width = ["", *header[:-1]], width + 1  # R writes no header over the row names
    if len(above) and not header[0] and filled[above[-1]].sum() > 1:
        header[0] = _texts(grid, above[-1])[0]  # a cross table names its rows one line higher
    used = np.flatnonzero(filled[body].any(axis=0) | np.array(header, dtype=object).astype(bool))
    table = Table(
        grid.file,
        [" ".join(header[k].split()) for k in used],
        grid.codes[np.ix_(body, used)],
        grid.words,
        grid.lines[body],
        reading,
        int(grid.lines[head]),
        used.tolist(),
        grid.separator,
        grid.sheet,
        " ".join(text for row in above for text in _texts(grid, row) if text),
        merged=grid.merged,
        counts_from_1904=grid.counts_from_1904,
    )
    if len(above):
        table.note(f"The header is in {table.place(None)}, below {quoted(table.title)}.")
    if footnotes:
        table.note(f"The text below the table, from {quoted(''.join(_texts(grid, rows[-footnotes])))}, was left out.")
    if grid.separator:
        _check_lengths(table, grid.lengths[body], width)
    return table


def with_header_as_row(table: Table) -> Table:
    """The same table, for a file that turns out to have no header."""
    codes = np.where([bool(name) for name in table.header], len(table.words) + np.arange(len(table.header)), 0)
    return replace(
        table,
        header=[""] * len(table.header),
        codes=np.vstack([codes, table.codes]),
        words=pa.concat_arrays([table.words, pa.array(table.header, table.words.type)]),
        lines=np.r_[table.header_line, table.lines],
    )


def _texts(grid: Grid, row: int) -> list[str]:
    return list(grid.words.take(grid.codes[row]).to_pylist())


def _is_hxl(texts: list[str]) -> bool:
    """Whether this is a row of the Humanitarian Exchange Language's tags, such as `#adm2+code`."""
    return all(re.fullmatch(r"#[a-z]\w*( ?\+ ?\w+)*", text) for text in texts if text)


def _with_years(upper: list[str], lower: list[str], is_surely_header: bool = True) -> list[str] | None:
    """One header from a row of years above a row of their weeks, months or quarters, if that is what these are."""
    columns = range(next((k for k, text in enumerate(upper) if is_year(text)), len(upper)), len(upper))
    header = [below or over for over, below in zip(upper, lower, strict=True)]
    year = ""
    periods = []
    header = ["" if means(text, "year", "week", "month", "quarter") else text for text in header]  # they name the rows
    for k in columns:
        year = upper[k] or year
        if is_year(year) and (label := in_year(year, lower[k])):
            header[k] = label
            periods.append(label)
    years = [label[:4] for label in periods]
    if len(periods) < max(0.7 * len(columns), 2) or len(set(years)) == len(years):
        return None
    return header if is_surely_header or len(set(periods)) == len(periods) else None


def _header_position(filled: np.ndarray) -> int:
    """The first row about as full as the fullest. The first column does not count: it often has no header."""
    reach = filled[:, np.argmax(filled.any(axis=0)) + 1 :].sum(axis=1)
    return int(np.argmax(reach >= 0.6 * reach.max()))


def _are_words(texts: list[str]) -> bool:
    """A sentence that holds the separator falls into several such cells."""
    return all(re.search(r"[^\W\d]{3}", text) and not is_time(text) for text in texts)


def _footnotes(grid: Grid, body: Ints) -> int:
    """How many of the last rows are remarks: one cell of words, set off by an empty row or by how it begins."""
    found = 0
    if len(body) < 2 or (np.count_nonzero(grid.codes[body[:_TITLE_ROWS]], axis=1) < 2).all():
        return found
    for back in range(1, min(len(body), _TITLE_ROWS)):
        texts = [text for text in _texts(grid, body[-back]) if text]
        set_off = body[-back] - body[-back - 1] > body[1] - body[0]
        is_labelled = texts[0].endswith(":")
        is_prose = len(texts) < np.count_nonzero(grid.codes[body[0]]) or not _are_words(_texts(grid, body[0])[1:])
        is_one_text = len(texts) == 1 or is_labelled or (is_prose and _are_words(texts) and " " in texts[0])
        if not is_one_text or is_time(texts[0]) or not re.search(r"[^\W\d]{3}|--", texts[0]):
            break
        if set_off or _FOOTNOTE.match(texts[0]) or grid.lengths[body[-back]] == 1 < grid.lengths[body[0]]:
            found = back
    return found


def _check_lengths(table: Table, lengths: Ints, width: int) -> None:
    """A row with more or fewer cells than the header may have its values under the wrong names."""
    beyond = table.codes[:, np.array(table.positions) >= width].any(axis=1)
    if beyond.any():
        row = int(np.argmax(beyond))
        remedy = f"Put quotation marks around values that hold {table.separator!r}, or complete the header."
        raise table.error(f"It has {lengths[row]} cells, but the header has {width}.", remedy, row)
    short = lengths <= max((k for k, name in zip(table.positions, table.header, strict=True) if name), default=0)
    if short.any():
        table.warn(f"There are fewer cells than headers in {table.rows_listed(short)}; the last were taken as empty.")
