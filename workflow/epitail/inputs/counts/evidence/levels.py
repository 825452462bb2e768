"""Which levels of a column, such as the age groups, include others. Names suggest it, and numbers must bear it out."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epitail.errors import counted, listing, setting
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import has_word, means, parts
from epitail.inputs.counts.draft import cell_numbers, part_columns
from epitail.inputs.counts.evidence.covers import without_covered
from epitail.inputs.counts.evidence.totals import find_totals
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats

_MOST_LEVELS, _MOST_CELLS = 120, 2000  # in which totals are looked for by their numbers
_FEWEST_CELLS = 8
_EXACT = 0.9  # a level that is the sum of others in this share of the cells is their total beyond doubt

_PREFIX = r"(?:aged? ?|[ay])?"
_UNIT = r"\s*(?:(?P<months>m|mos?|months?|monate|meses|mois)|y|yrs?|years?|jahre?|ans?|años?|anos?)?(?: old)?"
_AGES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_PREFIX}(?P<first>\d+)\s*(?:-|–|to|a|à|bis|\.\.|_)\s*[ay]?(?P<last>\d+){_UNIT}",
        rf"{_PREFIX}(?P<first>\d+)\s*\+{_UNIT}",
        rf"{_PREFIX}(?P<first>\d+){_UNIT}\s*(?:\+|plus|(?:and|or|&) (?:over|older|above|more))",
        rf"{_PREFIX}(?:>=|≥|y_ge)\s*(?P<first>\d+){_UNIT}",
        rf"{_PREFIX}(?:<|under|unter|less than|y_lt)\s*(?P<end>\d+){_UNIT}",
        rf"{_PREFIX}(?:<=|≤)\s*(?P<last>\d+){_UNIT}",
        rf"{_PREFIX}(?=(?P<first>\d+))(?P<last>\d+){_UNIT}",
    )
]


@dataclass(frozen=True)
class TotalLevel:
    level: int
    name: str
    parts: list[int]
    parts_listed: str
    says_so: bool
    stated: float
    of_parts: float
    """The cases of the total and of its parts, where both are given."""

    @property
    def is_far_too_low(self) -> bool:
        return 2 * self.stated < self.of_parts

    @property
    def comparison(self) -> str:
        difference = counted(abs(self.stated - self.of_parts), "case")
        return f"it has {self.stated:,.0f} where they have {self.of_parts:,.0f}, a difference of {difference}"


def _words_of(level: str, header: str) -> set[str]:
    return {word for word in parts(level) - parts(header) if word and not means(word, "kind of group")}


def is_total_level(level: str, header: str) -> bool:
    """Such as `all ages`, `both sexes` or `00+`."""
    words = _words_of(level, header)
    is_one = bool(words) and all(means(word, "total", "every", "several") for word in words)
    return is_one or bool(re.fullmatch(r"0+ ?\+", level))


def _may_be_a_category(level: str, header: str) -> bool:
    """`both` is a total of sexes, but of eyes it is a third kind of case."""
    return has_word(level, "several") and not has_word(f"{header} {level}", "sex")


def _age_range(level: str) -> tuple[float, float] | None:
    """In years: from the first, and below the second."""
    for pattern in _AGES:
        if found := pattern.fullmatch(level):
            bounds = found.groupdict()
            end = float(bounds["last"]) + 1 if "last" in bounds else float(bounds.get("end", np.inf))
            per_year = 12 if bounds["months"] else 1
            return float(bounds.get("first", 0)) / per_year, end / per_year
    return None


def _covers_by_name(labels: Labels, used: list[int]) -> dict[int, list[int]]:
    """Totals include every other level, and a range of ages the ranges within it."""
    ranges = {k: found for k in used[:_MOST_LEVELS] if (found := _age_range(labels.words[k]))}
    covers = {}
    for k, (first, end) in ranges.items():
        covers[k] = [j for j, inner in ranges.items() if inner != ranges[k] and first <= inner[0] < inner[1] <= end]
    for k in used:
        if is_total_level(labels.words[k], labels.header):
            covers[k] = [j for j in used if j != k]
    return {k: within for k, within in covers.items() if within}


def _by_level(frame: pd.DataFrame, column: str, levels: int) -> Floats:
    """(cells, levels) of the cells with the most cases among those that have several levels."""
    cell = cell_numbers(frame, ["unit", *(name for name in part_columns(frame) if name != column), "t"])
    values = frame["value"].to_numpy()
    several = np.flatnonzero(np.bincount(cell) > 1)
    busiest = np.sort(several[np.argsort(-np.bincount(cell, values)[several], kind="stable")[:_MOST_CELLS]])
    sampled = np.isin(cell, busiest)
    table = np.zeros((len(busiest), levels))
    table[busiest.searchsorted(cell[sampled]), frame[column].to_numpy()[sampled]] = values[sampled]
    return table


def _covers_by_number(frame: pd.DataFrame, column: str, labels: Labels, unknown: list[int]) -> dict[int, list[int]]:
    if not 3 <= len(unknown) <= _MOST_LEVELS:
        return {}
    values = _by_level(frame[frame[column].isin(unknown)], column, len(labels.words))[:, unknown]
    found = find_totals(values)
    if len(values) >= _FEWEST_CELLS:  # with few cases there is little noise to go by
        largest = int(values.sum(axis=0).argmax())
        active = values[values.any(axis=1)]
        if values.any(axis=0).sum() > 2 and (2 * active[:, largest] == active.sum(axis=1)).mean() >= _EXACT:
            found[largest] = np.delete(np.arange(len(unknown)), largest)
    covers = {}
    for total, within in found.items():
        level = unknown[total]
        others = [unknown[k] for k in within]
        is_exact = values[:, total] == values[:, within].sum(axis=1)
        if is_exact[values[:, total] > 0].mean() < _EXACT:
            cause = f"{quoted(labels.words[level])} is nearly the sum of {_listed(labels, others)}."
            rest = [word for k, word in enumerate(labels.words) if k not in others]
            without_parts, with_all = (setting("where", {labels.header: words}) for words in (rest, labels.words))
            raise labels.error(level, cause, f"If it is their total, set {without_parts}; if not, {with_all}.")
        covers[level] = others
    return covers


def _listed(labels: Labels, levels: list[int]) -> str:
    return listing((quoted(labels.words[k]) for k in levels), 4)


def _beside_its_parts(frame: pd.DataFrame, column: str, level: int, covers: dict[int, list[int]]) -> Floats:
    """(3, cells): the total, the sum of its parts and the largest of them, in the cells that have both."""
    cell = pd.Series(cell_numbers(frame, ["t", "unit", *(c for c in part_columns(frame) if c != column)]), frame.index)
    inner = {k: covers[k] for k in covers[level] if k in covers and level not in covers[k]}
    total = frame[frame[column] == level]
    its_parts = frame[frame[column].isin([k for k in covers[level] if k in inner or k not in covers])]
    its_parts = without_covered(its_parts, {column: inner})
    of_parts = its_parts["value"].groupby(cell[its_parts.index]).agg(["sum", "max"])
    stated = total["value"].groupby(cell[total.index]).sum()
    return pd.concat([stated, of_parts], axis=1, join="inner").to_numpy().T


def _adds_up(stated: Floats, summed: Floats, largest: Floats) -> bool:
    """Whether it is their sum, with a few cases more, or counts once the cases that are in several parts."""
    if not len(stated):
        return True
    is_sum = (stated >= summed).mean() >= _EXACT and stated.sum() <= 1.35 * summed.sum()
    is_between = ((largest <= stated) & (stated <= summed)).all() and np.count_nonzero(stated) >= _FEWEST_CELLS
    return bool(is_sum or is_between)


def total_levels(frame: pd.DataFrame, column: str, labels: Labels, reading: Reading) -> list[TotalLevel]:
    """The levels that include others. Among those that `where` lists, numbers alone make none a total."""
    frame = frame[frame["value"].notna()]
    used = np.flatnonzero(np.bincount(frame[column], minlength=1)).tolist()
    by_name = _covers_by_name(labels, list(range(len(labels.words))))
    for level in [k for k in by_name if _may_be_a_category(labels.words[k], labels.header)]:
        if not _adds_up(*_beside_its_parts(frame, column, level, by_name)):
            del by_name[level]
            reading.note(labels.file, f"{quoted(labels.words[level])} is not the others' sum, so it is one more part.")
    covers = dict(by_name)
    if not any(key.casefold() == labels.header.casefold() for key in reading.settings.where):
        covers |= _covers_by_number(frame, column, labels, [k for k in used if k not in by_name])
    totals = []
    for level, within in covers.items():
        stated, of_parts, _ = _beside_its_parts(frame, column, level, covers).sum(axis=1)
        name = labels.words[level]
        listed = _listed(labels, within)
        totals.append(TotalLevel(level, name, within, listed, level in by_name, stated, of_parts))
    return totals
