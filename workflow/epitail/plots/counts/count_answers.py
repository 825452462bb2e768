"""What a count fit answers: its reproduction number, where the cases came from, and scenarios."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from epitail.config.scenarios import UNCHANGED
from epitail.data import Regions
from epitail.plots import marks
from epitail.plots.counts.answering import answering
from epitail.plots.counts.count_data import per_period
from epitail.plots.lettering import fitted, region_names
from epitail.plots.maps import Scale, choropleth, colour_bar, slimness
from epitail.plots.palette import BLUE, GREY, INK, LAND, PARTS, VERMILION
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, period_axis, period_label
from epitail.plots.style import headline, legend, panels, sheet
from epitail.plots.summaries import by_region

_RECENT = 26  # periods that get a panel of their own in a long series
_MOST_BARS = 15
_MOST_ARROWS = 25
_WIDEST_ARROW = 3.5  # points
_KINDS = {"local": PARTS["autoregressive"], "imported": PARTS["neighbourhood"], "endemic": PARTS["endemic"]}


def _reproduction_panel(ax: Axes, results: Results, table: pd.DataFrame) -> None:
    edges = period_axis(ax, results.data.calendar, table["t"].min(), table["t"].max() + 1)
    highest = max(table["estimate"].max(), 1.0)
    top = 1.1 * max(highest, min(table["upper"].max(), 1.5 * highest))
    marks.band(ax, edges, table["lower"], table["upper"].clip(upper=top), "95% interval", alpha=0.25)
    marks.steps(ax, edges, table["estimate"], "Estimate", linewidth=0.9)
    marks.reference(ax, 1)
    ax.set_ylim(0, top)


def reproduction(results: Results) -> Figure:
    """Of all regions together."""
    model = answering(results).growth
    total = results.total_of("reproduction", model)
    calendar = results.data.calendar
    shown = {"All regions": total}
    if len(total) > 3 * _RECENT:
        shown[f"The last {_RECENT} {calendar.unit}s"] = total.tail(_RECENT)
    figure, axes = panels(list(shown), 1, 1.6, period_label(calendar), "Cases per case", share_y=False)
    for ax, table in zip(axes, shown.values(), strict=True):
        _reproduction_panel(ax, results, table)
    headline(figure, model)
    legend(figure)
    return figure


def flow_shares(results: Results) -> Figure:
    """Of the total, and of the regions with the most cases."""
    model = answering(results).sources
    table = results.of("flow_shares", model)
    names = region_names(results.regional_data.regions)
    regions = table.iloc[:-1].query("cases > 0").nlargest(_MOST_BARS, "cases")
    shown = pd.concat([table.tail(1), regions])
    labels = ["All regions", *(fitted(names[key], 34) for key in regions["region"])]
    figure = sheet(1.2 + 0.19 * len(shown))
    ax = figure.subplots()
    left = np.zeros(len(shown))
    for kind, colour in _KINDS.items():
        ax.barh(range(len(shown)), 100 * shown[kind], left=left, color=colour, label=kind.capitalize())
        left = left + 100 * shown[kind].to_numpy()
    ax.set_yticks(range(len(shown)), [f"{label} ({n:,.0f})" for label, n in zip(labels, shown["cases"], strict=True)])
    ax.set(xlim=(0, 100), ylim=(len(shown) - 0.5, -0.5), xlabel="Share of the cases (%)")
    headline(figure, model)
    legend(figure)
    return figure


def _arrows(ax: Axes, regions: Regions, largest: pd.DataFrame) -> None:
    """They curve, so that those of the two directions stay apart."""
    assert regions.shapes is not None
    shapes = dict(zip(regions.keys, regions.shapes, strict=True))
    for flow in largest[::-1].itertuples():
        start, end = (shapes[key].representative_point().coords[0][:2] for key in (flow.source, flow.target))
        width = _WIDEST_ARROW * max(flow.cases / largest["cases"].max(), 0.12)
        shape = f"simple,tail_width={width},head_width={2 + 1.6 * width},head_length={2.5 + 1.2 * width}"
        arrow = FancyArrowPatch(start, end, arrowstyle=shape, connectionstyle="arc3,rad=0.25", shrinkA=1, shrinkB=1)
        arrow.set(facecolor=INK, linewidth=0, in_layout=False)
        ax.add_patch(arrow)


def flows(results: Results) -> Figure:
    """The largest flows between regions, over the share of each region's cases that are imported."""
    model = answering(results).sources
    data = results.regional_data
    imported = 100 * by_region(data, results.of("flow_shares", model).iloc[:-1], "imported")
    colours = LinearSegmentedColormap.from_list("imported", ["white", PARTS["neighbourhood"]]).with_extremes(bad=LAND)
    scale = Scale(Normalize(0, float(np.nanmax(imported, initial=1))), colours)
    figure = sheet(0.7 + 4.2 * min(slimness(data.regions), 1.2))
    ax = figure.subplots()
    choropleth(ax, data.regions, imported, scale)
    largest = results.flows_between_regions(model).head(_MOST_ARROWS)
    _arrows(ax, data.regions, largest)
    if len(largest):
        ax.set_title(f"The {len(largest)} largest flows; the widest arrow is {largest['cases'].max():,.0f} cases")
    colour_bar([ax], scale, "Imported cases (%)")
    headline(figure, model)
    return figure


def scenarios(results: Results) -> Figure:
    """The total of each scenario beside that without a change."""
    model = answering(results).scenarios
    data = results.data
    courses = dict(list(results.of("scenarios_time", model).groupby("scenario", sort=False)))
    unchanged = courses.pop(UNCHANGED)
    start = unchanged["t"].min()
    stop = unchanged["t"].max() + 1
    first = max(start - max(len(unchanged), 8), 0)
    observed = data.counts[first:stop].sum(axis=1, where=data.summed)
    figure, axes = panels(list(map(str, courses)), 2, 1.9, period_label(data.calendar), per_period(data))
    for ax, changed in zip(axes, courses.values(), strict=True):
        edges = period_axis(ax, data.calendar, first, stop)
        ahead = edges[start - first :]
        for table, label, colour in ((unchanged, "Without the change", VERMILION), (changed, "With it", BLUE)):
            marks.band(ax, ahead, table["lower"], table["upper"], "", colour, alpha=0.16)
            marks.steps(ax, ahead, table["mean"], label, colour, linewidth=1.3)
        ax.axvline(ahead[0], color=GREY, linewidth=0.7, linestyle=":")
        marks.observations(ax, edges[: len(observed) + 1], observed)
    from_zero(axes)
    headline(figure, model)
    legend(figure)
    return figure
