"""Forecasts: rolling ones, those of held-back periods, and the outlook."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from epitail.api import cases
from epitail.api.arguments import messages, warn
from epitail.api.lineups import EnsembleSettings, Models, lineup_of, with_its_data
from epitail.cases.fit import CaseFit
from epitail.config.described.signatures import takes_keys_of
from epitail.config.stages import ENSEMBLE, Forecast, OneStep, Outlook
from epitail.counts import first_members
from epitail.counts.fit import CountFit
from epitail.counts.forecasting.comparison import compare_forecasts
from epitail.counts.forecasting.held_back import ensemble_forecast_tables, forecast_tables
from epitail.counts.forecasting.outlook import outlooks
from epitail.counts.forecasting.rolling import rolling_baseline, rolling_ensemble, rolling_forecasts
from epitail.counts.hubs.files import write_submission
from epitail.data import CountData
from epitail.errors import ConfigError
from epitail.files import PathLike
from epitail.support.result_tables import Tables, stack


def default_models(data: CountData) -> dict[str, dict[str, Any]]:
    """By name, the count models of the default ensemble. Each can be given to `fit`.

    Parameters
    ----------
    data
        The counts that they are chosen for.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> list(epitail.default_models(data))
    ['waves', 'seasonal_waves', 'seasonal']
    """
    return {name: member.settings for name, member in first_members.first_members(data).items()}


def default_forecasters(data: CountData) -> dict[str, dict[str, Any]]:
    """By name, all members of the default ensemble: the `default_models`, and those of other kinds.

    Parameters
    ----------
    data
        The counts that they are chosen for.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> epitail.default_forecasters(data)["trees"]
    {'method': 'boosted'}
    """
    return {name: member.settings for name, member in first_members.first_forecasters(data).items()}


@takes_keys_of(OneStep)
def rolling(
    data: CountData,
    models: Models,
    periods: int,
    *,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    threads: int = 1,
    **settings: Any,
) -> Tables:
    """Predict each of the last periods from those before it, then score and compare the models.

    Parameters
    ----------
    data
        The counts.
    models
        A model, a fit, a `Forecaster` or a dict of a model's keys; or a dict of these by name.
    periods
        How many of the last periods are predicted.
    ensemble
        True for an ensemble of all the models, or the names of its members, or its keys.
    seed
        Of the simulations and the permutations.
    threads
        How many batches of refits run at once. The results do not depend on it.

    Returns
    -------
    The tables `one_step`, `one_step_scores`, `one_step_tests`, `one_step_pit`, `horizons`, `horizons_total`,
    `horizon_scores` and `warnings`.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> tables = epitail.rolling(data, {"endemic": "1", "autoregressive": "1"}, periods=4, horizons=2)
    >>> tables["horizon_scores"]["forecasts"].tolist()
    [68, 51]
    """
    stage = OneStep.parse({"periods": periods, **settings})
    lineup = lineup_of(models, ensemble, stage)
    by_name = {}
    for name in lineup.needed:
        its_data, model = with_its_data(data, lineup.models[name])
        by_name[name] = rolling_forecasts(its_data, model, stage, seed=seed, name=name, threads=threads)
    if lineup.members:
        members = {name: by_name[name] for name in lineup.members}
        by_name[ENSEMBLE] = rolling_ensemble(data, members, stage, seed, lineup.weights)
    shown = [by_name[name] for name in lineup.shown]
    tables = compare_forecasts(shown, stage.permutations, seed, baseline=rolling_baseline(data, stage, seed))
    warn(messages(tables))
    return tables


@takes_keys_of(Forecast)
def forecast(
    data: CountData,
    models: Models,
    train_until: str,
    periods: int,
    *,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    **settings: Any,
) -> Tables:
    """Hold some periods back from the models, simulate them, and score the simulations.

    Parameters
    ----------
    data
        The counts.
    models
        A model, a fit, a `Forecaster` or a dict of a model's keys; or a dict of these by name.
    train_until
        The last period that the models see, such as `2007-W52`, `1994-02` or a date.
    periods
        How many periods after it are simulated.
    ensemble
        True for an ensemble of all the models, or the names of its members, or its keys.
    seed
        Of the simulations.

    Returns
    -------
    The `forecast_*` tables and `warnings`.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> tables = epitail.forecast(data, {"endemic": "1", "autoregressive": "1"}, "2002-W10", periods=2)
    >>> tables["forecast_time"]["period"].tolist()
    ['2002-W11', '2002-W12']
    """
    stage = Forecast.parse({"train_until": train_until, "periods": periods, **settings})
    lineup = lineup_of(models, ensemble, stage)
    needed = {name: with_its_data(data, lineup.models[name]) for name in lineup.needed}
    parts = []
    with threadpool_limits(1):
        for name in lineup.shown:
            if name in needed:
                parts.append(forecast_tables(*needed[name], stage, seed, name, may_fail=name in lineup.members))
            else:
                members = {member: needed[member] for member in lineup.members}
                parts.append(ensemble_forecast_tables(data, members, stage, seed, lineup.weights))
    tables = stack(parts)
    warn(messages(tables))
    return tables


def _data_of_the_fits(models: Mapping[str, Any]) -> CountData:
    for model in models.values():
        if isinstance(model, CountFit):
            return model.data
    raise ConfigError("An outlook needs fits, or counts. Pass what `fit` returns, or the counts as `data=`.")


@takes_keys_of(Outlook)
def outlook(
    fits: CountData | Models | CaseFit | Sequence[CaseFit],
    periods: int = 4,
    *,
    data: CountData | None = None,
    days: int | None = None,
    ensemble: EnsembleSettings = None,
    seed: int = 1,
    hub_folder: PathLike | None = None,
    **settings: Any,
) -> Tables:
    """Forecast beyond the end of the data.

    Parameters
    ----------
    fits
        Counts, for the ensemble of the `default_forecasters`, with a nowcast if they have versions. Or a fit, a model
        or a `Forecaster`, or a dict of these by name. Or a case model's fit, or its fits to several replicates.
    periods
        For counts, how many periods ahead.
    data
        The counts, if no fit brings them.
    days
        For cases, how many days ahead; 28 by default. Of the other arguments, cases take `seed` and `simulations`.
    ensemble
        True for an ensemble of all the models, or the names of its members, or its keys.
    seed
        Of the simulations.
    hub_folder
        A hub's `model-output`, to which each model's file is added.

    Returns
    -------
    For counts, the tables `outlook`, `outlook_events`, `outlook_peaks`, `nowcast`, `hub` and `warnings`. For cases,
    `risk` by region, among others.

    Examples
    --------
    >>> data = epitail.read_counts("resources/measles/counts.csv")
    >>> fit = epitail.fit(data, endemic="1", autoregressive="1")
    >>> epitail.outlook(fit, periods=2)["outlook"]["target_end_date"].max()
    '2003-01-12'
    """
    if isinstance(fits, CaseFit) or (isinstance(fits, list | tuple) and fits and isinstance(fits[0], CaseFit)):
        return cases.case_outlook(fits, 28 if days is None else days, seed=seed, **settings)
    if days is not None:
        raise ConfigError("`days` is for the fit of a case model. For counts, give the `periods`.")
    models: Any = fits
    with threadpool_limits(1):
        if isinstance(fits, CountData):
            data = first_members.filled_for_forecasts(fits)
            models = default_forecasters(data)
            ensemble = True if ensemble is None else ensemble
            settings = {"nowcast": data.versions is not None} | settings
        stage = Outlook.parse({"periods": periods, **settings})
        lineup = lineup_of(models, ensemble, stage)
        needed = {name: lineup.models[name] for name in lineup.needed}
        data = data or _data_of_the_fits(lineup.models)
        for model in needed.values():
            if not isinstance(model, CountFit):
                data = replace(data, matrices=with_its_data(data, model)[0].matrices)
        tables = outlooks(data, needed, lineup.members, stage, seed, lineup.weights)
    if hub_folder is not None:
        write_submission(tables["hub"], stage.hub, hub_folder)
    warn(messages(tables))
    return tables
