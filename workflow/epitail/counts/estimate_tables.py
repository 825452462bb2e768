"""The tables of estimates of a count study: first for each model, then across the models."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epitail.support.result_tables import Tables, of_model, stack, warning_table

if TYPE_CHECKING:
    from epitail.counts.fit import CountFit


def model_tables(name: str, fit: "CountFit") -> Tables:
    """`estimates`, `models`, `random_effects` and `warnings`."""
    measures = {
        "converged": fit.converged,
        "observations": fit.observations,
        "parameters": fit.parameters,
        "loglik": fit.loglik if fit.model.has_likelihood else np.nan,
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


def study_tables(by_model: Sequence[Tables]) -> Tables:
    """The models' tables joined, with a warning if their AICs are not of the same observations."""
    with_aic = stack(by_model)["models"].dropna(subset="aic")
    sizes = ", ".join(f"{row.model} {row.observations:,}" for row in with_aic.itertuples())
    message = (
        f"AIC cannot compare models fitted to different observations ({sizes}). "
        "Give them one `skip_periods`, and set `fill_sources` if counts are missing."
    )
    warnings = warning_table([message] if with_aic["observations"].nunique() > 1 else [])
    return stack([*by_model, of_model("", {"warnings": warnings})])
