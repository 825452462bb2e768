"""Models that suit a set of counts, chosen from what the data have."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epitail.data import CountData, has_variable

_MOST_FIXED_LEVELS = 60  # regions; more get random intercepts, which are quicker and need no case in each
_MOST_FULLY_LINKED = 6000  # regions; a power law links every pair


class FirstModel(NamedTuple):
    meaning: str
    settings: dict[str, Any]


def seasonal_terms(period: float | None, length: float) -> list[str]:
    """A wave if the data span a year, and a trend if they span two."""
    if not period or length < period or period <= 2:
        return []
    return [f"I(t / {period:g})", "season(1)"] if length >= 2 * period else ["season(1)"]


def recent_periods(data: CountData) -> int:
    """How many of the last periods rolling forecasts can be tried on; 0 if too little would be left to fit."""
    recent = min(data.periods // 4, 26)
    return recent if recent >= 2 and np.nansum(data.counts[1:-recent]) > 0 else 0


def weekdays_matter(data: CountData) -> bool:
    """By an F test on the totals' ratios to their mean over the week around them."""
    from scipy.special import fdtrc

    if data.calendar.unit != "day" or data.periods < 21:
        return False
    totals = pd.Series(np.nansum(data.counts, axis=1) + 0.5)
    ratios = np.log(totals / totals.rolling(7, center=True).mean()).dropna()
    fitted = ratios.groupby(ratios.index % 7).transform("mean")
    explained = ((fitted - ratios.mean()) ** 2).sum() / 6
    left = ((ratios - fitted) ** 2).sum() / (len(ratios) - 7)
    return bool(explained > 1e-9 and fdtrc(6, len(ratios) - 7, explained / max(left, 1e-12)) < 0.01)


def _stratum_term(data: CountData) -> list[str]:
    if data.strata is None or len(data.strata.labels) == 1:
        return []
    return [data.strata.name if data.strata.name.isidentifier() else f"Q({data.strata.name!r})"]


def _regional_levels(data: CountData) -> tuple[list[str], dict[str, Any]]:
    """Terms of the endemic part, and other settings, that let the regions differ in size."""
    if has_variable(data, "population_share"):
        return [*_stratum_term(data), "offset(log(population_share))"], {}
    if len(data.units) == 1:
        return [], {}
    early = data.counts[1 : data.periods - recent_periods(data)]
    if len(data.units) <= _MOST_FIXED_LEVELS and (np.nansum(early, axis=0) > 0).all():
        terms = _stratum_term(data)
        if len(data.regions) > 1:
            terms.append("region")
        return terms, {}
    return [], {"random_effects": {"endemic": "independent"}, "estimator": "marginal"}


def _forms_of_weights(data: CountData) -> dict[str, str]:
    """Those that the map allows, with their meanings."""
    degrees = np.bincount(np.empty(0, int) if data.adjacency is None else data.adjacency.ravel())
    if not degrees.any():
        return {}
    forms = {"first_order": "and in adjacent regions"}
    has_second_order = degrees.max() > degrees[degrees > 0].min()
    if has_second_order and len(data.regions) <= _MOST_FULLY_LINKED:
        forms["power_law"] = "and in all regions, less with each border between"
    return forms


def first_models(data: CountData) -> dict[str, FirstModel]:
    """A ladder in which each model adds to the one before."""
    levels, effects = _regional_levels(data)
    weekday = ["weekday"] if weekdays_matter(data) else []
    endemic = " + ".join(["1", *seasonal_terms(data.period, data.periods), *weekday, *levels])
    epidemic = " + ".join(["1", *weekday])
    independent: dict[str, Any] = {"endemic": endemic}
    local: dict[str, Any] = {"endemic": endemic, "autoregressive": epidemic}
    if data.calendar.unit == "day" and data.periods >= 28:
        independent["skip_periods"] = 7
        local["lags"] = 7
    models = {
        "endemic_only": FirstModel("cases arise independently", independent | effects),
        "autoregressive": FirstModel("cases cause cases in their own region", local | effects),
    }
    for form, meaning in _forms_of_weights(data).items():
        models[form] = FirstModel(meaning, local | {"neighbourhood": epidemic, "weights": form} | effects)
    return models


def usual_level(data: CountData) -> FirstModel:
    """For alarms. It has no epidemic part, so its forecasts do not follow an outbreak."""
    terms = ["1", *seasonal_terms(data.period, data.periods - recent_periods(data))]
    if weekdays_matter(data):
        terms.append("weekday")
    settings: dict[str, Any] = {}
    if len(data.units) > 1:
        terms.append("offset(log(usual_count))")
        settings["shrink_dispersion"] = True
    return FirstModel("what is usual, for the alarms", {"endemic": " + ".join(terms), **settings})
