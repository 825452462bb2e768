"""The steps for counts that were published more than once. They keep the rows that hold now."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.errors import InputError, counted
from epitail.inputs.cells.table import Labels
from epitail.inputs.counts.draft import Rows, cell_numbers, series_columns
from epitail.inputs.ledger import Dropped
from epitail.inputs.reading import Reading
from epitail.inputs.time.choose_calendar import days_of_periods
from epitail.inputs.time.dates import holds_dates, read_dates
from epitail.inputs.time.period_labels import is_time, read_times
from epitail.support.arrays import Ints

_IN_A_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_FEWEST_REVISIONS = 10
_UNCHANGED = 0.25  # of a version's old rows; fewer, and it lists only what changed
_COVERED = 0.8  # of the rows that held; fewer, and it is no whole table


def _cells(frame: pd.DataFrame) -> Ints:
    return cell_numbers(frame, ["t", *series_columns(frame)])


def _days_of_publication(labels: Labels, reading: Reading) -> Ints:
    """A version that is named by its week or month came out on the last day of that."""
    words = ["-".join(found.groups()) if (found := _IN_A_NAME.search(word)) else word for word in labels.words]
    labels = replace(labels, words=words, parts=()) if words != labels.words else labels
    if holds_dates(labels) or not all(map(is_time, words)):
        return read_dates(labels, reading).astype(int)
    times = read_times(labels, reading, reading.settings.model_dump().get("calendar") or "iso")
    if times.unit == "day":
        return times.values
    first, days = days_of_periods(times, reading)
    return first + days - 1


def mark_versions(rows: Rows) -> Rows:
    """A column that only has a usual header is ignored unless some count occurs in several of its versions."""
    labels, frame = rows.records.version, rows.frame
    if labels is None:
        if rows.settings.versions == "increments":
            remedy = "Name it: `columns: {as_of: NAME}`."
            raise InputError(rows.file, None, "`versions` is set, but no column clearly holds their dates.", remedy)
        return rows
    used, version = np.unique(rows.records.per_record(labels)[frame.index], return_inverse=True)
    is_meant = rows.settings.columns.as_of or rows.settings.versions
    if len(used) < 2 or not (is_meant or _has_revisions(frame, version)):
        return rows
    days = _days_of_publication(labels.only(np.isin(np.arange(len(labels.words)), used)), rows.reading)
    rows.reading.note(rows.file, f"It has {len(set(days))} versions in {labels.header!r}; fits use the latest.")
    return replace(rows, frame=frame.assign(version=days[version]))


def _has_revisions(frame: pd.DataFrame, version: Ints) -> bool:
    cell = _cells(frame)
    some_version = np.zeros(cell.max() + 1, dtype=int)
    some_version[cell] = version
    return bool((some_version[cell] != version).any())


def keep_latest_versions(rows: Rows) -> Rows | Dropped[Rows]:
    """The `published` rows are sorted by `cell` and version, and each has the whole count as it then stood."""
    if "version" not in rows.frame:
        return rows
    published = rows.frame.assign(cell=_cells(rows.frame)).sort_values(["cell", "version"], kind="stable")
    _check_kind_of_versions(rows, published)
    are_increments = rows.settings.versions == "increments"
    if are_increments:
        sums = published["value"].round().groupby(published["cell"]).cumsum()
        published["value"] = sums.groupby(published["cell"]).ffill()
        published["empty"] &= published["value"].isna()
    is_latest = published["cell"] != published["cell"].shift(-1)
    latest = replace(rows, frame=published[is_latest].sort_index(), published=published)
    return latest if are_increments else Dropped(latest, "the versions that later ones replace", is_loss=False)


def _check_kind_of_versions(rows: Rows, published: pd.DataFrame) -> None:
    """Revised counts mostly rise. The new reports of one version after another fall at least as often."""
    by_cell = published["value"].groupby(published["cell"])
    steps = by_cell.diff().dropna()
    rises = (steps > 0).sum()
    falls = (steps < 0).sum()
    moves = f"From one version to the next, its counts rise {counted(rises, 'time')} and fall {counted(falls, 'time')}"
    latest = by_cell.last().sum()
    summed = published["value"].sum()
    sizes = f"The latest versions have {counted(latest, 'case')}, and all together {summed:,.0f}."
    if rows.settings.versions == "increments":
        if rises >= _FEWEST_REVISIONS and falls <= rises / 50 and 4 * (steps == 0).sum() >= rises:
            rows.reading.doubt(rows.file, f"{moves}, as whole counts do. {sizes} Check `versions`.")
    elif rows.settings.versions is None and falls >= max(_FEWEST_REVISIONS, rises / 2, len(steps) / 10):
        cause = f"{moves}, as if each held only the new reports. {sizes}"
        remedy = "If so, set `versions: increments`; if each holds the whole count, `versions: totals`."
        if latest < 0.6 * by_cell.max().sum():
            raise InputError(rows.file, None, cause, remedy)
        rows.reading.doubt(rows.file, f"{cause} {remedy}")


def drop_withdrawn_rows(rows: Rows) -> Rows | Dropped[Rows]:
    """A version that is a whole table withdraws the rows that it leaves out of its own periods and regions."""
    if rows.published is None:
        return rows
    latest, published = rows.frame, rows.published
    frame = latest.drop(columns=["cell", "version"])
    if rows.settings.versions == "increments":
        return replace(rows, frame=frame)
    withdrawn_on = _withdrawals(published, latest)
    if not withdrawn_on.any():
        return replace(rows, frame=frame)
    gone = withdrawn_on > 0
    withdrawals = latest[gone].assign(version=withdrawn_on[gone], value=np.nan, withdrawn=True)
    published = pd.concat([published.assign(withdrawn=False), withdrawals]).sort_values(["cell", "version"])
    advice = "The versions seem to be whole tables. To keep such a row, repeat it in the latest."
    left = replace(rows, frame=frame[~gone], published=published)
    return Dropped(left, "the rows that a later version lacks", advice=advice)


def _withdrawals(published: pd.DataFrame, latest: pd.DataFrame) -> Ints:
    """For each of the `latest` rows, the first whole table after it that should have had it; 0 if there is none."""
    is_old = published["cell"] == published["cell"].shift()
    is_unchanged = is_old & (published["value"] == published["value"].shift())
    marked = published.assign(old=is_old, unchanged=is_unchanged)
    by_version = marked.groupby("version")
    old = by_version["old"].sum()
    unchanged = by_version["unchanged"].sum()
    first_rows = published[~is_old].sort_values("t")
    first_t = first_rows["t"].to_numpy()
    first_version = first_rows["version"].to_numpy()
    spans = by_version["t"].agg(["min", "max"])[unchanged > _UNCHANGED * old]
    starts = first_t.searchsorted(spans["min"])
    ends = first_t.searchsorted(spans["max"], side="right")
    existing = np.array(
        [(first_version[start:end] < day).sum() for day, start, end in zip(spans.index, starts, ends, strict=True)]
    )
    sent = old[spans.index].to_numpy()
    withdrawn_on = np.zeros(len(latest), dtype=int)
    if sent.sum() < _COVERED * existing.sum():
        return withdrawn_on
    t, unit, version = (latest[name].to_numpy() for name in ("t", "unit", "version"))
    for day, first, last in spans[(sent >= _COVERED * existing) & (sent < existing)][::-1].itertuples():
        is_lacking = (version < day) & (first <= t) & (t <= last)
        withdrawn_on[is_lacking & np.isin(unit, by_version.get_group(day)["unit"])] = day
    return withdrawn_on
