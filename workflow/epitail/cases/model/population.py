"""Whether the endemic part knows where people live. If not, the epidemic part explains the towns."""

import numpy as np

from epitail.cases.model.terms import Terms
from epitail.data import CaseData, has_variable
from epitail.formulas.design import Design
from epitail.support.arrays import Floats

_DENSITY = "population_density"
_UNEVEN = 0.1  # the share of the people who would have to move for an even density
_UNEXPLAINED = 0.2  # of the variance of the log density, by what the formula knows of the regions


def population_warnings(terms: Terms) -> list[str]:
    """The formula may know the population under any name, or by a term for each region."""
    if not terms.model.epidemic or not has_variable(terms.data, _DENSITY) or _DENSITY in terms.endemic.variables:
        return []
    area = terms.endemic.area
    density = _mean_density(terms.data)
    inhabited = density > 0
    if not inhabited.any():
        return []
    people = np.where(inhabited, density * area, 0)
    if np.abs(people / people.sum() - area / area.sum()).sum() / 2 < _UNEVEN:
        return []
    log_density = np.log(np.where(inhabited, density, density[inhabited].min() / 10))
    columns = _regional_columns(terms.endemic.design)[: len(area)]
    residuals = log_density - columns @ np.linalg.lstsq(columns, log_density)[0]
    if residuals.var() < _UNEXPLAINED * log_density.var():
        return []
    return [
        f"The endemic formula `{terms.model.endemic}` does not use the density of the population, which is uneven. "
        "Independent cases in towns then look like spread, and the reproduction number is too high. "
        f"Add `offset(log({_DENSITY}))` to it."
    ]


def _mean_density(data: CaseData) -> Floats:
    if _DENSITY in data.covariates:
        return np.broadcast_to(data.covariates[_DENSITY].mean(axis=0), len(data.regions))
    return data.regions.table[_DENSITY].to_numpy(float)


def _regional_columns(design: Design) -> Floats:
    """(regions, columns): a constant, and the mean over time of each column and offset that varies by region."""
    offsets = [design.offset_region]
    if design.offset_both is not None:
        offsets.append(design.offset_both.mean(axis=0))
    for k, offset in enumerate(offsets):
        least = offset[np.isfinite(offset)].min(initial=np.inf)
        offsets[k] = np.where(np.isfinite(offset), offset, least - np.log(10))  # as for the uninhabited above
    return np.column_stack([np.ones(design.shape[1]), design.by_region, design.by_both.mean(axis=1).T, *offsets])
