"""The types of a hub's columns. The hubverse takes each from all the values that tasks.json lists for it."""

import re
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from epitail.config.hubs.hub_schema import Tasks, Value

_ARROW_TYPES = {"character": pa.string(), "double": pa.float64(), "integer": pa.int32(), "Date": pa.date32()}


def _type_of(value: Value) -> str:
    if isinstance(value, str):
        return "Date" if re.fullmatch(r"\d{4}-\d\d-\d\d", value) else "character"
    return "integer" if isinstance(value, int) else "double"


def _simplest(types: Iterable[str]) -> str:
    """That holds them all."""
    found = set(types)
    if found == {"integer", "double"}:
        return "double"
    return found.pop() if len(found) == 1 else "character"


def column_types(config: Tasks, columns: Iterable[str]) -> dict[str, str]:
    """By the names that R has for them."""
    entries = [entry for rounds in config.rounds for entry in rounds.model_tasks]
    outputs = [(name, rules) for entry in entries for name, rules in entry.output_type.items()]
    types = {name: _simplest(_type_of(value) for entry in entries for value in entry.allowed(name)) for name in columns}
    of_ids = [_type_of(value) for _, rules in outputs for value in rules.ids.allowed]
    of_ids += [rules.samples.type for name, rules in outputs if name == "sample" and not rules.ids.allowed]
    stated = config.output_type_id_datatype
    types["output_type_id"] = stated if stated in _ARROW_TYPES else _simplest(of_ids)
    types["value"] = "integer" if all(rules.value.type == "integer" for _, rules in outputs) else "double"
    return types


def _array(column: pd.Series, kind: str) -> pa.Array:
    if kind in ("double", "integer"):
        return pa.array(pd.to_numeric(column), from_pandas=True).cast(_ARROW_TYPES[kind])
    texts = pa.array([None if pd.isna(cell) else str(cell) for cell in column], pa.string())
    return texts.cast(_ARROW_TYPES.get(kind, pa.string()))


def typed(table: pd.DataFrame, config: Tasks) -> pa.Table:
    types = column_types(config, table.columns)
    return pa.table({name: _array(table[name], types[name]) for name in table.columns})
