"""Choosing and drawing the figures that a study's results allow."""

from pathlib import Path

from matplotlib.figure import Figure

from epitail.data import CaseData
from epitail.files import PathLike, atomic
from epitail.plots.cases.case_catalogue import OF_CASES
from epitail.plots.counts.count_catalogue import OF_COUNTS
from epitail.plots.results import Results
from epitail.plots.style import save, styled
from epitail.support.parallel import for_each_in_forks


def kinds(results: Results) -> list[str]:
    """The figures that these results allow."""
    plots = OF_CASES if isinstance(results.data, CaseData) else OF_COUNTS
    return [
        kind
        for kind, plot in plots.items()
        if (results.has_data or not plot.needs_data)
        and (plot.table is None or len(results[plot.table]))
        and plot.applies(results)
    ]


@styled()
def draw(results: Results, kind: str) -> Figure:
    return (OF_COUNTS | OF_CASES)[kind].draw(results)


def write_figures(results: Results, folder: PathLike, threads: int = 1) -> None:
    """Replace `folder` with one that holds every figure as <kind>.pdf and <kind>.png."""
    with atomic(folder) as partial:
        partial.mkdir()

        def write(kind: str) -> None:
            save(draw(results, kind), Path(partial, f"{kind}.pdf"), Path(partial, f"{kind}.png"))

        for_each_in_forks(write, kinds(results), threads)
