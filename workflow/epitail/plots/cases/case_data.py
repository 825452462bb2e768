"""Individual cases, observed or simulated, in space and over time."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from epitail.data import CaseData
from epitail.errors import counted
from epitail.plots import marks
from epitail.plots.lettering import fitted
from epitail.plots.maps import map_panels, window_map
from epitail.plots.palette import GREY, INK, Look, Looks, looks
from epitail.plots.results import Results
from epitail.plots.scales import day_axis, day_label, from_zero
from epitail.plots.style import legend, letter, panels, sheet
from epitail.plots.summaries import case_types, intervals
from epitail.support.arrays import Floats


def observed_cases(data: CaseData) -> pd.DataFrame:
    """time, x_km, y_km and type, without the sources before the start."""
    x, y = data.xy.T
    return pd.DataFrame({"time": data.time, "x_km": x, "y_km": y, "type": case_types(data)})[data.time > 0]


def _places(cases: pd.DataFrame) -> pd.DataFrame:
    return cases.groupby(["type", "x_km", "y_km"]).size().reset_index(name="cases")


def _dot_area(places: pd.DataFrame, room: float = 1.0) -> float:
    """Of one case, in square points: smaller where there are many, in all or at one place."""
    return room * min(float(np.clip(9000 / len(places), 0.4, 9)), 250 / places["cases"].max())


def _dot_map(ax: Axes, data: CaseData, places: pd.DataFrame, shown: Looks, area: float, scale_bar: bool) -> None:
    window_map(ax, data, scale_bar)
    mixed = places.sample(frac=1, random_state=0)  # so that no type lies on top of the others
    mixed = mixed.sort_values("cases", ascending=False, kind="stable")
    colours = [shown[kind].colour for kind in mixed["type"]]
    areas = area * mixed["cases"]
    dots = ax.scatter(mixed["x_km"], mixed["y_km"], areas, colours, alpha=0.75, rasterized=len(places) > 5000)
    dots.set(edgecolor="white", linewidth=0.25 if area > 3 else 0)


def _size_key(ax: Axes, most: int, area: float) -> None:
    sizes = sorted({1, round(np.sqrt(most)), most})
    dots = [Line2D([], [], ls="", marker="o", ms=np.sqrt(area * size), color=GREY, mew=0) for size in sizes]
    labels = [counted(size, "case") for size in sizes]
    ax.legend(dots, labels, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, handletextpad=0.3, columnspacing=1)


def _over_time(bars: Axes, total: Axes, data: CaseData, cases: pd.DataFrame, shown: Looks) -> None:
    bins = intervals(data)
    origin = day_axis(bars, data)
    below = np.zeros(len(bins.edges) - 1)
    day_axis(total, data)
    days: Floats = np.linspace(0, data.duration, min(int(data.duration) + 2, 3000))
    for kind, look in shown.items():
        time = np.sort(cases["time"][cases["type"] == kind].to_numpy())
        above = below + bins.tally(time)
        marks.band(bars, origin + bins.edges, below, above, f" {fitted(look.label, 34)} ({len(time):,})", look.colour)
        total.plot(origin + days, time.searchsorted(days, "right"), color=look.colour, linestyle=look.dashes)
        below = above
    bars.set_ylabel(f"Cases per {bins.unit}")
    total.set(xlabel=day_label(data), ylabel="Cases so far")
    from_zero([bars, total])


def overview(results: Results, keep: np.ndarray | None = None, labels: Mapping[str, str] | None = None) -> Figure:
    """A map with a dot for each place and type, and the cases over time: all, or those to `keep`."""
    data = results.data
    cases = observed_cases(data) if keep is None else observed_cases(data)[keep[data.time > 0]]
    shown = looks(sorted(cases["type"].unique()))
    shown = {kind: look._replace(label=(labels or {}).get(kind, kind)) for kind, look in shown.items()}
    figure = sheet(4.6)
    places = _places(cases)
    axes = figure.subplot_mosaic("ab;ac", width_ratios=[1, 1.15])
    _dot_map(axes["a"], data, places, shown, _dot_area(places), scale_bar=True)
    if places["cases"].max() > 1:
        _size_key(axes["a"], int(places["cases"].max()), _dot_area(places))
    _over_time(axes["b"], axes["c"], data, cases, shown)
    axes["a"].set_anchor("N")
    letter(axes.values(), "By place", "Over time", "Cumulative")
    legend(figure)
    return figure


def simulated_cases(results: Results) -> Figure:
    """The observed cases beside each model's first simulation."""
    data = results.data
    table = results["simulated_cases"]
    first = table[table["simulation"] == 1].reset_index(drop=True)
    first["type"] = case_types(data, first["type"])
    patterns = {"Observed cases": observed_cases(data)}
    patterns |= {model: first[first["model"] == model] for model in results.models("simulated_cases")}
    titles = [f"{name} ({len(cases):,})" for name, cases in patterns.items()]
    figure, axes = map_panels(data.regions, titles, extra_height=0.3)
    shown = looks(sorted({kind for cases in patterns.values() for kind in cases["type"].unique()}))
    area = _dot_area(_places(patterns["Observed cases"]), room=0.5)
    for ax, cases in zip(axes, patterns.values(), strict=True):
        _dot_map(ax, data, _places(cases), shown, area, scale_bar=ax is axes[0])
    for look in shown.values() if data.types else []:
        axes[0].plot([], [], "o", color=look.colour, label=f" {look.label}")
    legend(figure)
    return figure


def simulated_counts(results: Results) -> Figure:
    data = results.data
    models = results.models("simulated_counts")
    figure, axes = panels(models, 3, 2.0, day_label(data), "Cases so far")
    for ax, model in zip(axes, models, strict=True):
        table = results.of("simulated_counts", model).rename(columns={"mean": "estimate"})
        x = day_axis(ax, data) + table["time"]
        marks.curve(ax, x, table, Look("Mean and 95% of the simulations"))
        ax.plot(x, table["observed"], color=INK, linewidth=0.9, label="Observed")
    from_zero(axes)
    legend(figure)
    return figure
