"""The functions for a notebook. They take the keys of the config as arguments, and call what the scripts call."""

from epitail.api.answers import scenarios
from epitail.api.cases import break_ties, interaction_test, pooled, transmission
from epitail.api.fitting import fit, load
from epitail.api.forecasts import default_forecasters, default_models, forecast, outlook, rolling

__all__ = [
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
]
