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
    tables = {"estimates": fit.estimates, "models": pd.DataFrame([measures]), "random_effects": fit.random_effects}
    return of_model(name, tables | {"warnings": warning_table(fit.warnings)})


def comparability_warnings(models: pd.DataFrame) -> list[str]:
    """AIC compares only fits to the same observations."""
    with_aic = models.dropna(subset="aic")
    if with_aic["observations"].nunique() < 2:
        return []
    sizes = ", ".join(f"{row.model} {row.observations:,}" for row in with_aic.itertuples())
    return [
        f"AIC cannot compare models fitted to different observations ({sizes}). "
        "Give them one `skip_periods`, and set `fill_sources` if counts are missing."
    ]
