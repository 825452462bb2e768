"""The table of a stratified study's units: each stratum in each region."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epitail.data import Strata
from epitail.errors import InputError, listing
from epitail.inputs.reading import Reading
from epitail.inputs.space.regions import with_derived
from epitail.support.arrays import Bools

_OF_A_WHOLE_REGION = ["population", "population_share", "population_density"]


def with_units(regions: pd.DataFrame, name: str | None, labels: list[str], file: str) -> Strata | None:
    """Each unit has its region's columns, but for its population."""
    if name is None:
        return None
    if name in (*regions, "t"):
        raise InputError(file, None, f"`strata` names {name!r}, and so does a variable.", "Rename one of the two.")
    table = pd.concat([regions.drop(columns=_OF_A_WHOLE_REGION, errors="ignore")] * len(labels), ignore_index=True)
    return Strata(name, labels, table.assign(**{name: pd.Categorical(np.repeat(labels, len(regions)), labels)}))


def completed(
    strata: Strata,
    regions: pd.DataFrame,
    covariates: dict[str, np.ndarray],
    derived: dict[str, Any],
    summed: Bools,
    file: str,
    reading: Reading,
) -> tuple[pd.DataFrame, Strata]:
    """The regions with the sum of their strata's populations, and the units with what follows from those."""
    table = strata.table
    size = len(strata.labels)
    population = covariates.get(
        "population", table[["population"]].to_numpy(float).T if "population" in table else None
    )
    if population is not None and population.shape[1] == len(table):
        if (lacking := np.isnan(population).all(axis=0)).any():
            units = listing((table["region"] + ", " + table[strata.name].astype(str))[lacking], 4)
            raise InputError(file, None, f"The stratum {units} has no population.", "Give every unit one.")
        regions = regions.drop(columns=_OF_A_WHOLE_REGION, errors="ignore")
        regions["population"] = np.nanmean(population, axis=0).reshape(size, -1).sum(axis=0)
    elif "population" in regions and size == 1:
        table = table.assign(population=regions["population"])
    elif "population" in regions:
        table = table.assign(region_population=np.tile(regions["population"], size))
        reading.warn(
            file, "The strata have no populations; formulas see that of the whole region as `region_population`."
        )
    derived = {name: np.tile(values, size) for name, values in derived.items()}
    return regions, replace(strata, table=with_derived(table, covariates, derived, np.tile(summed, size)))
