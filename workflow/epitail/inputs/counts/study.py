"""Reading a study of counts: the tables, their regions, the regions' neighbours and the covariates."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.config.sources import CountSource
from epitail.data import CountData, Regions
from epitail.errors import InputError, counted, listing, setting
from epitail.inputs.counts.plausibility import warn_of_oddities
from epitail.inputs.counts.rates import as_counts
from epitail.inputs.counts.running_totals import replace_negatives, without_negatives
from epitail.inputs.counts.span import periods_to_use
from epitail.inputs.counts.table import CountTable, read_count_table
from epitail.inputs.counts.totals import find_totals
from epitail.inputs.counts.units import completed, with_units
from epitail.inputs.counts.versions import as_changes
from epitail.inputs.covariates import read_covariates
from epitail.inputs.layout.formats import open_tables
from epitail.inputs.layout.region_matching import Matcher, with_leading_zeros
from epitail.inputs.reading import Reading, validate
from epitail.inputs.space.geometry import border_variables, outline, touching
from epitail.inputs.space.projection import choose_plane, system_of
from epitail.inputs.space.region_pairs import read_adjacency
from epitail.inputs.space.regions import read_regions, with_derived
from epitail.support.arrays import Bools, Floats, Ints


def read_counts(counts: Any, regions: Any = None, **settings: Any) -> CountData:
    """Read counts by period and region. Each file may be a path or a pandas or GeoPandas table, and `counts` a list.

    `settings` are the keys of `CountSource`. Raises `InputError` for what cannot be read safely.
    """
    source = validate(CountSource, {"counts": counts, "regions": regions, **settings})
    reading = Reading(source)
    listed = None if regions is None else read_regions(regions, reading)
    matcher = listed.matcher if listed else None
    tables = [as_counts(table, matcher, source) for table in open_tables(counts, "counts", reading)]
    found = read_count_table(tables, matcher, source)
    values, kept = _regions_without_counts(found, source, reading)
    frame = _region_table(found, kept)
    strata, units = with_units(frame, source.strata, found.strata, found.file), np.tile(kept, len(found.strata))
    values = without_negatives(
        values, found.calendar, list(frame["region"]) * len(found.strata), source, found.file, reading
    )
    values, calendar, rows = periods_to_use(values, found, source)
    totals = _total_regions(values.reshape(len(values), -1, len(frame)).sum(axis=1), frame, source, found.file, reading)

    table, covariates = read_covariates(settings.get("covariates"), frame, calendar, len(values), reading, strata)
    if found.population is not None and "population" not in {*table, *covariates}:
        table, covariates = _with_population(table, covariates, found.population[rows][:, units], found.file, reading)
    shapes, adjacency, derived = None, None, {}
    if source.adjacency is not None:
        adjacency = _among(read_adjacency(settings["adjacency"], found.labels.matcher, reading), kept)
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
    if strata:
        table, strata = completed(
            replace(strata, table=table), frame, covariates, derived, ~totals, found.file, reading
        )
    data = CountData(
        values,
        calendar,
        Regions(with_derived(table, {} if strata else covariates, derived, ~totals), shapes),
        adjacency,
        source.period or calendar.periods_per_year or found.per_year,
        covariates,
        source.fill_sources,
        total_regions=tuple(frame["region"][totals]),
        versions=as_changes((day, _like(values, counts[:, units], rows, source)) for day, counts in found.versions),
        strata=strata,
    )
    warn_of_oddities(data, found.file, reading)
    return replace(data, notes=tuple(reading.notes), warnings=tuple(reading.warnings))


def _regions_without_counts(found: CountTable, source: CountSource, reading: Reading) -> tuple[Floats, Bools]:
    """The counts of the regions that stay in the study, and which those are."""
    labels, choice = found.labels, source.regions_without_counts
    absent = ~labels.mentioned & ~labels.excluded_regions
    if absent.any():
        rows = labels.matcher.table[absent]
        names = (
            key if key == name else f"{key} ({name})" for key, name in zip(rows["region"], rows["name"], strict=True)
        )
        cause = f"It has no counts for {counted(absent.sum(), 'region')} of {labels.matcher.file}: {listing(names, 5)}."
        if choice == "refuse":
            choices = ("zero", "drop", "missing") if found.absent_means_zero else ("drop", "zero", "missing")
            either = " or ".join(setting("regions_without_counts", each) for each in choices)
            raise InputError(found.file, None, cause, f"Add them, or set {either}.")
        reading.warn(found.file, f"{cause} They were {'dropped' if choice == 'drop' else f'taken as {choice}'}.")
    kept = labels.mentioned | (absent & (choice != "drop"))
    of_absent, of_kept = np.tile([absent, kept], len(found.strata))
    return np.where(of_absent, 0.0 if choice == "zero" else np.nan, found.counts)[:, of_kept], kept


def _like(latest: Floats, earlier: Floats, rows: Ints, source: CountSource) -> Floats:
    """An earlier version in the periods of the latest. Its running totals may fall where the latest do not."""
    earlier = replace_negatives(earlier, "zero" if source.negative_counts == "refuse" else source.negative_counts)[rows]
    has_period = ~np.isnan(earlier).all(axis=1, keepdims=True)
    return np.where(has_period & np.isnan(earlier).all(axis=0) & ~latest.any(axis=0), 0.0, earlier)


def _region_table(found: CountTable, kept: Bools) -> pd.DataFrame:
    """A region that has only a key takes the name by which the counts know it."""
    labels, table = found.labels, found.labels.matcher.table
    pairs = zip(labels.region, labels.names, labels.labels.words, strict=True)
    written = {
        k: name for k, name, word in pairs if re.search(r"[^\W\d]{2}", name) and not labels.matcher.is_renamed(word)
    }
    names = [
        written.get(k, key) if key == name else name for k, (key, name) in enumerate(table[["region", "name"]].values)
    ]
    return with_leading_zeros(table.assign(name=names)[kept].reset_index(drop=True), labels.labels.words)


def _total_regions(counts: Floats, frame: pd.DataFrame, source: CountSource, file: str, reading: Reading) -> Bools:
    if source.total_regions is not None:
        named = Matcher(frame).find(source.total_regions)
        if (named < 0).any():
            cause = f"`total_regions` names {source.total_regions[int(np.argmin(named))]!r}, which is no region."
            raise InputError(file, None, cause, "Correct it.")
        return np.isin(frame.index, named)
    totals = np.isin(frame.index, list(find_totals(counts, list(frame["region"]))))
    if totals.any():
        keys = list(frame["region"][totals])
        reading.warn(
            file,
            f"The region {listing(keys)} is the sum of others, or nearly. It is fitted, but enters no total. To leave "
            f"it out, set {setting('exclude_regions', [*source.exclude_regions, *keys])}; if it is a region like the "
            "others, `total_regions: []`.",
        )
    return totals


def _with_population(
    frame: pd.DataFrame, covariates: dict[str, np.ndarray], population: Floats, file: str, reading: Reading
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    if (lacking := np.isnan(population[0])).any() and not getattr(reading.settings, "strata", None):
        reading.note(file, f"Its populations are not used, since {listing(frame['region'][lacking], 4)} has none.")
        return frame, covariates
    reading.note(file, "The `population` is the one beside the counts.")
    if np.array_equal(population, np.broadcast_to(population[0], population.shape), equal_nan=True):
        return frame.assign(population=population[0]), covariates
    return frame, covariates | {"population": population}


def _among(pairs: Ints, kept: Bools) -> Ints:
    return (np.cumsum(kept) - 1)[pairs[kept[pairs].all(axis=1)]]
