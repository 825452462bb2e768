"""Choosing between a total and its parts, so that the two are never added up."""

import numpy as np
import pandas as pd

from epitail.inputs.counts.draft import Covers, any_in_cell, cell_numbers, part_columns


def without_covered(frame: pd.DataFrame, covers: Covers) -> pd.DataFrame:
    """Where a total has a value, its parts go; where only they have one, it goes.

    One kind of total after the other, from the coarsest on: for all ages and both sexes, then for all ages.
    """
    covers = {column: totals for column, totals in covers.items() if totals}
    for levels in _kinds_of_total(frame, covers):
        is_total = np.all([frame[column] == level for column, level in levels.items()], axis=0)
        within = [frame[column].isin([level, *covers[column][level]]) for column, level in levels.items()]
        is_part = np.all(within, axis=0) & ~is_total
        has_value = is_total & frame["value"].notna().to_numpy()
        others = [column for column in part_columns(frame) if column not in levels]
        cell = cell_numbers(frame, ["t", "unit", *others])
        gone = is_part & any_in_cell(cell, has_value)
        gone |= is_total & ~has_value & any_in_cell(cell, is_part)
        for column in set(others) & set(covers):  # by age for both sexes, and by sex for all ages
            is_margin = frame[column].isin(covers[column]).to_numpy()
            gone |= is_part & is_margin & any_in_cell(cell_numbers(frame, ["t", "unit"]), has_value & ~is_margin)
        frame = frame[~gone]
    return frame


def _kinds_of_total(frame: pd.DataFrame, covers: Covers) -> list[dict[str, int]]:
    """The combinations of total levels that occur, the coarsest first."""
    marks = {column: frame[column].where(frame[column].isin(totals), -1) for column, totals in covers.items()}
    combinations = pd.DataFrame(marks).drop_duplicates().to_dict("records")
    kinds = [{str(column): level for column, level in found.items() if level >= 0} for found in combinations]

    def coarseness(levels: dict[str, int]) -> tuple[int, int]:
        return len(levels), sum(len(covers[column][level]) for column, level in levels.items())

    return sorted(filter(None, kinds), key=coarseness, reverse=True)
