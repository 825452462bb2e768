"""One call from data, a fit or its tables to a figure or a report, for notebooks."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from epitail.cases import diagnostics as case_diagnostics
from epitail.cases import estimate_tables as case_tables
from epitail.cases.fit import CaseFit
from epitail.cases.transmission import transmission_tables
from epitail.config.case_stages import Transmission
from epitail.counts import diagnostics as count_diagnostics
from epitail.counts import estimate_tables as count_tables
from epitail.counts.answer_tables import answer_tables
from epitail.counts.fit import CountFit
from epitail.data import CaseData, CountData
from epitail.errors import InputError, ModelError, did_you_mean
from epitail.files import PathLike
from epitail.plots import catalogue
from epitail.plots.results import Results
from epitail.plots.style import render
from epitail.report import study
from epitail.report.settings import stated
from epitail.support.result_tables import Tables, of_model

Plottable = CountData | CaseData | CountFit | CaseFit | Tables | PathLike

_MODEL = "model"
_DEFAULTS = (
    *("fitted", "intensity", "outlook", "forecast", "one_step", "pit", "forecast_sizes", "scenarios"),
    *("risk", "links", "data", "cases"),
)


def _of_fit(fit: CountFit | CaseFit) -> Tables:
    if isinstance(fit, CountFit):
        tables = count_tables.model_tables(_MODEL, fit) | count_diagnostics.diagnostic_tables(_MODEL, fit)
        tables |= answer_tables(_MODEL, fit)
    else:
        tables = case_tables.study_tables([case_tables.model_tables(_MODEL, [fit], seed=0)])
        tables |= case_diagnostics.diagnostic_tables({_MODEL: [fit]}, shown=1, seed=0)
        if fit.converged:
            tables |= of_model(_MODEL, transmission_tables([fit], Transmission()))
    return tables | {"warnings": tables["warnings"].assign(model="", stage="fit")}


def _results(thing: Any, data: CountData | CaseData | None) -> Results:
    if isinstance(thing, CountData | CaseData):
        return Results(thing)
    if isinstance(thing, CountFit | CaseFit):
        return Results(thing.data, _of_fit(thing), {_MODEL: thing})
    if isinstance(thing, Mapping):
        return Results(data, thing)
    if not isinstance(thing, str | Path):
        raise TypeError(
            f"Cannot show a {type(thing).__name__}. Give data, a fit, a dict of tables or a study's folder."
        )
    if not Path(thing, "data.npz").is_file():
        raise InputError(thing, None, "It has no data.npz.", "Name a study's folder, such as results/measles.")
    return Results.from_files([*Path(thing).iterdir(), *Path(thing).glob("fits/*.npz")])


def plot(thing: Plottable, kind: str | None = None, *, data: CountData | CaseData | None = None) -> Figure:
    """A figure of data, a fit, a dict of tables, or a study's folder of results.

    Parameters
    ----------
    thing : CountData, CaseData, CountFit, CaseFit, dict of DataFrame, or path
        What is to be shown.
    kind : str, optional
        Which figure, such as `fitted`, `reproduction` or `flows`. An unknown one lists those that there are. Default:
        the one that says most about `thing`.
    data : CountData or CaseData, optional
        The data that tables come from. Most figures of tables need them.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv", "resources/measles/regions.geojson")
    >>> fit = epitail.fit(data, endemic="1", autoregressive="1")
    >>> epitail.plot(fit, "reproduction").axes[0].get_ylabel()
    'Cases per case'
    """
    results = _results(thing, data)
    possible = catalogue.kinds(results)
    failed = isinstance(thing, CountFit | CaseFit) and not thing.converged
    if kind is None and not failed:
        kind = next((default for default in _DEFAULTS if default in possible), None)
    if kind not in possible:
        cause = (
            f"There is no figure {kind!r} of this.{did_you_mean(kind, possible)}" if kind else "No figure is chosen."
        )
        message = f"{cause} The kinds are: {', '.join(possible) or 'none'}."
        if not results.has_data:
            message += " Others need `data=`."
        if failed:
            message += " The fit did not converge."
        raise ModelError(message)
    return catalogue.draw(results, str(kind))


def write_report(
    thing: Plottable, path: PathLike, *, data: CountData | CaseData | None = None, title: str = "Report"
) -> None:
    """Write a self-contained page with every figure and table of what `plot` takes.

    Parameters
    ----------
    thing : CountData, CaseData, CountFit, CaseFit, dict of DataFrame, or path
        What is to be shown.
    path : str or Path
        The HTML file.
    data : CountData or CaseData, optional
        The data that tables come from. A report of tables needs them.
    title : str, default "Report"
        The page's heading.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = pathlib.Path(folder, "measles.html")
    ...     epitail.write_report(data, page, title="Measles")
    ...     "<h1>Measles</h1>" in page.read_text(encoding="utf-8")
    True
    """
    results = _results(thing, data)
    if not results.has_data:
        raise ModelError("A report of tables needs the counts that they come from. Pass them as `data=`.")
    pngs = {kind: render(catalogue.draw(results, kind), "png") for kind in catalogue.kinds(results)}
    settings = {_MODEL: stated(thing.model)} if isinstance(thing, CountFit | CaseFit) else {}
    study.write_report(title, results, settings, pngs, path)
