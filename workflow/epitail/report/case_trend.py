"""Whether the reproduction number has changed: that of the last periods' cases against that of all earlier ones."""

from typing import NamedTuple

import numpy as np
import pandas as pd

_CLEARLY = 2.5  # standard errors; more than 1.96, because every period is tried
_NOTABLE = 1.15  # ratio of the two numbers
_FEWEST = 5  # cases on each side, counted by their observed infectious time


class Change(NamedTuple):
    period: str
    """The first after the change."""
    before: float
    after: float


def latest_change(by_period: pd.DataFrame) -> Change | None:
    """Of several changes the latest decides the direction, and the clearest in that direction is returned."""
    exposure = by_period["cases"] * by_period["observed_share"]
    rows = by_period.assign(exposure=exposure, offspring=exposure * by_period["estimate"])
    periods = rows.groupby(["time", "period"])[["exposure", "offspring"]].sum()
    total = periods.sum()
    after = periods[::-1].cumsum()[::-1]
    before = total - after
    share = after["exposure"] / total["exposure"]
    splits = pd.DataFrame(
        {
            "before": before["offspring"] / before["exposure"],
            "after": after["offspring"] / after["exposure"],
            "excess": after["offspring"] - share * total["offspring"],
            "variance": total["offspring"] * share * (1 - share),  # binomial, if nothing has changed
        }
    )[(before["exposure"] >= _FEWEST) & (after["exposure"] >= _FEWEST)]
    z = splits["excess"] / np.sqrt(splits["variance"])
    is_notable = ~(splits["after"] / splits["before"]).between(1 / _NOTABLE, _NOTABLE)
    clear = z[is_notable & (z.abs() > _CLEARLY)]
    if clear.empty:
        return None
    clearest = (clear * np.sign(clear.iloc[-1])).idxmax()
    return Change(clearest[1], splits["before"][clearest], splits["after"][clearest])
