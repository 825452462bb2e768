"""Forecasts beyond the end of the data, in the layout of forecast hubs (hubverse)."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from epitail.config.stages import Outlook
from epitail.counts.fit import CountFit
from epitail.counts.simulation import refuse_too_many
from epitail.data import CountData
from epitail.errors import ModelError, listing
from epitail.files import PathLike, write_table
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables, of_model, warning_table


def locations(data: CountData, settings: Outlook) -> list[str]:
    if not data.calendar.dated:
        raise ModelError("An outlook needs dates. Label the periods of the counts with dates, weeks or months.")
    if settings.total_location in data.regions.keys:
        raise ModelError(
            f"A region has the key {settings.total_location!r}. List it under `exclude_regions`, or change "
            "`total_location`."
        )
    return [*data.regions.keys, settings.total_location]


def _long(fit: CountFit, settings: Outlook, output_type: str, ids: Floats, values: Floats) -> pd.DataFrame:
    """`values` is (ids, horizons, locations)."""
    calendar, last = fit.data.calendar, fit.periods - 1
    horizons = range(1, settings.periods + 1)
    axes = {"horizon": horizons, "location": locations(fit.data, settings), "output_type_id": ids}
    table = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    table.insert(0, "reference_date", calendar.end(last).isoformat())
    table.insert(1, "target", settings.target)
    table.insert(3, "target_end_date", table["horizon"].map({h: calendar.end(last + h).isoformat() for h in horizons}))
    table.insert(5, "output_type", output_type)
    return table.assign(value=values.transpose(1, 2, 0).ravel().astype(np.int64))


def outlook_tables(fit: CountFit, settings: Outlook, seed: int = 0, name: str = "model") -> Tables:
    """`outlook` (quantiles), `hub` (what a hub gets) and `warnings`. The total is summed within each path.

    A fit that did not converge forecasts nothing.
    """
    refuse_too_many(settings.simulations, settings.periods, len(fit.data.regions))
    paths = np.zeros((settings.simulations, settings.periods, len(locations(fit.data, settings))))
    if fit.converged:
        paths[:, :, :-1] = fit.simulate(
            settings.periods,
            settings.simulations,
            seed=seed,
            name=f"outlook {name}",
            parameter_uncertainty=settings.parameter_uncertainty,
        )
        paths[:, :, -1] = paths[:, :, :-1].sum(axis=2, where=fit.data.summed)
    hub = table = _long(fit, settings, "quantile", LEVELS, np.quantile(paths, LEVELS, axis=0, method="inverted_cdf"))
    if settings.hub.output_type == "sample":
        samples = paths[: settings.hub.samples]
        hub = _long(fit, settings, "sample", np.arange(1.0, len(samples) + 1), samples)
    rows = slice(None if fit.converged else 0)
    warnings = warning_table([] if fit.converged else ["There is no outlook, since the fit did not converge."])
    return of_model(name, {"outlook": table.iloc[rows], "hub": hub.iloc[rows], "warnings": warnings})


def write_hub(hub: pd.DataFrame, team: str, folder: PathLike) -> None:
    """Add to `folder`, a hub's `model-output`, the files <team>-<model>/<reference date>-<team>-<model>.csv."""
    ids = {model: f"{team}-{re.sub('[^A-Za-z0-9]', '_', model)}" for model in hub["model"].unique()}
    if len(set(ids.values())) < len(ids):
        raise ModelError(f"Some of the models {listing(ids)} would share a hub's file. Rename them.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for (model, reference_date), table in hub.groupby(["model", "reference_date"], sort=False):
        write_table(table.drop(columns="model"), Path(folder, ids[model], f"{reference_date}-{ids[model]}.csv"))
