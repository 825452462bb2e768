"""What a hub's earlier submissions show of its dates. Its config lists the dates, but not which go together."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import pandas as pd

from epitail.config.hubs.hub_tasks import HubTask, submission_files

_ENOUGH = 7


@lru_cache(maxsize=64)
def _distinct_rows(file: Path, changed: int, columns: tuple[str, ...]) -> pd.DataFrame:
    """As text. A file that cannot be read, or lacks a column, shows nothing."""
    try:
        if file.suffix == ".csv":
            table = pd.read_csv(file, usecols=list(columns), dtype=str)
        elif file.suffix == ".parquet":
            table = pd.read_parquet(file, columns=list(columns))
        else:
            table = pd.read_feather(file, columns=list(columns))
    except (OSError, ValueError, KeyError):
        return pd.DataFrame(columns=list(columns))
    return table.dropna().drop_duplicates().astype(str)


def _of_the_target(task: HubTask, file: Path, dates: dict[str, str]) -> pd.DataFrame:
    columns = tuple(dict.fromkeys([*task.keys, "horizon", *dates.values()]))
    table = _distinct_rows(file.absolute(), file.stat().st_mtime_ns, columns)
    for key, value in task.keys.items():
        table = table[table[key] == str(value)]
    rows = pd.DataFrame({"horizon": pd.to_numeric(table["horizon"], errors="coerce")})
    for name, column in dates.items():
        rows[name] = pd.to_datetime(table[column].astype(str).str[:10], format="%Y-%m-%d", errors="coerce").dt.date
    return rows.dropna().astype({"horizon": int})


def earlier_submissions(task: HubTask, dates: dict[str, str]) -> Iterator[pd.DataFrame]:
    """For each of the newest files that have the target: its `horizon`s, with the `dates`, named by their keys."""
    found = 0
    for file in submission_files(task.clone):
        rows = _of_the_target(task, file, dates) if file.is_file() else pd.DataFrame()
        if len(rows):
            yield rows
            found += 1
        if found == _ENOUGH:
            return
