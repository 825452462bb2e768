"""Alarms for counts that are high beside their one-step forecasts."""

from dataclasses import astuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from epitail.config.stages import Alarms
from epitail.counts.answers.cusum import cusum, limits
from epitail.errors import ConfigError, listing
from epitail.scoring.predictive import Predictive
from epitail.support.arrays import Floats
from epitail.support.result_tables import Tables

_MOSTLY = 0.5  # of the watched periods; an outbreak is soon part of the forecast, and its alarms end
_BY_CHANCE = 1e-8
_ALARM_IS_THE_RULE = (
    "Region {} has an alarm in most periods, so the model misses its level. Give it a population as an offset, "
    "`region` in a formula, or `random_effects`."
)
_LONG_OUTBREAK = (
    "Region {} has an alarm in most periods. Either an outbreak has lasted that long, or the model misses the "
    "region's level."
)


def _cusum_of_a_model(table: pd.DataFrame, settings: Alarms, seed: int) -> Floats:
    """(rows, 3): the threshold, the statistic and its limit."""
    period = pd.factorize(table["t"], sort=True)[0]
    series = table.groupby(list(table.filter(["region", "stratum"])), sort=False, dropna=False).ngroup().to_numpy()
    if pd.MultiIndex.from_arrays([period, series]).has_duplicates:
        raise ConfigError("A model has several forecasts of one period and region. Give each model its own name.")
    grids = np.full((4, period.max() + 1, series.max() + 1), np.nan)
    grids[:, period, series] = [table["observed"].to_numpy(dtype=float), *astuple(Predictive.of_table(table))]
    forecasts = Predictive(*grids[1:])
    limit = limits(forecasts, settings.shift, 1 - settings.level, seed)
    statistic, threshold = cusum(grids[0], forecasts, settings.shift, limit)
    return np.column_stack([threshold[period, series], statistic[period, series], limit[series]])


def _by_cusum(table: pd.DataFrame, settings: Alarms, seed: int) -> dict[str, Floats]:
    columns = np.empty((len(table), 3))
    for rows in table.groupby("model", sort=False).indices.values():
        columns[rows] = _cusum_of_a_model(table.iloc[rows], settings, seed)
    return dict(zip(("threshold", "statistic", "limit"), columns.T, strict=True))


def alarms(
    one_step: pd.DataFrame | Tables,
    quantile: float = 0.99,
    periods: int | None = None,
    *,
    method: str = "quantile",
    false_alarm_rate: float | None = None,
    shift: float = 1.5,
    seed: int = 0,
) -> pd.DataFrame:
    """Which counts are unusually high beside their one-step forecasts.

    Parameters
    ----------
    one_step : DataFrame or dict
        The table `one_step`, or all that `epitail.rolling` gives.
    quantile : float, default 0.99
        A count above this quantile raises an alarm. For either method, 1 − `quantile` is the rate of false alarms.
    periods : int, optional
        How many of the last periods are given. Default: all.
    method : {"quantile", "cusum"}, default "quantile"
        `quantile` judges each count alone. `cusum` adds up small excesses from the table's first period on, and so
        finds more outbreaks, above all slow ones. Give it the forecasts of a model without an epidemic part, which
        does not follow an outbreak.
    false_alarm_rate : float, optional
        The share of the counts that may raise an alarm by chance, in place of `quantile`.
    shift : float, default 1.5
        For `cusum`: the rise that it looks for, in standard deviations of a count.
    seed : int, default 0
        For `cusum`: of the simulations that find its limit.

    Returns
    -------
    DataFrame
        A count above its `threshold` raises an `alarm`, which is empty where the count or the forecast is missing or
        the refit did not converge. `cusum` adds its `statistic`, and the `limit` that this must pass.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
    >>> usual = {"endemic": "1 + season(1) + offset(log(usual_count))"}
    >>> table = epitail.alarms(epitail.rolling(data, usual, periods=6), method="cusum")
    >>> bool((table.alarm == (table.statistic > table.limit)).all())
    True
    """
    stated = {"method": method, "quantile": quantile, "false_alarm_rate": false_alarm_rate, "shift": shift}
    settings = Alarms.parse(stated | {"periods": periods})
    forecasts = one_step["one_step"] if isinstance(one_step, dict) else one_step
    is_watched = forecasts["t"] > forecasts["t"].max() - (periods or np.inf)
    watched = forecasts[is_watched]
    if settings.method == "cusum":
        of_all_periods = _by_cusum(forecasts, settings, seed)
        judged = {name: column[is_watched.to_numpy()] for name, column in of_all_periods.items()}
    else:
        judged = {"threshold": Predictive.of_table(watched).quantiles([settings.level])[0]}
    threshold = judged.pop("threshold")
    alarm = (watched["observed"] > threshold).astype("boolean").mask(np.isnan(watched["observed"] + threshold))
    table = watched.filter(["model", "t", "period", "region", "stratum", "observed", "mean"])
    return table.assign(quantile=settings.level, threshold=threshold, alarm=alarm, **judged).reset_index(drop=True)


def alarm_warnings(table: pd.DataFrame) -> pd.DataFrame:
    """model and message, for regions in which an alarm is the rule: there the model may be wrong, not the counts."""
    if "stratum" in table:
        table = table.assign(region=table["region"] + ", " + table["stratum"])
    judged = table.dropna(subset="alarm").groupby(["model", "region"], sort=False)["alarm"]
    raised = judged.sum().astype(int)
    watched = judged.size()
    by_chance = bdtrc(raised - 1, watched, 1 - table["quantile"].max())
    constant = raised[(raised > _MOSTLY * watched) & (by_chance < _BY_CHANCE)].reset_index()
    message = _LONG_OUTBREAK if "statistic" in table else _ALARM_IS_THE_RULE
    by_model = constant.groupby("model", sort=False)["region"]
    rows = [(model, message.format(listing(regions))) for model, regions in by_model]
    return pd.DataFrame(rows, columns=["model", "message"], dtype=str)
