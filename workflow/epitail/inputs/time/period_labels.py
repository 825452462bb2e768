"""The columns that say when, and what their labels mean: days, weeks, months, years or plain numbers."""

import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from epitail.inputs.cells.table import Labels, Table, quoted
from epitail.inputs.cells.words import fold, is_date_header, means, month_number, parts, without_point_zero
from epitail.inputs.reading import Reading
from epitail.inputs.time.dates import YEARS, are_serials, full_year, is_date, read_dates
from epitail.support.arrays import Ints

Unit = Literal["day", "week", "month", "year", "number"]

_YEAR, _NUMBER, _GAP = r"x?(?P<year>[12]\d{3})", r"(?P<number>\d\d?)", r"[-/_.,\s]*"
_WEEK = r"(?:w|kw|cw|ew|wk|week|woche|s|se|sem|semaine|semana)"
_FORMS = [
    (unit, re.compile(pattern, re.IGNORECASE))
    for unit, pattern in [
        ("week", rf"{_YEAR}{_GAP}{_WEEK}{_GAP}{_NUMBER}(?:-1)?"),
        ("week", rf"{_WEEK}{_GAP}{_NUMBER}[-/_.,\s]+{_YEAR}"),
        ("month", rf"{_YEAR}{_GAP}[m年]{_NUMBER}月?"),
        ("month", rf"{_YEAR}{_GAP}(?P<number>[^\W\d]{{3,}})\.?"),
        ("month", rf"(?P<number>[^\W\d]{{3,}}){_GAP}{_YEAR}"),
        ("month", r"(?P<number>[^\W\d]{3,})[-. ]+(?P<year>\d\d)"),
        ("either", rf"{_YEAR}(?!\.0+$)[-/_.\s]+{_NUMBER}"),
        ("either", rf"{_NUMBER}[-/_.\s]+{_YEAR}"),
        ("either", r"x?(?P<year>(?:19|20)\d\d)(?P<number>[0-5]\d)(?:\.0+)?"),
    ]
]
_WHOLE = re.compile(rf"(?:x|{_WEEK}[_. ]*)?(-?\d{{1,9}})(?:[.,]0+)?", re.IGNORECASE)
_EXAMPLES = "Write periods as 2020-03-01, 2020-W09 or 2020-03"


@dataclass(frozen=True, eq=False)
class Times:
    labels: Labels
    unit: Unit
    values: Ints
    """For each distinct label: a date's ordinal, 100 × year + week, 12 × year + month − 1, a year or a number."""


def _year_and_number(text: str) -> tuple[str, int, int] | None:
    for unit, pattern in _FORMS:
        if found := pattern.fullmatch(text):
            number = int(found["number"]) if found["number"].isdecimal() else month_number(found["number"])
            if number is not None and (year := full_year(found["year"])) in YEARS:
                return unit, year, number
    return None


def is_time(text: str) -> bool:
    """Whether this is a date, a week or a month."""
    return is_date(text) or _year_and_number(text) is not None


def is_number(text: str) -> bool:
    """Whether this is the number of a period, such as `7` or `Week 7`."""
    return _WHOLE.fullmatch(text) is not None


def is_year(text: str) -> bool:
    return bool(re.fullmatch(r"X?(18|19|20|21)\d\d(\.0+)?", text))


def read_times(labels: Labels, reading: Reading, calendar: str | None = None) -> Times:
    """What the labels mean. `calendar` decides whether `2020-03` is a week or a month."""
    words = labels.words
    if "" in words:
        raise labels.error(words.index(""), "The period is empty.", "Fill it in, or remove the row.")
    if any(re.fullmatch(r"\d{4}\.0[1-9]", word) for word in words):  # as a number, 2020.10 loses its zero
        words = [re.sub(r"^\d{4}\.[1-5]$", r"\g<0>0", word) for word in words]
    pairs = [_year_and_number(word) for word in words]
    if are_serials(labels) or 2 * sum(map(is_date, words)) > len(words):
        return Times(labels, "day", read_dates(labels, reading).astype(int))
    numbers = [_WHOLE.fullmatch(word) for word in words]
    is_numbered = sum(map(bool, numbers)) > sum(map(bool, pairs)) and 2 * sum(map(bool, pairs)) < len(words)
    for k, found in enumerate(numbers if is_numbered else pairs):
        if found is None:
            cause = f"{quoted(words[k])} is not a period" + (" like the others." if any(pairs + numbers) else ".")
            raise labels.error(k, cause, f"{_EXAMPLES}, or name their column: `columns: {{time: NAME}}`.")
    if is_numbered:
        unit: Unit = "year" if all(map(is_year, words)) else "number"
        return Times(labels, unit, np.array([int(found[1]) for found in numbers if found]))
    units, year, number = map(np.array, zip(*filter(None, pairs), strict=True))
    unit = _week_or_month(labels, units, year, number, calendar)
    if (wrong := (number < 1) | (number > (53 if unit == "week" else 12))).any():
        k = int(np.argmax(wrong))
        raise labels.error(k, f"There is no {unit} {number[k]} in {year[k]}.", "Correct it.")
    return Times(labels, unit, 100 * year + number if unit == "week" else 12 * year + number - 1)


def _week_or_month(labels: Labels, units: np.ndarray, year: Ints, number: Ints, calendar: str | None) -> Unit:
    if "week" in units and "month" in units:
        raise labels.error(int(np.argmax(units != units[0])), "Weeks and months are mixed.", "Keep one of them.")
    header = parts(labels.header) | {fold(labels.header)}
    for unit in ("week", "month"):
        if unit in units or (set(units) == {"either"} and any(means(part, unit) for part in header)):
            return unit
    if calendar:
        return "month" if calendar == "monthly" else "week"
    if number.max() > 12 or np.ptp(year) > 0:
        return "week" if number.max() > 12 else "month"
    remedy = "Set `calendar` to `monthly`, `iso` or `mmwr`, or name the column `month` or `week`."
    raise labels.error(0, f"{quoted(labels.words[0])} can be a week or a month.", remedy)


def _holds_times(table: Table, column: int) -> bool:
    sample = [text for row in range(min(len(table), 20)) if (text := table.cell(row, column))]
    serial = is_date_header(table.header[column]) and all(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text) for text in sample)
    return bool(sample) and (serial or 2 * sum(map(is_time, sample)) > len(sample))


def time_columns(table: Table) -> list[int]:
    """The columns whose header speaks of time."""
    usual = table.find("date", "period", "year", "week", "month", "day")
    return usual + [k for k in table.columns if k not in usual and is_date_header(table.header[k])]


def find_time(table: Table, required: bool) -> list[int]:
    """One column of labels, or the columns of year and week, of year and month, or of year, month and day.

    The columns that the settings name must exist only if `required`.
    """
    stated = table.reading.settings.columns
    if required:
        for key, name in (("time", stated.time), ("year", stated.year)):
            if name:
                table.require(name, f"columns: {key}")
    time, year = table.named(stated.time), table.named(stated.year)
    years = table.find("year")[:1] if year is None else [year]
    if time is not None:
        return [time] if _holds_times(table, time) else [*(k for k in years if k != time), time]
    if labelled := [k for k in time_columns(table) if _holds_times(table, k)]:
        return [_one_of(table, labelled)]
    weeks, months, days = (table.find(kind)[:1] for kind in ("week", "month", "day"))
    if years and (weeks or months):
        return years + (months + days if months and days else weeks or months)
    regional = table.find("key", "name", "season")
    if unnamed := [k for k in table.columns[:4] if k not in regional and _is_spelled_out(table, k)]:
        return [_one_of(table, unnamed)]
    return table.find("period", "date", "week", "month")[:1] or years


def _is_spelled_out(table: Table, column: int) -> bool:
    """Whether the cells are periods that cannot be mistaken for numbers."""
    return _holds_times(table, column) and not re.fullmatch(r"[\d]*[.,]?\d*", table.cell(0, column))


def _one_of(table: Table, columns: list[int]) -> int:
    """Of several columns of periods, the finest; it must determine the others."""
    finest = max(columns, key=lambda k: len(pd.unique(table.codes[:, k])))
    if (
        len(columns) > 1
        and pd.DataFrame(table.codes[:, columns]).drop_duplicates()[columns.index(finest)].duplicated().any()
    ):
        cause = f"The columns {table.listed(columns)} all hold times."
        raise table.header_error(cause, "Name the one to use: `columns: {time: NAME}`.")
    return finest


def joined_labels(table: Table, columns: list[int]) -> Labels:
    """The labels of the columns that `find_time` gave, as one text each. A year need only stand where it changes."""
    if len(columns) == 1:
        return table.labels(columns[0])
    codes = table.codes[:, columns]
    codes[:, 0] = codes[np.maximum.accumulate(np.arange(len(table)) * (codes[:, 0] != 0)), 0]
    index = pd.DataFrame(codes).groupby(list(range(len(columns))), sort=False).ngroup().to_numpy()
    rows = codes[np.unique(index, return_index=True)[1]]
    cells = [[without_point_zero(text) for text in table.words.take(row).to_pylist()] for row in rows]
    header = " ".join(table.header[k] for k in columns)
    return replace(table.labels(columns[1]), header=header, words=["-".join(row) for row in cells], index=index)
