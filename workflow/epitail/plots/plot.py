"""An entry of the catalogue of figures."""

from collections.abc import Callable
from typing import NamedTuple

from matplotlib.figure import Figure

from epitail.plots.results import Results


class Plot(NamedTuple):
    draw: Callable[[Results], Figure]
    table: str | None = None
    """The table in which it needs rows."""
    applies: Callable[[Results], object] = bool
    needs_data: bool = True
