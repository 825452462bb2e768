"""Dates as they are written: in any order, with names of months, with a time of day, or as a spreadsheet's number."""

import re
from datetime import date

import numpy as np

from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import month_number
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats

_CLOCK = re.compile(
    r"(?:T|,?\s+|:)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$", re.IGNORECASE
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.IGNORECASE)
_NUMBERS = re.compile(r"X?(\d{1,4})(?:[-/._年]\s?|\s)(\d\d?)(?:[-/._月]\s?|\s)(\d{1,4})[.日]?")
_COMPACT = re.compile(r"([12]\d{3})([01]\d)([0-3]\d)(?:\.0+)?")
_NAMED = (
    re.compile(r"(?P<d>\d\d?)(?:st|nd|rd|th)?\W*(?:de )?(?P<m>[^\W\d]{3,})\W*(?:de )?(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<m>[^\W\d]{3,})\W*(?P<d>\d\d?)(?:st|nd|rd|th)?\W+(?P<y>\d{4}|\d\d)"),
    re.compile(r"(?P<y>\d{4})\W*(?P<m>[^\W\d]{3,})\W*(?P<d>\d\d?)"),
)
_SERIAL = re.compile(r"[2-6]\d{4}(\.\d+)?")
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_ORDERS = ("dmy", "mdy", "ymd")
YEARS = range(1500, 2200)

_Fields = tuple[str, str, str]


def _passed(clock: re.Match[str]) -> float:
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return (hour + int(clock[2]) / 60 + float(clock[3] or 0) / 3600) / 24


def part_of_day(text: str) -> float | None:
    """Of a time such as `14:30` or `2:30 pm`, also behind a date."""
    clock = _CLOCK.search(f" {text}")
    return _passed(clock) if clock else None


def _split(text: str) -> tuple[_Fields, tuple[str, ...], float] | None:
    """The three numbers of a date, the orders in which they can be meant, and the part of the day that has passed."""
    fraction = 0.0
    if clock := _CLOCK.search(text):
        text = text[: clock.start()]
        fraction = _passed(clock)
    text = _WEEKDAY.sub("", text)
    if found := _NUMBERS.fullmatch(text) or _COMPACT.fullmatch(text):
        orders = ("ymd",) if len(found[1]) > 2 else _ORDERS[:2] if len(found[3]) > 2 else _ORDERS
        return (found[1], found[2], found[3]), orders, fraction
    for pattern in _NAMED:
        if (found := pattern.fullmatch(text)) and (month := month_number(found["m"])):
            return (found["y"], str(month), found["d"]), ("ymd",), fraction
    return None


def is_date(text: str) -> bool:
    return _split(text) is not None


def full_year(digits: str) -> int:
    """Two digits stand for a year from 1969 to 2068."""
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 69 else 1900)


def _day(fields: _Fields, order: str) -> float:
    """The date's ordinal; NaN if there is no such date."""
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        return date(full_year(year), int(month), int(day)).toordinal() if full_year(year) in YEARS else np.nan
    except ValueError:
        return np.nan


def from_decimal_years(years: Floats) -> Floats:
    """The ordinals of the dates, plus the part of the day."""
    whole = years.astype(int)
    first, following = (
        np.array([date(year, 1, 1).toordinal() for year in each.tolist()]) for each in (whole, whole + 1)
    )
    return first + (years - whole) * (following - first)


def are_serials(labels: Labels) -> bool:
    return labels.are_dates and all(_SERIAL.fullmatch(word) for word in labels.words)


def holds_dates(labels: Labels) -> bool:
    return are_serials(labels) or 2 * sum(map(is_date, labels.words)) > len(labels.words)


def read_dates(labels: Labels, reading: Reading) -> Floats:
    """For each of the distinct words, the ordinal of its date plus the part of the day."""
    if are_serials(labels):
        days = _SERIAL_ZERO + np.array(labels.words, dtype=float)
        example = f"{labels.words[0]} is {date.fromordinal(int(days[0]))}"
        reading.warn(labels.file, f"The dates are numbers, and were counted as Excel counts days: {example}.")
        return days
    split = []
    for k, word in enumerate(labels.words):
        if (found := _split(word)) is None or found[2] > 1:
            raise labels.error(k, f"{quoted(word)} is not a date.", "Write it as year-month-day.")
        split.append(found)
    stated = reading.settings.date_order
    unclear = [k for k, (_, orders, _) in enumerate(split) if len(orders) > 1]
    orders = [stated] if stated else [order for order in _ORDERS if all(order in split[k][1] for k in unclear)]
    readings = {
        order: np.array([_day(fields, order if order in own else own[0]) for fields, own, _ in split])
        for order in (orders if unclear else ["ymd"])
    }
    order = _choose(labels, readings)
    if unclear:
        example = f"{quoted(labels.words[unclear[-1]])} is {date.fromordinal(int(readings[order][unclear[-1]]))}"
        reading.note(labels.file, f"The date {example} (`date_order` decides).")
    fractions = np.array([fraction for _, _, fraction in split])
    if fractions.min() > 0.5 and len(set(fractions)) <= 2 and re.search(r"(Z|UTC|\+00:?00)$", labels.words[0]):
        example = quoted(labels.words[0])
        reading.warn(
            labels.file, f"Dates such as {example} were taken as written. In local time they may be a day later."
        )
    return readings[order] + fractions


def _choose(labels: Labels, readings: dict[str, Floats]) -> str:
    """The one order in which all the dates exist."""
    valid = {order: days for order, days in readings.items() if not np.isnan(days).any()}
    if not valid:
        order = min(readings, key=lambda order: np.isnan(readings[order]).sum())
        k = int(np.argmax(np.isnan(readings[order])))
        cause = f"There is no date {quoted(labels.words[k])} in the order {order}."
        raise labels.error(k, cause, "Correct it, write all dates alike, or set `date_order`.")
    if "dmy" in valid and "ymd" in valid:  # days mistaken for two-digit years spread over three decades
        near, far = sorted(("dmy", "ymd"), key=lambda order: np.ptp(valid[order]))
        if np.ptp(valid[far]) > max(2 * float(np.ptp(valid[near])), 20 * 365):
            del valid[far]
    first, *others = valid
    for other in others:
        if (differs := valid[first] != valid[other]).any():
            k = int(np.argmax(differs))
            either = " or ".join(str(date.fromordinal(int(valid[order][k]))) for order in (first, other))
            remedy = f"Set `date_order: {first}` or `date_order: {other}`."
            raise labels.error(k, f"{quoted(labels.words[k])} can be {either}.", remedy)
    return first
