"""Axes of time, counts, logarithms and square roots."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import DAILY, MONTHLY, AutoDateLocator, date2num, num2date
from matplotlib.ticker import Formatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from epitail.calendar import Calendar
from epitail.data import CaseData
from epitail.plots.lettering import number, power_of_ten
from epitail.support.arrays import Floats

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class _Dates(Formatter):
    """Years, months or days, with the year below wherever it changes."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return num2date(x).date().isoformat()

    def format_ticks(self, values: list[float]) -> list[str]:
        days = [num2date(value) for value in values]
        whole_months = all(day.day == 1 for day in days)
        if whole_months and all(day.month == 1 for day in days):
            return [str(day.year) for day in days]
        return [
            ("" if whole_months else f"{day.day} ")
            + _MONTHS[day.month - 1]
            + (f"\n{day.year}" if k == 0 or day.year != days[k - 1].year else "\n")
            for k, day in enumerate(days)
        ]


def _inches(ax: Axes) -> float:
    """About how wide it will be, before the layout is made."""
    return ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi


def _time_axis(ax: Axes, start: float, end: float, dated: bool) -> None:
    ax.set_xlim(start, end)
    most = int(np.clip(2.7 * _inches(ax), 4, 10))
    if not dated:
        whole_numbers(ax.xaxis, most - 1)
        return
    if end - start < 7:
        ax.set_xticks(np.arange(start + 0.5, end, 1 + (end - start > most)))
    else:
        locator = AutoDateLocator(minticks=2 + (most > 6), maxticks=most)
        locator.intervald |= {DAILY: [1, 2, 7, 14, 31], MONTHLY: [1, 2, 3, 4, 6, 12]}
        ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_Dates())


def period_axis(ax: Axes, calendar: Calendar, first: int, stop: int) -> Floats:
    """Make the x axis span the periods `first` to `stop` − 1, and return their edges on it."""
    if calendar.dated:
        edges = date2num([calendar.start(t) for t in range(first, stop + 1)])
    else:
        edges = np.arange(first, stop + 1) + calendar.first_number - 0.5
    _time_axis(ax, edges[0], edges[-1], calendar.dated)
    return edges


def period_label(calendar: Calendar) -> str:
    """Dates need none."""
    return "" if calendar.dated else "Period"


def day_axis(ax: Axes, data: CaseData) -> float:
    """Make the x axis span a case study's period, and return where its time 0 lies."""
    origin = float(date2num(data.start)) if data.start else 0.0
    _time_axis(ax, origin, origin + data.duration, data.start is not None)
    return origin


def day_label(data: CaseData) -> str:
    return "" if data.start else "Days since the start"


def middles(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def plain_numbers(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def whole_numbers(axis: Axis, most: int = 6) -> None:
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    plain_numbers(axis)


def from_zero(axes: list[Axes], counts: bool = True) -> None:
    """Start the y axes at zero, once everything is drawn."""
    for ax in axes:
        ax.set_ylim(0, max(ax.get_ylim()[1], 1.05 * counts))
        (whole_numbers if counts else plain_numbers)(ax.yaxis)


def log_ticks(axis: Axis, low: float, high: float) -> None:
    by_decades = LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,), numticks=8)
    axis.set_major_locator(by_decades if high >= 5 * low else MaxNLocator(4, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(NullLocator())
    write = number if low > 1e-4 and high < 1e7 else power_of_ten
    axis.set_major_formatter(FuncFormatter(lambda value, _: write(value).removeprefix("1×")))


def log_axis(ax: Axes, which: Literal["x", "y"], low: float, high: float) -> None:
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    log_ticks(getattr(ax, f"{which}axis"), low, high)


def root_ticks(ax: Axes, axis: Axis, low: float, high: float) -> None:
    """The roundest numbers that keep their distance on a square-root scale."""
    most = int(np.clip(14 * _inches(ax) / (len(f"{high:,.0f}") + 1), 3, 10)) if axis is ax.xaxis else 8
    decades = 10.0 ** (np.floor(np.log10(high)) - np.arange(3))
    roundest = [0.0, *np.outer([1, 5, 2, 3, 4, 6, 8], decades).ravel()]
    gap = (np.sqrt(high) - np.sqrt(low)) / most
    ticks: list[float] = []
    for tick in roundest if high > 4 * low else MaxNLocator(most - 1, steps=[1, 2, 5, 10]).tick_values(low, high):
        if low <= tick <= high and all(abs(np.sqrt(tick) - np.sqrt(other)) >= gap for other in ticks):
            ticks.append(tick)
    axis.set_ticks(sorted(ticks))
    plain_numbers(axis)


def _root(x: ArrayLike) -> Floats:
    return np.sign(x) * np.sqrt(np.abs(x))


def root_axis(ax: Axes, which: Literal["x", "y"], low: float, high: float) -> None:
    getattr(ax, f"set_{which}scale")("function", functions=(_root, lambda x: x * np.abs(x)))
    root_ticks(ax, getattr(ax, f"{which}axis"), low, high)
    ax.set(**{f"{which}lim": (low, high)})
