"""Fan charts of the forecasts beyond the data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from epitail.data import CountData
from epitail.plots import marks
from epitail.plots.counts.count_data import per_period
from epitail.plots.lettering import region_names
from epitail.plots.maps import Scale, choropleth, colour_bar, slimness
from epitail.plots.palette import GREY, RISE
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, period_axis
from epitail.plots.style import headline, legend, panels, sheet
from epitail.support.arrays import Floats

_BANDS = {"95%": (0.025, 0.975, "#cce3f0"), "80%": (0.1, 0.9, "#99c7e0"), "50%": (0.25, 0.75, "#59a3cd")}


def fan(ax: Axes, data: CountData, observed: Floats, table: pd.DataFrame) -> None:
    """`table` is one location's outlook, and `observed` its counts."""
    levels = table.pivot(index="horizon", columns="output_type_id", values="value").rename(
        columns=lambda q: round(q, 3)
    )
    now = data.calendar.find(table["reference_date"].iloc[0], data.periods) + 1
    first = max(0, now - max(12, 3 * len(levels)))
    stop = now + len(levels)
    edges = period_axis(ax, data.calendar, first, stop)
    ahead = edges[now - first :]
    for name, (lower, upper, colour) in _BANDS.items():
        marks.band(ax, ahead, levels[lower], levels[upper], f"{name} interval", colour)
    marks.steps(ax, ahead, levels[0.5], "Median", "#003f63", linewidth=1.3, clip_on=False, zorder=3)
    ax.axvline(ahead[0], color=GREY, linewidth=0.7, linestyle=":")
    marks.observations(ax, edges[: len(observed[first:stop]) + 1], observed[first:stop])


def total(results: Results) -> Figure:
    """A past total is shown only if all its counts are known."""
    data = results.data
    models = results.models("outlook")
    figure, axes = panels(models, 2, 1.9, y=per_period(data))
    for ax, (_, table) in zip(axes, results.outlook_totals().groupby("model", sort=False), strict=True):
        fan(ax, data, data.counts.sum(axis=1, where=data.summed), table)
    from_zero(axes)
    legend(figure)
    return figure


def leading_total(results: Results) -> Figure:
    data = results.data
    model = results.leading("outlook")
    figure, [ax] = panels([f"All regions, by {model}"], 1, 2.2, y=per_period(data))
    fan(ax, data, data.counts.sum(axis=1, where=data.summed), results.outlook_totals().query("model == @model"))
    from_zero([ax])
    legend(figure)
    return figure


def rise(results: Results) -> Figure:
    """Where the last count of the outlook is likely to be above the last that was observed."""
    regions, colours = results.regional_data.regions, ListedColormap(RISE).with_extremes(bad="#e6e6e6")
    figure = sheet(0.5 + 3.2 * min(slimness(regions), 1.2))
    scale = Scale(Normalize(0, 100), colours)
    choropleth(ax := figure.subplots(), regions, 100 * results.chances_of_a_rise().to_numpy(), scale)
    colour_bar([ax], scale, f"Chance of a rise by {results['outlook']['target_end_date'].max()} (%)")
    headline(figure, results.leading("outlook"))
    return figure


def regions(results: Results) -> Figure:
    """The regions with the highest forecasts, by the mean of their quantiles."""
    data = results.regional_data
    model = results.leading("outlook")
    names = region_names(results.regional_data.regions)
    table = results.of("outlook", model)
    highest = np.argsort(-table.groupby("location")["value"].mean()[data.regions.keys].to_numpy(), kind="stable")[:9]
    figure, axes = panels([names[data.regions.keys[k]] for k in highest], 3, 1.6, y=per_period(data), share_y=False)
    for ax, k in zip(axes, highest, strict=True):
        fan(ax, data, data.counts[:, k], table[table["location"] == data.regions.keys[k]])
    from_zero(axes)
    headline(figure, model)
    legend(figure)
    return figure
