"""The figures that a study can have, and what each one needs."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from epitail.data import CaseData
from epitail.files import PathLike, atomic
from epitail.plots import case_data, case_fits, count_data, count_fits, held_back, outlook, rolling, strata
from epitail.plots.results import Results
from epitail.plots.style import save, styled
from epitail.support.parallel import for_each_in_forks


class Plot(NamedTuple):
    draw: Callable[[Results], Figure]
    table: str | None = None
    """The table in which it needs rows."""
    applies: Callable[[Results], object] = bool
    needs_data: bool = True


def _several_regions(results: Results) -> bool:
    return len(results.data.regions) > 1


def _has_strata(results: Results) -> bool:
    return results.stored_data.strata is not None


def _has_map(results: Results) -> bool:
    return results.stored_data.regions.shapes is not None


OF_COUNTS = {
    "data": Plot(count_data.overview),
    "regions": Plot(count_data.regions, None, _several_regions),
    "strata": Plot(strata.observed, None, _has_strata),
    "fitted": Plot(count_fits.fitted, "fitted"),
    "fitted_regions": Plot(count_fits.fitted_regions, "fitted_regions", _several_regions),
    "fitted_strata": Plot(strata.fitted, "fitted_sums", _has_strata),
    "drift": Plot(count_fits.drift, "drift"),
    "seasons": Plot(count_fits.seasons, "seasons", count_fits.seasonal_columns),
    "weights": Plot(count_fits.weights, "weights"),
    "lag_weights": Plot(count_fits.lag_weights, "lag_weights"),
    "random_effects": Plot(count_fits.random_effects, "random_effects"),
    "one_step": Plot(rolling.one_step, "one_step"),
    "pit": Plot(rolling.pit, "one_step_pit", lambda r: r["one_step_pit"]["density"].notna().any(), False),
    "horizon_scores": Plot(
        rolling.horizon_scores, "horizon_scores", lambda r: r["horizon_scores"]["horizon"].max() > 1, False
    ),
    "alarms": Plot(rolling.alarms, "alarms", lambda r: r["alarms"]["alarm"].notna().any()),
    "forecast": Plot(held_back.over_time, "forecast_time"),
    "forecast_sizes": Plot(held_back.sizes, "forecast_sizes", needs_data=False),
    "forecast_maps": Plot(held_back.maps, "forecast_space", lambda r: r.data.regions.shapes is not None),
    "forecast_regions": Plot(held_back.against_observed, "forecast_space", _several_regions),
    "outlook": Plot(outlook.total, "outlook"),
    "outlook_regions": Plot(outlook.regions, "outlook", _several_regions),
    "outlook_strata": Plot(strata.outlook, "outlook", _has_strata),
    "outlook_total": Plot(outlook.leading_total, "outlook", lambda r: len(r.models("outlook")) > 1),
    "rise": Plot(outlook.rise, "outlook_events", _has_map),
}
OF_CASES = {
    "cases": Plot(case_data.overview),
    "aic": Plot(case_fits.aic, "models", lambda r: case_fits.comparable(r, r.leading("models"))),
    "kernels": Plot(case_fits.kernels, "kernels"),
    "time_kernels": Plot(case_fits.time_kernels, "time_kernels"),
    "intensity": Plot(case_fits.intensity, "intensity"),
    "intensity_maps": Plot(case_fits.intensity_maps, "intensity_map", case_fits.with_epidemic_map),
    "residuals": Plot(case_fits.residuals, "residuals"),
    "simulated_counts": Plot(case_data.simulated_counts, "simulated_counts"),
    "simulated_cases": Plot(case_data.simulated_cases, "simulated_cases"),
}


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
