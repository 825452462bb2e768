"""The functions for a notebook. They take the keys of the config as arguments, and call what the scripts call."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, overload

import pandas as pd
from threadpoolctl import threadpool_limits

from epitail import archive
from epitail.cases import ties
from epitail.cases.estimate_tables import model_tables
from epitail.cases.fit import CaseFit, fit_cases
from epitail.cases.interaction import interaction_tables
from epitail.cases.pooling import pooling_warnings
from epitail.config.base import Settings
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.config.count_models import CountModel
from epitail.config.hub_tasks import HubTask
from epitail.config.stages import ENSEMBLE, Ensemble, Forecast, InteractionTest, OneStep, Outlook, Stage
from epitail.counts.first_members import filled_for_forecasts, first_members
from epitail.counts.fit import CountFit, fit_counts
from epitail.counts.forecasting.backtest import rolling_baseline, rolling_ensemble
from epitail.counts.forecasting.comparison import compare_forecasts
from epitail.counts.forecasting.held_back import ensemble_forecast_tables, forecast_tables
from epitail.counts.forecasting.outlook import outlooks, write_hub
from epitail.counts.forecasting.rolling import rolling_forecasts
from epitail.data import CaseData, CountData
from epitail.errors import ConfigError, FitWarning, listing
from epitail.files import PathLike
from epitail.inputs.matrices import with_matrix
from epitail.support.result_tables import Tables, stack

Model = TypeVar("Model", bound=Settings)
CountModels = CountModel | CountFit | Mapping[str, Any]
"""A model as an object, a fit or a dict of its keys; or a dict of such models by name."""
EnsembleSettings = bool | Sequence[str] | Mapping[str, Any] | None
"""True for an ensemble of all the models, or the names of its members, or its keys."""


def _model(kind: type[Model], model: Any, changes: Mapping[str, Any]) -> Model:
    model = getattr(model, "model", model)  # a fit stands for its model
    if not isinstance(model, kind | Mapping | None):
        raise ConfigError(f"A model must be a {kind.__name__}, a fit or a dict, not a {type(model).__name__}.")
    given = model.model_dump(exclude_unset=True) if isinstance(model, Settings) else dict(model or {})
    return kind.parse(given | dict(changes))


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, FitWarning, stacklevel=3)


def _messages(tables: Tables) -> list[str]:
    return [f"{row.model}: {row.message}" if row.model else row.message for row in tables["warnings"].itertuples()]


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
            own, model = data, _model(CountModel, given, {})
        result[name] = with_matrix(own, model), model
    return result


@overload
def fit(data: CountData, model: CountModel | Mapping[str, Any] | None = None, **settings: Any) -> CountFit: ...
@overload
def fit(data: CaseData, model: CaseModel | Mapping[str, Any] | None = None, **settings: Any) -> CaseFit: ...
def fit(data: CountData | CaseData, model: Any = None, **settings: Any) -> CountFit | CaseFit:
    """Fit a model, given as an object, as a dict, or by its keys; keys override the object's.

    For counts, `until` names the last period to fit to, and `matrix` and `contacts` are tables that stand in for the
    files that the weights name. No convergence, boundary estimates and data left out raise a `FitWarning`.
    """
    result: CountFit | CaseFit
    with threadpool_limits(1):  # the workflow's numbers, to the last bit
        if isinstance(data, CountData):
            until, table = settings.pop("until", None), settings.pop("matrix", None)
            contacts, model = settings.pop("contacts", None), _model(CountModel, model, settings)
            if contacts is not None and model.weights.contacts_file is None:
                raise ConfigError("No weights use `contacts`. Name them: `weights={…, 'contacts': 'mine'}`.")
            if table is not None and model.weights.file is None:
                raise ConfigError("No weights use `matrix`. Name it: `weights={'form': 'matrix', 'matrix': 'mine'}`.")
            result = fit_counts(with_matrix(data, model, table=table, contacts=contacts), model, until)
        elif isinstance(data, CaseData):
            result = fit_cases(data, _model(CaseModel, model, settings))
        else:
            raise TypeError(f"`data` must come from read_counts or read_cases, not be a {type(data).__name__}")
    _warn(result.warnings)
    return result


def break_ties(data: CaseData, replicate: int = 1, *, seed: int = 1, **settings: Any) -> CaseData:
    """One replicate of the cases with their days and places shifted apart; `settings` as under `tie_breaking`."""
    return ties.break_ties(data, TieBreaking.parse(settings), seed, replicate)


def pooled(fits: Sequence[CaseFit], *, seed: int = 1) -> pd.DataFrame:
    """One estimate and interval for each parameter and reproduction number, over a model's fits to replicates."""
    with threadpool_limits(1):
        table = model_tables("model", fits, seed)["pooled"].drop(columns="model")
    _warn(pooling_warnings(table))
    return table


def interaction_test(fit: CaseFit, permutations: int = 199, *, seed: int = 1, threads: int = 1) -> pd.DataFrame:
    """A permutation test for any clustering in space and time: one row, with its `p_value`."""
    stage = InteractionTest.parse({"permutations": permutations})
    tables = interaction_tables("model", fit, stage.permutations, seed, threads)
    _warn(tables["warnings"]["message"])
    return tables["interaction_test"].drop(columns="model")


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
    _warn(_messages(tables))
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
    _warn(_messages(tables))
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
    _warn(_messages(tables))
    return tables


def load(path: PathLike) -> Any:
    """A saved fit, or a study's `data.npz`. The workflow saves a case model as a list with a fit for each replicate."""
    return archive.load(path)
