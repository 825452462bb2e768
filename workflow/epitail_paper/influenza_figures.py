"""The figures of the influenza counts."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epitail.errors import ModelError
from epitail.plots import marks
from epitail.plots.counts import count_data, count_fits, held_back
from epitail.plots.palette import BLUE, INK, Looks
from epitail.plots.results import Results
from epitail.plots.scales import from_zero, middles, period_axis
from epitail.plots.style import legend, letter, sheet
from epitail.plots.summaries import by_region, known_sum
from epitail_paper.names import named


def counts(results: Results, _: Looks) -> Figure:
    return count_data.overview(results)


def _weights(ax: Axes, results: Results, shown: Looks, log: bool) -> None:
    """The last of the models `shown` is the unconstrained one, whose last order stands for the higher ones too."""
    count_fits.weight_panel(ax, results, shown, log)
    *_, (model, look) = shown.items()
    last = results.of("weights", model).iloc[-1]
    place = (last["distance"], last["estimate"])
    offset = (4, -3 if log else 9)
    ax.annotate(f"{last['distance']:.0f}+", place, offset, textcoords="offset points", color=look.colour, fontsize=7)


def weights_and_seasons(results: Results, _: Looks) -> Figure:
    figure = sheet(5.0)
    stop = results.data.periods - 26
    axes = figure.subplots(2, 2)
    for (left, right), log, column in zip(axes, (False, True), ("endemic", "dominant_eigenvalue"), strict=True):
        _weights(left, results, named("power_law", "unconstrained"), log)
        count_fits.season_panel(right, results, named("first_order", "power_law"), column, stop - 52, stop)
    letter(axes.flat, "Weights", "Endemic season", "Weights on a logarithmic axis", "Epidemic potential")
    legend(figure)
    return figure


def raw_weights(results: Results, shown: Looks) -> Figure:
    figure = sheet(2.9)
    axes = figure.subplots(1, 2)
    for ax, log in zip(axes, (False, True), strict=True):
        _weights(ax, results, shown, log)
    letter(axes, "Weights", "On a logarithmic axis")
    legend(figure)
    return figure


def _weekly(ax: Axes, results: Results, shown: Looks, column: str) -> np.ndarray:
    """A column of `forecast_time`, on an axis that begins with the last week of the fit."""
    weeks = results["forecast_time"]["t"]
    edges = period_axis(ax, results.data.calendar, weeks.min() - 1, weeks.max() + 1)
    for model, look in shown.items():
        values = results.of("forecast_time", model)[column]
        ax.plot(middles(edges)[1:], values, linewidth=0.9, markersize=2.6, **look.line(marked=True))
    return edges


def simulated_wave(results: Results, shown: Looks) -> Figure:
    figure = sheet(5.8)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=[1, 1.35]).flat
    sizes = top.subplots()
    (cases, scores) = bottom.subplots(1, 2, width_ratios=[1.3, 1])
    held_back.size_panel(sizes, results, shown)
    sizes.set_xlabel("Cases in the whole wave (square-root scale)")
    edges = _weekly(cases, results, shown, "mean")
    first = results["forecast_time"]["t"].min() - 1
    observed = known_sum(results.data.counts[first : first + len(edges) - 1], 1)
    cases.bar(middles(edges), observed, 0.85 * np.diff(edges), color="#d9d9d9", label="Observed")
    _weekly(scores, results, shown, "rps")
    cases.set_ylabel("Cases per week")
    scores.set_ylabel("RPS (cases)")
    from_zero([cases, scores])
    letter([sizes, cases, scores], "Final size", "Observed and mean simulated cases", "Score by week")
    legend(figure)
    return figure


def random_effects(results: Results, shown: Looks) -> Figure:
    return count_fits.effect_maps(results, *shown)


def population_effect(results: Results, shown: Looks) -> Figure:
    data = results.data
    table = results.of("random_effects", *shown)
    effect = by_region(data, table[table["component"] == "neighbourhood"], "estimate")
    if np.isnan(effect).any() or "population" not in data.regions.table:
        raise ModelError("This figure needs the regions' population, and random intercepts in the neighbourhood part.")
    size = np.log(data.regions.table["population"].to_numpy(float))
    figure = sheet(3.1, 3.8)
    ax = figure.subplots()
    ends = np.array([size.min(), size.max()])
    ax.scatter(size, effect, 12, BLUE, alpha=0.7, linewidths=0)
    ax.plot(ends, np.polyval(np.polyfit(size, effect, 1), ends), color=INK, linewidth=0.9)
    marks.note(ax, f"r = {np.corrcoef(size, effect)[0, 1]:.2f}")
    ax.set(xlabel="Natural logarithm of the population", ylabel="Random intercept, neighbourhood part")
    return figure
