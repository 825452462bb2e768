"""The result tables of one count fit."""

import numpy as np
import pandas as pd

from epitail.counts.fit import CountFit
from epitail.tables import Tables, of_model, warning_table


def model_tables(name: str, fit: CountFit) -> Tables:
    """`estimates`, `models`, `random_effects` and `warnings`."""
    measures = {
        "converged": fit.converged,
        "observations": fit.observations,
        "parameters": len(fit.names),
        "loglik": np.nan if fit.model.effects else fit.loglik,
        "aic": fit.aic,
        "loglik_penalised": fit.loglik_penalised,
        "loglik_marginal": fit.loglik_marginal,
    }
    tables = {
        "estimates": fit.estimates.assign(converged=fit.converged),
        "models": pd.DataFrame([measures]),
        "random_effects": fit.random_effects.assign(converged=fit.converged),
    }
    return of_model(name, tables | {"warnings": warning_table(fit.warnings)})
