"""The figures that a study of cases can have, and what each one needs."""

from epitail.plots.cases import case_answers, case_data, case_fits
from epitail.plots.plot import Plot

OF_CASES = {
    "cases": Plot(case_data.overview),
    "aic": Plot(case_fits.aic, "models", lambda r: case_fits.comparable(r, r.leading("models"))),
    "kernels": Plot(case_fits.kernels, "kernels"),
    "time_kernels": Plot(case_fits.time_kernels, "time_kernels"),
    "intensity": Plot(case_fits.intensity, "intensity"),
    "intensity_maps": Plot(case_fits.intensity_maps, "intensity_map", case_fits.with_epidemic_map),
    "residuals": Plot(case_fits.residuals, "residuals"),
    "reproduction_by_period": Plot(
        case_answers.reproduction_by_period, "reproduction_by_period", case_answers.has_links
    ),
    "links": Plot(case_answers.links, "origins", case_answers.has_links),
    "risk": Plot(case_answers.risk, "risk"),
    "simulated_counts": Plot(case_data.simulated_counts, "simulated_counts"),
    "simulated_cases": Plot(case_data.simulated_cases, "simulated_cases"),
}
