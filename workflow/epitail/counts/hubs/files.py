"""Writing a hub's files."""

import re
from pathlib import Path

import pandas as pd

from epitail.config.hubs.hub import Hub
from epitail.config.hubs.hub_tasks import HubTask
from epitail.counts.hubs.check import OUTPUT_COLUMNS, block_of
from epitail.counts.hubs.metadata import write_metadata
from epitail.errors import ModelError, listing
from epitail.files import PathLike, atomic, write_table


def _model_ids(hub: pd.DataFrame, team: str) -> dict[str, str]:
    ids = {model: f"{team}-{re.sub('[^A-Za-z0-9]', '_', model)}" for model in hub["model"].unique()}
    if len(set(ids.values())) < len(ids):
        raise ModelError(f"Some of the models {listing(ids)} would share a hub's file. Rename them.")
    return ids


def _write_typed(table: pd.DataFrame, task: HubTask, path: Path, file_format: str) -> None:
    from pyarrow import ArrowException, feather, parquet

    from epitail.counts.hubs.column_types import typed

    try:
        columns = typed(table, task.config)
    except (ArrowException, ValueError) as error:
        cause = f"The forecast does not fit the types of its columns ({error})."
        raise task.error(cause, "Tell the hub's administrators.") from None
    if file_format == "parquet":
        parquet.write_table(columns, path)
    else:
        feather.write_feather(columns, path)


def _write_for_a_hub(table: pd.DataFrame, task: HubTask, folder: Path) -> None:
    """Its labels are the hub's own, and stay as they are even where a spreadsheet would take them for formulas."""
    block = block_of(table, task)
    table = table[[*block.columns, *OUTPUT_COLUMNS]]
    round_id = block.rounds.round_id
    if block.rounds.round_id_from_variable:
        round_id = table[round_id].iloc[0]
    if not re.fullmatch(r"[\w.-]+", round_id):
        raise task.error(f"Its round {round_id!r} cannot name a file.", "Update the hub's clone.")
    file_format = task.file_format(block)
    with atomic(folder / f"{round_id}-{folder.name}.{file_format}") as partial:
        if file_format == "csv":
            table.to_csv(partial, index=False, float_format="%.10g", lineterminator="\n", encoding="utf-8")
        else:
            _write_typed(table, task, partial, file_format)


def write_hub(hub: pd.DataFrame, team: str, folder: PathLike, task: HubTask | None = None) -> None:
    """Add to `folder`, a hub's `model-output`, the files <team>-<model>/<round>-<team>-<model>.csv."""
    ids = _model_ids(hub, team)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for model, model_id in ids.items():
        forecasts = hub[hub["model"] == model].drop(columns="model")
        round_column = block_of(forecasts, task).round_column if task else "reference_date"
        for day, table in forecasts.groupby(round_column, sort=False):
            if task:
                _write_for_a_hub(table, task, Path(folder, model_id))
            else:
                write_table(table, Path(folder, model_id, f"{day}-{model_id}.csv"))


def write_submission(table: pd.DataFrame, settings: Hub, folder: PathLike) -> None:
    """All that a hub gets of an outlook, whose table `hub` this is. `model-metadata` lies beside `folder`."""
    task = HubTask.read(settings) if settings.path else None
    write_hub(table, settings.team, folder, task)
    if task:
        for model, model_id in _model_ids(table, settings.team).items():
            write_metadata(task, model, model_id, Path(folder).absolute().parent / "model-metadata")
