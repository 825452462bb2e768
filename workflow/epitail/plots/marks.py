"""What many panels draw: bars, bands and stacks over periods, and curves with their intervals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from epitail.plots.palette import BLUE, GREY, INK, PARTS, Look
from epitail.plots.scales import middles
from epitail.support.arrays import Floats


def band(ax: Axes, edges: Floats, lower: Any, upper: Any, label: str, colour: str = BLUE, alpha: float = 1.0) -> None:
    """Filled between two values in each period, with a gap where one is missing."""
    x = np.column_stack([edges[:-1], edges[1:]]).ravel()
    low, high = (np.broadcast_to(np.asarray(each, float), len(edges) - 1).repeat(2) for each in (lower, upper))
    ax.fill_between(x, low, high, facecolor=colour, alpha=alpha, linewidth=0, label=label)


def steps(ax: Axes, edges: Floats, values: Any, label: str, colour: str = BLUE, **style: Any) -> None:
    x = np.column_stack([edges[:-1], edges[1:]]).ravel()
    style.setdefault("linewidth", 1.0)
    ax.plot(x, np.asarray(values, float).repeat(2), color=colour, label=label, **style)


def observations(ax: Axes, edges: Floats, values: Any) -> None:
    size = float(np.clip(22 / np.sqrt(len(edges)), 1.0, 3.2))
    style: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "clip_on": False, "in_layout": False}
    ax.plot(middles(edges), np.asarray(values, float), "o", color=INK, label="Observed", zorder=3, **style)


def stacked_parts(ax: Axes, edges: Floats, table: pd.DataFrame) -> None:
    """The fitted parts that the model has, one on top of the other."""
    below = np.zeros(len(table))
    for part in (part for part in PARTS if part in table and table[part].gt(0).any()):
        above = below + table[part].to_numpy(float)
        band(ax, edges, below, above, part.capitalize(), PARTS[part])
        below = above


def curve(ax: Axes, x: Any, table: pd.DataFrame, look: Look, ceiling: float = np.inf) -> None:
    """The column `estimate`, in a band from `lower` to `upper`."""
    lower, upper = (table[end].clip(upper=ceiling) for end in ("lower", "upper"))
    ax.fill_between(x, lower, upper, facecolor=look.colour, alpha=0.18, linewidth=0, zorder=1.5)
    ax.plot(x, table["estimate"], **look.line())


def points(ax: Axes, x: Any, table: pd.DataFrame, look: Look, ceiling: float = np.inf) -> None:
    """The same as separate points with whiskers."""
    ax.vlines(x, table["lower"], table["upper"].clip(upper=ceiling), color=look.colour, linewidth=1.0)
    ax.plot(x, table["estimate"], look.marker, color=look.colour, label=look.label)


def reference(ax: Axes, level: float) -> None:
    ax.axhline(level, color=GREY, linewidth=0.7, linestyle=(0, (4, 3)), zorder=1.8)


def note(ax: Axes, text: str) -> None:
    """In the upper left corner."""
    ax.text(0.04, 0.97, text, transform=ax.transAxes, verticalalignment="top", fontsize=7.5)
