"""A permutation test for any clustering in space and time.

Without it, times and places are independent, so any pairing of them is as likely as the observed one. Clusters that
are only shared addresses, or only a season, survive the shuffle and do not count.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.search import find_maximum
from epitail.cases.fit import CaseFit
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.process import mean_offspring
from epitail.cases.model.terms import Terms
from epitail.errors import ModelError
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables, of_model, warning_table
from epitail.support.seeds import stream

_NOT_SEPARABLE = (
    "The endemic part varies in space and time together, which shuffling destroys. The interaction test can then "
    "find clusters that the endemic part already explains."
)


def _refit(terms: Terms, quadrature: Quadrature, seed: int, number: int) -> tuple[float, float, bool]:
    """The log-likelihood, the mean reproduction number and convergence; from 1 on, with each type's times shuffled."""
    rng, time, cases = stream(seed, "interaction", number), terms.data.time.copy(), terms.used[terms.observed]
    for group in range(len(terms.types)) if number else []:
        own = cases[terms.group[terms.observed] == group]
        time[own] = rng.permutation(time[own])
    until = None if terms.data.until is None else terms.data.until - terms.data.time + time
    terms = terms.moved_to(replace(terms.data, time=time, until=until))
    reparametrised = Reparametrisation(Likelihood(terms, quadrature))
    _, highest = find_maximum(reparametrised)
    by_type = mean_offspring(terms, quadrature, reparametrised.to_theta(highest.point)[0][None])[0]
    return highest.loglik, float(np.mean(by_type[terms.group[terms.observed]])), highest.converged


def interaction_tables(name: str, fit: CaseFit, permutations: int, seed: int, threads: int = 1) -> Tables:
    """`interaction_test` and `warnings`. The statistic is the log-likelihood; the endemic model's does not change.

    A refit that does not converge counts against clustering, so the test never becomes more lenient by it.
    """
    if not fit.model.epidemic:
        raise ModelError("The interaction test needs a model with an `epidemic` formula.")
    work = partial(_refit, fit.terms, fit.quadrature, seed)
    loglik, reproduction, converged = map(np.array, zip(*run_all(work, range(permutations + 1), threads), strict=True))
    extreme = ~converged[1:] | (loglik[1:] >= loglik[0] - 1e-6)
    row = {
        "p_value": (1 + extreme.sum()) / (1 + permutations) if converged[0] else np.nan,
        "permutations": permutations,
        "reproduction": reproduction[0],
        "reproduction_shuffled": pd.Series(reproduction[1:][converged[1:]]).median(),
        "converged": converged[0],
    }
    design = fit.terms.endemic.design
    warnings = [_NOT_SEPARABLE] if len(design.by_both) or design.offset_both is not None else []
    if failed := (~converged[1:]).sum():
        warnings.append(f"{failed} of the interaction test's refits did not converge, and count against clustering.")
    return of_model(name, {"interaction_test": pd.DataFrame([row]), "warnings": warning_table(warnings)})
