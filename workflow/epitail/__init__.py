"""Endemic-epidemic models of how infections spread in space.

Each name is imported on first use, since every job of the workflow pays for what it imports.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from epitail.moved import MovedModules

if TYPE_CHECKING:
    from epitail.api import break_ties as break_ties
    from epitail.api import default_forecasters as default_forecasters
    from epitail.api import default_models as default_models
    from epitail.api import fit as fit
    from epitail.api import forecast as forecast
    from epitail.api import interaction_test as interaction_test
    from epitail.api import load as load
    from epitail.api import outlook as outlook
    from epitail.api import pooled as pooled
    from epitail.api import rolling as rolling
    from epitail.api import scenarios as scenarios
    from epitail.api import transmission as transmission
    from epitail.cases.fit import CaseFit as CaseFit
    from epitail.config.case_models import CaseModel as CaseModel
    from epitail.config.count_models import CountModel as CountModel
    from epitail.counts.fit import CountFit as CountFit
    from epitail.counts.forecasting.alarms import alarms as alarms
    from epitail.counts.forecasting.forecast import Forecast as Forecast
    from epitail.counts.forecasting.forecast import Forecaster as Forecaster
    from epitail.counts.forecasting.forecast import Task as Task
    from epitail.data import CaseData as CaseData
    from epitail.data import CountData as CountData
    from epitail.errors import EpitailError as EpitailError
    from epitail.errors import FitWarning as FitWarning
    from epitail.inputs import describe as describe
    from epitail.inputs import read_cases as read_cases
    from epitail.inputs import read_counts as read_counts
    from epitail.quick import plot as plot
    from epitail.quick import write_report as write_report

_NAMES = {
    "api": [
        "break_ties",
        "default_forecasters",
        "default_models",
        "fit",
        "forecast",
        "interaction_test",
        "load",
        "outlook",
        "pooled",
        "rolling",
        "scenarios",
        "transmission",
    ],
    "cases.fit": ["CaseFit"],
    "config.case_models": ["CaseModel"],
    "config.count_models": ["CountModel"],
    "counts.forecasting.alarms": ["alarms"],
    "counts.forecasting.forecast": ["Forecast", "Forecaster", "Task"],
    "counts.fit": ["CountFit"],
    "data": ["CaseData", "CountData"],
    "errors": ["EpitailError", "FitWarning"],
    "inputs": ["describe", "read_cases", "read_counts"],
    "quick": ["plot", "write_report"],
}
_MODULES = {name: module for module, names in _NAMES.items() for name in names}
__all__ = sorted(_MODULES)
sys.meta_path.append(MovedModules())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("epitail")
    if name not in _MODULES:
        raise AttributeError(f"module 'epitail' has no attribute {name!r}")
    return getattr(import_module(f"epitail.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
