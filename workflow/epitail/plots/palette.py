"""Colours that stay apart under colour blindness: Okabe and Ito's for groups, Brewer's YlGnBu for amounts."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9", "#cc79a7"
INK, GREY, LIGHT_GREY, LAND = "#222222", "#8c8c8c", "#c8c8c8", "#f4f4f4"

GROUPS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, INK)
AMOUNTS = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58")
RISE = ("#4393c3", "#d1e5f0", "#f7f7f7", "#fddbc7", "#d6604d")  # Brewer's RdBu, for fifths of a probability
PARTS = {"endemic": LIGHT_GREY, "autoregressive": SKY, "neighbourhood": ORANGE, "epidemic": ORANGE}


class Look(NamedTuple):
    """How one model or type is shown. Marker and dashes tell them apart in greyscale too."""

    label: str
    colour: str = BLUE
    marker: str = "o"
    dashes: str = "-"

    def line(self, marked: bool = False) -> dict[str, Any]:
        """As arguments of `Axes.plot`."""
        return {"color": self.colour, "linestyle": self.dashes, "marker": self.marker * marked, "label": self.label}


Looks = dict[str, Look]


def looks(names: Iterable[str]) -> Looks:
    styles = zip(names, cycle(GROUPS), cycle("os^Dv"), cycle(["-", "--", "-.", ":"]))
    return {name: Look(name, *style) for name, *style in styles}
