"""Counts, fits and forecasts by stratum, each summed over the regions."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.data import CountData
from epitail.plots import flattened, marks
from epitail.plots.counts.count_data import per_period
from epitail.plots.counts.outlook import fan
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, period_axis
from epitail.plots.style import headline, legend, panels

_MOST = 24


def _panels(results: Results) -> tuple[CountData, Figure, list[Axes]]:
    data = flattened.by_stratum(results.stored_data)
    return data, *panels(data.regions.keys[:_MOST], 3, 1.6, y=per_period(data), share_y=False)


def observed(results: Results) -> Figure:
    data, figure, axes = _panels(results)
    for ax, counts in zip(axes, data.counts.T, strict=False):
        marks.band(ax, period_axis(ax, data.calendar, 0, data.periods), 0, counts, "Cases")
    from_zero(axes)
    return figure


def fitted(results: Results) -> Figure:
    (data, figure, axes) = _panels(results)
    model = results.leading("fitted_sums")
    table = results.of("fitted_sums", model)
    for ax, stratum in zip(axes, data.regions.keys, strict=False):
        own = table[table["stratum"] == stratum]
        edges = period_axis(ax, data.calendar, own["t"].min(), data.periods)
        marks.stacked_parts(ax, edges, own)
        marks.observations(ax, edges, own["observed"])
    from_zero(axes)
    headline(figure, model)
    legend(figure)
    return figure


def outlook(results: Results) -> Figure:
    (data, figure, axes) = _panels(results)
    model = results.leading("outlook")
    table = results.of("outlook", model)
    for ax, stratum, counts in zip(axes, data.regions.keys, data.counts.T, strict=False):
        fan(ax, data, counts, table[table["location"] == f"{results.total_location}, {stratum}"])
    from_zero(axes)
    headline(figure, model)
    legend(figure)
    return figure
