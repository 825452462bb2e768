"""Whether a table of forecasts is what a hub's tasks.json allows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from epitail.config.hub_tasks import HubTask
from epitail.errors import listing


class SampleRules(NamedTuple):
    least: int
    most: int
    compound: list[str]
    """The task IDs that are fixed within one sample."""
    longest_id: float


def sample_rules(task: HubTask) -> SampleRules:
    given = task.output_types["sample"].get("output_type_id_params", {})
    compound = given.get("compound_taskid_set") or task.columns
    least, most = given.get("min_samples_per_task", 1), given.get("max_samples_per_task", 10**6)
    return SampleRules(least, most, compound, given.get("max_length", np.inf))


def _of_task_ids(table: pd.DataFrame, task: HubTask) -> Iterator[str]:
    for name in task.columns:
        given, values = set(table[name].dropna().astype(str)), set(map(str, task.values(name)))
        if given - values or (values and table[name].isna().any()):
            yield f"{name} may not be {listing(sorted(given - values)) or 'empty'}."
        if name not in (task.round_id, *task.keys) and (absent := set(map(str, task.required(name))) - given):
            yield f"{name} lacks {listing(sorted(absent))}."
    if table[task.round_id].nunique() != 1:
        yield "it holds several rounds."


def _of_output_type(table: pd.DataFrame, task: HubTask, name: str) -> Iterator[str]:
    rules, values = task.output_types[name]["value"], table["value"]
    by_task = table.groupby(task.columns, dropna=False, sort=False)
    if not values.between(rules.get("minimum", -np.inf), rules.get("maximum", np.inf)).all():
        yield f"a value of the {name} is out of range."
    if rules["type"] == "integer" and (values % 1 != 0).any():
        yield f"a value of the {name} is not a whole number."
    if name == "sample":
        sample = sample_rules(task)
        if not by_task.size().between(sample.least, sample.most).all():
            yield f"it needs from {sample.least} to {sample.most} samples."
        if table.drop_duplicates(["output_type_id", *sample.compound])["output_type_id"].duplicated().any():
            yield f"a sample spans several of {listing(sample.compound)}."
        if table["output_type_id"].astype(str).str.len().max() > sample.longest_id:
            yield "a sample's ID is too long."
    elif name in ("quantile", "cdf"):
        ids = table["output_type_id"].astype(float)
        required = task.output_types[name]["output_type_id"].get("required") or []
        complete = ids.isin(required).groupby(by_task.ngroup()).sum() == len(required)
        if not (ids.isin(task.output_ids(name)).all() and complete.all()):
            yield f"the levels of the {name} are not the hub's."
        if (values[ids.sort_values(kind="stable").index].groupby(by_task.ngroup()).diff() < 0).any():
            yield f"the {name} falls as its level rises."


def faults(table: pd.DataFrame, task: HubTask) -> Iterator[str]:
    columns = [*task.columns, "output_type", "output_type_id", "value"]
    if set(table) != set(columns):
        yield f"its columns must be {listing(columns, len(columns))}."
        return
    yield from _of_task_ids(table, task)
    if table.duplicated(columns[:-1]).any():
        yield "a row is repeated."
    for name in dict.fromkeys([*table["output_type"].unique(), *filter(task.requires, task.output_types)]):
        if name not in task.output_types or not len(own := table[table["output_type"] == name]):
            yield f"the output type {name} is {'required' if name in task.output_types else 'not taken'}."
        else:
            yield from _of_output_type(own, task, name)
