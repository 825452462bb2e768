"""Reading a study of counts: the table, its regions, their neighbours and the covariates."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.data import CountData, Regions
from epitail.errors import InputError, ModelError, listing
from epitail.inputs.count_table import CountTable, read_count_table
from epitail.inputs.covariates import read_covariates
from epitail.inputs.layout.formats import open_table
from epitail.inputs.layout.region_matching import Matcher, with_leading_zeros
from epitail.inputs.plausibility import new_cases, warn_of_oddities
from epitail.inputs.reading import Reading, counted, validate
from epitail.inputs.space.geometry import border_variables, outline, touching
from epitail.inputs.space.projection import choose_plane, system_of
from epitail.inputs.space.region_pairs import read_adjacency
from epitail.inputs.space.regions import read_regions, with_derived
from epitail.support.arrays import Bools, Floats, Ints


def read_counts(counts: Any, regions: Any = None, **settings: Any) -> CountData:
    """Read counts by period and region. Each file may be a path or a pandas or GeoPandas table.

    `settings` are the keys of `CountSource`. Raises `InputError` for what cannot be read safely.
    """
    source = validate(CountSource, {"counts": counts, "regions": regions, **settings})
    reading = Reading(source)
    listed = None if regions is None else read_regions(regions, reading)
    table = open_table(counts, "counts", reading)
    found = read_count_table(table, Matcher(listed.table, listed.file) if listed else None, source)
    values, kept = _regions_without_counts(found, source, table.file, reading)
    frame = with_leading_zeros(found.matcher.table[kept].reset_index(drop=True), found.labels)
    values = new_cases(values, found.calendar, list(frame["region"]), source, table.file, reading)
    values, calendar = _cut(values, found.calendar, source, table.file)

    frame, covariates = read_covariates(settings.get("covariates"), frame, calendar, len(values), reading)
    shapes, adjacency, derived = None, None, {}
    if source.adjacency is not None:
        adjacency = _among(read_adjacency(settings["adjacency"], found.matcher, reading), kept)
    if listed and listed.shapes is not None:
        drawn = listed.shapes[kept]
        system = system_of(listed.layer, drawn, may_assume=True)
        shapes = choose_plane(drawn, system, listed.file, reading).shapes(drawn, system, listed.file)
        derived = {"area_km2": shapely.area(shapes), **border_variables(shapes, outline(shapes))}
        if adjacency is None:
            adjacency = touching(drawn)
            reading.note(listed.file, "Regions are neighbours if they share a point (`adjacency` decides).")
            if len(islands := frame["region"].drop(adjacency.ravel())) and len(frame) > 1:
                reading.warn(listed.file, f"The region {listing(islands)} touches no other, and has no neighbours.")
    data = CountData(
        values,
        calendar,
        Regions(with_derived(frame, covariates, derived), shapes),
        adjacency,
        source.period or calendar.periods_per_year,
        covariates,
        source.fill_sources,
    )
    warn_of_oddities(data, table.file, reading)
    return replace(data, notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def _regions_without_counts(
    found: CountTable, source: CountSource, file: str, reading: Reading
) -> tuple[Floats, Bools]:
    """The counts of the regions that stay in the study, and which those are."""
    choice, absent = source.regions_without_counts, ~found.mentioned
    if absent.any():
        rows = found.matcher.table[absent]
        names = (
            key if key == name else f"{key} ({name})" for key, name in zip(rows["region"], rows["name"], strict=True)
        )
        cause = f"It has no counts for {counted(absent.sum(), 'region')} of {found.matcher.file}: {listing(names, 5)}."
        if choice == "refuse":
            raise InputError(
                file, None, cause, "Add them, or set `regions_without_counts` to `drop`, `zero` or `missing`."
            )
        reading.warn(file, f"{cause} They were {'dropped' if choice == 'drop' else f'taken as {choice}'}.")
    kept = found.mentioned | (choice != "drop")
    return np.where(absent & (choice == "zero"), 0.0, found.counts)[:, kept], kept


def _cut(values: Floats, calendar: Calendar, source: CountSource, file: str) -> tuple[Floats, Calendar]:
    """The periods from `start` to `end`, which must be enough for a model."""
    bounds = [1 if source.cumulative else 0, len(values) - 1]
    for k, (key, label) in enumerate((("start", source.start), ("end", source.end))):
        try:
            bounds[k] = bounds[k] if label is None else calendar.find(label, len(values))
        except ModelError as error:
            raise InputError(file, None, f"`{key}` lies outside its periods.", str(error)) from None
    first, last = bounds
    where = " from `start` to `end`" if source.start or source.end else ""
    if last <= first:
        raise InputError(file, None, f"It has fewer than two periods{where}.", "A model needs a series of counts.")
    values = np.ascontiguousarray(values[first : last + 1])
    if not np.nansum(values):
        raise InputError(file, None, f"It has no cases{where}.", "Check that this is the right file and period.")
    if calendar.dated:
        return values, replace(calendar, first=calendar.start(first))
    return values, replace(calendar, first_number=calendar.first_number + first)


def _among(pairs: Ints, kept: Bools) -> Ints:
    return (np.cumsum(kept) - 1)[pairs[kept[pairs].all(axis=1)]]
