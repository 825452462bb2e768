"""A permutation test for any clustering in space and time.

Without it, times and places are independent, so any pairing of them is as likely as the observed one. Clusters that
are only shared addresses, or only a season, survive the shuffle and do not count.
"""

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
from epitail.cases.ties import at_times
from epitail.data import CaseData
from epitail.errors import ModelError
from epitail.support.parallel import run_all
from epitail.support.result_tables import Tables, of_model, warning_table
from epitail.support.seeds import stream

_NOT_SEPARABLE = (
    "The endemic part varies in space and time together, which shuffling destroys. The interaction test can then "
    "find clusters that the endemic part already explains."
)


def _with_shuffled_times(terms: Terms, rng: np.random.Generator) -> CaseData:
    """The data, with each type's times dealt anew to its places."""
    time = terms.data.time.copy()
    observed = terms.used[terms.observed]
    for group in range(len(terms.types)):
        cases = observed[terms.group[terms.observed] == group]
        time[cases] = rng.permutation(time[cases])
    return at_times(terms.data, time)


def _refit(terms: Terms, quadrature: Quadrature, seed: int, number: int) -> tuple[float, float, bool]:
    """The log-likelihood, the mean reproduction number and convergence; from 1 on, with each type's times shuffled."""
    if number:
        terms = terms.moved_to(_with_shuffled_times(terms, stream(seed, "interaction", number)))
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
    refits = run_all(work, range(permutations + 1), threads)
    loglik, reproduction, converged = map(np.array, zip(*refits, strict=True))
    extreme = ~converged[1:] | (loglik[1:] >= loglik[0] - 1e-6)
    row = {
        "p_value": (1 + extreme.sum()) / (1 + permutations) if converged[0] else np.nan,
        "permutations": permutations,
        "reproduction": reproduction[0],
        "reproduction_shuffled": pd.Series(reproduction[1:][converged[1:]]).median(),
        "converged": converged[0],
    }
    warnings = [] if fit.terms.endemic.is_separable else [_NOT_SEPARABLE]
    failed = (~converged[1:]).sum()
    if failed:
        warnings.append(f"{failed} of the interaction test's refits did not converge, and count against clustering.")
    return of_model(name, {"interaction_test": pd.DataFrame([row]), "warnings": warning_table(warnings)})
