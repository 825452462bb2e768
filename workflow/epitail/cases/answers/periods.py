"""The reproduction number of the cases of each week, month or year.

The parameters alone would give the same number throughout. So it is the fitted offspring of a period's cases, over
those cases, each counted by the share of its infectious time that was observed (after Wallinga and Teunis 2004).
"""

from datetime import timedelta
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from epitail.cases.model.links import fitted_links
from epitail.cases.model.process import Process, over_time, over_whole_time
from epitail.config.case_stages import Period
from epitail.data import CaseData
from epitail.support.arrays import Floats, Ints


class _Unit(NamedTuple):
    """Of the calendar."""

    first_days: str
    """As a frequency of pandas."""
    label: str
    days: int
    """For data without dates."""


_UNITS = {"week": _Unit("W-MON", "%G-W%V", 7), "month": _Unit("MS", "%Y-%m", 30), "year": _Unit("YS", "%Y", 365)}


def usual_period(data: CaseData) -> Period:
    """Short enough to show a change, but not more than a few dozen, nor shorter than the dates' precision."""
    precision = data.spread_days if data.time_spans is None else data.time_spans.max()
    if data.duration <= 7 * 30 and precision <= 7:
        return "week"
    return "month" if data.duration <= 4 * 366 else "year"


def periods_of(data: CaseData, by: Period) -> pd.DataFrame:
    """period, time (its start) and days (its length). The first and the last may be short."""
    if data.start and isinstance(by, str):
        last_day = data.start + timedelta(ceil(data.duration) - 1)
        first_days = pd.date_range(data.start, last_day, freq=_UNITS[by].first_days).union([pd.Timestamp(data.start)])
        starts = (first_days - first_days[0]).days.to_numpy(float)
        labels = list(first_days.strftime(_UNITS[by].label))
    else:
        length = _UNITS[by].days if isinstance(by, str) else by
        starts = np.arange(0.0, data.duration, length)
        labels = [_label(data, start, min(start + length, data.duration)) for start in starts]
    return pd.DataFrame({"period": labels, "time": starts, "days": np.diff(starts, append=data.duration)})


def _label(data: CaseData, start: float, end: float) -> str:
    if data.start:
        return f"{data.start + timedelta(start)} to {data.start + timedelta(ceil(end) - 1)}"
    return f"days {start + 1:g} to {end:g}"


def reproduction_by_period(process: Process, by: Period, within_study: bool = False) -> pd.DataFrame:
    """period, time, days, type, cases, observed_share, estimate, lower, upper, for each period and type with cases."""
    terms = process.terms
    types = pd.DataFrame({"type": terms.type_names})
    periods = periods_of(terms.data, by)
    table = periods.merge(types, how="cross")
    period = periods["time"].to_numpy().searchsorted(terms.events.time) - 1
    cohort = np.where(period >= 0, period * len(types) + terms.group, len(table))  # the last is before the start
    cohorts = len(table) + 1

    whole = over_whole_time(terms, process.theta)
    share_seen = np.divide(over_time(terms, process.theta), whole, out=np.ones(len(whole)), where=whole > 0)
    cases = np.bincount(cohort, minlength=cohorts)
    seen = np.bincount(cohort, share_seen, cohorts)
    offspring, doubt = _offspring(process, cohort, cohorts)
    divisor = cases if within_study else seen
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {"cases": cases, "observed_share": seen / cases}
        for name, count in zip(("estimate", "lower", "upper"), (offspring, *_interval(offspring, doubt)), strict=True):
            columns[name] = np.where(divisor > 0, count / divisor, np.nan)
    table = table.join(pd.DataFrame(columns))
    return table[table["cases"] > 0].reset_index(drop=True)


def _offspring(process: Process, cohort: Ints, cohorts: int) -> tuple[Floats, Floats]:
    """The mean and the variance, given the data, of the number of cases that each cohort infected."""
    mean = np.zeros(cohorts)
    variance = np.zeros(cohorts)
    for links in fitted_links(process):
        keys, key_of_link = np.unique(links.target * cohorts + cohort[links.source], return_inverse=True)
        from_the_cohort = np.bincount(key_of_link, links.probability)
        mean += np.bincount(keys % cohorts, from_the_cohort, cohorts)
        variance += np.bincount(keys % cohorts, from_the_cohort * (1 - from_the_cohort), cohorts)
    return mean, variance


def _interval(count: Floats, doubt: Floats) -> tuple[Floats, Floats]:
    """Garwood's for a Poisson count, widened because the count itself is known only with the variance `doubt`."""
    dispersion = 1 + np.nan_to_num(doubt / count)
    lower = np.nan_to_num(gammaincinv(count / dispersion, 0.025))
    upper = gammaincinv(count / dispersion + 1, 0.975)
    return dispersion * lower, dispersion * upper
