"""Simulated forecasts of periods that were held back, beside what was observed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.plots import marks
from epitail.plots.counts.count_data import per_period
from epitail.plots.lettering import fitted
from epitail.plots.maps import maps_on_one_scale
from epitail.plots.palette import BLUE, GREY, INK, Look, Looks
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, period_axis, period_label, root_axis
from epitail.plots.style import legend, panels, sheet
from epitail.plots.summaries import by_region, incidence
from epitail.support.arrays import Floats


def _plain(results: Results, table: str) -> Looks:
    return {model: Look(model) for model in results.models(table)}


def over_time(results: Results) -> Figure:
    data = results.data
    models = results.models("forecast_time")
    figure, axes = panels(models, 3, 1.9, period_label(data.calendar), per_period(data))
    for ax, model in zip(axes, models, strict=True):
        table = results.of("forecast_time", model)
        edges = period_axis(ax, data.calendar, table["t"].min(), table["t"].max() + 1)
        known = table.where(table["observed"].notna())  # the sums leave out the cells whose count is missing
        marks.band(ax, edges, known["lower"], known["upper"], "95% of the simulations", alpha=0.2)
        marks.steps(ax, edges, known["mean"], "Their mean")
        marks.observations(ax, edges, table["observed"])
    from_zero(axes)
    legend(figure)
    return figure


def _far_end(ax: Axes, sizes: list[Floats], observed: float) -> float:
    """Where the axis ends. A few huge totals would squeeze the boxes, so they are named there instead of drawn."""
    usual = np.nanmax([*(np.quantile(each, 0.995) for each in sizes), observed, 1])
    end = float(np.clip(1.05 * max(map(max, sizes)), 1.3 * np.nan_to_num(observed) + 1, 1.5 * usual + 1))
    for row, each in enumerate(sizes, 1):
        if beyond := (each > end).sum():
            text = f"{beyond} more, {'up to' if beyond > 1 else 'at'} {each.max():,.0f} →"
            ax.annotate(text, (end, row), (0, 1.5), textcoords="offset points", ha="right", va="bottom", fontsize=6.5)
    return end


def size_panel(ax: Axes, results: Results, shown: Looks) -> None:
    """A box plot of each model's simulated totals, with their mean, and the observed total."""
    sizes = [results.of("forecast_sizes", model)["size"].to_numpy() for model in shown]
    observed = results["forecast_size"]["observed"].iloc[0]
    boxes = ax.boxplot(
        sizes,
        orientation="horizontal",
        widths=0.6,
        patch_artist=True,
        showmeans=True,
        showcaps=False,
        medianprops={"color": INK},
        boxprops={"linewidth": 0.6},
        whiskerprops={"linewidth": 0.6},
        meanprops={"marker": "*", "markerfacecolor": "white", "markeredgecolor": INK, "markersize": 7, "mew": 0.5},
        flierprops={"marker": "o", "markersize": 2, "markerfacecolor": GREY, "markeredgewidth": 0},
    )
    for box, look in zip(boxes["boxes"], shown.values(), strict=True):
        box.set_facecolor((look.colour, 0.6))
    if np.isfinite(observed):
        ax.axvline(observed, color=INK, linestyle="--", linewidth=0.8)
        ax.annotate(f"Observed: {observed:,.0f}", (observed, 0.2), (4, 0), textcoords="offset points", va="center")
    root_axis(ax, "x", 0.85 * np.nanmin([*map(min, sizes), observed]), _far_end(ax, sizes, observed))
    ax.set_yticks(np.arange(len(shown)) + 1, [fitted(look.label, 30, 2) for look in shown.values()])
    ax.set(ylim=(len(shown) + 0.6, -0.1), xlabel="Cases in all regions and periods (square-root scale)")


def sizes(results: Results) -> Figure:
    shown = _plain(results, "forecast_sizes")
    figure = sheet(1.0 + 0.35 * len(shown))
    size_panel(figure.subplots(), results, shown)
    return figure


def maps(results: Results, shown: Looks | None = None) -> Figure:
    data = results.data
    shown = shown or _plain(results, "forecast_space")
    observed = by_region(data, results.of("forecast_space", next(iter(shown))), "observed")
    means = [by_region(data, results.of("forecast_space", model), "mean") for model in shown]
    values, unit = incidence(data, np.where(np.isnan(observed), np.nan, [observed, *means]))
    titles = ["Observed cases", *(look.label for look in shown.values())]
    return maps_on_one_scale(data.regions, dict(zip(titles, values, strict=True)), unit)


def against_observed(results: Results, shown: Looks | None = None) -> Figure:
    """A dot for each region: its mean simulated incidence against the observed one."""
    data = results.data
    shown = shown or _plain(results, "forecast_space")
    tables = [results.of("forecast_space", model) for model in shown]
    cases = np.array([[by_region(data, table, key) for key in ("observed", "mean")] for table in tables])
    values, unit = incidence(data, cases)
    titles = [look.label for look in shown.values()]
    top = 1.05 * float(np.nanmax(values, initial=1))
    figure, axes = panels(titles, 3, 2.25, f"Observed {unit.lower()}", f"Mean simulated {unit.lower()}")
    for ax, (observed, simulated) in zip(axes, values, strict=True):
        ax.plot([0, top], [0, top], color=GREY, linewidth=0.7, linestyle="--")
        ax.scatter(observed, simulated, 8, BLUE, alpha=0.6, linewidths=0, clip_on=False, rasterized=len(observed) > 999)
        root_axis(ax, "x", 0, top)
        root_axis(ax, "y", 0, top)
        ax.set_yticks(ax.get_xticks())
    return figure
