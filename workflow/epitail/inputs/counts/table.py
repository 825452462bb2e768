"""From records to an array of periods by regions."""

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from epitail.calendar import Calendar, weeks_in
from epitail.config.sources import CountSource
from epitail.errors import InputError, counted, listing
from epitail.inputs.cells.numbers import is_missing
from epitail.inputs.cells.table import Table, quoted
from epitail.inputs.cells.words import means
from epitail.inputs.counts.labels import RegionLabels, match_labels
from epitail.inputs.counts.population import population_of
from epitail.inputs.counts.records import Records, find_records
from epitail.inputs.counts.repeats import refuse_repeated_records
from epitail.inputs.counts.running_totals import are_running_totals, differences
from epitail.inputs.counts.strata import by_stratum, with_strata
from epitail.inputs.counts.sums import Sums, add_up, without_covered, without_double_counting
from epitail.inputs.counts.versions import as_they_stood, version_column
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.inputs.time.choose_calendar import named_week_kind, place_in_calendar
from epitail.inputs.time.period_labels import Times, read_times
from epitail.support.arrays import Bools, Floats, Ints

_SURVSTAT = re.compile(r"melde(jahr|woche|monat)|of notification|survstat", re.IGNORECASE)
_FEW_UNDATED = 0.1  # more empty periods than this share are a fault of the layout, not cases without a date


@dataclass(frozen=True, eq=False)
class CountTable:
    file: str
    counts: Floats
    """(T, strata · regions) new cases, for all regions of the matcher."""
    calendar: Calendar
    per_year: float | None
    labels: RegionLabels
    absent_means_zero: bool
    population: Floats | None
    """(T, I), if it stands beside the counts."""
    versions: Iterable[tuple[date, Floats]]
    """The `counts` as they stood on each date, if there are several."""
    strata: list[str]
    """Without any, one that has no name."""


def read_count_table(tables: Sequence[Table], matcher: Matcher | None, settings: CountSource) -> CountTable:
    records, reading = find_records(tables, matcher, settings), tables[0].reading
    labels = match_labels(records, matcher, settings)
    rows = records.read(settings)
    rows = rows.assign(region=labels.column[rows["label"]], t=records.per_record(records.time))
    rows = rows[rows["region"] >= 0]
    times, calendar, t = _periods(records, rows, settings, reading)
    refuse_beyond(records.time.file, (t.max() + 1) * labels.width, "cells")
    rows = rows.assign(t=t[rows["t"]]).query("t >= 0")
    parts = {f"part {name}": records.per_record(group)[rows.index] for name, group in records.groups.items()}
    rows = rows.assign(**parts, **labels.parts_of_regions(rows), **version_column(records, rows, reading))
    rows, strata = with_strata(rows, records, settings)
    refuse_beyond(records.time.file, (t.max() + 1) * labels.width * len(strata), "cells")
    of_regions = rows["region"] < len(labels.matcher.keys)
    refuse_repeated_records(records, rows[of_regions])  # first, since rates may stand among the counts
    records.refuse_all_but_counts(rows.index[of_regions], settings)

    published, rows = rows, deque(as_they_stood(rows), maxlen=1)[0][1].sort_index() if "version" in rows else rows
    each, covers = zip(
        *(without_double_counting(own, records, settings) for own in by_stratum(rows, strata)), strict=True
    )
    shape, regions = (t.max() + 1, labels.width), len(labels.matcher.keys)
    rows, sums = pd.concat(each), [add_up(own, shape, settings) for own in each]
    cumulative = are_running_totals(np.hstack([own.values for own in sums]), records, settings)
    absent = ~np.isin(np.arange(t.max() + 1), t)
    as_zero = _empty_means_zero(records, rows, sums, labels, absent, settings)
    if absent.any():
        gaps = listing((calendar.label(each) for each in np.flatnonzero(absent).tolist()), 5)
        taken = "zero" if as_zero else "missing"
        lacks = f"It lacks {counted(absent.sum(), calendar.unit)} ({gaps}), whose counts were taken as {taken}."
        reading.warn(records.time.file, lacks)

    def new_cases(sums: list[Sums], reading: Reading) -> Floats:
        """(T, strata, labels)."""
        values = np.hstack([own.filled(as_zero, cumulative) for own in sums])
        values = differences(values, calendar, records.time.file, reading) if cumulative else values
        return values.reshape(len(values), len(strata), -1)

    def earlier(held: pd.DataFrame) -> Floats:
        kept = map(without_covered, by_stratum(held, strata), covers)
        values = new_cases([add_up(own, shape, settings) for own in kept], Reading())
        values[held["t"].max() + 1 :] = np.nan
        return values[:, :, :regions].reshape(len(values), -1)

    counts = new_cases(sums, reading)
    labels.account_for_others(counts.sum(axis=1), reading)
    populations = [population_of(records, *own, (len(counts), regions)) for own in zip(each, covers, strict=True)]
    population = np.hstack([np.full((len(counts), regions), np.nan) if own is None else own for own in populations])
    return CountTable(
        records.time.file,
        counts[:, :, :regions].reshape(len(counts), -1),
        calendar,
        times.per_year,
        labels,
        as_zero,
        None if np.isnan(population).all() else population,
        ((day, earlier(held)) for day, held in as_they_stood(published)) if "version" in published else (),
        strata,
    )


def _periods(
    records: Records, rows: pd.DataFrame, settings: CountSource, reading: Reading
) -> tuple[Times, Calendar, Ints]:
    """The t of each distinct label of time, or −1 for one that is no period."""
    labels, first = records.time, records.layouts[0]
    words = pd.Series(labels.words, dtype="str")
    cells, cases = (np.bincount(rows["t"], each, len(words)) for each in (None, rows["value"].fillna(0)))
    undated = is_missing(words, first.table) | words.map(lambda word: means(word.rpartition("-")[2], "unknown"))
    undated = np.asarray(undated & ((words != "") | (cells < _FEW_UNDATED * cells.sum())), dtype=bool)
    if undated.all():
        raise labels.error(0, "No row has a period.", "Check that this is the right file.")
    if undated.any():
        tell = reading.warn if cases[undated].sum() else reading.note
        written = listing(map(quoted, words[undated]))
        tell(labels.file, f"The rows dated {written}, with {counted(cases[undated].sum(), 'case')}, were left out.")
    times = read_times(labels.only(~undated), reading, settings.calendar)
    kept = ~undated
    is_blank = np.bincount(rows["t"], ~rows["empty"], len(words))[kept] == 0
    real = ~(is_blank & _are_spare_weeks(times, settings))
    times, kept[kept] = replace(times, labels=times.labels.only(real), values=times.values[real]), real
    omits_zeros = settings.empty_cells == "zero" and first.across == "variables" and not (rows["value"] == 0).any()
    calendar, of_kept = place_in_calendar(times, settings.calendar, reading, omits_zeros)
    t = np.full(len(words), -1, dtype=np.int32)
    t[kept] = of_kept
    return times, calendar, t


def _are_spare_weeks(times: Times, settings: CountSource) -> Bools:
    """A form with room for 53 weeks has a spare one in most years."""
    if times.unit != "week":
        return np.zeros(len(times.values), dtype=bool)
    kind = settings.calendar or named_week_kind(times.labels.header) or "iso"
    return np.array([value % 100 == 53 > weeks_in(kind, value // 100) for value in times.values.tolist()])


def _empty_means_zero(
    records: Records, rows: pd.DataFrame, sums: list[Sums], labels: RegionLabels, absent: Bools, settings: CountSource
) -> bool:
    """What empty cells and absent rows mean. Periods that are `absent` altogether do not decide it."""
    regions, reading, file = np.flatnonzero(labels.mentioned), records.layouts[0].table.reading, records.time.file
    empty = np.array([own.incomplete[~absent][:, regions] for own in sums])
    if settings.empty_cells or not empty.any():
        return settings.empty_cells == "zero"
    what, rows = counted(empty.sum(), "count") + " without a value", rows[rows["region"] < len(labels.mentioned)]
    if (rows["value"] == 0).any():
        reading.warn(file, f"{what} taken as missing, since the table has explicit zeros (`empty_cells` decides).")
        return False
    if all(each.across != "variables" and _SURVSTAT.search(each.table.title) for each in records.layouts):
        reading.note(file, f"{what} taken as zero, as in every SurvStat export (`empty_cells` decides).")
        return True
    remedy = "Set `empty_cells: zero` or `empty_cells: missing`."
    cause = f"The table has {what} and no zeros, so these can be zero or missing."
    if not rows["empty"].any():
        raise InputError(file, None, f"Not every region has a row for every period. {cause}", remedy)
    layout, row, column = records.locate(rows["empty"].idxmax())
    raise layout.table.error(cause, remedy, row, column)
