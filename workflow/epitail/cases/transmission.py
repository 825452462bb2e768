"""Who infected whom, and the reproduction number over time, pooled over a model's tie-breaking replicates."""

from collections.abc import Sequence

import pandas as pd

from epitail.cases.answers.infectors import labelled, mean_over_replicates, origins, possible_infectors
from epitail.cases.answers.periods import reproduction_by_period, usual_period
from epitail.cases.fit import CaseFit
from epitail.cases.pooling import pool_reproduction
from epitail.config.case_stages import Transmission
from epitail.errors import ModelError
from epitail.support.result_tables import Tables

COLUMNS = {
    "reproduction_by_period": [
        *("period", "time", "days", "type", "cases", "observed_share"),
        *("estimate", "lower", "upper", "replicates"),
    ],
    "infectors": ["case", "infector", "probability", "distance_km", "days"],
    "origins": [
        *("case", "region", "x_km", "y_km", "endemic"),
        *("infector", "probability", "infector_x_km", "infector_y_km", "infected"),
    ],
}


def converged_replicates(fits: Sequence[CaseFit]) -> list[CaseFit]:
    """Those that count. All must be fits of one model to replicates of the same cases."""
    if any(fit.model != fits[0].model or not fit.data.marks["case"].equals(fits[0].data.marks["case"]) for fit in fits):
        raise ModelError("These fits differ in their model or their cases. Pass the replicates of one model.")
    converged = [fit for fit in fits if fit.converged]
    if not converged:
        raise ModelError("The fit did not converge, so its answers would mean nothing. Try a simpler model.")
    return converged


def transmission_tables(fits: Sequence[CaseFit], stage: Transmission) -> Tables:
    """The tables in `COLUMNS`."""
    fits = converged_replicates(fits)
    data = fits[0].data
    by = stage.by or usual_period(data)
    by_period = pd.concat([reproduction_by_period(fit.process, by) for fit in fits]).sort_values("time", kind="stable")
    of_replicates = (possible_infectors(fit.process, stage.covered) for fit in fits)
    infectors = mean_over_replicates(of_replicates) if len(fits) > 1 else next(of_replicates)
    return {
        "reproduction_by_period": pool_reproduction(by_period, ["period", "time", "days", "type"]),
        "infectors": labelled(infectors, data),
        "origins": origins(infectors, data),
    }
