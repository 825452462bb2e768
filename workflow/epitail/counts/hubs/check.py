"""Whether a table of forecasts is what a hub's tasks.json allows."""

from collections.abc import Iterator

import pandas as pd

from epitail.config.hubs.hub_schema import ModelTask, OutputType
from epitail.config.hubs.hub_tasks import Block, HubTask
from epitail.counts.hubs.outputs import compound_columns
from epitail.errors import listing

OUTPUT_COLUMNS = ["output_type", "output_type_id", "value"]


def block_of(table: pd.DataFrame, task: HubTask) -> Block:
    """The block of rounds that a table is for."""
    for block in task.blocks:
        rounds = list(map(str, block.allowed(block.round_column)))
        if block.round_column in table and table[block.round_column].isin(rounds).any():
            return block
    return next((block for block in task.blocks if not block.allowed(block.round_column)), task.blocks[0])


def _fit(table: pd.DataFrame, entry: ModelTask, block: Block) -> pd.DataFrame:
    """For each cell of the task IDs and the output type, whether one of the `model_tasks` takes it."""
    fits = {"output_type": table["output_type"].isin(entry.output_type)}
    for name in block.columns:
        allowed = list(map(str, entry.allowed(name)))
        is_open = name == block.round_column
        fits[name] = table[name].astype(str).isin(allowed) if allowed else table[name].isna() | is_open
    return pd.DataFrame(fits)


def _of_samples(table: pd.DataFrame, rules: OutputType, columns: list[str]) -> Iterator[str]:
    least = rules.samples.min_samples_per_task
    most = rules.samples.max_samples_per_task
    if not table.groupby(columns, dropna=False).size().between(least, most).all():
        yield f"it needs from {least} to {most} samples."
    compound = compound_columns(rules, columns)
    ids = table.drop_duplicates(["output_type_id", *compound])["output_type_id"]
    if not rules.ids.allowed and ids.duplicated().any():
        yield f"a sample spans several of {listing(compound)}."
    if rules.samples.max_length and ids.astype(str).str.len().max() > rules.samples.max_length:
        yield "a sample's ID is too long."


def _of_levels(table: pd.DataFrame, name: str, rules: OutputType, columns: list[str]) -> Iterator[str]:
    task = table.groupby(columns, dropna=False, sort=False).ngroup()
    levels = table["output_type_id"].astype(float).round(10)
    required = {round(float(level), 10) for level in rules.ids.required}
    allowed = {round(float(level), 10) for level in rules.ids.allowed}
    is_complete = levels.isin(required).groupby(task).sum() == len(required)
    if not (levels.isin(allowed).all() and is_complete.all()):
        yield f"the levels of the {name} are not the hub's."
    rising = table["value"][levels.sort_values(kind="stable").index]
    if (rising.groupby(task).diff() < 0).any():
        yield f"the {name} falls as its level rises."


def _of_output_type(table: pd.DataFrame, name: str, rules: OutputType, columns: list[str]) -> Iterator[str]:
    if not table["value"].between(rules.value.minimum, rules.value.maximum).all():
        yield f"a value of the {name} is out of range."
    if rules.value.type == "integer" and (table["value"] % 1 != 0).any():
        yield f"a value of the {name} is not a whole number."
    if name == "sample":
        yield from _of_samples(table, rules, columns)
    elif name in ("quantile", "cdf"):
        yield from _of_levels(table, name, rules, columns)


def _of_entry(table: pd.DataFrame, entry: ModelTask, task: HubTask, block: Block) -> Iterator[str]:
    for name in block.columns:
        absent = set(map(str, entry.required(name))) - set(table[name].astype(str))
        if absent and name not in (block.round_column, *task.keys):
            yield f"{name} lacks {listing(sorted(absent))}."
    for name, rules in entry.output_type.items():
        rows = table[table["output_type"] == name]
        if len(rows):
            yield from _of_output_type(rows, name, rules, block.columns)
        elif rules.is_required:
            yield f"the output type {name} is required."


def faults(table: pd.DataFrame, task: HubTask) -> Iterator[str]:
    """Each row is judged by the first of the `model_tasks` that takes it."""
    block = block_of(table, task)
    columns = [*block.columns, *OUTPUT_COLUMNS]
    if set(table) != set(columns):
        yield f"its columns must be {listing(columns, len(columns))}."
        return
    if table[block.round_column].nunique() != 1:
        yield "it holds several rounds."
    if table.duplicated(columns[:-1]).any():
        yield "a row is repeated."
    left = table
    for entry in block.tasks:
        is_taken = _fit(left, entry, block).all(axis=1)
        if is_taken.any():
            yield from _of_entry(left[is_taken], entry, task, block)
        left = left[~is_taken]
    if len(left):
        name = _fit(left[:1], block.tasks[0], block).iloc[0].idxmin()
        yield f"{name} may not be {left[name].iloc[0]}."
