"""Reading a study of cases: their times and places, the window, the regions and the covariates."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.calendar import Calendar
from epitail.config.described.signatures import takes_keys_of
from epitail.config.sources import HULL, NO_COLUMN, CaseSource
from epitail.data import CaseData, Regions
from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.cases.hull import hull_of
from epitail.inputs.cases.places import Places, place_radii, read_places, warn_of_an_empty_window
from epitail.inputs.cases.removals import read_removals
from epitail.inputs.cases.table import Selection, doubt_the_rows, open_cases, read_marks
from epitail.inputs.cases.times import Moments, read_moments
from epitail.inputs.cells.table import Table
from epitail.inputs.covariates import read_covariates
from epitail.inputs.layout.region_matching import is_no_region, with_leading_zeros
from epitail.inputs.layout.wide_or_long import find_region_column
from epitail.inputs.offers import offers_tried
from epitail.inputs.reading import Reading, refuse_beyond, validate
from epitail.inputs.space.geometry import containing
from epitail.inputs.space.projection import could_be_degrees, in_degrees
from epitail.inputs.space.regions import with_derived
from epitail.inputs.space.study_area import StudyArea, read_study_area
from epitail.support.arrays import Bools, Floats, Ints

_ON_THE_EDGE_KM = 1e-6
_INSTANT = 1e-6  # days; midnight belongs to the day that begins


@takes_keys_of(CaseSource)
def read_cases(cases: Any, regions: Any = None, **settings: Any) -> CaseData:
    """Read a list of cases with their times and places, and account for every row.

    Parameters
    ----------
    cases : path, DataFrame, GeoDataFrame, or a list of them
        A row for each case, with its date and coordinates.
    regions : path or GeoDataFrame, optional
        A map of the area in which cases were observed. Without it, `window` is needed, which may be a Shapely shape.

    Returns
    -------
    CaseData
        Its `ledger` says what became of the file's rows, its `warnings` what was lost or looks wrong, and its `notes`
        what was decided.

    Raises
    ------
    InputError
        For what cannot be read safely. Its `offers` are the settings that would do, each with what it gives.

    Examples
    --------
    >>> data = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> data
    CaseData(... cases in 17 regions over ... days)
    >>> int(data.ledger["cases"].sum()) == len(data)
    True
    """
    given = {"cases": cases, "regions": regions, **settings}
    reading = Reading(validate(CaseSource, given))
    with offers_tried(lambda trial: _in_a_few_words(_read(given, trial)), reading):
        return _read(given, reading)


def _in_a_few_words(data: CaseData) -> str:
    return f"{counted(len(data), 'case')}, {counted(len(data.regions), 'region')}, {counted(data.duration, 'day')}"


def _read(given: dict[str, Any], reading: Reading) -> CaseData:
    """`given` are the settings as they were handed over, with any tables and shapes in them."""
    source = reading.settings
    assert isinstance(source, CaseSource)
    layer, in_the_file = open_cases(given["cases"], reading)
    table = layer.table
    refuse_beyond(table.file, len(table), "cases")
    removal = [table.require(source.infectious_until, "infectious_until")] if source.infectious_until else []
    places = read_places(layer, source)
    moments = read_moments(replace(table, aside=table.aside | {*removal}), source)

    selection = Selection(table, in_the_file)
    incomplete = np.isnan(moments.first) | np.isnan(places.xy).any(axis=1)
    selection.exclude(incomplete, "without a date or coordinates", "incomplete_cases", source.incomplete_cases)
    if source.window == HULL:
        hull = hull_of(places, selection, given["regions"] is not None, source.stray_places == "drop")
        area = read_study_area(None, hull, places.system, reading, places.xy[selection.kept])
    else:
        area = read_study_area(given["regions"], given.get("window"), places.system, reading)
    time, spans, start, duration = _in_period(moments, selection, source)
    xy = _in_window(places, area, selection, source)
    column = _region_column(table, places.columns + moments.columns, area)
    region = _in_regions(column, xy, area, selection, source)
    kept = selection.kept
    if not (time[kept] > 0).any():
        raise table.error("No case lies between `start` and `end`.", "Correct them.")

    system = area.system if places.system is None else places.system
    km_per_unit = area.plane.km_per_unit(places.xy[kept][0], system, table.file)
    radii = place_radii(places.xy[kept], xy[kept], km_per_unit, table, source)
    warn_of_an_empty_window(xy[kept], area.window, table)
    used = [*places.columns, *moments.columns, *removal, *([] if column is None else [column])]
    marks, types = read_marks(table.keep(kept), used, source.types)
    doubt_the_rows(table.keep(kept), used, np.column_stack([time, xy])[kept])
    until = None
    if removal:
        until = read_removals(table.keep(kept), removal[0], start if moments.dated else None, (time - spans)[kept])

    frame = area.table if column is None else with_leading_zeros(area.table, table.labels(column).words)
    frame, covariates = _with_covariates(frame, given.get("covariates"), start, duration, source.block_days, table)
    _refuse_regions_without_area(frame, area.matcher.file if area.matcher else table.file)
    ledger = selection.ledger(len(marks))
    return CaseData(
        time[kept],
        xy[kept],
        region[kept],
        marks,
        Regions(frame, area.shapes),
        area.window,
        duration,
        start,
        source.block_days,
        source.period or 365.25,
        types,
        covariates,
        bool(spans[kept].all()),
        tuple(reading.notes),
        tuple(reading.warnings),
        time_spans=None if set(spans[kept]) in ({0}, {1}) else spans[kept],
        place_radii=radii,
        until=until,
        ledger=ledger,
    )


def _with_covariates(
    frame: pd.DataFrame, sources: Any, start: date | None, duration: float, block_days: float, table: Table
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    """The regions' table, and the covariates on the first day of each block."""
    refuse_beyond(table.file, duration / block_days, "blocks", "Look for a mistyped date, or raise `block_days`.")
    days = Calendar("daily", start) if start else Calendar("index")
    frame, daily = read_covariates(sources, frame, days, int(np.ceil(duration)), table.reading)
    first_days = np.arange(0, duration, block_days).astype(int)
    covariates = {name: values[first_days] for name, values in daily.items()}
    return with_derived(frame, covariates, {}), covariates


def _refuse_regions_without_area(frame: pd.DataFrame, file: str) -> None:
    has_no_area = ~(frame["area_km2"] > 0)
    if has_no_area.any():
        place = f"region {listing(frame['region'][has_no_area])}"
        raise InputError(file, place, "`area_km2` is missing or 0.", "Fill it in.")


def _in_period(moments: Moments, selection: Selection, source: CaseSource) -> tuple[Floats, Floats, date | None, float]:
    """The end and the length of the time in which each case occurred, the first day, and the number of days."""
    table = selection.table
    start = source.start
    first = moments.first
    if moments.dated:
        start = start or date.fromordinal(int(first[selection.kept].min()))
        first = first - start.toordinal()
        first = np.where(moments.days > 0, first, np.maximum(first, np.floor(first) + _INSTANT))
    elif source.end and not start:
        raise table.error("Its times are days since `start`, which is not set.", "Set `start` beside `end`.")
    time = first + moments.days
    duration = (source.end - start).days + 1.0 if source.end and start else float(np.ceil(time[selection.kept].max()))
    time = np.where(first < duration, np.minimum(time, duration), time)  # a week may reach over either end
    days = np.where(moments.days > 1, time - np.where(time > 0, first.clip(0), first), moments.days)
    unset = ["`start`"] if moments.dated and not source.start else []
    if not source.end:
        unset.append("`end`")
    if unset:
        table.note(f"The cases' own times set the period of observation ({listing(unset)} decides).")
    key, choice = "outside_period", source.outside_period
    if choice != "sources":
        what = f"before `start`, {start}" if moments.dated else "at time 0 or earlier, where the first day is (0, 1]"
        selection.exclude(time <= 0, what, key, choice, f"Correct that, keep them as sources with `{key}: sources`")
    elif earlier := np.sum(time[selection.kept] <= 0):
        table.note(f"{counted(earlier, 'case')} before `start` can infect others, but are not modelled.")
    selection.exclude(time > duration, f"after `end`, {source.end}", key, choice, "Correct that")
    _warn_of_a_lull(time[selection.kept], duration, table)
    return time, days, start, duration


def _warn_of_a_lull(time: Floats, duration: float, table: Table) -> None:
    """A mistyped year, or times that are not days since the start, leave most of the period without cases."""
    moments = np.r_[0, np.sort(time[time > 0]), duration]
    gap = int(np.argmax(np.diff(moments)))
    if len(time) >= 20 and moments[gap + 1] - moments[gap] > max(duration / 2, 1):
        days = f"from day {moments[gap]:,.0f} to day {moments[gap + 1]:,.0f} of {duration:,.0f}"
        table.warn(f"There is no case {days}. Check the times, `start` and `end`.")


def _in_window(places: Places, area: StudyArea, selection: Selection, source: CaseSource) -> Floats:
    table, kept = selection.table, selection.kept
    system = area.system if places.system is None else places.system

    def locate(given: Floats) -> tuple[Floats, Bools]:
        xy = area.plane.points(given, system, table.file)
        inside = shapely.intersects_xy(area.window, xy)
        near = ~inside & (np.abs(xy) < 1e9).all(axis=1)
        inside[near] = shapely.dwithin(area.window, shapely.points(xy[near]), _ON_THE_EDGE_KM)
        return xy, inside

    shapely.prepare(area.window)
    xy, inside = locate(places.xy)
    remedy = "Correct the coordinates"
    if 2 * inside[kept].sum() < kept.sum():
        if 2 * locate(places.xy[:, ::-1])[1][kept].sum() > kept.sum():
            names = [table.header[k] for k in reversed(places.columns)]
            swapped = setting("columns", dict(zip("xy", names, strict=False)))
            fix = f"Set {swapped}." if names else "Swap the points' coordinates."
            cause = "The axes are swapped: most cases lie in the window only with x and y exchanged."
            raise table.error(cause, fix, int(np.argmax(kept & ~inside)))
        looks_angular = could_be_degrees(places.xy[kept]) and not in_degrees(system)
        remedy = "Set `crs: EPSG:4326` if these are degrees" if looks_angular else "Check `crs` and the window"
    selection.exclude(~inside, "outside the window", "outside_window", source.outside_window, remedy)
    return xy


def _region_column(table: Table, used: list[int], area: StudyArea) -> int | None:
    """The column of the cases' regions. One that the settings do not name must name regions of the map to count."""
    settings = table.reading.settings
    stated = settings.columns.region
    if area.matcher is None or (stated == NO_COLUMN and table.named(stated) is None):
        return None
    if stated:
        return table.require(stated, "columns: region")
    if (column := table.named("region")) is not None:
        words = [word for word in table.labels(column).words if word]
        if not words or area.matcher.matches(words):
            return column
        table.warn(
            f"Its column 'region' ({listing(words, 3)}) names no region of {area.matcher.file}, so the polygons place "
            f"the cases. `columns: {{region: {NO_COLUMN}}}` says so; `region_key` names other keys of the map."
        )
        return None
    named = [k for k in [table.named(settings.region_key), *table.find("key")] if k is not None]
    free = [k for k in named if k not in used and k not in table.find("case")]
    column = find_region_column(table, free, area.matcher, required=False) if free else None
    if column is None or 2 * area.matcher.matches(words := table.labels(column).words) <= len(words):
        return None
    table.note(f"The cases' regions are in the column {table.header[column]!r} (`columns` decides).")
    return column


def _in_regions(column: int | None, xy: Floats, area: StudyArea, selection: Selection, source: CaseSource) -> Ints:
    """The region that the table gives, else the one whose polygon holds the case."""
    table = selection.table
    region = np.full(len(xy), -1)
    distance = np.zeros(len(xy))
    region[selection.kept], distance[selection.kept] = containing(area.shapes, xy[selection.kept])
    slack = 0.5 * np.sqrt(shapely.area(area.shapes))
    if column is not None and area.matcher:
        labels = table.keep(selection.kept).labels(column)
        by_polygons = f" With `columns: {{region: {NO_COLUMN}}}` the polygons place the cases."
        found = area.matcher.match(labels, table.reading, is_no_region(labels), by_polygons)
        given = np.full(len(xy), -1)
        unknown = np.zeros(len(xy), dtype=bool)
        given[selection.kept] = found[labels.index]
        unknown[selection.kept] = ((found < 0) & ~is_no_region(labels))[labels.index]
        selection.exclude(unknown, "of unknown regions", "unknown_regions", source.unknown_regions)
        beyond = (given >= 0) & ~area.kept[given]
        selection.exclude(beyond, "of regions outside the window", "outside_window", source.outside_window)
        given = np.where((given >= 0) & selection.kept, (np.cumsum(area.kept) - 1)[given], -1)
        differs = (given >= 0) & (given != region)
        far = differs.copy()
        far[differs] = (
            shapely.distance(area.shapes[given[differs]], shapely.points(xy[differs])) > slack[given[differs]]
        )
        if differs.any():
            table.note(f"For {counted(differs.sum(), 'case')}, the given region is not the polygon's, and was kept.")
        if far.any():
            table.warn(f"{counted(far.sum(), 'case')} far from the given region ({table.rows_listed(far)}).")
        region = np.where(given >= 0, given, region)
        distance = np.where(given >= 0, 0, distance)
    selection.exclude(distance > 0.1 * slack[region], "in no region", "outside_window", source.outside_window)
    return region
