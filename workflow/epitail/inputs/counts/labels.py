"""What each label of a region in the counts stands for: a region, a part of one, a total, or nothing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.config.sources import CountSource
from epitail.errors import InputError, listing, setting
from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import has_word, means, names_a_total
from epitail.inputs.counts.records import Records
from epitail.inputs.layout.measures import are_other_measures
from epitail.inputs.layout.region_matching import Matcher, are_among, is_no_region, own_regions, plain_key
from epitail.inputs.reading import refuse_beyond
from epitail.support.arrays import Bools, Ints

_SLIPS = 2  # periods in which one row of a region may be spelt otherwise than its others


class TotalsAmongRegions(InputError):
    """Labels that match no region are sums of the others, so leaving them out loses nothing."""

    labels: list[str]


@dataclass(frozen=True, eq=False)
class RegionLabels:
    """The fields have an entry for each distinct label.

    Each label has a column in the table to come: first come the matcher's regions, then the labels that are none.
    """

    labels: Labels
    matcher: Matcher
    region: Ints
    """Negative for a label that matches none, or is excluded."""
    excluded: Bools
    other_measures: Bools
    names: list[str]
    """What the table calls each, in a column of names if it has one."""
    excluded_regions: Bools
    """For each region of the matcher."""
    are_own_regions: bool
    """Whether the labels make the regions, since no file lists them."""

    @property
    def regions(self) -> int:
        return len(self.matcher.keys)

    @cached_property
    def column(self) -> Ints:
        is_other = self.region < 0
        return np.where(is_other, self.regions + is_other.cumsum() - 1, self.region).astype(np.int32)

    @cached_property
    def width(self) -> int:
        return self.regions + int((self.region < 0).sum())

    @cached_property
    def column_names(self) -> list[str]:
        return [*self.matcher.keys, *self.labels.only(self.region < 0).words]

    @cached_property
    def mentioned(self) -> Bools:
        """For each region of the matcher."""
        return np.isin(np.arange(self.regions), self.region)

    def columns_of(self, labels: Bools) -> Bools:
        return np.isin(np.arange(self.width), self.column[labels])

    @property
    def is_region(self) -> Bools:
        """For each column, as are the next two."""
        return np.arange(self.width) < self.regions

    @property
    def is_excluded(self) -> Bools:
        return self.columns_of(self.excluded)

    @cached_property
    def says_total(self) -> Bools:
        """Not if most labels do, as in `North total, South total`."""
        says_so = np.array([names_a_total(word) for word in self.labels.words]) & ~self.other_measures
        if 2 * says_so.sum() > len(says_so):
            says_so &= is_no_region(self.labels)
        return self.columns_of(says_so & (self.are_own_regions | (self.region < 0)))

    def in_file_order(self, columns: Ints) -> Ints:
        ordered = pd.unique(self.column)
        return ordered[np.isin(ordered, columns)]

    def listed(self, labels: Bools) -> str:
        return listing(map(quoted, self.labels.only(labels).words), 5)

    def columns_listed(self, columns: Iterable[int]) -> str:
        return listing((quoted(self.column_names[k]) for k in columns), 5)

    def parts_of_regions(self, frame: pd.DataFrame) -> dict[str, np.ndarray]:
        """A column that tells apart the labels which `rename_regions` adds up. One that only follows another in time,
        as after a change of name, is no part."""
        if not self.matcher.renamed:
            return {}
        numbers = [k + 1 if self.matcher.is_renamed(word) else 0 for k, word in enumerate(self.labels.words)]
        part = pd.Series(np.array(numbers)[frame["label"]], frame.index)
        at_once = part.groupby([frame["unit"], frame["t"]]).transform("nunique") > 1
        return {"part of region": np.where(at_once.groupby(frame["unit"]).transform("any"), part, 0)}


def match_labels(records: Records, listed: Matcher | None, settings: CountSource) -> RegionLabels:
    labels, reading = records.region, records.layouts[0].table.reading
    names = _names(records)
    suspects = are_other_measures(labels.words) & ~are_among(labels.words, settings.rename_regions)
    suspects &= not means(labels.header, "key", "name")
    matcher = listed or _own_matcher(records, ~suspects, settings)
    region = matcher.match(labels, reading, excused=True) if any(labels.words) else np.zeros(1, dtype=int)
    if (region < 0).all() or (not any(labels.words) and len(matcher.keys) > 1):
        matcher.match(labels, reading)
    excluded = are_among(labels.words, settings.exclude_regions) | are_among(names, settings.exclude_regions)
    gone = np.isin(np.arange(len(matcher.keys)), matcher.find(settings.exclude_regions))
    gone[np.setdiff1d(region[excluded & (region >= 0)], region[~excluded])] = True
    excluded |= (region >= 0) & gone[region]
    if excluded.all():
        raise labels.error(0, "Every region is excluded.", "Correct `exclude_regions`.")
    known = [*labels.words, *names, *matcher.keys, *matcher.names, *records.headers]
    for key in ("exclude_regions", "rename_regions"):
        given = list(getattr(settings, key))
        if idle := [label for label, used in zip(given, _are_known(given, known), strict=True) if not used]:
            reading.warn(labels.file, f"`{key}` names {listing(map(quoted, idle))}, which it does not have.")
    other_measures = suspects & (region < 0)
    region = np.where(excluded, -1, region)
    return RegionLabels(labels, matcher, region, excluded, other_measures, names, gone, listed is None)


def _are_known(given: list[str], known: list[str]) -> list[bool]:
    spellings = set(map(plain_key, known)) if given else set()
    return [plain_key(label) in spellings for label in given]


def _own_matcher(records: Records, possible: Bools, settings: CountSource) -> Matcher:
    """`NA` can be a region's key, and `Total` is the only region of a single series."""
    apart = _alike_but_apart(records)
    renamer = Matcher(own_regions([]), renamed=settings.rename_regions, apart=apart)
    labels = records.region.only(possible)
    labels = replace(labels, words=list(map(renamer.new_label, labels.words)))
    words = [word for word, no in zip(labels.words, is_no_region(labels), strict=True) if not no or word == "NA"]
    refuse_beyond(labels.file, len(words), "regions", "Join them into larger ones.")
    table = own_regions(words or [word or "all" for word in labels.words], apart)
    return Matcher(table, renamed=settings.rename_regions, apart=apart)


def _alike_but_apart(records: Records) -> frozenset[str]:
    """Names such as `Oak Hill` and `Oakhill` are two regions if they mostly stand in the same periods."""
    labels = records.region
    spellings: dict[str, list[int]] = defaultdict(list)
    for k, word in enumerate(labels.words):
        spellings[plain_key(word)].append(k)
    apart: list[str] = []
    for key, group in spellings.items():
        words = [labels.words[k] for k in group]
        if key.isdigit() or len({word.casefold() for word in words}) < 2:
            continue
        label = records.per_record(labels)
        time = records.per_record(records.time)
        periods = [set(time[label == k].tolist()) for k in group]
        together = len(set.intersection(*periods))
        is_a_slip = together <= _SLIPS and 2 * together <= max(map(len, periods))
        if 2 * together > min(map(len, periods)) and not is_a_slip:
            apart += words
            joined = setting("rename_regions", {words[1]: words[0]})
            message = f"{listing(map(quoted, words))} are spelt alike, but are different regions. Else set {joined}."
            records.layouts[0].table.reading.note(labels.file, message)
    return frozenset(apart)


def _names(records: Records) -> list[str]:
    """From a column such as `location_name` that has one text for each label."""
    names: dict[str, str] = {}
    for layout in records.layouts:
        table, labels = layout.table, layout.region
        if layout.across == "regions" or labels is None:
            continue
        columns = table.find("name") + [k for k in table.columns if has_word(table.header[k], "name")]
        if all(any(map(str.isdigit, word)) or word.isupper() for word in labels.words):
            columns += table.find("key")
        for k in (k for k in columns if k not in layout.label_columns):
            pairs = pd.DataFrame({"label": labels.index, "name": table.codes[:, k]}).drop_duplicates()
            has_one_each = len(pairs) == len(labels.words) and 2 * pairs["name"].nunique() > len(pairs)
            if has_one_each and not is_numeric(table, k):
                names |= {labels.words[label]: table.cell(row, k) for row, label in pairs["label"].items()}
                break
    return [names.get(word) or word for word in records.region.words]
