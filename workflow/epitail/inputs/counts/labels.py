"""What each label of a region in the counts stands for: a region, a part of one, a total, or nothing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epitail.config.sources import CountSource
from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import means, parts
from epitail.inputs.counts.records import Records
from epitail.inputs.counts.totals import find_totals
from epitail.inputs.layout.region_matching import Matcher, are_among, is_no_region, own_regions
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.support.arrays import Bools, Floats, Ints


class TotalsAmongRegions(InputError):
    """Labels that match no region are sums of the others, so leaving them out loses nothing."""

    labels: list[str]


@dataclass(frozen=True, eq=False)
class RegionLabels:
    """Arrays have an entry for each distinct label."""

    labels: Labels
    matcher: Matcher
    region: Ints
    """Negative for a label that matches none, or is excluded."""
    excluded: Bools
    excluded_regions: Bools
    """For each region of the matcher."""
    names: list[str]
    """What the table calls each, in a column of names if it has one."""

    @cached_property
    def column(self) -> Ints:
        """In an array of the regions, followed by the labels that match none; −1 if excluded."""
        others = (self.region < 0) & ~self.excluded
        return np.where(others, len(self.matcher.keys) + others.cumsum() - 1, self.region.clip(-1)).astype(np.int32)

    @property
    def width(self) -> int:
        return max(len(self.matcher.keys), int(self.column.max()) + 1)

    @property
    def mentioned(self) -> Bools:
        return np.isin(np.arange(len(self.matcher.keys)), self.region)

    def parts_of_regions(self, rows: pd.DataFrame) -> dict[str, np.ndarray]:
        """A column that tells apart the labels which `rename_regions` adds up. One that only follows another in time,
        as after a change of name, is no part."""
        if not self.matcher.renamed:
            return {}
        own = np.array([(k + 1) * self.matcher.is_renamed(word) for k, word in enumerate(self.labels.words)])
        part = pd.Series(own[rows["label"]], rows.index)
        at_once = part.groupby([rows["region"], rows["t"]]).transform("nunique") > 1
        return {"part of region": np.where(at_once.groupby(rows["region"]).transform("any"), part, 0)}

    def account_for_others(self, counts: Floats, reading: Reading) -> None:
        """Refuse the labels that match no region, or say how many cases go with them. `counts` are by `column`."""
        labels, others = self.labels, self.column >= len(self.matcher.keys)
        is_total = others & [means(text, "total") for text in labels.words]
        if is_total.any():
            reading.note(
                labels.file, f"The totals under {listing(map(quoted, labels.only(is_total).words))} were left out."
            )
        cases = np.nansum(counts, axis=0)[self.column] * others
        if reading.settings.unknown_regions == "refuse":
            self._refuse_totals(counts, others & ~is_no_region(labels), is_total)
            if "" in labels.words and cases[nameless := labels.words.index("")]:
                raise labels.error(nameless, "The region is empty.", "Fill it in, or set `unknown_regions: drop`.")
        self.matcher.match(labels, reading, is_no_region(labels) | self.excluded)
        if (dropped := others & ~is_total).any():
            names, tell = labels.only(dropped).words, reading.warn if cases[dropped].sum() else reading.note
            lost = counted(cases[dropped].sum(), "case")
            tell(labels.file, f"{listing(map(quoted, names), 5)}, with {lost}, matched no region and was left out.")

    def _refuse_totals(self, counts: Floats, unknown: Bools, is_total: Bools) -> None:
        if not unknown.any():
            return
        columns = np.setdiff1d(range(self.width), self.column[is_total])
        found = columns[list(find_totals(counts[:, columns]))]
        if (totals := unknown & np.isin(self.column, found)).any():
            words = self.labels.only(totals).words
            cause = f"{listing(map(quoted, words))} is no region of {self.matcher.file}, but the sum of others."
            excluded = [*self.labels.only(self.excluded).words, *words]
            at = self.labels.error(int(np.argmax(totals)), cause, f"Set {setting('exclude_regions', excluded)}.")
            error = TotalsAmongRegions(at.file, at.place, at.cause, at.remedy)
            error.labels = words
            raise error


def match_labels(records: Records, matcher: Matcher | None, settings: CountSource) -> RegionLabels:
    labels, reading = records.region, records.layouts[0].table.reading
    for layout in (layout for layout in records.layouts if layout.totals):
        layout.table.note(f"The totals under {layout.table.listed(layout.totals)} were left out.")
    names = _names(records)
    matcher = matcher or _own_matcher(labels, settings)
    region = matcher.match(labels, reading, excused=True) if any(labels.words) else np.zeros(1, dtype=int)
    if (region < 0).all() or (not any(labels.words) and len(matcher.keys) > 1):
        matcher.match(labels, reading)
    excluded = are_among(labels.words, settings.exclude_regions) | are_among(names, settings.exclude_regions)
    gone = np.isin(np.arange(len(matcher.keys)), matcher.find(settings.exclude_regions))
    gone[np.setdiff1d(region[excluded & (region >= 0)], region[~excluded])] = True
    excluded |= (region >= 0) & gone[region]
    if excluded.all():
        raise labels.error(0, "Every region is excluded.", "Correct `exclude_regions`.")
    if excluded.any():
        reading.note(labels.file, f"`exclude_regions` leaves out {listing(labels.only(excluded).words)}.")
    for key, given in (
        ("exclude_regions", settings.exclude_regions),
        ("rename_regions", list(settings.rename_regions)),
    ):
        known = [*labels.words, *names, *matcher.keys, *matcher.names]
        if idle := [label for label, used in zip(given, are_among(given, known), strict=True) if not used]:
            reading.warn(labels.file, f"`{key}` names {listing(map(quoted, idle))}, which it does not have.")
    return RegionLabels(labels, matcher, np.where(excluded, -1, region), excluded, gone, names)


def _own_matcher(labels: Labels, settings: CountSource) -> Matcher:
    """`NA` can be a region's key, and `Total` is the only region of a single series."""
    renamed = Matcher(own_regions([]), renamed=settings.rename_regions)
    labels = Labels(labels.file, "", list(map(renamed.new_label, labels.words)), labels.index, labels.place)
    words = [word for word, no in zip(labels.words, is_no_region(labels), strict=True) if not no or word == "NA"]
    refuse_beyond(labels.file, len(words), "regions", "Join them into larger ones.")
    return Matcher(own_regions(words or [word or "all" for word in labels.words]), renamed=settings.rename_regions)


def _names(records: Records) -> list[str]:
    """From a column such as `location_name` that has one text for each label."""
    names: dict[str, str] = {}
    for layout in (layout for layout in records.layouts if layout.across != "regions" and layout.region):
        table, labels = layout.table, layout.region
        assert labels is not None
        named = table.find("name") + [k for k in table.columns if any(means(w, "name") for w in parts(table.header[k]))]
        is_coded = all(any(map(str.isdigit, word)) or word.isupper() for word in labels.words)
        for k in (k for k in named + table.find("key") * is_coded if k not in layout.label_columns):
            pairs = pd.DataFrame({"label": labels.index, "name": table.codes[:, k]}).drop_duplicates()
            if (
                len(pairs) == len(labels.words)
                and 2 * pairs["name"].nunique() > len(pairs)
                and not is_numeric(table, k)
            ):
                names |= {labels.words[label]: table.cell(row, k) for row, label in pairs["label"].items()}
                break
    return [names.get(word) or word for word in records.region.words]
