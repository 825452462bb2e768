"""What comes before and after the fit of a case model."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from epitail.api.arguments import warn
from epitail.cases import ties
from epitail.cases.estimate_tables import model_tables
from epitail.cases.fit import CaseFit
from epitail.cases.forecasting.outlook import outlook_tables
from epitail.cases.interaction import interaction_tables
from epitail.cases.pooling import pooling_warnings
from epitail.cases.transmission import converged_replicates, transmission_tables
from epitail.config.case_models import TieBreaking
from epitail.config.case_stages import CaseOutlook, Transmission
from epitail.config.described.signatures import takes_keys_of
from epitail.config.stages import InteractionTest
from epitail.data import CaseData
from epitail.errors import ConfigError
from epitail.support.result_tables import Tables


@takes_keys_of(TieBreaking, without=["replicates"])
def break_ties(data: CaseData, replicate: int = 1, *, seed: int = 1, **settings: Any) -> CaseData:
    """One replicate of the cases, with their days and places shifted apart at random. The model allows no ties.

    Parameters
    ----------
    data : CaseData
        From `read_cases`.
    replicate : int
        1, 2, …; each has other shifts. They are those of the workflow's replicate with this number.
    seed : int
        As in the config.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> untied = epitail.break_ties(cases, radius_km=0.1)
    >>> len(set(cases.time)) < len(set(untied.time)) == len(cases)
    True
    """
    return ties.break_ties(data, TieBreaking.parse(settings), seed, replicate)


def pooled(fits: Sequence[CaseFit], *, seed: int = 1) -> pd.DataFrame:
    """One estimate and interval for each parameter, over a model's fits to replicates, by Rubin's rules.

    Parameters
    ----------
    fits : list of CaseFit
        One for each replicate of `break_ties`. Only those that converged count.
    seed : int
        For the draws of `intervals: normal`.

    Returns
    -------
    DataFrame
        component, term, estimate, lower, upper, replicates, and share_of_ties: how much of the variance lies between
        the replicates. The component `reproduction` is the paper's number; `transmission` gives that of growth.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
    >>> fits = [epitail.fit(epitail.break_ties(cases, replicate), model) for replicate in (1, 2)]
    >>> epitail.pooled(fits).query("term == 'd'")[["estimate", "replicates"]].round(1)
       estimate  replicates
    3       2.7           2
    """
    with threadpool_limits(1):
        table = model_tables("model", fits, seed)["pooled"].drop(columns="model")
    warn(pooling_warnings(table))
    return table


def interaction_test(fit: CaseFit, permutations: int = 199, *, seed: int = 1, threads: int = 1) -> pd.DataFrame:
    """A permutation test for any clustering in space and time.

    Parameters
    ----------
    fit : CaseFit
        Of a model with an `epidemic` formula.
    permutations : int
        How often the times are shuffled among the places, and the model is fitted again.
    seed : int
        Of the shuffles.
    threads : int
        How many processes share the refits. The result is the same.

    Returns
    -------
    DataFrame
        One row: p_value, permutations, reproduction, reproduction_shuffled (their median), converged.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
    >>> fit = epitail.fit(epitail.break_ties(cases), model)
    >>> epitail.interaction_test(fit, permutations=4)["p_value"].tolist()
    [0.2]
    """
    stage = InteractionTest.parse({"permutations": permutations})
    tables = interaction_tables("model", fit, stage.permutations, seed, threads)
    warn(tables["warnings"]["message"])
    return tables["interaction_test"].drop(columns="model")


@takes_keys_of(Transmission, without=["models"])
def transmission(fits: CaseFit | Sequence[CaseFit], *, seed: int = 1, **settings: Any) -> Tables:
    """Is it growing, did it slow down, who infected whom, and how far away? Pooled over the replicates.

    Parameters
    ----------
    fits : CaseFit or list of CaseFit
        Of one model; a list has one for each replicate of `break_ties`. Only those that converged count.
    seed : int
        For the draws of `intervals: normal`.

    Returns
    -------
    dict of DataFrame
        `growth`, `reproduction_by_period`, `distances`, `infectors` and `origins`, as the workflow writes them.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
    >>> fits = [epitail.fit(epitail.break_ties(cases, replicate), model) for replicate in (1, 2)]
    >>> from epitail.api.cases import transmission
    >>> answers = transmission(fits, by="month")
    >>> answers["growth"][["estimate", "lower", "upper", "infectious_days"]].round(1)
       estimate  lower  upper  infectious_days
    0       1.3    1.1    1.5             14.0
    """
    stage = Transmission.parse(_without_models(settings))
    replicates = converged_replicates(_as_list(fits))
    with threadpool_limits(1):
        of_the_model = model_tables("model", replicates, seed)
        tables = transmission_tables(replicates, stage)
    return {key: of_the_model[key].drop(columns="model") for key in ("growth", "distances")} | tables


def case_outlook(
    fits: CaseFit | Sequence[CaseFit], days: int = 28, *, simulations: int | None = None, seed: int = 1, **unknown: Any
) -> Tables:
    """The cases to expect after the end of the data, if the outbreak goes on as fitted. `outlook` calls this.

    Each simulation has its own draw of the parameters. It starts from the cases that are still infectious, and follows
    all later generations. Raises a `SimulationError` if the outbreak could pass two million cases.

    Parameters
    ----------
    fits : CaseFit or list of CaseFit
        Of one model; a list has one for each replicate of `break_ties`. Those that converged take turns.
    days : int
        How many days ahead.
    simulations : int, optional
        Default: 1,000, or as few as 100 if they hold over 10 million cases in all.
    seed : int
        The same seed gives the same outlook.

    Returns
    -------
    dict of DataFrame
        `risk` has region, expected, lower, upper (a 95% interval) and chance_of_any. `risk_total` has the same for the
        whole window, `risk_by_day` for each day, and `risk_grid` for the squares of a grid. And `warnings`.

    Examples
    --------
    >>> cases = epitail.read_cases("resources/outbreak/cases.csv", "resources/measles/regions.geojson")
    >>> model = {"endemic": "1 + offset(log(population_density))", "epidemic": "1", "infectious_days": 14}
    >>> fit = epitail.fit(epitail.break_ties(cases), model)
    >>> from epitail.api.cases import case_outlook
    >>> risk = case_outlook(fit, days=7, simulations=100)["risk"]
    >>> risk.nlargest(1, "expected")["chance_of_any"].tolist()
    [1.0]
    """
    stage = CaseOutlook.parse({"days": days, "simulations": simulations, **_without_models(unknown)})
    with threadpool_limits(1):
        tables = outlook_tables(_as_list(fits), stage, seed)
    warn(tables["warnings"]["message"])
    return tables


def _as_list(fits: CaseFit | Sequence[CaseFit]) -> list[CaseFit]:
    listed = list(fits) if isinstance(fits, Sequence) else [fits]
    if not listed or not all(isinstance(fit, CaseFit) for fit in listed):
        raise ConfigError("This needs a fit of a case model, or a list with a fit for each replicate.")
    return listed


def _without_models(settings: dict[str, Any]) -> dict[str, Any]:
    if "models" in settings:
        raise ConfigError("`models` is a key of the config alone. Pass the fits of the model that you want.")
    return settings
