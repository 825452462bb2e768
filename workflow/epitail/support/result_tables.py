"""Named result tables, as each model's job hands them to the job that collects them."""

from collections.abc import Iterable

import pandas as pd

Tables = dict[str, pd.DataFrame]


def of_model(name: str, tables: Tables) -> Tables:
    """The same tables, with a first column `model`."""
    return {key: table.assign(model=name)[["model", *table]] for key, table in tables.items()}


def warning_table(messages: Iterable[str]) -> pd.DataFrame:
    return pd.DataFrame({"message": pd.Series(list(messages), dtype=str)})


def stack(parts: Iterable[Tables]) -> Tables:
    """Each table of all the models, one below the other."""
    pieces: dict[str, list[pd.DataFrame]] = {}
    for part in parts:
        for key, table in part.items():
            pieces.setdefault(key, []).append(table)
    return {key: pd.concat([t for t in each if len(t)] or each, ignore_index=True) for key, each in pieces.items()}
