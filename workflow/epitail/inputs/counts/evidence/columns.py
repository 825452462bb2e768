"""What a column means that tells a region's rows apart, where it is not a division of the cases into parts.

The same judgement makes a refusal's offers, and doubts a `sum_over` that was given all the same.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epitail.errors import setting
from epitail.inputs.cells.table import Labels
from epitail.inputs.cells.words import day_of_the_week_named, has_word, means, without_point_zero
from epitail.inputs.counts.draft import Rows
from epitail.inputs.counts.evidence.areas import area_levels
from epitail.inputs.time.period_labels import are_days_of_months, is_time, is_year

_MOST_OFFERS = 4


class Meaning(NamedTuple):
    what: str
    offers: list[str]
    """The settings that read it as that, the likeliest first."""
    may_be_parts: bool = False
    """Whether adding its rows up is reasonable too."""


def _picks(labels: Labels, rank: Callable[[str], object] = lambda _: 0) -> list[str]:
    """Of levels that rank alike, the one with most rows comes first."""
    by_rows = [labels.words[k] for k in np.argsort(-np.bincount(labels.index), kind="stable")]
    ranked = sorted(by_rows, key=rank)  # type: ignore[arg-type]
    return [setting("where", {labels.header: word}) for word in ranked[:_MOST_OFFERS]]


def _part_of_the_period(rows: Rows, labels: Labels) -> Meaning | None:
    words = labels.words
    header = labels.header
    calendar = rows.periods.calendar
    if has_word(header, "age", "birth"):
        return None
    if all(map(is_year, words)) and not calendar.dated:
        return Meaning("the years", [setting("columns", {"year": header})])
    if calendar.unit == "month" and len(words) >= 28 and are_days_of_months(words):
        return Meaning("the days of the months", [setting("columns", {"day": header})])
    numbers = {int(word) if word.isdecimal() else 0 for word in map(without_point_zero, words)}
    are_years = all(map(is_year, rows.records.time.words))
    if are_years and set(range(1, 13)) <= numbers <= set(range(1, 54)):
        both = {"year": rows.records.time.header, "time": header}
        return Meaning("the weeks or months", [setting("columns", both)])
    return None


def _lengths_of_periods(rows: Rows, labels: Labels) -> Meaning | None:
    if all(has_word(word, "length of period") for word in labels.words):
        return Meaning("periods of different lengths", _picks(labels))
    return None


def _versions(rows: Rows, labels: Labels) -> Meaning | None:
    says_so = has_word(labels.header, "version")
    if all(map(is_time, labels.words)) and day_of_the_week_named(labels.header) != "last_day":
        return Meaning("versions of one count", [setting("columns", {"as_of": labels.header})], not says_so)
    if says_so:
        latest = max(labels.words, key=lambda word: (len(word), word))
        return Meaning("versions of one count", [setting("where", {labels.header: latest})])
    return None


def _levels_of_area(rows: Rows, labels: Labels) -> Meaning | None:
    level = rows.records.per_record(labels)[rows.frame.index]
    found = area_levels(rows.frame, level, labels, rows.labels.width)
    return Meaning("levels of area, each with the same cases", found.offers) if found else None


def _is_another_measure(word: str) -> bool:
    return has_word(word, "other measure", "rate", "running total") or "%" in word


def _measures(rows: Rows, labels: Labels) -> Meaning | None:
    header, words = labels.header, labels.words
    if _is_another_measure(header) and len(words) == 2:  # a flag, such as `is_cumulative`
        is_off = [word.casefold() in ("0", "false", "no") for word in words]
        if any(is_off):
            return Meaning("different measures", _picks(labels, lambda word: not is_off[words.index(word)]))
    are_mixed = any(map(_is_another_measure, words)) and any(has_word(word, "count", "new") for word in words)
    if not are_mixed and not has_word(header, "indicator"):
        return None

    def unlikeliness(word: str) -> tuple[bool, bool, bool]:
        return _is_another_measure(word), not has_word(word, "count"), not has_word(word, "confirmed")

    return Meaning("different measures", _picks(labels, unlikeliness))


def _diseases(rows: Rows, labels: Labels) -> Meaning | None:
    return Meaning("different diseases", _picks(labels), True) if means(labels.header, "disease") else None


_JUDGES = (_part_of_the_period, _lengths_of_periods, _versions, _levels_of_area, _measures, _diseases)


def meaning_of(rows: Rows, labels: Labels) -> Meaning | None:
    """None for parts of the cases, such as age groups."""
    if len(labels.words) < 2:
        return None
    return next(filter(None, (judge(rows, labels) for judge in _JUDGES)), None)
