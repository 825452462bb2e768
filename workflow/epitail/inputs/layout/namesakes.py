"""Places that share a name, such as the many counties called Washington, told apart by the area that holds each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epitail.errors import listing
from epitail.inputs.cells.numbers import is_numeric
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import has_word
from epitail.inputs.layout.region_matching import is_no_region
from epitail.inputs.layout.wide_or_long import Layout


def with_namesakes_apart(layouts: list[Layout]) -> list[Layout]:
    """With labels such as `Washington (Ohio)`, in all files alike. The other names stay as they are."""
    for header in _headers_of_areas(layouts[0]):
        columns = [layout.table.named(header) for layout in layouts]
        areas = [layout.table.labels(k) for layout, k in zip(layouts, columns, strict=True) if k is not None]
        if len(areas) < len(layouts) or not all(map(_has_regions_down, layouts)):
            continue
        if shared := _shared_names(layouts, Labels.joined(areas)):
            names = listing(map(quoted, sorted(shared)), 4)
            layouts[0].table.note(f"Several places are called {names}. They are told apart by {header!r}.")
            return [_qualified(layout, area, shared) for layout, area in zip(layouts, areas, strict=True)]
    return layouts


def _has_regions_down(layout: Layout) -> bool:
    return layout.across != "regions" and layout.region is not None and len(layout.region.words) > 1


def _headers_of_areas(layout: Layout) -> list[str]:
    """Names come before codes."""
    table = layout.table
    unused = [k for k in table.columns if k not in (*layout.values, *layout.label_columns)]
    of_areas = [k for k in unused if has_word(table.header[k], "larger area")]
    of_areas = [k for k in of_areas if not has_word(table.header[k], "level of area", "kind")]
    return [table.header[k] for k in sorted(of_areas, key=lambda k: is_numeric(table, k))]


def _shared_names(layouts: list[Layout], areas: Labels) -> set[str]:
    """Most names must lie in one area. A place that only moved to another is never in two at once."""
    names = Labels.joined([layout.region for layout in layouts if layout.region])
    if not 1 < len(areas.words) <= len(names.words):
        return set()
    has_area = np.array([bool(word) for word in areas.words])[areas.index]
    rows = pd.DataFrame({"name": names.index, "area": areas.index})[has_area & ~is_no_region(names)[names.index]]
    areas_by_name = rows.drop_duplicates()["name"].value_counts()
    in_several = areas_by_name.index[areas_by_name > 1]
    if not 0 < 2 * len(in_several) < len(areas_by_name):
        return set()
    rows = rows[rows["name"].isin(in_several)]
    if all(layout.across == "variables" for layout in layouts):
        periods = Labels.joined([layout.time for layout in layouts if layout.time]).index
        rows = rows.assign(period=periods[rows.index])
    at_once = rows.drop_duplicates().drop(columns="area").duplicated()
    return {names.words[k] for k in in_several} if at_once.any() else set()


def _qualified(layout: Layout, areas: Labels, shared: set[str]) -> Layout:
    names = layout.region
    assert names is not None
    pair_of_row, pairs = pd.factorize(names.index * len(areas.words) + areas.index)
    labels = []
    for name, area in zip(*np.divmod(pairs, len(areas.words)), strict=True):
        is_shared = names.words[name] in shared and areas.words[area]
        labels.append(f"{names.words[name]} ({areas.words[area]})" if is_shared else names.words[name])
    label_of_pair, words = pd.factorize(np.array(labels, dtype=object))
    return replace(layout, region=replace(names, words=list(words), index=label_of_pair[pair_of_row]))
