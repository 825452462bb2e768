"""The one style of all figures, their layout in panels, and saving them without timestamps."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from string import ascii_lowercase
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from epitail.files import PathLike, atomic
from epitail.plots.lettering import fitted, fonts
from epitail.plots.palette import INK

WIDTH = 7.2
"""Inches: two columns of a journal."""

_SETTINGS = {
    "text.parse_math": False,  # a `$` in a name is a dollar sign
    "font.size": 8,
    "text.color": INK,
    "figure.titlesize": 8.5,
    "figure.dpi": 120,
    "figure.constrained_layout.h_pad": 0.05,
    "figure.constrained_layout.w_pad": 0.06,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    **{f"{axis}tick.labelsize": 7.5 for axis in "xy"},
    **{f"{axis}tick.{size}.width": 0.6 for axis in "xy" for size in ("major", "minor")},
}
_WITHOUT_DATE = {"pdf": {"CreationDate": None}, "png": {}}


@contextmanager
def styled() -> Iterator[None]:
    """The style, for the length of a block or of a decorated function."""
    with matplotlib.style.context(["default", _SETTINGS | {"font.family": fonts()}]):
        yield


class Sheet(Figure):
    """A figure that keeps the style whenever it is drawn, and shows in a notebook without pyplot."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=self.dpi)


def sheet(height: float, width: float = WIDTH) -> Figure:
    return Sheet((width, height), layout="constrained")


def panels(
    titles: Sequence[str], columns: int, height: float, x: str = "", y: str = "", share_y: bool = True
) -> tuple[Figure, list[Axes]]:
    """A panel of about `height` inches for each title. The outer ones get the axis labels `x` and `y`."""
    across = min(columns, len(titles))
    if across < len(titles) == 4:
        across = 2
    down = ceil(len(titles) / across)
    figure = sheet(max(down * height, 2.2) + 0.5, WIDTH if columns < 3 else min(WIDTH, 1.0 + 2.7 * across))
    axes: list[Axes] = []
    for k, title in enumerate(titles):
        ax = figure.add_subplot(down, across, k + 1, sharey=axes[0] if axes and share_y else None)
        ax.set_title(fitted(title, int(figure.get_figwidth() * 11.5 / across), 3))
        ax.set(xlabel=x if k + across >= len(titles) else "", ylabel="" if k % across else y)
        axes.append(ax)
    return figure, axes


def letter(axes: Iterable[Axes], *titles: str) -> None:
    """Title the panels (a), (b), …."""
    for ax, mark, title in zip(axes, ascii_lowercase[: len(titles)], titles, strict=True):
        ax.set_title(f"({mark}) {title}")


def headline(figure: Figure, model: str) -> None:
    figure.suptitle(f"Model: {fitted(model, 60, 2)}", x=0.008, horizontalalignment="left", fontweight="bold")


def legend(figure: Figure) -> None:
    """One legend below all panels, with each label once. Begin a user's text with a space: `_` would hide it."""
    entries = {
        label: handle for ax in figure.axes for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        entries = dict(sorted(entries.items(), key=lambda entry: entry[0] in ("Observed", "Alarm")))
        labels = [fitted(label, 44, 2) for label in entries]
        longest = min(44, max(map(len, labels)))
        room = figure.get_figwidth() * 15
        in_one_row = sum(len(label) + 8 for label in labels) < room
        columns = len(labels) if in_one_row else max(1, int(room / (longest + 8)))
        figure.legend(entries.values(), labels, loc="outside lower center", ncols=columns)


def render(figure: Figure, kind: str, **options: Any) -> bytes:
    """As `pdf` or `png`. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_WITHOUT_DATE[kind], **options)
    return buffer.getvalue()


@styled()
def save(figure: Figure, pdf: PathLike, png: PathLike) -> None:
    """Write both files from one layout, which is then fixed."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)
    for kind, path in (("pdf", pdf), ("png", png)):
        with atomic(path) as partial:
            partial.write_bytes(render(figure, kind))
