"""The steps that choose the rows and the regions of a study."""

from dataclasses import replace

import numpy as np

from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cells.table import quoted
from epitail.inputs.counts.draft import CountTable, Rows
from epitail.inputs.counts.labels import TotalsAmongRegions
from epitail.inputs.counts.steps.stated_totals import sums_among
from epitail.inputs.layout.region_matching import is_no_region
from epitail.inputs.ledger import Dropped, Tally
from epitail.support.arrays import Bools


def keep_rows_under_where(rows: Rows) -> Rows | Dropped[Rows]:
    if not rows.unpicked.rows:
        return rows
    return Dropped(replace(rows, unpicked=Tally()), "the rows that `where` does not keep", is_loss=False)


def drop_excluded_regions(table: CountTable) -> CountTable | Dropped[CountTable]:
    labels = table.labels
    if not labels.excluded.any() and not labels.excluded_regions.any():
        return table
    kept = ~labels.is_excluded
    kept[: labels.regions] = ~labels.excluded_regions
    what = f"{labels.listed(labels.excluded)}, under `exclude_regions`"
    return Dropped(replace(table, kept=kept), what, is_loss=False)


def drop_other_measures(table: CountTable) -> CountTable | Dropped[CountTable]:
    others = table.labels.other_measures & ~table.labels.excluded
    if not others.any():
        return table
    confirmed = setting("exclude_regions", [*table.settings.exclude_regions, *table.labels.labels.only(others).words])
    advice = f"These are other measures, not regions. To confirm that, set {confirmed}."
    left = replace(table, kept=table.kept & ~table.labels.columns_of(others))
    return Dropped(left, table.labels.listed(others), advice=advice)


def refuse_all_but_counts(rows: Rows) -> Rows:
    """Totals, and labels that match no region, may hold anything."""
    of_regions = rows.frame["unit"].to_numpy() < rows.labels.regions
    rows.records.refuse_all_but_counts(rows.frame.index[of_regions], rows.settings)
    return rows


def drop_unknown_regions(table: CountTable) -> CountTable | Dropped[CountTable]:
    """Labels that match no region are refused, unless they say so themselves or `unknown_regions` drops them."""
    found, labels = table.labels, table.labels.labels
    is_left = (found.column >= found.regions) & table.kept[found.column]
    if table.settings.unknown_regions == "refuse":
        _refuse_sums_of_others(table, is_left & ~is_no_region(labels))
        for k in np.flatnonzero(is_left).tolist():
            if not labels.words[k] and np.nansum(table.series[:, found.column[k]]):
                raise labels.error(k, "The region is empty.", "Fill it in, or set `unknown_regions: drop`.")
    found.matcher.match(labels, table.reading, excused=is_no_region(labels) | ~is_left)
    if not is_left.any():
        return table
    kept = table.kept & (np.arange(found.width) < found.regions)
    return Dropped(replace(table, kept=kept), f"the unknown region {found.listed(is_left)}")


def _refuse_sums_of_others(table: CountTable, unknown: Bools) -> None:
    if not unknown.any():
        return
    found = table.labels
    columns = np.flatnonzero(table.kept)
    sums = unknown & np.isin(found.column, list(sums_among(table, columns)))
    if not sums.any():
        return
    words = found.labels.only(sums).words
    cause = f"{listing(map(quoted, words))} is no region of {found.matcher.file}, but the sum of others."
    remedy = f"Set {setting('exclude_regions', [*table.settings.exclude_regions, *words])}."
    at = found.labels.error(int(np.argmax(sums)), cause, remedy)
    error = TotalsAmongRegions(at.file, at.place, at.cause, at.remedy)
    error.labels = words
    raise error


def settle_regions_without_counts(table: CountTable) -> CountTable:
    """The regions of the regions' file that the counts do not mention."""
    labels, choice = table.labels, table.settings.regions_without_counts
    absent = np.flatnonzero(~labels.mentioned & ~labels.excluded_regions)
    if not len(absent):
        return table
    pairs = [(labels.matcher.keys[k], labels.matcher.names[k]) for k in absent]
    names = listing((key if key == name else f"{key} ({name})" for key, name in pairs), 5)
    cause = f"It has no counts for {counted(len(absent), 'region')} of {labels.matcher.file}: {names}."
    if choice == "refuse":
        choices = ("zero", "drop", "missing") if table.absent_means_zero else ("drop", "zero", "missing")
        either = " or ".join(setting("regions_without_counts", word) for word in choices)
        raise InputError(table.file, None, cause, f"Add them, or set {either}.")
    if choice == "drop":
        table.reading.warn(table.file, f"{cause} They were dropped.")
        return replace(table, kept=table.kept & ~np.isin(np.arange(labels.width), absent))
    table.reading.warn(table.file, f"{cause} They were taken as {choice}.")
    counts = table.counts.copy()
    counts[:, :, absent] = 0.0 if choice == "zero" else np.nan
    return replace(table, counts=counts)
