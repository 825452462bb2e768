"""Alarms for counts above a quantile of their one-step forecast."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from epitail.config.stages import Alarms
from epitail.errors import listing
from epitail.scoring.predictive import Predictive
from epitail.support.result_tables import Tables

_MOSTLY = 0.5  # of the watched periods; an outbreak is soon part of the forecast, and its alarms end
_BY_CHANCE = 1e-8


def alarms(one_step: pd.DataFrame | Tables, quantile: float = 0.99, periods: int | None = None) -> pd.DataFrame:
    """The `threshold`, and whether the count is above it, for the last `periods` of a `one_step` table.

    `alarm` is empty where the count or the forecast is missing, or the refit did not converge.
    """
    Alarms.parse({"quantile": quantile, "periods": periods})
    one_step = one_step["one_step"] if isinstance(one_step, dict) else one_step
    table = one_step if periods is None else one_step[one_step["t"] > one_step["t"].max() - periods]
    [threshold] = Predictive.of_table(table).quantiles([quantile])
    alarm = (table["observed"] > threshold).astype("boolean").mask(np.isnan(table["observed"] + threshold))
    columns = ["model", "t", "period", "region", *table.filter(["stratum"]), "observed", "mean"]
    return table[columns].assign(quantile=quantile, threshold=threshold, alarm=alarm).reset_index(drop=True)


def alarm_warnings(table: pd.DataFrame) -> pd.DataFrame:
    """model and message, for regions in which an alarm is the rule: there the model is wrong, not the counts."""
    table = table.assign(region=table["region"] + ", " + table["stratum"]) if "stratum" in table else table
    judged = table.dropna(subset="alarm").groupby(["model", "region"], sort=False)["alarm"]
    raised, watched = judged.sum().astype(int), judged.size()
    by_chance = bdtrc(raised - 1, watched, 1 - table["quantile"].max())
    constant = raised[(raised > _MOSTLY * watched) & (by_chance < _BY_CHANCE)].reset_index()
    message = (
        "Region {} has an alarm in most periods, so the model misses its level. Give it a population as an offset, "
        "`region` in a formula, or `random_effects`."
    )
    rows = [(model, message.format(listing(each["region"]))) for model, each in constant.groupby("model", sort=False)]
    return pd.DataFrame(rows, columns=["model", "message"], dtype=str)
