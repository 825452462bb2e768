"""The dates of a list of weights, as periods of a study."""

from datetime import date

import numpy as np
import pandas as pd

from epitail.calendar import Calendar, week_start
from epitail.inputs.cells.table import Labels, Table, quoted
from epitail.inputs.time.period_labels import read_times
from epitail.spans import period_holding
from epitail.support.arrays import Floats, Ints

LINK = np.dtype([("t", np.int32), ("source", np.int32), ("target", np.int32), ("weight", float)])
_VARYING = 1.25  # the ratio of the largest to the least total of a date, from which normalising hides a real change


def _first_day(unit: str, value: int, calendar: Calendar) -> date:
    if unit == "day":
        return date.fromordinal(value)
    if unit == "week":
        return week_start("mmwr" if calendar.kind == "mmwr" else "iso", value // 100, value % 100)
    if unit == "year":
        return date(value, 1, 1)
    return date(value // 12, value % 12 + 1, 1)


def read_starts(labels: Labels, table: Table, calendar: Calendar) -> tuple[Ints, Ints]:
    """For each row, a number that tells its date from others, and the period from which its weight holds."""
    times = read_times(labels, table.reading, calendar.kind if calendar.unit == "month" else None)
    values = times.values[labels.index]
    if not calendar.dated and times.unit in ("number", "year"):
        return values, values - calendar.first_number
    if not calendar.dated or times.unit == "number":
        cause = f"{quoted(labels.words[0])} cannot be matched to the study's periods, such as {calendar.label(0)}."
        raise labels.error(0, cause, "Label the periods of both in the same way.")
    starts = []
    for value in times.values.tolist():
        day = _first_day(times.unit, value, calendar)
        t = period_holding(day, calendar)
        is_longer = times.unit != "day" and calendar.unit in ("week", "fortnight")
        starts.append(t + 1 if is_longer and calendar.middle(t) < day else t)  # a week lies where its fourth day does
    return values, np.array(starts)[labels.index]


def as_links(dates: Ints, starts: Ints, source: Ints, target: Ints, weight: Floats, table: Table) -> np.ndarray:
    """Records of the kind `LINK`. Several dates in one period are averaged."""
    rows = pd.DataFrame({"t": starts, "date": dates, "source": source, "target": target, "weight": weight})
    dates_in_period = rows.groupby("t")["date"].transform("nunique")
    if dates_in_period.max() > 1:
        table.note("Several of its dates fall into one period, which has their mean.")
        rows["weight"] /= dates_in_period
        rows = rows.groupby(["t", "source", "target"], as_index=False)["weight"].sum()
    links = np.empty(len(rows), LINK)
    for name in ("t", "source", "target", "weight"):
        links[name] = rows[name]
    return links


def check_dates(links: np.ndarray, table: Table, calendar: Calendar, periods: int, normalise: bool) -> None:
    first = int(links["t"].min())
    last = int(links["t"].max())
    if first >= periods:
        cause = f"Its dates begin in {calendar.label(first)}, after the counts end."
        raise table.error(cause, "Check its dates.")
    if first > 0:
        table.warn(f"Its dates begin in {calendar.label(first)}. The earlier periods are given the first weights.")
    if last < 0:
        table.warn("Its dates end before the counts begin, so its last weights hold throughout.")
    between = links[links["source"] != links["target"]]
    totals = pd.Series(between["weight"]).groupby(between["t"]).sum()
    if normalise and totals.max() > _VARYING * totals.min():
        table.warn(
            f"Its total varies from {totals.min():,.4g} to {totals.max():,.4g}, but each date's weights are scaled to "
            "sum to 1 for each source. Set `normalise: false` if less travel is to mean less spread."
        )
