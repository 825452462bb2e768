"""The paper's figures, by name."""

from collections.abc import Callable

from matplotlib.figure import Figure

from epitail.plots.cases import case_fits
from epitail.plots.counts import held_back
from epitail.plots.palette import Looks
from epitail.plots.results import Results
from epitail.plots.style import styled
from epitail_paper import imd_figures, influenza_figures
from epitail_paper.contents import ITEMS
from epitail_paper.names import named

_FIGURES: dict[str, Callable[[Results, Looks], Figure]] = {
    "figure-1": imd_figures.kernel_shapes,
    "figure-2": imd_figures.cases,
    "figure-3": imd_figures.kernels,
    "figure-4": influenza_figures.counts,
    "figure-5": influenza_figures.weights_and_seasons,
    "figure-6": influenza_figures.simulated_wave,
    "figure-7": held_back.maps,
    "figure-S1": case_fits.intensity_maps,
    "figure-S2": imd_figures.lagged_kernel,
    "figure-S3": influenza_figures.raw_weights,
    "figure-S4": influenza_figures.random_effects,
    "figure-S5": influenza_figures.population_effect,
    "figure-S6": held_back.against_observed,
    "figure-S7": imd_figures.aic_spread,
}


@styled()
def figure(name: str, results: Results) -> Figure:
    return _FIGURES[name](results, named(*ITEMS[name].models))
