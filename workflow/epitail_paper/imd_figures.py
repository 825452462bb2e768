"""The figures of the kernels and of the meningococcal cases."""

import numpy as np
from matplotlib.figure import Figure

from epitail.cases.model.kernels import IN_SPACE
from epitail.plots.cases import case_data, case_fits
from epitail.plots.palette import Looks, looks
from epitail.plots.results import Results
from epitail.plots.style import legend, letter, panels, sheet
from epitail_paper.names import FINETYPES, LOOKS, named

_SIGMA_KM = 5.0
_DECAYS = (0.5, 1.0, 1.6, 2.0, 4.0)
_NEAR_KM = 30.0


def kernel_shapes(_: Results, __: Looks) -> Figure:
    forms = ("power_law", "lagged_power_law", "student")
    figure, axes = panels(forms, 3, 2.2, "Distance x (km)", "f(x) / f(0)")
    x = np.linspace(0, 30, 301)
    for ax, form in zip(axes, forms, strict=True):
        for d, look in zip(_DECAYS, looks(f"d = {d:g}" for d in _DECAYS).values(), strict=True):
            log = IN_SPACE[form](2).log(np.log([_SIGMA_KM, d]), x)
            ax.plot(x, np.exp(log - log[0]), **look.line())
        ax.set(xlim=(0, x[-1]), ylim=(0, 1.03))
    letter(axes, *(LOOKS[form].label for form in forms))
    legend(figure)
    return figure


def cases(results: Results, _: Looks) -> Figure:
    marks = results.data.marks
    return case_data.overview(
        results, marks["age_group"].notna().to_numpy() if "age_group" in marks else None, FINETYPES
    )


def kernels(results: Results, _: Looks) -> Figure:
    figure = sheet(5.6)
    axes = figure.subplots(2, 2)
    for (near, far), shown in zip(
        axes.T, [named("gaussian", "student", "power_law"), named("step", "power_law")], strict=True
    ):
        case_fits.near_kernels(near, results, shown, _NEAR_KM)
        case_fits.kernel_tails(far, results, shown)
    letter(
        axes.flat, "Power laws against the Gaussian", "Power law against steps", "The tails of (a)", "The tails of (b)"
    )
    legend(figure)
    return figure


def lagged_kernel(results: Results, shown: Looks) -> Figure:
    figure = sheet(3.1)
    near, far = figure.subplots(1, 2)
    case_fits.near_kernels(near, results, shown, 5.0)
    case_fits.kernel_tails(far, results, shown)
    letter([near, far], "Short distances", "With the tail")
    legend(figure)
    return figure


def aic_spread(results: Results, _: Looks) -> Figure:
    figure = sheet(4.4)
    axes = figure.subplots(2, 1)
    others = named("power_law", "student", "lagged_power_law", "step")
    case_fits.aic_panel(axes[0], results, others, "gaussian", "the Gaussian kernel")
    variants = named("step", "power_law_density", "power_law_border", "power_law_border_distance")
    case_fits.aic_panel(axes[1], results, variants, "power_law", "the power law")
    letter(axes, "Against the Gaussian kernel", "Against the power law: steps, and the power law with one more term")
    return figure
