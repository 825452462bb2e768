"""Writing a hub's files."""

import re
from pathlib import Path

import pandas as pd

from epitail.config.hub import Hub
from epitail.config.hub_tasks import HubTask
from epitail.errors import ModelError, listing
from epitail.files import PathLike, atomic, write_table


def write_hub(hub: pd.DataFrame, team: str, folder: PathLike, task: HubTask | None = None) -> None:
    """Add to `folder`, a hub's `model-output`, the files <team>-<model>/<round>-<team>-<model>.csv."""
    ids = {model: f"{team}-{re.sub('[^A-Za-z0-9]', '_', model)}" for model in hub["model"].unique()}
    if len(set(ids.values())) < len(ids):
        raise ModelError(f"Some of the models {listing(ids)} would share a hub's file. Rename them.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for (model, day), table in (
        hub.groupby(["model", task.round_id if task else "reference_date"], sort=False) if len(hub) else []
    ):
        path = Path(folder, ids[model], f"{day}-{ids[model]}.{task.file_format if task else 'csv'}")
        if path.suffix == ".csv":
            write_table(table.drop(columns="model"), path)
            continue
        with atomic(path) as partial_file:
            dates = {key: pd.to_datetime(table[key]).dt.date for key in table if key.endswith("_date")}
            table.drop(columns="model").assign(**dates).to_parquet(partial_file, index=False)


def write_submission(table: pd.DataFrame, settings: Hub, folder: PathLike) -> None:
    """All that a hub gets of an outlook, whose table `hub` this is."""
    write_hub(table, settings.team, folder, HubTask.read(settings) if settings.path else None)
