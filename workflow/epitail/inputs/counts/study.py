"""Reading a study of counts: the tables, their regions, the regions' neighbours and the covariates."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.config.described.signatures import takes_keys_of
from epitail.config.sources import CountSource
from epitail.data import CountData, Regions
from epitail.errors import counted, listing
from epitail.inputs.counts.draft import CountTable
from epitail.inputs.counts.history import earlier_versions
from epitail.inputs.counts.population import population_of
from epitail.inputs.counts.rates import as_counts
from epitail.inputs.counts.steps.plausibility import warn_of_oddities
from epitail.inputs.counts.table import read_count_table
from epitail.inputs.counts.units import completed, with_units
from epitail.inputs.covariates import read_covariates
from epitail.inputs.layout.formats import open_tables
from epitail.inputs.layout.region_matching import with_leading_zeros
from epitail.inputs.ledger import Ledger
from epitail.inputs.offers import offers_tried
from epitail.inputs.reading import Reading, validate
from epitail.inputs.space.geometry import border_variables, outline, touching
from epitail.inputs.space.projection import choose_plane, system_of
from epitail.inputs.space.region_pairs import read_adjacency
from epitail.inputs.space.regions import RegionFile, read_regions, with_derived
from epitail.support.arrays import Bools, Floats, Ints


@takes_keys_of(CountSource)
def read_counts(counts: Any, regions: Any = None, **settings: Any) -> CountData:
    """Read counts by period and region, and account for every case in the file.

    Parameters
    ----------
    counts : path, DataFrame, or a list of them
        The table of counts, wide or long. A path may be a pattern such as `exports/*.csv`.
    regions : path, DataFrame or GeoDataFrame, optional
        A map, or a table with a row for each region. Without it, the counts' own regions are used.

    Returns
    -------
    CountData
        Its `ledger` says what became of the file's cases, its `warnings` what was lost or looks wrong, and its `notes`
        what was decided.

    Raises
    ------
    InputError
        For what cannot be read safely. Its `offers` are the settings that would do, each with what it gives.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson", end="2001-W52")
    >>> data
    CountData(504 cases in 17 regions, 2001-W01 to 2001-W52)
    >>> data.ledger[["step", "cases"]]
                                            step  cases
    0                                in the file   1283
    1  the periods before `start` or after `end`   -779
    """
    source = validate(CountSource, {"counts": counts, "regions": regions, **settings})
    reading = Reading(source)

    def read_table(reading: Reading) -> tuple[CountTable, Ledger, RegionFile | None]:
        assert isinstance(reading.settings, CountSource)
        listed = None if regions is None else read_regions(regions, reading)
        matcher = listed.matcher if listed else None
        tables = [as_counts(table, matcher, reading.settings) for table in open_tables(counts, "counts", reading)]
        return *read_count_table(tables, matcher, reading.settings), listed

    with offers_tried(lambda trial: _in_a_few_words(*read_table(trial)[:2]), reading):
        table, ledger, listed = read_table(reading)
    data = _with_regions_and_covariates(table, listed, settings)
    warn_of_oddities(data, table.file, reading)
    return replace(data, notes=tuple(reading.notes), warnings=tuple(reading.warnings), ledger=ledger.to_frame())


def _in_a_few_words(table: CountTable, ledger: Ledger) -> str:
    sizes = [counted(table.tally.cases, "case"), counted((table.kept & ~table.is_sum).sum(), "region")]
    if table.settings.strata:
        sizes.append(f"{len(table.strata)} strata")
    sizes.append(counted(len(table.counts), table.calendar.unit))
    return ", ".join(sizes) + (f"; {ledger.lost:,} are left out" if ledger.lost else "")


def _with_regions_and_covariates(table: CountTable, listed: RegionFile | None, given: dict[str, Any]) -> CountData:
    """`given` are the settings as they were handed over, with any tables in them."""
    source = table.settings
    reading = table.reading
    calendar = table.calendar
    counts = table.of_units(table.counts)
    kept = table.kept[: table.labels.regions]
    is_summed = ~table.is_sum[table.kept]
    frame = _region_table(table, kept)
    strata = with_units(frame, source.strata, list(table.strata), table.file)

    variables, covariates = read_covariates(given.get("covariates"), frame, calendar, len(counts), reading, strata)
    population = None if "population" in {*variables, *covariates} else population_of(table)
    if population is not None:
        variables, covariates = _with_population(variables, covariates, population, table)

    shapes = None
    adjacency = None
    derived = {}
    if source.adjacency is not None:
        adjacency = _among(read_adjacency(given["adjacency"], table.labels.matcher, reading), kept)
    if listed and listed.shapes is not None:
        drawn = listed.shapes[kept]
        system = system_of(listed.layer, drawn, may_assume=True)
        shapes = choose_plane(drawn, system, listed.file, reading).shapes(drawn, system, listed.file)
        derived = {"area_km2": shapely.area(shapes), **border_variables(shapes, outline(shapes))}
        if adjacency is None:
            adjacency = _neighbours_on_the_map(drawn, frame["region"], listed.file, reading)

    if strata:
        strata = replace(strata, table=variables)
        variables, strata = completed(strata, frame, covariates, derived, is_summed, table.file, reading)
    return CountData(
        counts,
        calendar,
        Regions(with_derived(variables, {} if strata else covariates, derived, is_summed), shapes),
        adjacency,
        source.period or calendar.periods_per_year or table.rows.periods.per_year,
        covariates,
        source.fill_sources,
        total_regions=tuple(frame["region"][~is_summed]),
        versions=earlier_versions(table),
        strata=strata,
    )


def _neighbours_on_the_map(shapes: np.ndarray, keys: pd.Series, file: str, reading: Reading) -> Ints:
    adjacency = touching(shapes)
    reading.note(file, "Regions are neighbours if they share a point (`adjacency` decides).")
    islands = keys.drop(adjacency.ravel())
    if len(islands) and len(keys) > 1:
        reading.warn(file, f"The region {listing(islands)} touches no other, and has no neighbours.")
    return adjacency


def _region_table(table: CountTable, kept: Bools) -> pd.DataFrame:
    """A region that has only a key takes the name by which the counts know it."""
    labels, matcher = table.labels, table.labels.matcher
    names = list(matcher.names)
    for region, name, word in zip(labels.region, labels.names, labels.labels.words, strict=True):
        is_a_name = re.search(r"[^\W\d]{2}", name) and not matcher.is_renamed(word)
        if region >= 0 and is_a_name and matcher.names[region] == matcher.keys[region]:
            names[region] = name
    return with_leading_zeros(matcher.table.assign(name=names)[kept].reset_index(drop=True), labels.labels.words)


def _with_population(
    frame: pd.DataFrame, covariates: dict[str, np.ndarray], population: Floats, table: CountTable
) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
    is_lacking = np.isnan(population[0])
    if is_lacking.any() and not table.settings.strata:
        without = listing(frame["region"][is_lacking], 4)
        table.reading.note(table.file, f"Its populations are not used, since {without} has none.")
        return frame, covariates
    table.reading.note(table.file, "The `population` is the one beside the counts.")
    if np.array_equal(population, np.broadcast_to(population[0], population.shape), equal_nan=True):
        return frame.assign(population=population[0]), covariates
    return frame, covariates | {"population": population}


def _among(pairs: Ints, kept: Bools) -> Ints:
    return (np.cumsum(kept) - 1)[pairs[kept[pairs].all(axis=1)]]
