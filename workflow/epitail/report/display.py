"""Tables for reading: numbers with their formats, which pages and LaTeX lay out and CSV files keep whole."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, repeat
from math import floor, isfinite, isnan, log10
from typing import Self

import pandas as pd

ABSENT = "–"
_UNREADABLE = 1e12  # written out


def readable(value: float, spec: str = "") -> str:
    """In a format such as `.2f`; without one, to three significant digits or in whole numbers."""
    if isnan(value):
        return ABSENT
    if not isfinite(value):
        return "∞" if value > 0 else "−∞"
    if not spec or abs(value) >= _UNREADABLE:
        magnitude = floor(log10(abs(value))) if value else 2
        spec = f",.{max(0, 2 - magnitude)}f" if -5 < magnitude < 7 else ".2e"
    return format(value, spec).replace("-", "−")


class Symbol(str):
    """Text that LaTeX sets by a source of its own. All other text is escaped."""

    tex: str

    def __new__(cls, text: str, tex: str) -> Self:
        symbol = super().__new__(cls, text)
        symbol.tex = tex
        return symbol


@dataclass(frozen=True)
class Numbers:
    """A cell of one or more numbers."""

    values: Sequence[float]
    spec: str = ""
    template: str = "{}"

    def __str__(self) -> str:
        texts = [readable(float(value), self.spec) for value in self.values]
        return self.template.format(*texts) if set(texts) - {ABSENT} else ABSENT


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str | Numbers]
    group: str = ""
    """A heading over this column and its neighbours of the same group."""
    fields: Sequence[str] = ()
    """What a CSV file calls the numbers of a cell, if there are several."""

    @property
    def numeric(self) -> bool:
        return any(isinstance(cell, Numbers) for cell in self.cells)


def texts(heading: str, cells: Iterable[str]) -> Column:
    return Column(heading, list(cells))


def _by_row(spec: str | Sequence[str]) -> Iterable[str]:
    return repeat(spec) if isinstance(spec, str) else spec


def numbers(heading: str, values: Iterable[float], spec: str | Sequence[str] = "", group: str = "") -> Column:
    """`spec` is one format, or one for each row."""
    return Column(heading, [Numbers([value], own) for value, own in zip(values, _by_row(spec), strict=False)], group)


def intervals(
    table: pd.DataFrame, spec: str | Sequence[str] = "", group: str = "", heading: str = "95% interval"
) -> Column:
    """From the columns `lower` and `upper`."""
    rows = zip(table["lower"], table["upper"], _by_row(spec), strict=False)
    return Column(heading, [Numbers(ends, own, "{} to {}") for *ends, own in rows], group, ("lower", "upper"))


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    title: str = ""
    caption: str = ""
    flagged: Sequence[bool] = ()
    """The rows that a page marks."""

    @property
    def rows(self) -> list[tuple[str | Numbers, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, int]]:
        """Each upper heading, with how many columns it spans; empty if there is none."""
        spans = [(group, len(list(run))) for group, run in groupby(column.group for column in self.columns)]
        return spans if any(group for group, _ in spans) else []

    def to_frame(self) -> pd.DataFrame:
        """With a column for each number of a cell, unrounded."""
        frame: dict[str, Sequence[object]] = {}
        for column in self.columns:
            for k, field in enumerate(column.fields or [""]):
                values = [[cell] if isinstance(cell, str) else cell.values for cell in column.cells]
                name = ", ".join(filter(None, [column.group, column.heading, field]))
                frame[name] = [each[k] if k < len(each) else None for each in values]
        return pd.DataFrame(frame)


def with_interval(row: pd.Series, spec: str = "", key: str = "estimate") -> str:
    return f"{readable(row[key], spec)} (95% interval {readable(row['lower'], spec)} to {readable(row['upper'], spec)})"
