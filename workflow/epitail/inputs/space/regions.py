"""The regions of a map or a plain table: their keys, names and variables."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from epitail.errors import listing, setting
from epitail.inputs.cells.numbers import is_numeric, read_numbers, read_variables
from epitail.inputs.cells.table import Table, first_repeat, quoted
from epitail.inputs.cells.words import fold, means, parts, usual, without_point_zero
from epitail.inputs.layout.region_matching import Matcher, only_numbers_rows
from epitail.inputs.layout.wide_or_long import is_row_number, without_total_rows
from epitail.inputs.reading import Reading, refuse_beyond
from epitail.inputs.space.maps import Layer, open_layer, polygons
from epitail.inputs.space.renaming import renamed_regions
from epitail.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class RegionFile:
    """The regions as their file has them: all of them, and in its coordinates."""

    layer: Layer
    table: pd.DataFrame
    shapes: np.ndarray | None
    renamed: dict[str, str]
    """`rename_regions`, and the keys and names of the regions that it joined to others."""

    @property
    def matcher(self) -> Matcher:
        return Matcher(self.table, self.file, self.renamed)

    @property
    def file(self) -> str:
        return self.layer.table.file


def read_regions(source: Any, reading: Reading, needs_shapes: bool = False) -> RegionFile:
    layer = open_layer(source, "regions", reading)
    if not needs_shapes and layer.shapes is not None and (shapely.get_dimensions(layer.shapes) < 1).all():
        layer.table.warn("It has no polygons, and was read as a plain table.")
        layer = replace(layer, shapes=None)
    shapes = polygons(layer) if needs_shapes or layer.shapes is not None else None
    table = layer.table
    if shapes is None:
        table = without_total_rows(table, list(table.columns[:2]))
    key = _key_column(table)
    keys = list(map(without_point_zero, table.labels(key).values))
    refuse_beyond(table.file, len(set(keys)), "regions", "Join them into larger ones.")
    if "" in keys:
        raise table.error("The region has no key.", "Give it one, or set `region_key`.", keys.index(""), key)
    name = _name_column(table, key)
    names = keys if name is None else [text or own for text, own in zip(table.labels(name).values, keys, strict=True)]
    frame = pd.DataFrame({"region": keys, "name": names, **_variables(table, key, name)})
    if repeat := first_repeat(np.array(keys, dtype=object)):
        if shapes is None:
            cause = f"The region {quoted(keys[repeat[0]])} is also in {table.place(repeat[0])}."
            remedy = "Keep one row for each region; values by time belong under `covariates`."
            raise table.error(cause, remedy, repeat[1], key)
        frame, shapes = _join_parts(table, frame, shapes)
    return RegionFile(layer, *renamed_regions(frame, shapes, reading.settings.rename_regions))


def _key_column(table: Table) -> int:
    stated = table.reading.settings.region_key
    has_only_ids = table.named(stated) is None and table.named("id") is not None and means(stated or "", "key")
    if stated and not has_only_ids:
        return table.require(stated, "region_key")
    usual_ones = table.find("key", "name")
    usual_ones = [k for k in usual_ones if table.folded[k] != "area" or not is_numeric(table, k)]
    others = [k for k in table.columns if k not in usual_ones and _could_be_keys(table, k)]
    unique = [k for k in usual_ones + others if pd.Series(table.codes[:, k]).is_unique]
    telling = [k for k in unique if table.folded[k] not in ("id", "") or not only_numbers_rows(table.labels(k).values)]
    if stated:
        key = table.require("id", "region_key")
    elif candidates := telling or usual_ones:
        key = candidates[0]
    else:
        cause = f"No column clearly identifies the regions; it has {table.listed(table.columns) or 'none'}."
        choices = " or ".join(setting("region_key", name) for name in table.header[:6] if name) or "`region_key`"
        raise table.error(cause, f"Name one: {choices}.")
    if table.header[key] != "region":
        table.note(
            f"The regions' keys are in {quoted(table.header[key] or 'the first column')} (`region_key` decides)."
        )
    return key


def _could_be_keys(table: Table, column: int) -> bool:
    header = table.header[column]
    is_code = bool(parts(header) & {"id", "code", "key", "cd", "fips"}) or (column == 0 and not header)
    return (
        is_code or not is_numeric(table, column) or any(re.match(r"0\d", word) for word in table.labels(column).words)
    )


def _name_column(table: Table, key: int) -> int | None:
    named = table.find("name") + [k for k in table.columns if "name" in parts(table.header[k])]
    named += [k for k in table.find("key") if k != key and not is_numeric(table, k) and table.folded[k] != "region"]
    return max(named, key=lambda k: (table.folded[k] == "name", len(set(table.codes[:, k]))), default=None)


def _variables(table: Table, key: int, name: int | None) -> dict[str, Any]:
    columns = [k for k in table.columns if not is_row_number(table, k)]
    columns = [k for k in columns if k not in (key, name) or table.folded[k] not in ("region", "name")]
    variables = read_variables(table, columns)
    for k in (k for k in columns if table.header[k]):
        if k == key or (means(table.header[k], "key") and table.folded[k] != "area"):  # other keys match labels too
            variables[table.header[k]] = [text or None for text in table.labels(k).values]
    variables.pop("name", None)
    if "region" in variables:
        table.note("Its column 'region' is not the key; formulas know it as `region_group`.")
        variables["region_group"] = variables.pop("region")
    return variables | size_variables(table, columns)


def size_variables(table: Table, columns: list[int]) -> dict[str, Any]:
    """`population` and `area_km2`, from the columns that hold them under any usual name."""
    found = {}
    dated = [k for k in columns if re.sub(r"(data|est)?[\d|]+$", "", fold(table.header[k])) in usual("population")]
    populations = [k for k in table.find("population") if k in columns] or (dated if len(dated) == 1 else [])
    for name, candidates in (
        ("population", populations),
        ("area_km2", [k for k in table.find("area") if k in columns]),
    ):
        for column in candidates[:1]:
            values = read_numbers(table, [column])
            table.refuse_cells(values < 0, [column], "is negative", "Correct it, or list it under `missing_values`.")
            if name == "population":
                _check_population(table, column, values)
            if table.header[column] != name:
                table.note(f"The column {table.header[column]!r} is the `{name}`.")
            found[name] = values[:, 0]
    return found


def refuse_unclear_population(table: Table, column: int, values: Floats) -> None:
    words = table.distinct([column])[0]
    if table.reading.settings.decimal is None and words.str.fullmatch(r"\d{0,3}|[1-9]\d{0,2}\.\d{3}").all():
        cause = "can have decimals or a separator of thousands"
        table.refuse_cells(values % 1 > 0, [column], cause, "Set `decimal: point` or `decimal: comma`.")


def _check_population(table: Table, column: int, values: Floats) -> None:
    refuse_unclear_population(table, column, values)
    if (lacking := np.isnan(values[:, 0])).any():
        table.warn(f"The population is missing in {table.rows_listed(lacking)}, and `population_share` needs all.")


def _join_parts(table: Table, frame: pd.DataFrame, shapes: np.ndarray) -> tuple[pd.DataFrame, np.ndarray]:
    """One region of the features that share a key. Columns in which they differ describe the parts, and are dropped."""
    groups = frame.groupby("region", sort=False)
    differs = groups.transform("nunique") > 1
    for column in ("name", "population"):
        if column in differs and differs[column].any():
            row = int(np.flatnonzero(differs[column] & frame["region"].duplicated())[0])
            cause = f"Several features have the key {quoted(frame['region'][row])}, but differ in their {column}."
            raise table.error(cause, "Merge them in the map, or name another column under `region_key`.", row)
    dropped = [column for column in differs if differs[column].any()]
    joined = listing(frame["region"][frame["region"].duplicated()].unique(), 4)
    without = f", without the columns {listing(dropped)}, in which they differ" if dropped else ""
    table.warn(f"The features that share a key ({joined}) were joined{without}.")
    frame = groups.first().reset_index().drop(columns=dropped)
    return frame, np.array([shapely.union_all(shapes[groups.indices[key]]) for key in frame["region"]])


def with_derived(
    table: pd.DataFrame, covariates: dict[str, np.ndarray], derived: dict[str, Any], summed: Bools | bool = True
) -> pd.DataFrame:
    """The regions with the `derived` columns that the user did not give, and with what follows from the population.

    What follows from a population by period is added to `covariates`. Shares are of the `summed` regions.
    """
    table = table.assign(**{name: values for name, values in derived.items() if name not in table})
    varies = "population" in covariates
    if not varies and "population" not in table:
        return table
    population = covariates["population"] if varies else table["population"].to_numpy()[None, :]
    if population.shape[1] != len(table):
        return table
    with np.errstate(divide="ignore", invalid="ignore"):
        results = {"population_share": population / population.sum(axis=1, keepdims=True, where=summed)}
        if "area_km2" in table:
            results["population_density"] = population / table["area_km2"].to_numpy()
    for name in (name for name in results if name not in table and name not in covariates):
        if varies:
            covariates[name] = results[name]
        else:
            table[name] = results[name][0]
    return table
