"""Writing files whole or not at all, and result tables that are safe to open in a spreadsheet."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

# Columns that hold text even where it looks like a number: keys keep their leading zeros.
_TEXT = (
    *("model", "versus", "region", "stratum", "source_group", "name"),
    *("location", "period", "type", "term", "case", "infector", "message"),
    *("source", "target", "source_stratum", "target_stratum", "main_source", "scenario"),
)
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A hidden path to write a file or folder to. It takes the place of `path` only if the block succeeds."""
    final = Path(path)
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name}.{os.getpid()}.partial")
    for left_by_a_killed_job in final.parent.glob(".*.partial"):
        if left_by_a_killed_job.name.rsplit(".", 2)[0] == f".{final.name}":
            _remove(left_by_a_killed_job)
    try:
        yield partial
        if partial.is_dir():
            _remove(final)
        else:
            with partial.open("r+b") as written:  # network file systems report a full disk only here
                os.fsync(written.fileno())
        partial.replace(final)
    finally:
        _remove(partial)


def write_text(text: str, path: PathLike) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def _guard(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _unguard(cell: object) -> object:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell) else cell


def write_table(table: "pd.DataFrame", path: PathLike) -> None:
    """Write a CSV file with ten significant digits. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = table.rename(columns=_guard)
    line_end = "\n"
    for column in safe.select_dtypes(exclude=["number", "bool", "datetime"]):
        texts = [cell for cell in safe[column].unique() if isinstance(cell, str)]
        if any(map(_FORMULA.match, texts)):
            safe[column] = safe[column].map(_guard)
        if any("\r" in text for text in texts):  # the writer quotes only what is part of its line end
            line_end = "\r\n"
    with atomic(path) as partial:
        safe.to_csv(partial, index=False, float_format="%.10g", lineterminator=line_end, encoding="utf-8")


def read_table(path: PathLike) -> "pd.DataFrame":
    """Read back what `write_table` wrote: keys stay text, and only an empty cell is missing."""
    import pandas as pd

    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""])
    for column in table.select_dtypes(exclude=["number", "bool"]):
        if any(_unguard(cell) is not cell for cell in table[column].unique()):
            table[column] = table[column].map(_unguard)
    return table.rename(columns=_unguard)
