"""What follows the fit of a case model."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from epitail.api.arguments import warn
from epitail.cases import ties
from epitail.cases.estimate_tables import model_tables
from epitail.cases.fit import CaseFit
from epitail.cases.interaction import interaction_tables
from epitail.cases.pooling import pooling_warnings
from epitail.config.case_models import TieBreaking
from epitail.config.stages import InteractionTest
from epitail.data import CaseData


def break_ties(data: CaseData, replicate: int = 1, *, seed: int = 1, **settings: Any) -> CaseData:
    """One replicate of the cases with their days and places shifted apart; `settings` as under `tie_breaking`."""
    return ties.break_ties(data, TieBreaking.parse(settings), seed, replicate)


def pooled(fits: Sequence[CaseFit], *, seed: int = 1) -> pd.DataFrame:
    """One estimate and interval for each parameter and reproduction number, over a model's fits to replicates."""
    with threadpool_limits(1):
        table = model_tables("model", fits, seed)["pooled"].drop(columns="model")
    warn(pooling_warnings(table))
    return table


def interaction_test(fit: CaseFit, permutations: int = 199, *, seed: int = 1, threads: int = 1) -> pd.DataFrame:
    """A permutation test for any clustering in space and time: one row, with its `p_value`."""
    stage = InteractionTest.parse({"permutations": permutations})
    tables = interaction_tables("model", fit, stage.permutations, seed, threads)
    warn(tables["warnings"]["message"])
    return tables["interaction_test"].drop(columns="model")
