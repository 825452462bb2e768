"""Further variables by region, by time, or by both."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epitail.calendar import DAYS, MONTHS, Calendar, week_of
from epitail.data import Strata
from epitail.errors import counted, listing
from epitail.inputs.cells.numbers import is_numeric, read_numbers, read_text, read_variables
from epitail.inputs.cells.table import quoted
from epitail.inputs.cells.words import means
from epitail.inputs.layout.formats import open_table
from epitail.inputs.layout.region_matching import Matcher
from epitail.inputs.layout.rows import pick_rows, set_aside
from epitail.inputs.layout.stratum_matching import match_strata
from epitail.inputs.layout.wide_or_long import Layout, find_layout, refuse_repeats
from epitail.inputs.reading import Reading, is_path, refuse_beyond
from epitail.inputs.space.regions import size_variables
from epitail.inputs.time.choose_calendar import named_week_kind, of_dates
from epitail.inputs.time.period_labels import Times, read_times
from epitail.support.arrays import Ints

_NUMERIC = ("population", "area_km2")
_FUTURE = 3660  # periods beyond the data for which values are kept


def read_covariates(
    sources: Any,
    regions: pd.DataFrame,
    calendar: Calendar,
    periods: int,
    reading: Reading,
    strata: Strata | None = None,
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The regions with the variables by region, and the (T', 1) or (T', I) variables by time, with T' >= `periods`.

    With `strata`, their units take the place of the regions.
    """
    units = regions if strata is None else strata.table
    by_region: dict[str, Any] = {}
    by_time: dict[str, np.ndarray] = {}
    for name, source in _named(sources):
        matcher = Matcher(regions, renamed=reading.settings.rename_regions)
        table = pick_rows(open_table(source, "covariates", reading), required=False)
        column = table.named(strata.name) if strata else None
        layout = find_layout(set_aside(table, [] if column is None else [column], matcher), matcher, is_counts=False)
        table = layout.table
        if layout.time is None and layout.region is None and column is None:
            cause = f"None of its columns ({table.listed(table.columns)}) holds periods or the study's regions."
            raise table.header_error(cause, "Name one `region` or `date`, or set `columns`.")
        region, kept = _regions(layout, matcher)
        variables = _variables(layout, name, source)
        slot, slot_of_period = _slots(layout, calendar, periods)
        adds_up = set(variables) <= set(_NUMERIC) and layout.region is not None
        parts = _parts_of_regions(layout, region, matcher) if adds_up else region
        shape = (1, kept)
        if strata and column is not None:
            labels = table.labels(column)
            shape = (len(strata.labels), kept)
            stratum = match_strata(labels, strata.labels, others_allowed=True)[labels.index][:, None]
            parts, region = (
                np.where((k < 0) | (stratum < 0), -1, stratum * n + k)
                for k, n in ((parts, parts.max() + 1), (region, kept))
            )
            kept *= len(strata.labels)
        elif strata and len(strata.labels) > 1 and "population" in variables:
            table.warn(f"It has no column {strata.name!r}, so formulas see its population as `region_population`.")
            variables["region_population"] = variables.pop("population")
        refuse_repeats(layout, slot, parts)
        refuse_beyond(table.file, (max(slot.max(), len(slot_of_period)) + 1) * kept, "cells")
        for variable, values in variables.items():
            if variable in {"t", *by_region, *by_time} or (variable in units and layout.time is None):
                raise table.header_error(f"There already is a variable {variable!r}.", "Rename or remove one of them.")
            if variable in units:
                table.note(f"Its {variable!r} takes the place of the regions' column of that name.")
            grid = _arrange(values, slot, region, kept)[slot_of_period]
            if strata and (kept > 1 or layout.time is None):
                whole = len(grid), len(strata.labels), len(regions)
                grid = np.broadcast_to(grid.reshape(len(grid), *shape), whole).reshape(len(grid), -1).copy()
            if strata and variable == "population" and (lacking := pd.isna(grid).all(axis=0)).any():
                named = listing((units["region"] + ", " + units[strata.name].astype(str))[lacking], 4)
                raise table.error(f"The stratum {named} has no population.", "Give every unit one.")
            if layout.time is None:
                is_ordered = isinstance(values, pd.Categorical)
                by_region[variable] = pd.Categorical(grid[0], dtype=values.dtype) if is_ordered else grid[0]
            else:
                by_time[variable] = grid
            if gaps := pd.isna(grid[:periods]).sum():
                table.warn(f"{variable!r} lacks {gaps:,} of {counted(grid[:periods].size, 'value')}.")
    return units.assign(**by_region), by_time


def _named(sources: Any) -> Iterator[tuple[str | None, Any]]:
    if isinstance(sources, dict):
        yield from sources.items()
    elif sources is not None:
        yield from ((None, source) for source in (sources if isinstance(sources, list | tuple) else [sources]))


def _regions(layout: Layout, matcher: Matcher) -> tuple[Ints, int]:
    """Each cell's region, and how many there are. Other regions are passed over unless one of the study's is absent."""
    labels, table = layout.region, layout.table
    if labels is None:
        return np.zeros((1, 1), dtype=int), 1
    absent = np.setdiff1d(range(len(matcher.keys)), matcher.find(labels.words))
    found = matcher.match(labels, table.reading, excused=not len(absent))
    if len(absent):
        table.warn(f"It has no values for the region {listing(matcher.keys[k] for k in absent)}.")
    if (found < 0).any():
        others = listing((quoted(labels.words[k]) for k in np.flatnonzero(found < 0)), 4)
        table.note(f"The values for {others} were not used: the study has no such region.")
    return layout.spread(labels, found), len(matcher.keys)


def _parts_of_regions(layout: Layout, region: Ints, matcher: Matcher) -> Ints:
    """Like `region`, but with a number of its own for each label that `rename_regions` adds to a region."""
    assert layout.region is not None
    own = np.array([k + 1 if matcher.is_renamed(word) else 0 for k, word in enumerate(layout.region.words)])
    return np.where(region < 0, region, region + len(matcher.keys) * layout.spread(layout.region, own))


def _variables(layout: Layout, name: str | None, source: Any) -> dict[str, Any]:
    table, columns = layout.table, layout.values
    if layout.across == "variables":
        columns = [k for k in columns if layout.region is None or table.folded[k] not in ("name", "region")]
        variables = read_variables(table, columns, strict=True)
        if not variables:
            raise table.header_error("It has no variable beside the regions and periods.", "Add one under a header.")
        if name is not None and len(variables) == 1:
            named = [k for k in columns if table.header[k]]
            return {name: read_numbers(table, named) if name in _NUMERIC else variables.popitem()[1]}
        if name is not None:
            table.note(f"Its variables keep their own names, since {name!r} can name only one.")
        return variables | size_variables(table, columns)
    if name is None and not is_path(source):
        raise table.error("A wide table does not name its variable.", "Give it as `covariates={'name': table}`.")
    name = name or re.sub(r"\W+", "_", Path(source).name.partition(".")[0])
    name = "population" if means(name, "population") else name
    table.note(f"It holds the variable {name!r}.")
    numeric = name in _NUMERIC or any(is_numeric(table, k) for k in columns[:20])
    return {name: read_numbers(table, columns) if numeric else read_text(table, columns)}


def _arrange(values: Any, slot: Ints, region: Ints, regions: int) -> np.ndarray:
    """(slots + 1, regions) values; the last row is for periods that the table does not cover."""
    cells = values if isinstance(values, np.ndarray) else values.to_numpy(dtype=object, na_value=None)
    cells, slot, region = np.broadcast_arrays(cells.reshape(len(cells), -1), slot, region)
    grid = np.full((slot.max() + 2, regions), None if cells.dtype == object else np.nan)
    where = slot[region >= 0], region[region >= 0]
    grid[where] = cells[region >= 0] if cells.dtype == object else 0.0
    if cells.dtype != object:
        np.add.at(grid, where, cells[region >= 0])  # only the parts of a region can share a cell
    return grid


def _slots(layout: Layout, calendar: Calendar, periods: int) -> tuple[Ints, Ints]:
    """Number the table's own periods. Gives each cell's number, and the one that holds each of the study's periods."""
    if layout.time is None:
        return np.zeros((1, 1), dtype=int), np.zeros(1, dtype=int)
    times = read_times(layout.time, layout.table.reading, calendar.kind if calendar.unit in MONTHS else None)
    own, wanted = _common_scale(times, calendar, periods + _FUTURE, layout.table.reading.settings.week_dates)
    distinct, slot = np.unique(own, return_inverse=True)
    slot_of_period = pd.Index(distinct).get_indexer(wanted)
    if (slot_of_period[:periods] < 0).all():
        cause = f"None of its periods lies between {calendar.label(0)} and {calendar.label(periods - 1)}."
        raise times.labels.error(0, cause, "Check its dates.")
    reach = max(periods, np.flatnonzero(slot_of_period >= 0)[-1] + 1)
    return layout.spread(layout.time, slot), slot_of_period[:reach]


def _common_scale(times: Times, calendar: Calendar, periods: int, week_dates: str | None) -> tuple[Ints, Ints]:
    """The table's labels and the study's periods as comparable numbers. A week lies where its fourth day does."""
    unit: str = times.unit
    own, labels = times.values, times.labels
    if calendar.dated == (unit == "number") or not (calendar.dated or unit in ("number", "year")):
        cause = f"{quoted(labels.words[0])} cannot be matched to the study's periods, such as {calendar.label(0)}."
        raise labels.error(0, cause, "Label the periods of both in the same way.")
    if not calendar.dated:
        return own, calendar.first_number + np.arange(periods)
    days = [calendar.middle(t) for t in range(periods)]
    if unit == "day":
        dates = [date.fromordinal(day) for day in own.tolist()]
        steps = np.diff(np.unique(own))
        if len(steps) and steps.min() >= 365:
            unit = "year"
            own = np.array([day.year for day in dates])
        elif (spacing := of_dates(times, None, week_dates)[0]).unit in MONTHS:
            unit = spacing.unit
            own = np.array([12 * day.year + day.month - 1 for day in dates])
        elif DAYS.get(calendar.unit, np.inf) <= (length := DAYS[spacing.unit]):
            first = (calendar if calendar.unit == spacing.unit else spacing).start(0).toordinal()
            return (own - first) // length, (np.array([day.toordinal() for day in days]) - first) // length
    if unit == "year":
        return own, np.array([day.year for day in days])
    if MONTHS.get(unit, 0) >= MONTHS.get(calendar.unit, 1):
        return own // MONTHS[unit], np.array([12 * day.year + day.month - 1 for day in days]) // MONTHS[unit]
    if unit == "week" and calendar.unit in ("day", "week"):
        is_mmwr = calendar.kind == "mmwr" or named_week_kind(labels.header) == "mmwr"
        weeks = [week_of(day - timedelta((day.weekday() + is_mmwr) % 7)) for day in days]
        return own, np.array([100 * year + week for year, week in weeks])
    cause = f"Its periods are shorter than the study's {calendar.unit}s."
    raise labels.error(0, cause, f"Sum or average its values by {calendar.unit}.")
