"""Matching the labels in a table to regions, by key or name and never by position."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

import numpy as np
import pandas as pd

from epitail.errors import did_you_mean, listing, setting
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import fold, means, without_point_zero
from epitail.inputs.reading import Reading
from epitail.support.arrays import Bools, Ints

UNKNOWN = -1
AMBIGUOUS = -2


def plain_key(label: str) -> str:
    """A label without what programs do to numbers: lost zeros, `.0`, and R's `X` before a header."""
    number = re.fullmatch(r"X?0*(\d+)(?:[.,]0+)?", label)
    return number[1] if number else fold(label) or label


_SPELLINGS: tuple[Callable[[str], str], ...] = (str, plain_key, lambda label: fold(label, spell_out=False) or label)


def only_numbers_rows(values: Iterable[str]) -> bool:
    texts = list(values)
    return any(texts == [str(first + k) for k in range(len(texts))] for first in (0, 1))


class _Lookup:
    """Finds a label in some columns of the regions: as it is written, then ever more loosely."""

    def __init__(self, *columns: Sequence[str]) -> None:
        self.tiers = []
        for spell in _SPELLINGS:
            for column in dict.fromkeys(map(tuple, columns)):
                tier: dict[str, int] = {}
                for position, label in enumerate(map(spell, column)):
                    tier[label] = AMBIGUOUS if label in tier else position
                self.tiers.append((spell, tier))

    def find(self, label: str) -> int:
        return next((tier[spell(label)] for spell, tier in self.tiers if spell(label) in tier), UNKNOWN)


@dataclass
class Matcher:
    """Labels are matched to keys and names or, if that matches more of them, all to one other column of text."""

    table: pd.DataFrame
    """As in `Regions`."""
    file: str = "the study"
    renamed: Mapping[str, str] = field(default_factory=dict)
    """Labels that stand for others."""
    apart: frozenset[str] = frozenset()
    """Labels of different regions that are spelt alike. A renaming of one does not hold for the other."""
    _lookups: dict[str, _Lookup] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.keys = list(self.table["region"])
        self.names = list(self.table.get("name", self.keys))
        pairs = list(zip(self.keys, self.names, strict=True))
        both = [f"{key} {name}" for key, name in pairs], [f"{name} {key}" for key, name in pairs]
        self._lookups[""] = _Lookup(self.keys, self.names, *both)
        self._new_labels = {self._spelling(old): new for old, new in self.renamed.items()}

    def _spelling(self, label: str) -> str:
        return f"={label}" if label in self.apart else plain_key(label)

    def is_renamed(self, label: str) -> bool:
        return bool(self._new_labels) and self._spelling(label) in self._new_labels

    def new_label(self, label: str) -> str:
        return self._new_labels[self._spelling(label)] if self.is_renamed(label) else label

    def _other_lookups(self) -> dict[str, _Lookup]:
        for name, column in self.table.select_dtypes(exclude="number").items():
            is_new = name not in ("region", "name", *self._lookups)
            if is_new and column.is_unique and column.notna().all() and not only_numbers_rows(column):
                self._lookups[str(name)] = _Lookup([str(label) for label in column])
        return self._lookups

    def _find(self, words: Sequence[str]) -> tuple[Ints, str]:
        words = list(map(self.new_label, words))
        found = {"": np.array([self._lookups[""].find(word) for word in words], dtype=int)}
        if (found[""] < 0).any():
            found = {name: np.array(list(map(each.find, words))) for name, each in self._other_lookups().items()}
        best = max(found, key=lambda name: (found[name] >= 0).sum())
        is_new = np.isin(words, list(self.renamed.values())) & (found[best] < 0)  # a new label may be a key or a name
        return np.where(is_new, found[""], found[best]), best

    def find(self, words: Sequence[str]) -> Ints:
        """Each word's region, or UNKNOWN or AMBIGUOUS."""
        return self._find(words)[0]

    def matches(self, words: Sequence[str]) -> int:
        return int((self.find(words) != UNKNOWN).sum())

    def match(self, labels: Labels, reading: Reading, excused: Bools | bool = False, other_remedy: str = "") -> Ints:
        """The region of each distinct label. One that matches none is refused, or UNKNOWN if it is excused."""
        found, column = self._find(labels.words)
        if column:
            reading.note(labels.file, f"Regions were matched by the column {column!r} of {self.file}.")
        if (found == AMBIGUOUS).any():
            k = int(np.argmax(found == AMBIGUOUS))
            loose = _SPELLINGS[-1]
            keys = [
                key for key, name in zip(self.keys, self.names, strict=True) if loose(name) == loose(labels.words[k])
            ]
            cause = f"{quoted(labels.words[k])} fits several regions{': ' * bool(keys)}{listing(keys)}."
            raise labels.error(k, cause, "Write the region's key instead.")
        excluded = are_among(labels.words, getattr(reading.settings, "exclude_regions", []))
        unknown = np.flatnonzero((found == UNKNOWN) & ~np.asarray(excused) & ~excluded)
        if len(unknown) and (reading.settings.unknown_regions == "refuse" or (found < 0).all()):
            word = labels.words[unknown[0]]
            free = [
                label for k in np.setdiff1d(range(len(self.keys)), found) for label in (self.keys[k], self.names[k])
            ]
            hint = did_you_mean(word, dict.fromkeys(free)) or did_you_mean(word, {*self.keys, *self.names})
            others = listing((quoted(labels.words[k]) for k in unknown[1:]), 4)
            cause = f"{quoted(word)} is no region of {self.file}." + hint + (f" Nor are {others}." if others else "")
            remedy = f"Correct it, {self._renaming(labels, unknown, free)}or set `unknown_regions: drop`."
            if (found < 0).all():
                remedy = f"Its keys are {listing(self.keys, 3)}; `region_key` names another column of keys."
            if reading.guessed_encoding and not word.isascii():
                remedy += " If its letters are garbled, set `encoding`."
            raise labels.error(unknown[0], cause, remedy + other_remedy)
        return found

    def _renaming(self, labels: Labels, unknown: Ints, free: list[str]) -> str:
        """The setting that would do if each unknown label is much like that of a region without one."""
        nearest = {labels.words[k]: get_close_matches(labels.words[k], free, 1) for k in unknown[:20]}
        if len(unknown) > 20 or not all(nearest.values()):
            return "say which it is under `rename_regions`, "
        return f"set {setting('rename_regions', {word: found[0] for word, found in nearest.items()})}, "


def are_among(words: Sequence[str], labels: Collection[str]) -> Bools:
    """Which of the words are one of these labels of regions. `Oakhill` is `Oak Hill` unless both are among them."""
    if not labels:
        return np.zeros(len(words), dtype=bool)
    written = {_as_written(word) for word in words}
    exact = {_as_written(label) for label in labels}
    loose = {plain_key(label) for label in labels if _as_written(label) not in written}
    return np.array([_as_written(word) in exact or plain_key(word) in loose for word in words], dtype=bool)


def _as_written(label: str) -> str:
    """But for letter case, and what programs do to numbers."""
    return plain_key(label) if plain_key(label).isdigit() else label.casefold()


def is_no_region(labels: Labels) -> Bools:
    """Totals, and the place for cases whose region is not known."""
    return np.array([not word or means(word, "total", "subtotal", "unknown") for word in labels.words], dtype=bool)


def own_regions(words: Iterable[str], apart: Collection[str] = ()) -> pd.DataFrame:
    """The regions that a table names, where no file lists them. Spellings of one label are one region."""
    longest_last = sorted(words, key=lambda word: (len(word), word))
    spellings = {f"={word}" if word in apart else plain_key(word): word for word in longest_last}
    keys = sorted(map(without_point_zero, spellings.values()))
    return pd.DataFrame({"region": keys, "name": keys})


def with_leading_zeros(table: pd.DataFrame, words: Iterable[str]) -> pd.DataFrame:
    """The regions with the zeros that their keys lost and that another file's labels still have."""
    widths = {len(word) for word in words if re.fullmatch(r"0\d+", word)}
    if len(widths) != 1 or not table["region"].str.fullmatch(r"[1-9]\d*").all():
        return table
    padded = table["region"].str.zfill(widths.pop())
    return table.assign(region=padded, name=table["name"].mask(table["name"] == table["region"], padded))
