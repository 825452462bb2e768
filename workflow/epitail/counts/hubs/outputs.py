"""The hubverse's output types, from simulated values."""

from typing import Any

import numpy as np
import pandas as pd

from epitail.config.hubs.hub_schema import OutputType
from epitail.scoring.scores import sample_quantiles
from epitail.support.arrays import Floats


def sample_number(rules: OutputType, wanted: int) -> int:
    """As many as are `wanted`, within the hub's limits. Schemas 1 and 2 list the samples' IDs instead."""
    if rules.ids.allowed:
        return len(rules.ids.allowed)
    return min(max(wanted, rules.samples.min_samples_per_task), rules.samples.max_samples_per_task)


def compound_columns(rules: OutputType, columns: list[str]) -> list[str]:
    """The task IDs that are fixed within one sample."""
    listed = rules.samples.compound_taskid_set
    return columns if listed is None else [name for name in listed if name in columns]


def _sample_ids(rules: OutputType, tasks: pd.DataFrame, number: int, first: int) -> Any:
    if rules.ids.allowed:
        return np.array(rules.ids.allowed).astype(str)[:, None]
    compound = compound_columns(rules, list(tasks))
    group = tasks.groupby(compound, sort=False, dropna=False).ngroup().to_numpy() if compound else 0
    return (first + group * number + np.arange(number)[:, None]).astype(str)


def output_rows(
    tasks: pd.DataFrame, draws: Floats, output_type: str, rules: OutputType, samples: int, first_sample: int
) -> pd.DataFrame:
    """A hub's rows for the `tasks`, a table of task IDs, from their (simulations, tasks) `draws`."""
    ids: Any = None
    if output_type == "sample":
        values = draws[: sample_number(rules, min(samples, len(draws)))]
        ids = _sample_ids(rules, tasks, len(values), first_sample)
    elif output_type == "mean":
        values = draws.mean(axis=0, keepdims=True)
    elif output_type == "median":
        values = sample_quantiles(draws, np.array([0.5]))
    else:
        levels = np.sort(np.array(rules.ids.allowed, dtype=float))
        ids = np.array([f"{level:.10g}" for level in levels])[:, None]
        if output_type == "quantile":
            values = sample_quantiles(draws, levels)
        else:
            values = np.array([(draws <= level).mean(axis=0) for level in levels])
    if rules.value.type == "integer":
        values = values.round()
    ids = np.broadcast_to(np.asarray(ids, dtype=object), values.shape)
    rows = tasks.iloc[np.repeat(np.arange(len(tasks)), len(values))]
    return rows.assign(output_type=output_type, output_type_id=ids.T.ravel(), value=values.T.ravel())
