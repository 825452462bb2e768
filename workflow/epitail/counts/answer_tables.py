"""A fit's answers as tables of the workflow. They are kept small enough to open; the methods of a fit give all."""

import pandas as pd

from epitail.config.scenarios import Scenarios
from epitail.counts.answers import flows, reproduction, scenarios
from epitail.counts.fit import NOT_CONVERGED, CountFit
from epitail.data import CountData
from epitail.errors import SimulationError
from epitail.support.result_tables import Tables, of_model, warning_table

_MOST_ROWS = 5000  # of a model's reproduction numbers by region, beyond which only the recent periods are given
_LEAST_PERIODS = 4
_FEW_UNITS = 50  # whose flows are all listed


def _without_rows(data: CountData, columns: str) -> pd.DataFrame:
    """A table keeps its header where no model has anything to say."""
    names = [name for name in columns.split() if data.strata or not name.endswith("stratum")]
    return pd.DataFrame(columns=names)


def answer_tables(name: str, fit: CountFit) -> Tables:
    """`reproduction`, `flows` and `flow_shares`; empty for a fit that did not converge or has no epidemic part."""
    units = len(fit.data.units)
    if not fit.converged or fit.model.parts == ["endemic"]:
        headers = {"reproduction": reproduction.COLUMNS, "flows": flows.COLUMNS, "flow_shares": flows.SHARE_COLUMNS}
        return of_model(name, {key: _without_rows(fit.data, columns) for key, columns in headers.items()})
    numbers = reproduction.reproduction(fit.as_parameters(uncertain=True), fit.periods)
    rows = slice(fit.model.first_period, fit.periods)
    traced = flows.flows(fit.as_parameters(), rows, flows.SMALL_SHARE if units > _FEW_UNITS else 0.0)
    tables = {
        "reproduction": numbers.table(recent=max(_MOST_ROWS // units, _LEAST_PERIODS)),
        "flows": traced.table(),
        "flow_shares": traced.shares(),
    }
    return of_model(name, tables)


def scenario_tables(name: str, fit: CountFit, settings: Scenarios, seed: int) -> Tables:
    parameters, rows = fit.future(settings.periods, settings.after, settings.parameter_uncertainty)
    return of_model(name, scenarios.simulated(parameters, rows, settings, seed, name))


def scenarios_or_warning(name: str, fit: CountFit, settings: Scenarios, seed: int) -> Tables:
    """A model that fails does not stop the others."""
    cause = NOT_CONVERGED
    if fit.converged:
        try:
            return scenario_tables(name, fit, settings, seed)
        except SimulationError as error:
            cause = str(error)
    tables = {
        "scenarios": _without_rows(fit.data, scenarios.COLUMNS),
        "scenarios_time": _without_rows(fit.data, scenarios.TIME_COLUMNS),
        "warnings": warning_table([f"There are no scenarios. {cause}"]),
    }
    return of_model(name, tables)
