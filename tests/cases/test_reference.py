"""The fits beside those of R's surveillance, and the replicates beside the paper's numbers."""

import numpy as np
import pandas as pd
import pytest

from epitail.cases.estimate_tables import model_tables, study_tables
from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.trust_region import maximise
from epitail.cases.fit import fit_cases
from epitail.cases.replicates import fit_replicates, prepare_replicates
from epitail.config.case_models import TieBreaking
from paths import REFERENCE, RESOURCES

KERNELS = {
    "gaussian": {"kernel": "gaussian"},
    "power_law": {"kernel": "power_law"},
    "student": {"kernel": "student"},
    "lagged_power_law": {"kernel": "lagged_power_law"},
    "step": {"kernel": {"form": "step", "knots_km": [100 ** (k / 7) for k in range(1, 8)]}},
}
IN_R = {
    **KERNELS,
    "exponential": {"kernel": "exponential"},
    "gaussian_decaying": {"kernel": "gaussian", "time_kernel": "exponential"},
}
IN_PAPER = {
    **KERNELS,
    "power_law_density": {"epidemic": " + log(population_density)"},
    "power_law_border": {"endemic": " + at_border"},
    "power_law_border_distance": {"endemic": " + I(border_km / 10)"},
}
R_NAMES = {
    "I(start/365 - 3.5)": "I(t / 365 - 3.5)",
    "sin(2 * pi * start/365)": "sin1",
    "cos(2 * pi * start/365)": "cos1",
    "typeC": "type[T.C]",
    "agegrp[3,19)": "age_group[T.3-18]",
    "agegrp[19,Inf)": "age_group[T.19+]",
}


def from_r(table, model):
    return pd.read_csv(REFERENCE / f"imd_{table}.csv").replace(R_NAMES).query("model == @model")


@pytest.mark.parametrize("name", IN_R)
def test_fit_agrees_with_r(name, untied, paper_model):
    fit, expected = fit_cases(untied, paper_model(**IN_R[name])), from_r("models", name).iloc[0]
    assert fit.converged
    assert (fit.observations, len(fit.parameters)) == (expected["observations"], expected["parameters"])
    tolerance = 0.02 if name == "step" else 0.005  # R draws circles as polygons
    assert fit.loglik == pytest.approx(expected["loglik"], abs=tolerance)
    assert fit.aic == pytest.approx(expected["aic"], abs=2 * tolerance)
    both = fit.estimates.merge(from_r("estimates", name), on=["component", "term"], suffixes=("", "_r"))
    assert len(both) == len(fit.parameters)
    assert (abs(both["estimate"] - both["estimate_r"]) < 0.02 * both["std_error_r"]).all()
    np.testing.assert_allclose(both["std_error"], both["std_error_r"], rtol=0.02)
    np.testing.assert_allclose(both["upper"] - both["lower"], both["upper_r"] - both["lower_r"], rtol=0.02)
    np.testing.assert_allclose(fit.reproduction()["estimate"], from_r("reproduction", name)["estimate"], rtol=0.002)


def test_student_kernel_has_a_higher_peak_than_r_reports(untied, paper_model):
    highest = fit_cases(untied, paper_model(kernel={"form": "student", "peak": "highest"}))
    widest = fit_cases(untied, paper_model(**IN_R["student"]))
    assert highest.converged
    assert highest.loglik > from_r("models", "student")["loglik"].item() + 2
    assert highest.estimates.set_index("term").loc["sigma", "estimate"] < 1
    assert [any("not the highest peak" in text for text in fit.warnings) for fit in (highest, widest)] == [False, True]


def profile(fit, sigmas):
    """The log-likelihood with σ held at each of these."""
    reparametrised, sigma = Reparametrisation(Likelihood(fit.terms, fit.quadrature)), fit.terms.slices.kernel.start
    summit, lower, upper = None, reparametrised.lower.copy(), reparametrised.upper.copy()
    heights = []
    for held in np.log(sigmas):
        lower[sigma] = upper[sigma] = held
        summit = maximise(
            reparametrised, summit.point if summit else reparametrised.from_theta(fit.parameters), lower, upper
        )
        heights.append(summit.loglik)
    return heights


@pytest.mark.long
def test_thirty_replicates_give_the_published_numbers(imd, paper_model):
    prepared = prepare_replicates(imd, TieBreaking(), seed=2014)
    fits = {name: fit_replicates(prepared, paper_model(**settings)) for name, settings in IN_PAPER.items()}
    tables = study_tables([model_tables(name, own, 2014) for name, own in fits.items()])
    assert tables["models"]["converged"].all()
    widest = tables["estimates"].query("model == 'student' and term == 'sigma'")
    for replicate in widest.query("estimate < 1.173")["replicate"]:
        assert (np.diff(profile(fits["student"][replicate - 1], np.geomspace(1.173, 12, 15))) < 0).all()
    published = pd.read_csv(RESOURCES / "published.csv").dropna(subset="tolerance")
    published = published[published["file"].str.startswith("imd/")]
    assert len(published) > 80
    for row in published.itertuples():
        table = tables[row.file.removeprefix("imd/").removesuffix(".csv")]
        for column, value in (condition.split("=", 1) for condition in row.where.split(";")):
            table = table[table[column] == value]
        value = table[row.column].median()
        assert (np.exp(value) if row.transform == "exp" else value) == pytest.approx(
            row.published, abs=row.tolerance
        ), row
