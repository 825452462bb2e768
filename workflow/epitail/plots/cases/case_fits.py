"""What case fits mean: their kernels, intensities, residuals and AIC."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from epitail.plots import marks
from epitail.plots.lettering import fitted
from epitail.plots.maps import AMOUNT_COLOURS, Scale, as_paths, colour_bar, draw_paths, frame, map_panels
from epitail.plots.palette import BLUE, GREY, INK, LIGHT_GREY, Look, Looks, looks
from epitail.plots.results import Results
from epitail.plots.scales import day_axis, day_label, from_zero, log_axis, log_ticks, plain_numbers
from epitail.plots.style import legend, panels, sheet

_KERNEL_LABEL = "exp(γ₀) f(x), per km² and day"


def kernel_panel(ax: Axes, results: Results, shown: Looks, top: float) -> None:
    """Kernels with their bands, over those of all replicates in grey. Nothing is drawn far above `top`."""
    for model, look in shown.items():
        table = results.of("kernels", model)
        replicates = results.of("kernel_replicates", model).groupby("replicate")
        if replicates.ngroups > 1:
            curves = [rows[["distance_km", "estimate"]].to_numpy() for _, rows in replicates]
            grey = LineCollection(curves, colors=LIGHT_GREY, linewidths=0.4, zorder=1, label="Each replicate")
            ax.add_collection(grey, autolim=False)
        by_type = looks(table["type"].dropna().unique()) if "type" in table else {}
        for kind, of_the_type in by_type.items():
            rows = table[table["type"] == kind]
            marks.curve(ax, rows["distance_km"], rows, of_the_type, ceiling=10 * top)
        if not by_type:
            marks.curve(ax, table["distance_km"], table, look, ceiling=10 * top)


def near_kernels(ax: Axes, results: Results, shown: Looks, upto_km: float) -> None:
    """On linear axes. A high spike within the first twentieth of the distance is cut off."""
    table = results["kernels"][results["kernels"]["model"].isin(shown)]
    top = min(1.4 * table["estimate"].max(), 3 * table["estimate"][table["distance_km"] >= upto_km / 20].max())
    kernel_panel(ax, results, shown, top)
    ax.set(xlim=(0, upto_km), ylim=(0, top), xlabel="Distance x (km)", ylabel=_KERNEL_LABEL)
    ax.locator_params(axis="y", nbins=8, steps=[1, 2, 10])
    plain_numbers(ax.yaxis)


def kernel_tails(ax: Axes, results: Results, shown: Looks) -> None:
    """On logarithmic axes, whose limits hold all the study's kernels."""
    table = results["kernels"]
    far = table["distance_km"].max()
    near = 10.0 ** np.ceil(np.log10(far) - 4.3)
    values = table["estimate"][(table["distance_km"] >= near) & (table["estimate"] > 0)]
    top = 10 * values.max() if len(values) else 1.0
    kernel_panel(ax, results, shown, top)
    log_axis(ax, "x", near, far)
    log_axis(ax, "y", max(top * 1e-9, values.min() / 10), top)
    ax.set(xlabel="Distance x (km)", ylabel=_KERNEL_LABEL)


def kernels(results: Results) -> Figure:
    models = results.models("kernels")
    figure, axes = panels(models, 3, 2.2)
    for ax, model in zip(axes, models, strict=True):
        kernel_tails(ax, results, {model: Look("Estimate and 95% band")})
    legend(figure)
    return figure


def time_kernels(results: Results) -> Figure:
    models = results.models("time_kernels")
    figure, axes = panels(models, 3, 2.0, "Days since the source's case", "Relative infectivity", share_y=False)
    for ax, model in zip(axes, models, strict=True):
        table = results.of("time_kernels", model)
        top = 1.05 * max(table["estimate"].max(), min(table["upper"].max(), 4 * table["estimate"].max()))
        marks.curve(ax, table["days"], table, Look(model), ceiling=10 * top)
        days = table["days"][table["estimate"] > 1e-3 * table["estimate"].max()].max()
        ax.set(xlim=(0, min(1.2 * days, table["days"].max()) or None), ylim=(0, top))
    return figure


def intensity(results: Results) -> Figure:
    """Where cases are sparse, an observed rate pools several blocks, so that it rests on about eight."""
    data = results.data
    models = results.models("intensity")
    figure, axes = panels(models, 2, 1.6, day_label(data), "Cases per day")
    for ax, model in zip(axes, models, strict=True):
        table = results.of("intensity", model)
        edges = day_axis(ax, data) + np.append(table["time"], data.duration)
        marks.stacked_parts(ax, edges, table)
        cases = (table["observed"] * table["days"]).to_numpy()
        blocks = np.clip(round(8 / cases.mean()), 1, max(1, len(table) // 20))
        starts = np.arange(0, len(table) - blocks + 1, blocks)
        pooled = edges[np.append(starts, len(table))]
        marks.observations(ax, pooled, np.add.reduceat(cases, starts) / np.diff(pooled))
    from_zero(axes, counts=False)
    legend(figure)
    return figure


def with_epidemic_map(results: Results) -> list[str]:
    table = results["intensity_map"]
    return list(table["model"][table["epidemic"] > 0].unique()) if len(table) else []


def _raster(table: pd.DataFrame, floor: float) -> tuple[np.ndarray, tuple[float, float, float, float]]:
    """The epidemic intensity as an image, and its extent. A rim of nearest values fills the window to its edge."""
    xy = table[["x_km", "y_km"]].to_numpy()
    side = min(np.diff(np.unique(column)).min(initial=np.ptp(xy, axis=0).max() or 1) for column in xy.T)
    across, up = np.rint((xy - xy.min(axis=0)) / side).astype(int).T + 1
    image = np.full((up.max() + 2, across.max() + 2), np.nan)
    image[up, across] = table["epidemic"].clip(lower=floor)
    for axis in (0, 1):
        image = np.where(np.isnan(image), np.fmax(np.roll(image, 1, axis), np.roll(image, -1, axis)), image)
    left, bottom = xy.min(axis=0) - 1.5 * side
    right, top = xy.max(axis=0) + 1.5 * side
    return image, (left, right, bottom, top)


def intensity_maps(results: Results, shown: Looks | None = None) -> Figure:
    data = results.data
    shown = shown or {model: Look(model) for model in with_epidemic_map(results)}
    tables = [results.of("intensity_map", model) for model in shown]
    window = as_paths(np.array([data.window]))
    top = max(table["epidemic"].max() for table in tables)
    scale = Scale(LogNorm(top / 1e4, top), AMOUNT_COLOURS)
    figure, axes = map_panels(data.regions, [look.label for look in shown.values()])
    for ax, table in zip(axes, tables, strict=True):
        image, extent = _raster(table, top / 1e4)
        drawn = ax.imshow(image, scale.cmap, scale.norm, extent=extent, origin="lower", interpolation="none")
        drawn.set_clip_path(window[0], ax.transData)
        draw_paths(ax, window, facecolor="none", edgecolor=GREY, linewidth=0.5)
        frame(ax, window, scale_bar=ax is axes[0])
    shrink = 0.8 if len(axes) < 4 else 0.4
    bar = colour_bar(axes, scale, "Expected epidemic cases per km²", extend="min", shrink=shrink)
    log_ticks(bar.long_axis, top / 1e4, top)
    return figure


def residuals(results: Results) -> Figure:
    """The Kolmogorov–Smirnov plot."""
    models = results.models("residuals")
    figure, axes = panels(models, 3, 2.1, "Transformed waiting time", "Cumulative share")
    for ax, model in zip(axes, models, strict=True):
        table = results.of("residuals", model).sort_values("cumulative")
        test = results.of("residual_tests", model).iloc[0]
        ends = np.array([0.0, 1.0])
        critical = test["critical"]
        ax.fill_between(ends, ends - critical, ends + critical, color=LIGHT_GREY, lw=0, label="95% band")
        corners = [0, *table["uniform"], 1], [0, *table["cumulative"], 1]
        ax.step(*corners, where="post", color=BLUE, lw=1, label="Residuals")
        p_value = "p < 0.001" if test["p_value"] < 0.001 else f"p = {test['p_value']:.2g}"
        marks.note(ax, f"D = {test['statistic']:.3f}\n{p_value}")
        ax.set(xlim=(0, 1), ylim=(0, 1))
    legend(figure)
    return figure


def comparable(results: Results, versus: str) -> list[str]:
    """The models whose AIC can be set against that of `versus`."""
    table = results["aic"]
    return list(table["model"][(table["versus"] == versus) & table["mean"].notna()]) if len(table) else []


def aic_panel(ax: Axes, results: Results, shown: Looks, versus: str, versus_label: str) -> None:
    """AIC(model) − AIC(versus): a dot for each replicate in which both converged, and their mean."""
    base = results.of("models", versus).set_index("replicate")["aic"]
    for row, (model, look) in enumerate(shown.items()):
        differences = (results.of("models", model).set_index("replicate")["aic"] - base).dropna()
        spread = np.linspace(-0.25, 0.25, len(differences) + 2)[1:-1]
        ax.scatter(differences, row + spread, 10, look.colour, alpha=0.65, linewidths=0)
        ax.plot([differences.mean()] * 2, [row - 0.36, row + 0.36], color=INK, linewidth=1.2)
    ax.axvline(0, color=GREY, linewidth=0.7, linestyle="--")
    ax.set_yticks(range(len(shown)), [fitted(look.label, 30, 2) for look in shown.values()])
    ax.set(ylim=(len(shown) - 0.4, -0.6), xlabel=f"AIC minus that of {versus_label}")


def aic(results: Results) -> Figure:
    versus = results.leading("models")
    shown = {model: Look(model) for model in comparable(results, versus)}
    figure = sheet(1.1 + 0.35 * len(shown))
    aic_panel(figure.subplots(), results, shown, versus, fitted(versus, 44))
    return figure
