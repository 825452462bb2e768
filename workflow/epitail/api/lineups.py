"""The models that a program hands to a stage, in whatever form."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from epitail.config.count_models import CountModel
from epitail.config.lineup import Lineup
from epitail.config.methods import Method, parse_model
from epitail.config.stages import Ensemble, Stage
from epitail.counts.fit import CountFit
from epitail.counts.forecasting.forecast import Forecaster
from epitail.counts.forecasting.forecasters.choose import Model
from epitail.data import CountData
from epitail.errors import ConfigError
from epitail.inputs.matrices import with_matrix

Models = Model | Mapping[str, Any]
"""A model, a fit, a forecaster or a dict of a model's keys; or a dict of these by name."""
EnsembleSettings = bool | Sequence[str] | Mapping[str, Any] | None
"""True for an ensemble of all the models, or the names of its members, or its keys."""


def _is_a_model(thing: Any) -> bool:
    return isinstance(thing, CountModel | CountFit | Method | Mapping | Forecaster)


def _model(given: Any) -> Model:
    if not _is_a_model(given):
        raise ConfigError(
            f"A model must be a CountModel, a fit, a dict or an object with a method `forecast`, not a "
            f"{type(given).__name__}."
        )
    if isinstance(given, type):
        raise ConfigError(f"{given.__name__} is a class. Pass one of its objects: `{given.__name__}()`.")
    return parse_model(given) if isinstance(given, Mapping) else given


def _ensemble(given: EnsembleSettings) -> Ensemble | None:
    if not given:
        return None
    if given is True:
        return Ensemble()
    return Ensemble.parse(dict(given) if isinstance(given, Mapping) else {"models": given})


def lineup_of(models: Models, ensemble: EnsembleSettings, stage: Stage) -> Lineup:
    """A single model is called `model`."""
    named: Mapping[str, Any] = {"model": models}
    if isinstance(models, Mapping) and models and all(map(_is_a_model, models.values())):
        named = models
    lineup = Lineup({name: _model(given) for name, given in named.items()}, _ensemble(ensemble), stage.models)
    if fault := lineup.fault():
        raise ConfigError(f"{fault[0].upper()}{fault[1:]}.")
    return lineup


def with_its_data(data: CountData, model: Model) -> tuple[CountData, Model]:
    """The data with the matrices that a model needs, and the model. A fit stands for its model, and brings its own."""
    if isinstance(model, CountFit):
        if model.data.unit_names == data.unit_names:
            data = replace(data, matrices=data.matrices | model.data.matrices)
        model = model.model
    return (with_matrix(data, model) if isinstance(model, CountModel) else data), model
