"""The published numbers beside the reproduced ones."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from epitail.files import PathLike, read_table

_TRANSFORMS: dict[str, Callable[[float], float]] = {"": float, "exp": np.exp}


def _reproduced(table: pd.DataFrame | None, where: str, column: str, transform: str) -> float:
    """The median over the matching rows, without fits that did not converge; NaN if there is none."""
    if table is None:
        return np.nan
    chosen = table.get("converged", pd.Series(True, table.index))
    for condition in where.split(";"):
        key, _, value = condition.partition("=")
        chosen = chosen & (table[key] == value)
    return _TRANSFORMS[transform](table.loc[chosen, column].median())


def compare(published: PathLike, results: Mapping[str, PathLike]) -> pd.DataFrame:
    """`published` plus `reproduced` and `within_tolerance`, which is empty where a number is not judged.

    `results` maps the values of its column `file` to paths.
    """
    numbers = read_table(published)
    tables = {file: read_table(path) for file, path in results.items()}
    rows = numbers[["file", "where", "column", "transform"]].fillna("").itertuples(index=False)
    reproduced = pd.Series([_reproduced(tables.get(file), *selection) for file, *selection in rows])
    within = ((reproduced - numbers["published"]).abs() <= numbers["tolerance"]).astype("boolean")
    return numbers.assign(reproduced=reproduced, within_tolerance=within.mask(numbers["tolerance"].isna()))
