"""`rename_regions` applied to the regions themselves: those that get one label become one."""

import numpy as np
import pandas as pd
import shapely

from epitail.inputs.layout.region_matching import Matcher, are_among

_SIZES = ("population", "population_share", "area_km2")


def renamed_regions(
    table: pd.DataFrame, shapes: np.ndarray | None, renamed: dict[str, str]
) -> tuple[pd.DataFrame, np.ndarray | None, dict[str, str]]:
    """The regions, their shapes, and every label that now stands for another.

    A region that is also the target of a renaming stays: its label then means something else in the other files.
    """
    if not renamed:
        return table, shapes, {}
    matcher = Matcher(table)
    sources = matcher.find(list(renamed))
    targets = matcher.find(list(renamed.values()))
    keys = list(matcher.keys)
    names = list(matcher.names)
    others: dict[str, str] = {}
    for source, target, label in zip(sources, targets, renamed.values(), strict=True):
        if source >= 0 and source not in targets:
            keys[source], names[source] = (keys[target], names[target]) if target >= 0 else (label, label)
            old = [matcher.keys[source], matcher.names[source]]
            others |= {each: label for each, taken in zip(old, are_among(old, renamed), strict=True) if not taken}
    groups = table.assign(region=keys, name=names).groupby("region", sort=False)
    joined = groups.first().mask(groups.nunique(dropna=False) > 1)  # what the parts disagree on is not known
    for size in (size for size in _SIZES if size in joined):
        joined[size] = groups[size].sum(skipna=False)
    if shapes is not None:
        parts = [shapes[groups.indices[key]] for key in joined.index]
        shapes = np.array([each[0] if len(each) == 1 else shapely.union_all(each) for each in parts])
    return joined.reset_index(), shapes, others | renamed
