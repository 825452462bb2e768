"""Maps of regions, on equal axes in km."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, LinearSegmentedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.path import Path

from epitail.data import CaseData, Regions
from epitail.plots.lettering import fitted, number
from epitail.plots.palette import AMOUNTS, GREY, INK, LAND, LIGHT_GREY
from epitail.plots.scales import root_ticks
from epitail.plots.style import WIDTH, sheet
from epitail.plots.summaries import outlines
from epitail.support.arrays import Floats

AMOUNT_COLOURS = LinearSegmentedColormap.from_list("amounts", AMOUNTS).with_extremes(bad=LIGHT_GREY)
SIGNED_COLOURS = colormaps["RdBu_r"].with_extremes(bad=LIGHT_GREY)


class Scale(NamedTuple):
    """How values become colours."""

    norm: Normalize
    cmap: Colormap


def as_paths(shapes: np.ndarray) -> list[Path]:
    return [Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in outlines(shapes)]


@lru_cache(maxsize=1)
def _paths(regions: Regions) -> list[Path]:
    assert regions.shapes is not None
    return as_paths(regions.shapes)


def _corners(paths: Sequence[Path]) -> Floats:
    points = np.concatenate([path.vertices for path in paths])
    return np.array([points.min(axis=0), points.max(axis=0)])


def draw_paths(ax: Axes, paths: Sequence[Path], **style: Any) -> PathCollection:
    drawn = PathCollection(paths, transform=ax.transData, rasterized=len(paths) > 1000, **style)
    ax.add_collection(drawn, autolim=False)
    return drawn


def frame(ax: Axes, paths: Sequence[Path], scale_bar: bool = True) -> None:
    """Show just these paths, with a strip for the scale bar below them."""
    (left, bottom), (right, top) = _corners(paths)
    unit = max(right - left, top - bottom) / 100
    ax.set(xlim=(left - unit, right + unit), ylim=(bottom - 6 * unit, top + unit), aspect="equal", xticks=[], yticks=[])
    ax.set_axis_off()
    if scale_bar:
        decade = 10 ** np.floor(np.log10((right - left) / 4))
        length = decade * max(step for step in (1, 2, 5) if step * decade <= (right - left) / 3.99)
        ax.plot([left, left + length], [bottom - 3 * unit] * 2, color=INK, linewidth=1.2, solid_capstyle="butt")
        ax.text(left + length + 2 * unit, bottom - 3 * unit, f"{number(length)} km", va="center", fontsize=7)


def borders(ax: Axes, regions: Regions, **style: Any) -> PathCollection:
    width = float(np.clip(3 / np.sqrt(len(regions)), 0.05, 0.4))
    return draw_paths(ax, _paths(regions), **{"edgecolor": GREY, "linewidth": width} | style)


def window_map(ax: Axes, data: CaseData, scale_bar: bool = True) -> None:
    """The ground on which cases are drawn."""
    window = as_paths(np.array([data.window]))
    borders(ax, data.regions, facecolor=LAND, edgecolor=LIGHT_GREY)
    draw_paths(ax, window, facecolor="none", edgecolor=GREY, linewidth=0.5)
    frame(ax, window, scale_bar)


def choropleth(ax: Axes, regions: Regions, values: Floats, scale: Scale, scale_bar: bool = True) -> None:
    """Regions without a value are grey."""
    borders(ax, regions, array=np.ma.masked_invalid(values), cmap=scale.cmap, norm=scale.norm)
    frame(ax, _paths(regions), scale_bar)


def amount_scale(values: Floats) -> Scale:
    """By square root, from zero to the highest value."""
    return Scale(PowerNorm(0.5, 0, float(np.nanmax(values, initial=0)) or 1), AMOUNT_COLOURS)


def signed_scale(values: Floats) -> Scale:
    reach = np.nanmax(np.abs(values), initial=0.1)
    return Scale(Normalize(-reach, reach), SIGNED_COLOURS)


def colour_bar(axes: Sequence[Axes], scale: Scale, label: str, shrink: float = 0.8, **options: Any) -> Colorbar:
    bar = axes[0].figure.colorbar(
        ScalarMappable(*scale), ax=list(axes), label=label, shrink=shrink, aspect=28, **options
    )
    bar.ax.spines["outline"].set_linewidth(0.4)
    if isinstance(scale.norm, PowerNorm):
        root_ticks(bar.ax, bar.long_axis, *bar.mappable.get_clim())
    return bar


def slimness(regions: Regions) -> float:
    """The height to give a map of width 1."""
    wide, high = np.ptp(_corners(_paths(regions)), axis=0)
    return float(np.clip(high / wide, 0.65, 1.4))


def map_panels(regions: Regions, titles: Sequence[str], extra_height: float = 0.0) -> tuple[Figure, list[Axes]]:
    """Up to three maps across, as high as their shape needs."""
    across = 2 if len(titles) == 4 else min(len(titles), 3)
    down = ceil(len(titles) / across)
    width = min(3.1, (WIDTH - 1) / across)
    figure = sheet(down * (width * slimness(regions) + 0.4) + extra_height, width * across + 1)
    axes = [figure.add_subplot(down, across, k + 1) for k in range(len(titles))]
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(fitted(title, int(width * 13), 3), loc="center")
    return figure, axes


def maps_on_one_scale(regions: Regions, values: Mapping[str, Floats], label: str, signed: bool = False) -> Figure:
    """A map for each title."""
    figure, axes = map_panels(regions, list(values))
    scale = (signed_scale if signed else amount_scale)(np.array(list(values.values())))
    for ax, by_region in zip(axes, values.values(), strict=True):
        choropleth(ax, regions, by_region, scale, scale_bar=ax is axes[0])
    colour_bar(axes, scale, label, shrink=0.8 if len(axes) < 4 else 0.55)
    return figure
