"""Rolling forecasts: their intervals, calibration, scores by horizon, and alarms."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.plots import marks
from epitail.plots.counts.answering import answering
from epitail.plots.counts.count_data import MOST_ROWS, heat_map, per_period
from epitail.plots.lettering import region_names
from epitail.plots.palette import BLUE, VERMILION, looks
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, middles, period_axis, period_label, whole_numbers
from epitail.plots.style import headline, legend, panels
from epitail.plots.summaries import busiest
from epitail.scoring.predictive import Predictive


def _flag(ax: Axes, x: Any, y: Any) -> None:
    style: dict[str, Any] = {"markersize": 5.5, "markeredgecolor": "white", "markeredgewidth": 0.5, "clip_on": False}
    ax.plot(x, y, "^", color=VERMILION, label="Alarm", zorder=4, in_layout=False, **style)


def one_step(results: Results) -> Figure:
    """The forecasts for the regions with the most cases. A refit that did not converge leaves a gap."""
    data = results.data
    watched = results.models("alarms")
    model = results.leading("one_step")
    names = region_names(data.regions)
    forecasts = results.of("one_step", model)
    first = results.whole("one_step")["t"].min()
    keys = {data.regions.keys[position]: position for position in busiest(data, 6)}
    figure, axes = panels([names[key] for key in keys], 2, 1.6, period_label(data.calendar), per_period(data), False)
    for ax, (key, position) in zip(axes, keys.items(), strict=True):
        edges = period_axis(ax, data.calendar, first, data.periods)
        own = forecasts[forecasts["region"] == key].set_index("t").reindex(range(first, data.periods))
        ends = Predictive.of_table(own).quantiles([0.025, 0.975, 0.25, 0.75])
        marks.band(ax, edges, ends[0], ends[1], "95% interval", alpha=0.2)
        marks.band(ax, edges, ends[2], ends[3], "50% interval", alpha=0.4)
        marks.steps(ax, edges, own["mean"], "Mean forecast", linewidth=0.8)
        marks.observations(ax, edges, data.counts[first:, position])
        if model in watched and len(raised := results.raised_alarms(model).query("region == @key")):
            _flag(ax, middles(edges)[raised["t"] - first], raised["observed"])
    from_zero(axes)
    headline(figure, model)
    legend(figure)
    return figure


def alarms(results: Results) -> Figure:
    """The watched counts, first those of the regions with the most alarms."""
    data = results.data
    model = answering(results).alarms
    raised = results.raised_alarms(model)
    first = results["alarms"]["t"].min()
    number = raised["region"].value_counts().reindex(data.regions.keys, fill_value=0).to_numpy()
    rows = np.lexsort([-np.nansum(data.counts[first:], axis=0), -number])[:MOST_ROWS]
    figure, ax, edges = heat_map(data, rows, first, extra_height=0.6)
    height = raised["region"].map({data.regions.keys[row]: k for k, row in enumerate(rows)})
    _flag(ax, middles(edges)[raised["t"] - first], height)
    some = f"; the {len(rows)} of {len(data.regions):,} regions with the most" if len(rows) < len(data.regions) else ""
    ax.set_title(f"Alarms: {len(raised):,}{some}")
    headline(figure, model)
    legend(figure)
    return figure


def pit(results: Results) -> Figure:
    models = results.models("one_step_pit")
    figure, axes = panels(models, 3, 1.7, "Probability integral transform", "Density")
    for ax, model in zip(axes, models, strict=True):
        table = results.of("one_step_pit", model)
        width = table["upper"] - table["lower"]
        ax.bar(table["lower"], table["density"], width, align="edge", color=BLUE, alpha=0.6, edgecolor="white")
        ax.set_xlim(0, 1)
        marks.reference(ax, 1)
    return figure


def horizon_scores(results: Results) -> Figure:
    unit = results.data.calendar.unit if results.has_data else "period"
    titles = ["Score (lower is better)", "50% intervals", "95% intervals"]
    figure, axes = panels(titles, 3, 2.3, f"{unit.capitalize()}s ahead", share_y=False)
    for model, look in looks(results.models("horizon_scores")).items():
        table = results.of("horizon_scores", model)
        for ax, values in zip(
            axes, [table["wis"], 100 * table["coverage_50"], 100 * table["coverage_95"]], strict=True
        ):
            ax.plot(table["horizon"], values, **look.line(marked=True))
            whole_numbers(ax.xaxis)
    axes[0].set_ylabel("Weighted interval score (cases)")
    for ax, level in zip(axes[1:], (50, 95), strict=True):
        marks.reference(ax, level)
        ax.set_ylabel("Counts covered (%)")
    legend(figure)
    return figure
