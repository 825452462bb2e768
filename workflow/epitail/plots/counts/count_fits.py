"""What count fits mean: their parts, seasons, weights and random intercepts."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.data import CountData
from epitail.plots import marks
from epitail.plots.counts.count_data import per_period
from epitail.plots.lettering import fitted as fitted_text
from epitail.plots.lettering import region_names
from epitail.plots.maps import maps_on_one_scale
from epitail.plots.palette import Look, Looks, looks
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, log_axis, middles, period_axis, period_label, plain_numbers, whole_numbers
from epitail.plots.style import headline, legend, panels
from epitail.plots.summaries import by_region

_PARTS = ("endemic", "autoregressive", "neighbourhood")
_DISTANCES = {"order": "Order of neighbourhood", "centroid": "Distance between centroids (km)"}


def _parts(data: CountData, titles: list[str], tables: list[pd.DataFrame], share_y: bool) -> Figure:
    columns, height = (1, 1.35) if data.periods > 250 and len(titles) <= 6 else (2, 1.6)
    figure, axes = panels(titles, columns, height, period_label(data.calendar), per_period(data), share_y)
    for ax, table in zip(axes, tables, strict=True):
        edges = period_axis(ax, data.calendar, table["t"].min(), table["t"].max() + 1)
        marks.stacked_parts(ax, edges, table)
        marks.observations(ax, edges, table["observed"])
    from_zero(axes)
    legend(figure)
    return figure


def fitted(results: Results) -> Figure:
    models = results.models("fitted")
    return _parts(results.data, models, [results.of("fitted", model) for model in models], share_y=True)


def fitted_regions(results: Results) -> Figure:
    model = results.leading("fitted_regions")
    names = region_names(results.data.regions)
    keys, tables = zip(*results.of("fitted_regions", model).groupby("region", sort=False), strict=True)
    figure = _parts(results.data, [names[key] for key in keys], list(tables), share_y=False)
    headline(figure, model)
    return figure


def seasonal_columns(results: Results) -> list[str]:
    """Those of the table `seasons` that some model has."""
    table = results["seasons"]
    return [column for column in (*_PARTS, "dominant_eigenvalue") if column in table and table[column].gt(0).any()]


def season_panel(ax: Axes, results: Results, shown: Looks, column: str, first: int, stop: int) -> None:
    """A column of `seasons` over the periods `first` to `stop` − 1."""
    x = middles(period_axis(ax, results.data.calendar, first, stop))
    for model, look in shown.items():
        values = results.of("seasons", model).set_index("t")[column].reindex(range(first, stop))
        if values.gt(0).any():
            ax.plot(x, values, linewidth=1.1, **look.line())
    marks.reference(ax, 1)
    ax.set_ylabel("Dominant eigenvalue" if column == "dominant_eigenvalue" else "Factor on the rate")
    from_zero([ax], counts=False)


def seasons(results: Results) -> Figure:
    """Each part's season over the last cycle, and the dominant eigenvalue throughout."""
    data = results.data
    columns = seasonal_columns(results)
    shown = looks(results.models("seasons"))
    titles = [f"{name.capitalize()} season" if name in _PARTS else "Epidemic potential" for name in columns]
    figure, axes = panels(titles, 2, 2.2, period_label(data.calendar), share_y=False)
    first = results["seasons"]["t"].min()
    cycle = max(first, data.periods - round(data.period or data.periods))
    for ax, column in zip(axes, columns, strict=True):
        season_panel(ax, results, shown, column, cycle if column in _PARTS else first, data.periods)
    legend(figure)
    return figure


def weight_panel(ax: Axes, results: Results, shown: Looks, log: bool = False) -> None:
    """Power laws as curves and unconstrained weights as points, with their intervals."""
    curves: list[tuple[pd.DataFrame, Look]] = []
    for model, look in shown.items():
        groups = results.weights_by_group(model)
        own = looks(f" From {name}" for name in groups).values() if len(groups) > 1 else [look]
        curves += zip(groups.values(), own, strict=True)
    every = pd.concat(table for table, _ in curves)
    top = 1.05 * max(every["estimate"].max(), min(every["upper"].max(), 2))
    for table, look in curves:
        draw = marks.points if table["form"].iloc[0] == "unconstrained" else marks.curve
        draw(ax, table["distance"], table, look, ceiling=10 * top)
    if log:
        log_axis(ax, "y", max(every["lower"].fillna(every["estimate"]).min() / 1.5, 1e-6), 1.3 * top)
    else:
        ax.set_ylim(-0.025 * top, top)
        plain_numbers(ax.yaxis)
    ax.set(xlabel=_DISTANCES.get(measure := every["measure"].iloc[0], "Distance"), ylabel="Relative weight")
    if measure == "order":
        highest = int(every["distance"].max())
        ax.set_xticks(range(int(every["distance"].min()), highest + 1, 1 + highest // 9))


def weights(results: Results) -> Figure:
    models = results.models("weights")
    figure, axes = panels(models, 3, 2.0, share_y="spline" in set(results["weights"]["form"]))
    for ax, model in zip(axes, models, strict=True):
        weight_panel(ax, results, {model: Look(model)}, log="spline" in set(results["weights"]["form"]))
        if len(results.weights_by_group(model)) > 1:
            handles, labels = ax.get_legend_handles_labels()
            ax.legend(handles, map(fitted_text, labels), loc="upper right")
    return figure


def lag_weights(results: Results) -> Figure:
    models = results.models("lag_weights")
    figure, axes = panels(models, 3, 2.0, f"Lag ({results.data.calendar.unit}s)", "Weight")
    for ax, model in zip(axes, models, strict=True):
        table = results.of("lag_weights", model)
        marks.points(ax, table["lag"], table, Look(model))
        ax.set_xlim(0.5, len(table) + 0.5)
        whole_numbers(ax.xaxis, 8)
    from_zero(axes, counts=False)
    return figure


def drift(results: Results) -> Figure:
    groups = dict(list(results["drift"].groupby(["model", "component"], sort=False)))
    figure, axes = panels([f"{model}: {part}" for model, part in groups], 1, 1.3, y="Factor on the rate", share_y=False)
    for ax, table in zip(axes, groups.values(), strict=True):
        edges = period_axis(ax, results.data.calendar, table["t"].min(), table["t"].max() + 1)
        marks.band(ax, edges, table["lower"], table["upper"], "95% interval", alpha=0.25)
        marks.steps(ax, edges, table["estimate"], "Estimate", linewidth=0.7)
        log_axis(ax, "y", max(table["lower"].min(), 1e-6) / 1.1, 1.1 * min(table["upper"].max(), 1e6))
        marks.reference(ax, 1)
    return figure


def effect_maps(results: Results, model: str) -> Figure:
    parts = results.of("random_effects", model).groupby("component", sort=False)
    values = {str(part).capitalize(): by_region(results.data, table, "estimate") for part, table in parts}
    return maps_on_one_scale(results.data.regions, values, "Random intercept (log scale)", signed=True)


def random_effects(results: Results) -> Figure:
    """On maps; without one, in rising order with 95% intervals."""
    model = results.leading("random_effects")
    if results.data.regions.shapes is not None:
        figure = effect_maps(results, model)
    else:
        parts = dict(list(results.of("random_effects", model).groupby("component", sort=False)))
        figure, axes = panels([part.capitalize() for part in parts], 3, 2.2, "Rank of the region", "Random intercept")
        for ax, table in zip(axes, parts.values(), strict=True):
            table = table.sort_values("estimate")
            half = 1.96 * table["std_error"]
            table = table.assign(lower=table["estimate"] - half, upper=table["estimate"] + half)
            (marks.points if len(table) < 40 else marks.curve)(ax, np.arange(len(table)) + 1, table, Look(model))
            marks.reference(ax, 0)
            whole_numbers(ax.xaxis)
    headline(figure, model)
    return figure
