"""Counts as they were observed."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.data import CountData
from epitail.plots.lettering import fitted, region_names
from epitail.plots.maps import amount_scale, choropleth, colour_bar, slimness
from epitail.plots.marks import band
from epitail.plots.palette import BLUE, ORANGE
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, period_axis, period_label
from epitail.plots.style import legend, letter, sheet
from epitail.plots.summaries import busiest, incidence, known_sum
from epitail.support.arrays import Ints

MOST_ROWS = 30


def per_period(data: CountData) -> str:
    return f"Cases per {data.calendar.unit}"


def _totals(ax: Axes, data: CountData) -> None:
    edges = period_axis(ax, data.calendar, 0, data.periods)
    totals = known_sum(data.counts[:, data.summed], 1)
    incomplete = np.isnan(data.counts[:, data.summed]).any(axis=1)
    band(ax, edges, 0, np.where(incomplete, np.nan, totals), "All counts known", BLUE)
    if (incomplete & (totals > 0)).any():
        band(ax, edges, 0, np.where(incomplete, totals, np.nan), "Some counts missing", ORANGE)
    if np.isnan(totals).any():
        band(ax, edges, 0, np.where(np.isnan(totals), np.nanmax(totals), np.nan), "All counts missing", "#e6e6e6")
    ax.set(xlabel=period_label(data.calendar), ylabel=per_period(data))
    from_zero([ax])


def overview(results: Results) -> Figure:
    """The mean incidence on a map, if there is one, and the total over time."""
    data = results.regional_data
    if data.regions.shapes is None:
        figure = sheet(2.8)
        _totals(figure.subplots(), data)
    else:
        figure = sheet(0.9 + 2.5 * min(slimness(data.regions), 1.2))
        axes = [half.subplots() for half in figure.subfigures(1, 2, squeeze=False, width_ratios=[1, 1.5]).flat]
        year = data.calendar.periods_per_year
        periods, unit = (year, "year") if year and data.periods >= int(year) else (1, data.calendar.unit)
        values, label = incidence(data, pd.DataFrame(data.counts).mean().to_numpy() * periods)
        scale = amount_scale(values)
        choropleth(axes[0], data.regions, values, scale)
        colour_bar(axes[:1], scale, f"{label}, mean per {unit}", location="bottom", pad=0.01)
        _totals(axes[1], data)
        axes[0].set_anchor("N")
        letter(axes, "By region", "Over time")
    if np.isnan(data.counts).any():
        legend(figure)
    return figure


def heat_map(data: CountData, rows: Ints, first: int = 0, extra_height: float = 0.0) -> tuple[Figure, Axes, np.ndarray]:
    """The counts of some regions from period `first` on; row k is at height k. Also returns the periods' edges."""
    figure = sheet(max(2.0, 0.9 + 0.135 * len(rows)) + extra_height)
    ax = figure.subplots()
    counts = data.counts[first:, rows].T
    names = region_names(data.regions)
    edges = period_axis(ax, data.calendar, first, data.periods)
    scale = amount_scale(counts)
    ax.pcolormesh(edges, np.arange(len(rows) + 1) - 0.5, counts, cmap=scale.cmap, norm=scale.norm, rasterized=True)
    ax.set_yticks(range(len(rows)), [fitted(names[data.regions.keys[row]]) for row in rows], fontsize=7)
    ax.set(ylim=(len(rows) - 0.5, -0.5), xlabel=period_label(data.calendar))
    ax.tick_params(axis="y", length=0)
    bar = colour_bar([ax], scale, per_period(data), pad=0.02)
    bar.set_ticks([tick for tick in bar.get_ticks() if tick.is_integer()])
    return figure, ax, edges


def regions(results: Results) -> Figure:
    data = results.regional_data
    figure, ax, _ = heat_map(data, busiest(data, MOST_ROWS))
    if len(data.regions) > MOST_ROWS:
        ax.set_title(f"The {MOST_ROWS} of {len(data.regions):,} regions with the most cases")
    return figure
