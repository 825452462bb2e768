"""The table as it stood in each earlier version.

Only the sums that a version touches are formed again, and only the periods from its first on are turned into new
cases, so that the time grows with the rows and not with the square of the versions.
"""

from datetime import date

import numpy as np
import pandas as pd

from epitail.data import Versions
from epitail.inputs.counts.draft import CountTable, cell_numbers, part_columns
from epitail.inputs.counts.evidence.covers import without_covered
from epitail.inputs.counts.steps.periods import in_longer_periods
from epitail.inputs.counts.steps.running_totals import differences, filled_down, replace_negatives, spread
from epitail.inputs.counts.steps.strata import with_unknown_shared
from epitail.support.arrays import Floats


def _published_rows(table: CountTable) -> pd.DataFrame:
    """Of the units that are in the study."""
    rows, published = table.rows, table.rows.published
    assert published is not None
    published = published[table.kept[published["unit"]]]
    if rows.stratum_of_level is None:
        return published
    stratum = rows.stratum_of_level[published["level"]]
    return published.assign(unit=published["unit"] + rows.labels.width * stratum)[stratum >= 0]


def _with_the_other_parts(published: pd.DataFrame) -> pd.DataFrame:
    """For each sum that a version touches, all its parts as they then stood."""
    touched = published[["version", "t", "unit"]].drop_duplicates()
    wanted = touched.merge(published[["t", "unit", "cell"]].drop_duplicates("cell"))
    versions = int(published["version"].max()) + 1
    key = published["cell"].to_numpy() * versions + published["version"].to_numpy()
    newest = key.searchsorted(wanted["cell"].to_numpy() * versions + wanted["version"].to_numpy(), side="right") - 1
    existed = (newest >= 0) & (published["cell"].to_numpy()[newest] == wanted["cell"].to_numpy())
    return published.iloc[newest[existed]].assign(version=wanted["version"].to_numpy()[existed])


def _changed_sums(table: CountTable) -> pd.DataFrame:
    """version, t, unit and value, in the order of the versions."""
    rows = _published_rows(table)
    if part_columns(rows):
        rows = _with_the_other_parts(rows)
    rows = rows.assign(period=rows["t"], t=cell_numbers(rows, ["version", "t"])).reset_index(drop=True)
    rows = without_covered(rows, table.rows.covers)
    is_withdrawn = rows.get("withdrawn", False)
    means_zero = table.absent_means_zero & rows["empty"]
    is_lacking = rows["value"].isna() & ~(means_zero | is_withdrawn)
    rows = rows.assign(lacking=is_lacking, given=rows["value"].notna(), t=rows["period"])
    sums = rows.groupby(["version", "t", "unit"], as_index=False)[["value", "lacking", "given"]].sum()
    sums["value"] = sums["value"].mask(sums["given"] == 0, _absent(table)).mask(sums["lacking"] > 0)
    return sums


def _absent(table: CountTable) -> float:
    return 0.0 if table.absent_means_zero and not table.settings.cumulative else np.nan


def _new_cases(sums: Floats, first: int, table: CountTable) -> Floats:
    """(periods, I) from the sums of the file's periods from `first` on, by the steps that the latest went through."""
    settings, periods = table.settings, table.rows.periods
    counts, base_period = sums, None
    if settings.cumulative:
        totals = np.nan_to_num(filled_down(sums)) if table.absent_means_zero else sums
        found = differences(totals, periods.calendar, table.kept)
        counts, base_period = found.new_cases, found.base_period
    if periods.longer:
        counts = in_longer_periods(counts, periods.in_longer[: len(counts)])
    if base_period is not None:
        counts = spread(counts, periods.in_longer[base_period] if periods.longer else base_period)
    counts = with_unknown_shared(counts, len(table.strata), first)
    if table.settings.regions_without_counts == "zero":
        unmentioned = np.isin(np.arange(table.labels.width), np.flatnonzero(~table.labels.mentioned))
        counts = np.where(unmentioned, 0.0, counts)
    choice = "zero" if settings.negative_counts == "refuse" else settings.negative_counts
    return table.of_units(replace_negatives(counts, choice))


def earlier_versions(table: CountTable) -> Versions | None:
    """None unless there are at least two. One that changes nothing is left out."""
    if table.rows.published is None:
        return None
    settings = table.settings
    latest = table.of_units(table.counts)
    needs_all_periods = settings.cumulative or table.rows.periods.longer or settings.negative_counts == "carry_back"
    changed = _changed_sums(table)
    t, unit, value = (changed[name].to_numpy() for name in ("t", "unit", "value"))
    days, starts = np.unique(changed["version"], return_index=True)
    sums = np.full((len(table.rows.periods), table.rows.units), _absent(table))
    history = _History(latest)
    periods = 0
    for day, start, stop in zip(days[:-1].tolist(), starts[:-1], starts[1:], strict=True):
        sums[t[start:stop], unit[start:stop]] = value[start:stop]
        first = 0 if needs_all_periods else min(int(t[start]), periods)
        periods = max(periods, int(t[stop - 1]) + 1)
        counts = _new_cases(sums[first:periods].reshape(periods - first, -1, table.labels.width), first, table)
        if not start and table.first < 0:  # `start` lies before the file's first period
            counts = np.vstack([latest[: -table.first], counts])
            first = table.first
        history.add(day, counts, first - table.first)
    history.add(int(days[-1]), latest, 0)
    return history.versions()


class _History:
    def __init__(self, latest: Floats) -> None:
        self.counts = np.full_like(latest, np.nan)
        self.dates: list[date] = []
        self.periods: list[int] = []
        self.changes: list[tuple[np.ndarray, ...]] = []

    def add(self, day: int, counts: Floats, first: int) -> None:
        """`counts` begin with the period `first`, and may reach beyond either end."""
        counts = counts[max(-first, 0) : max(len(self.counts) - first, 0)]
        first = max(first, 0)
        before = self.counts[first : first + len(counts)]
        t, unit = np.nonzero((counts != before) & ~(np.isnan(counts) & np.isnan(before)))
        if not len(t):
            return
        before[:] = counts
        self.changes.append((np.full(len(t), len(self.dates)), first + t, unit, counts[t, unit]))
        self.dates.append(date.fromordinal(day))
        self.periods.append(first + int(t[-1]) + 1)

    def versions(self) -> Versions | None:
        if len(self.dates) < 2:
            return None
        columns = map(np.concatenate, zip(*self.changes, strict=True))
        changes = pd.DataFrame(dict(zip(["version", "t", "region", "count"], columns, strict=True)))
        return Versions(self.dates, np.maximum.accumulate(self.periods), changes)
