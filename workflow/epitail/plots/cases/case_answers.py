"""What an outbreak team asks: did it slow down, who infected whom, and where next?"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from epitail.data import CaseData
from epitail.errors import counted
from epitail.plots import marks
from epitail.plots.maps import (
    AMOUNT_COLOURS,
    Scale,
    amount_scale,
    as_paths,
    choropleth,
    colour_bar,
    draw_paths,
    frame,
    slimness,
    window_map,
)
from epitail.plots.palette import BLUE, GREY, INK, SKY, VERMILION, Look
from epitail.plots.results import Results
from epitail.plots.scales import day_axis, day_label, from_zero, plain_numbers
from epitail.plots.style import WIDTH, headline, legend, letter, panels, sheet

LIKELY = 0.5
MOSTLY_OBSERVED = 0.5
"""Of the infectious time of a period's cases."""
_FEWEST_REGIONS = 5  # with fewer, a grid says more
_MOST_TYPES = 6


def leading_rows(results: Results, name: str) -> pd.DataFrame:
    """Those of the model that stands for all. The tables of the Python functions have only one, without a name."""
    table = results[name]
    return results.of(name, results.leading(name)) if "model" in table and len(table) else table


def has_links(results: Results) -> bool:
    origins = leading_rows(results, "origins")
    return len(origins) > 0 and (1 - origins["endemic"]).sum() >= LIKELY


def _headline(figure: Figure, table: pd.DataFrame) -> None:
    if "model" in table:
        headline(figure, table["model"].iloc[0])


def reproduction_by_period(results: Results) -> Figure:
    """A panel for each of the commonest types. The axis ends before the wide intervals of periods with few cases."""
    data = results.data
    table = leading_rows(results, "reproduction_by_period")
    types = sorted(table.groupby("type")["cases"].sum().nlargest(_MOST_TYPES).index)
    figure, axes = panels(types if data.types else [""], 2, 2.0, day_label(data), "Reproduction number")
    well_known = table[table["cases"] >= table["cases"].median()]
    top = max(1.5, 1.05 * well_known["upper"].median(), 1.3 * well_known["estimate"].max())
    top = max(top, min(1.05 * table["upper"].max(), 1.5 * top))
    for ax, kind in zip(axes, types, strict=True):
        rows = table[table["type"] == kind]
        middle = day_axis(ax, data) + rows["time"] + rows["days"] / 2
        is_known = rows["observed_share"] >= MOSTLY_OBSERVED
        styles = {Look("Estimate and 95% interval"): is_known, Look("Mostly still infectious", GREY, "s"): ~is_known}
        for look, chosen in styles.items():
            if chosen.any():
                marks.points(ax, middle[chosen], rows[chosen], look)
        above = rows["estimate"] > top
        if above.any():
            ax.plot(middle[above], [top] * above.sum(), "^", color=BLUE, clip_on=False, label="Above the axis")
        marks.reference(ax, 1)
        ax.set_ylim(0, top)
        plain_numbers(ax.yaxis)
    _headline(figure, table)
    legend(figure)
    return figure


def links(results: Results) -> Figure:
    """A line from each case to its likeliest infector, unless it is likelier to have come from outside."""
    data = results.data
    origins = leading_rows(results, "origins")
    figure = sheet(0.8 + 4.4 * slimness(data.regions) ** 0.5)
    ax = figure.subplots()
    window_map(ax, data)
    many = len(origins) > 5000
    width = float(np.clip(20 / np.sqrt(len(origins)), 0.15, 0.9))
    from_outside = origins["endemic"] > LIKELY
    linked = origins[~from_outside].dropna(subset="probability")
    is_likely = linked["probability"] > LIKELY
    lines = {
        "To the likeliest of several infectors": (linked[~is_likely], SKY),
        "To an infector with a probability over 50%": (linked[is_likely], INK),
    }
    for label, (rows, colour) in lines.items():
        ends = rows[["x_km", "y_km", "infector_x_km", "infector_y_km"]].to_numpy().reshape(-1, 2, 2)
        drawn = LineCollection(list(ends), colors=colour, linewidths=width, label=label, rasterized=many)
        ax.add_collection(drawn, autolim=False)
    dots = {
        "Probably infected by a known case": (origins[~from_outside], BLUE, "o", 1),
        "Probably from outside": (origins[from_outside], VERMILION, "^", 2.5),
    }
    for label, (rows, colour, marker, size) in dots.items():
        style: dict[str, Any] = {"marker": marker, "linewidths": 0, "zorder": 3, "rasterized": many}
        ax.scatter(rows["x_km"], rows["y_km"], 8 * size * width, colour, label=f"{label} ({len(rows):,})", **style)
    _headline(figure, origins)
    legend(figure)
    return figure


def risk(results: Results) -> Figure:
    data = results.data
    by_region = len(data.regions) >= _FEWEST_REGIONS
    table = leading_rows(results, "risk" if by_region else "risk_grid")
    by_day = leading_rows(results, "risk_by_day")
    map_height = 2.7 * slimness(data.regions)
    figure = sheet(map_height + 2.8, WIDTH)
    rows = figure.add_gridspec(2, height_ratios=[map_height + 0.3, 2.0])
    maps = figure.add_subfigure(rows[0])
    below = figure.add_subfigure(rows[1])
    axes = [*maps.subplots(1, 2), below.subplots()]
    shown = [
        (table["expected"], amount_scale(table["expected"].to_numpy()), "Cases"),
        (100 * table["chance_of_any"], Scale(Normalize(0, 100), AMOUNT_COLOURS), "%"),
    ]
    for ax, (values, scale, unit) in zip(axes, shown, strict=False):
        if by_region:
            in_order = values.set_axis(table["region"]).reindex(data.regions.keys).to_numpy(float)
            choropleth(ax, data.regions, in_order, scale, scale_bar=ax is axes[0])
        else:
            _squares(ax, data, table, values, scale, scale_bar=ax is axes[0])
        colour_bar([ax], scale, unit)
    _cases_per_day(axes[2], data, by_day)
    ahead = counted(len(by_day), "day")
    letter(axes, f"Expected cases in the next {ahead}", "Chance of any case", "The whole window")
    _headline(figure, table)
    legend(figure)
    return figure


def _squares(ax: Axes, data: CaseData, grid: pd.DataFrame, values: pd.Series, scale: Scale, scale_bar: bool) -> None:
    window = as_paths(np.array([data.window]))
    x = grid["x_km"]
    y = grid["y_km"]
    half = grid["side_km"] / 2
    squares = as_paths(np.asarray(shapely.box(x - half, y - half, x + half, y + half)))
    drawn = draw_paths(ax, squares, array=values.to_numpy(), cmap=scale.cmap, norm=scale.norm)
    drawn.set(edgecolor="face", linewidth=0.2)
    drawn.set_clip_path(window[0], ax.transData)
    draw_paths(ax, window, facecolor="none", edgecolor=GREY, linewidth=0.5)
    frame(ax, window, scale_bar)


def _cases_per_day(ax: Axes, data: CaseData, by_day: pd.DataFrame) -> None:
    """Cases that are dated by the week or the month are spread over it."""
    first = max(0.0, np.floor(data.duration) - max(2 * len(by_day), 28))
    origin = day_axis(ax, replace(data, duration=by_day["time"].max()))
    ax.set_xlim(left=origin + first)
    ahead = origin + np.append(data.duration, by_day["time"])
    marks.band(ax, ahead, by_day["lower"], by_day["upper"], "95% interval", "#cce3f0")
    marks.steps(ax, ahead, by_day["expected"], "Expected", BLUE, linewidth=1.3)
    ax.axvline(ahead[0], color=GREY, linewidth=0.7, linestyle=":")
    past = np.append(np.arange(first, data.duration), data.duration)
    spans = np.full(len(data), 1e-9) if data.time_spans is None else np.maximum(data.time_spans, 1e-9)
    so_far = [(1 - (data.time - day) / spans).clip(0, 1).sum() for day in past]
    marks.observations(ax, origin + past, np.diff(so_far) / np.diff(past))
    ax.set(xlabel=day_label(data), ylabel="Cases per day")
    from_zero([ax])
