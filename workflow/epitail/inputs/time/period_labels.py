"""The columns that say when, and what their labels mean: days, weeks, months, quarters, years or plain numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from epitail.calendar import MONTHS, CalendarKind
from epitail.inputs.cells.table import Labels, Table, quoted
from epitail.inputs.cells.words import (
    day_of_the_week_named,
    fold,
    is_date_header,
    means,
    month_number,
    parts,
    without_point_zero,
)
from epitail.inputs.reading import Reading
from epitail.inputs.time import dhis2
from epitail.inputs.time.dates import YEARS, from_decimal_years, full_year, holds_dates, is_date, read_dates
from epitail.support.arrays import Ints

Unit = Literal["day", "week", "month", "quarter", "year", "number"]

_YEAR = r"x?(?P<year>[12]\d{3})"
_NUMBER = r"(?P<number>\d\d?)"
_GAP = r"[-/_.,\s]*"
_WEEK = r"(?:w|kw|cw|ew|wk|week|woche|s|se|sem|semaine|semana)"
_FORMS = [
    (unit, re.compile(pattern, re.IGNORECASE))
    for unit, pattern in [
        ("week", rf"{_YEAR}{_GAP}{_WEEK}{_GAP}{_NUMBER}(?:-1)?"),
        ("week", rf"{_WEEK}{_GAP}{_NUMBER}[-/_.,\s]+{_YEAR}"),
        ("quarter", rf"{_YEAR}{_GAP}[qt](?P<number>[1-4])"),
        ("quarter", rf"[qt](?P<number>[1-4]){_GAP}{_YEAR}"),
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
_INTERVAL = re.compile(r"(.{8,}?)\s*(?:/|--|–|\s-\s|\sto\s|\sbis\s)\s*(.{8,})")
_ROUNDING = 0.3  # of a period: how far two decimals can be from the start of a week
_EXAMPLES = "Write periods as 2020-03-01, 2020-W09 or 2020-03"


@dataclass(frozen=True, eq=False)
class Times:
    labels: Labels
    unit: Unit
    values: Ints
    """For each distinct label: a date's ordinal, 100 × year + week, 12 × year + month − 1 (a quarter's first), a
    year or a number."""
    names_day: str | None = None
    """`first_day` or `last_day`, if it is known which day of its period a date names."""
    per_year: float | None = None
    """How many numbered periods a year has, if the labels show it."""
    kind: CalendarKind | None = None
    """The calendar, if the labels name it."""


def _year_and_number(text: str) -> tuple[str, int, int] | None:
    for unit, pattern in _FORMS:
        if found := pattern.fullmatch(text):
            number = int(found["number"]) if found["number"].isdecimal() else month_number(found["number"])
            if number is not None and (year := full_year(found["year"])) in YEARS:
                return unit, year, number
    return None


def is_time(text: str) -> bool:
    """Whether this is a date, a week or a month."""
    return is_date(text) or bool(_year_and_number(text) or ends_of_interval(text) or dhis2.parse(text))


def ends_of_interval(text: str) -> tuple[str, ...]:
    """The two dates of `2001-01-01/2001-01-07`; none for other text."""
    found = _INTERVAL.fullmatch(text) if len(text) < 60 else None
    return found.groups() if found and is_date(found[1]) and is_date(found[2]) else ()


def read_intervals(labels: Labels, reading: Reading) -> tuple[Ints, Ints]:
    """For each distinct interval, the ordinal of its first day and its number of days."""
    ends = [end for word in labels.words for end in ends_of_interval(word)]
    origin = replace(labels, words=ends, index=2 * labels.index, parts=())
    first, last = read_dates(origin, reading).astype(int).reshape(-1, 2).T
    return first, np.maximum(last - first + 1, 1)


def in_year(year: str, period: str) -> str | None:
    """The label of a week, month or quarter such as `7`, `KW 7`, `Feb` or `Q1` in a year; None if it is no such."""
    label = f"{without_point_zero(year).removeprefix('X')}-{without_point_zero(period).removeprefix('X')}"
    found = _year_and_number(label)
    return label if found and 1 <= found[2] <= 53 else None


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
    if are_decimal_years(words) or _are_short_decimal_years(words):
        return _of_decimal_years(labels, reading)
    if of_dhis2 := _of_dhis2(labels, reading):
        return of_dhis2
    if all(map(ends_of_interval, words)):
        return Times(labels, "day", read_intervals(labels, reading)[0], "first_day")
    if any(re.fullmatch(r"\d{4}\.0[1-9]", word) for word in words):  # as a number, 2020.10 loses its zero
        words = [re.sub(r"^\d{4}\.[1-5]$", r"\g<0>0", word) for word in words]
    pairs = [_year_and_number(word) for word in words]
    if holds_dates(labels):
        return Times(labels, "day", read_dates(labels, reading).astype(int), day_of_the_week_named(labels.header))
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
    if (wrong := (number < 1) | (number > {"week": 53, "month": 12, "quarter": 4}[unit])).any():
        k = int(np.argmax(wrong))
        raise labels.error(k, f"There is no {unit} {number[k]} in {year[k]}.", "Correct it.")
    return Times(labels, unit, 100 * year + number if unit == "week" else 12 * year + (number - 1) * MONTHS[unit])


def _of_dhis2(labels: Labels, reading: Reading) -> Times | None:
    """None unless all are such periods, of one kind."""
    periods = [period for word in labels.words if (period := dhis2.parse(word, labels.header))]
    if len(periods) < len(labels.words) or len({period.kind for period in periods}) > 1:
        return None
    kind = periods[0].kind
    for k, period in enumerate(periods):
        if not dhis2.exists(period):
            raise labels.error(k, f"There is no period {quoted(labels.words[k])}.", "Correct it.")
    if kind in dhis2.PER_YEAR:
        per_year = dhis2.PER_YEAR[kind]
        first_year = min(periods).year
        reading.note(labels.file, f"Its periods, {per_year} to a year, are numbered from the first of {first_year}.")
        numbers = [per_year * (period.year - first_year) + period.number for period in periods]
        return Times(labels, "number", np.array(numbers), per_year=per_year)
    if kind == dhis2.FORTNIGHT:
        if any(period.number == 27 for period in periods):
            reading.warn(labels.file, "A 27th fortnight has only one week, so the later ones are dated a week late.")
        return Times(labels, "day", dhis2.fortnights_as_days(periods), "first_day", kind="fortnightly")
    if kind in ("Mon", "Sun"):
        weeks = np.array([100 * period.year + period.number for period in periods])
        return Times(labels, "week", weeks, kind="iso" if kind == "Mon" else "mmwr")
    days = np.array([dhis2.first_day(period).toordinal() for period in periods])
    return Times(labels, "day", days, "first_day", kind="weekly")


def _are_short_decimal_years(words: Sequence[str]) -> bool:
    """Such as `71.01923`: without the century, and evenly spaced."""
    if len(words) < 4 or not all(re.fullmatch(r"\d\d?(\.\d+)?", word) for word in words):
        return False
    steps = np.diff(np.sort(np.array(words, dtype=float)))
    usual = np.median(steps)
    return bool(0 < usual < 0.3 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8)


def are_decimal_years(words: Sequence[str]) -> bool:
    """Such as `2001.0192` or `2001.75`, but not `2001.07`, which is a week or a month."""
    found = [re.fullmatch(r"(?:1[5-9]|2[01])\d\d(?:[.,](\d+))?", word) for word in words]
    decimals = [(each[1] or "").rstrip("0") for each in found if each]
    is_no_week = any(len(each) > 2 or (len(each) == 2 and int(each) > 53) for each in decimals)
    return len(decimals) == len(words) > 1 and is_no_week


def _of_decimal_years(labels: Labels, reading: Reading) -> Times:
    """As R writes a `ts`, in which a period goes by its start. The step between them shows what they are."""
    years = np.array([float(word.replace(",", ".")) for word in labels.words])
    distinct = np.unique(years)
    gaps = np.diff(distinct)
    steps = np.rint(gaps / np.mean(gaps[gaps < 1.6 * np.median(gaps)])) if len(gaps) else np.ones(1)
    if not len(gaps) or steps.min() < 1:
        raise labels.error(0, "The decimal years are not evenly spaced.", "Write dates instead.")
    t = np.r_[0, steps.cumsum()].astype(int)[distinct.searchsorted(years)]
    per_year = steps.sum() / np.ptp(years)
    reading.note(labels.file, f"The periods are decimal years, {per_year:.4g} to a year.")
    drift = {n: abs(np.ptp(years) * n - steps.sum()) for n in (4, 12, 52, 365.25 / 7, 365.25)}  # in periods, by the end
    usual = min(drift, key=lambda n: drift[n] - _ROUNDING * (n == 52))
    if drift[usual] > 0.6 + 0.002 * steps.sum() or years.min() < YEARS[0]:
        return Times(labels, "number", t + 1, per_year=float(f"{per_year:.4g}"))
    if usual in (4, 12, 52):
        year, number = np.divmod(int(years.min() * usual + _ROUNDING) + t, int(usual))
        if usual == 52:
            return Times(labels, "week", 100 * year + number + 1, per_year=52)
        return Times(labels, "month" if usual == 12 else "quarter", 12 * year + number * int(12 / usual))
    first = int(from_decimal_years(years.min(keepdims=True))[0] + _ROUNDING)
    return Times(labels, "day", first + t * (1 if usual == 365.25 else 7), "first_day")


def _week_or_month(labels: Labels, units: np.ndarray, year: Ints, number: Ints, calendar: str | None) -> Unit:
    if len(named := sorted(set(units) - {"either"}, reverse=True)) > 1:
        cause = f"{named[0].capitalize()}s and {named[1]}s are mixed."
        raise labels.error(int(np.argmax(units != units[0])), cause, "Keep one of them.")
    header = parts(labels.header) | {fold(labels.header)}
    for unit in ("week", "month", "quarter"):
        if unit in units or (set(units) == {"either"} and any(means(part, unit) for part in header)):
            return unit
    if calendar:
        return "month" if calendar == "monthly" else "quarter" if calendar == "quarterly" else "week"
    if dhis2.is_its_header(labels.header) and number.max() <= 12:
        return "month"
    if number.max() > 12 or (np.ptp(year) > 0 and number.max() > 4):
        return "week" if number.max() > 12 else "month"
    remedy = "Set `calendar: monthly`, `calendar: iso` or `calendar: quarterly`; for cases, `date_precision`."
    raise labels.error(0, f"{quoted(labels.words[0])} can be a week or a month.", remedy)


def _holds_times(table: Table, column: int) -> bool:
    sample = [text for row in range(min(len(table), 20)) if (text := table.cell(row, column))]
    serial = is_date_header(table.header[column]) and all(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text) for text in sample)
    return bool(sample) and (serial or 2 * sum(map(is_time, sample)) > len(sample))


def time_columns(table: Table) -> list[int]:
    """The columns whose header speaks of time."""
    usual = table.find("date", "period", "year", "week", "month", "quarter", "day")
    return usual + [k for k in table.columns if k not in usual and is_date_header(table.header[k])]


def find_time(table: Table, required: bool) -> list[int]:
    """One column of labels, or the columns of year and week, of year and month, or of year, month and day.

    The columns that the settings name must exist only if `required`.
    """
    stated = table.reading.settings.columns
    if required:
        for key, name in (("time", stated.time), ("year", stated.year), ("day", stated.day)):
            if name:
                table.require(name, f"columns: {key}")
    time = table.named(stated.time)
    year = table.named(stated.year)
    years = _numbering(table, "year") if year is None else [year]
    if (day := table.named(stated.day)) is not None:
        return _with_year_and_month(table, years, _numbering(table, "month") if time is None else [time], day)
    if time is not None:
        return [time] if _holds_times(table, time) else [*(k for k in years if k != time), time]
    if labelled := [k for k in time_columns(table) if _holds_times(table, k)]:
        return [_one_of(table, labelled)]
    weeks, months, quarters, days = (_numbering(table, kind) for kind in ("week", "month", "quarter", "day"))
    days = days or [k for k in table.find("date") if are_days_of_months(table.labels(k).words)][:1]
    if years and (weeks or months or quarters):
        return years + (months + days if months and days else weeks or months or quarters)
    regional = table.find("key", "name", "season")
    if unnamed := [k for k in table.columns[:4] if k not in regional and _is_spelled_out(table, k)]:
        return [_one_of(table, unnamed)]
    usual = table.find("period", "date", "week", "month", "quarter")[:1] or years
    return usual or [k for k in table.columns[:1] if _holds_decimal_years(table, k)]


def _with_year_and_month(table: Table, years: list[int], months: list[int], day: int) -> list[int]:
    if not years or not months:
        cause = f"{table.listed([day])} holds the days, but it is not clear which columns hold the years and months."
        raise table.header_error(cause, "Name them: `columns: {year: NAME, time: NAME}`.")
    return [*years, *months, day]


def are_days_of_months(words: Sequence[str]) -> bool:
    return all(word.isdecimal() and 1 <= int(word) <= 31 for word in map(without_point_zero, words))


def _holds_decimal_years(table: Table, column: int) -> bool:
    """Under no header, as R writes the times of a `ts`."""
    if table.header[column]:
        return False
    words = table.labels(column).words
    return are_decimal_years(words) or _are_short_decimal_years(words)


def _numbering(table: Table, unit: str) -> list[int]:
    """The column of such periods, if any. Under a longer header such as `Report year`, its cells must fit too."""

    def fits(column: int) -> bool:
        words = [part for part in parts(table.header[column]) if part and not means(part, "of a period")]
        is_one = is_year if unit == "year" else partial(in_year, "2000")
        return len(words) == 1 and means(words[0], unit) and all(map(is_one, table.labels(column).words))

    return (table.find(unit) or list(filter(fits, table.columns)))[:1]


def _is_spelled_out(table: Table, column: int) -> bool:
    """Whether the cells are periods that cannot be mistaken for numbers."""
    return _holds_times(table, column) and not re.fullmatch(r"[\d]*[.,]?\d*", table.cell(0, column))


def _one_of(table: Table, columns: list[int]) -> int:
    """Of several columns of periods, the finest; it must determine the others."""

    def fineness(k: int) -> tuple[int, bool]:
        """Of equals, one that says which day of the week it names."""
        return len(pd.unique(table.codes[:, k])), bool(
            day_of_the_week_named(table.header[k]) and is_date(table.cell(0, k))
        )

    finest = max(columns, key=fineness)
    if (
        len(columns) > 1
        and pd.DataFrame(table.codes[:, columns]).drop_duplicates()[columns.index(finest)].duplicated().any()
    ):
        cause = f"The columns {table.listed(columns)} all hold times."
        raise table.header_error(cause, f"Name the one to use: {table.choices('time', columns)}.")
    return finest


def joined_labels(table: Table, columns: list[int]) -> Labels:
    """The labels of the columns that `find_time` gave, as one text each. A year need only stand where it changes."""
    if len(columns) == 1:
        return table.labels(columns[0])
    codes = table.filled_down(columns[0]).codes[:, columns]
    index = pd.DataFrame(codes).groupby(list(range(len(columns))), sort=False).ngroup().to_numpy()
    rows = codes[np.unique(index, return_index=True)[1]]
    cells = [[without_point_zero(text) for text in table.words.take(row).to_pylist()] for row in rows]
    header = " ".join(table.header[k] for k in columns)
    return replace(table.labels(columns[1]), header=header, words=["-".join(row) for row in cells], index=index)
