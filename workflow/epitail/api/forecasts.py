"""Forecasts of counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from epitail.api.arguments import as_model, messages, warn
from epitail.config.count_models import CountModel
from epitail.config.hub_tasks import HubTask
from epitail.config.stages import ENSEMBLE, Ensemble, Forecast, OneStep, Outlook, Stage
from epitail.counts.first_members import filled_for_forecasts, first_members
from epitail.counts.fit import CountFit, fit_counts
from epitail.counts.forecasting.backtest import rolling_baseline, rolling_ensemble
from epitail.counts.forecasting.comparison import compare_forecasts
from epitail.counts.forecasting.held_back import ensemble_forecast_tables, forecast_tables
from epitail.counts.forecasting.outlook import outlooks, write_hub
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.data import CountData
from epitail.errors import ConfigError, listing
from epitail.files import PathLike
from epitail.inputs.matrices import with_matrix
from epitail.support.result_tables import Tables, stack

CountModels = CountModel | CountFit | Mapping[str, Any]
"""A model as an object, a fit or a dict of its keys; or a dict of such models by name."""
EnsembleSettings = bool | Sequence[str] | Mapping[str, Any] | None
"""True for an ensemble of all the models, or the names of its members, or its keys."""


def _named(models: Any, stage: Stage, ensemble: Ensemble | None = None) -> dict[str, Any]:
    """The models of a stage and the members of its ensemble, by name. A single one is called `model`."""
    kinds = CountModel | CountFit | Mapping
    by_name = isinstance(models, Mapping) and models and all(isinstance(each, kinds) for each in models.values())
    named = dict(models) if by_name else {"model": models}
    if ensemble and ENSEMBLE in named:
        raise ConfigError("A model is called `ensemble`, and so is the combination of models. Rename the model.")
    wanted = [name for name in stage.models or named if not (ensemble and name == ENSEMBLE)]
    wanted += (ensemble.models or list(named)) if ensemble else []
    if unknown := set(wanted) - set(named):
        raise ConfigError(f"`models` names {min(unknown)!r}, which is not among {listing(named)}. Correct it.")
    return {name: named[name] for name in wanted}


def _ensemble(given: EnsembleSettings) -> Ensemble | None:
    if not given:
        return None
    return Ensemble.parse({} if given is True else dict(given) if isinstance(given, Mapping) else {"models": given})


def _members(each: Mapping[str, Any], ensemble: Ensemble | None) -> dict[str, Any]:
    return {name: each[name] for name in ensemble.models or each} if ensemble else {}


def _each(
    data: CountData, models: CountModels, stage: Stage, ensemble: Ensemble | None
) -> dict[str, tuple[CountData, CountModel]]:
    """By name, each model with the data that it needs. A fit brings its matrix."""
    result = {}
    for name, given in _named(models, stage, ensemble).items():
        if isinstance(given, CountFit):
            same = given.data.unit_names == data.unit_names
            own, model = replace(data, matrices=data.matrices | given.data.matrices) if same else data, given.model
        else:
            own, model = data, as_model(CountModel, given, {})
        result[name] = with_matrix(own, model), model
    return result


def default_models(data: CountData) -> dict[str, dict[str, Any]]:
    """By name, the members of the ensemble that `epitail init` would write for these counts."""
    return {name: member.settings for name, member in first_members(data).items()}


def rolling(
    data: CountData,
    models: CountModels,
    periods: int,
    *,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    threads: int = 1,
    **settings: Any,
) -> Tables:
    """Predict each of the last `periods` by refits, then score and compare the models; `settings` as under `one_step`.

    Returns the tables `one_step`, `one_step_scores`, `one_step_tests`, `one_step_pit`, `horizons`, `horizons_total`,
    `horizon_scores` and `warnings`.
    """
    stage, combination = OneStep.parse({"periods": periods, **settings}), _ensemble(ensemble)
    own = _each(data, models, stage, combination)
    each = {name: rolling_forecasts(*own[name], stage, seed=seed, name=name, threads=threads) for name in own}
    if combination:
        each[ENSEMBLE] = rolling_ensemble(data, _members(each, combination), stage, seed)
    shown = [each[name] for name in stage.models or each]
    tables = compare_forecasts(shown, stage.permutations, seed, baseline=rolling_baseline(data, stage, seed))
    warn(messages(tables))
    return tables


def forecast(
    data: CountData,
    models: CountModels,
    train_until: str,
    periods: int,
    *,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    **settings: Any,
) -> Tables:
    """Fit up to `train_until`, simulate the `periods` after it and score them; `settings` as under `forecast`.

    Returns the `forecast_*` tables and `warnings`.
    """
    stage = Forecast.parse({"train_until": train_until, "periods": periods, **settings})
    own = _each(data, models, stage, combination := _ensemble(ensemble))
    members = _members(own, combination)
    tables = stack(
        forecast_tables(*own[name], stage, seed, name, name in members)
        if name in own
        else ensemble_forecast_tables(data, members, stage, seed)
        for name in stage.models or [*own, *[ENSEMBLE] * bool(members)]
    )
    warn(messages(tables))
    return tables


def outlook(
    fits: CountData | CountFit | Mapping[str, CountFit],
    periods: int = 4,
    *,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    hub_folder: PathLike | None = None,
    **settings: Any,
) -> Tables:
    """Forecast the `periods` after the fitted ones; `settings` as under `outlook`.

    Given counts in place of fits, it fits the `default_models` and their ensemble. Returns the tables `outlook`,
    `outlook_events`, `outlook_peaks`, `hub` and `warnings`. Each model's file for a hub goes into `hub_folder`.
    """
    has_versions = isinstance(fits, CountData) and fits.versions is not None
    stage = Outlook.parse({"periods": periods, "nowcast": has_versions, **settings})
    with threadpool_limits(1):
        if isinstance(fits, CountData):
            data, combination = filled_for_forecasts(fits), _ensemble(True if ensemble is None else ensemble)
            models = _each(data, default_models(data), stage, combination)
            makers = {name: partial(fit_counts, *each) for name, each in models.items()}
        else:
            named = _named(fits, stage, combination := _ensemble(ensemble))
            if not all(isinstance(each, CountFit) for each in named.values()):
                raise ConfigError(
                    "An outlook needs fits of count models, or counts. Pass what `fit` returns, or a dict."
                )
            data, makers = next(iter(named.values())).data, {name: partial(named.get, name) for name in named}
        tables = outlooks(data, makers, list(_members(makers, combination)), stage, seed)
    if hub_folder is not None:
        write_hub(tables["hub"], stage.hub.team, hub_folder, HubTask.read(stage.hub) if stage.hub.path else None)
    warn(messages(tables))
    return tables
