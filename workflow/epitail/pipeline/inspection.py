"""Reading a study's data and trying its models and stages on them, before anything is fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from epitail.cases.estimation.check import BYTES_PER_PAIR, check_model, expected_pairs
from epitail.cases.ties import shift_radius
from epitail.config.scenarios import Scenarios
from epitail.config.studies import CaseStudy, CountStudy, Study
from epitail.counts.answers.scenarios import laid_out
from epitail.counts.estimation import check
from epitail.counts.estimation.choose_prior import make_prior
from epitail.counts.forecasting.forecasters.outside import load_forecaster
from epitail.counts.forecasting.held_back import held_back
from epitail.counts.forecasting.outlook import periods_needed
from epitail.counts.forecasting.rolling import first_origin, origins
from epitail.counts.model.mean import Mean
from epitail.counts.simulation import refuse_too_many
from epitail.data import CaseData, CountData
from epitail.errors import ModelError
from epitail.inputs import read_cases, read_counts
from epitail.inputs.matrices import with_matrix
from epitail.support.memory import assuming_memory, refuse_beyond_memory

_BYTES_PER_CASE = 100  # in a replicate or a simulation


@dataclass(frozen=True)
class Inspection:
    data: CountData | CaseData
    models: dict[str, list[str]]
    """What there is to say about each model."""
    facts: dict[str, Any]
    """Plain values from which the workflow chooses its targets and sizes its jobs."""
    remarks: tuple[str, ...] = ()
    """What the study's settings add to the description of its data."""


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{key}: {error}") from None


def _try_simulation(mean: Mean, first: int, periods: int, simulations: int) -> None:
    check.refuse_unknown_start(mean, first)
    refuse_too_many(simulations, periods, len(mean.data.units))


def _try_stages(key: str, study: CountStudy, name: str, mean: Mean) -> None:
    data = mean.data
    if study.rolling and name in study.fitted_in("rolling"):
        with _at(f"{key}.{'one_step' if study.one_step else 'alarms'}, model {name}"):
            first_origin(mean, study.rolling)
    if study.forecast and name in study.fitted_in("forecast"):
        with _at(f"{key}.forecast, model {name}"):
            first = held_back(data, study.forecast).start
            check.checked_likelihood(mean, first)
            _try_simulation(mean, first, study.forecast.periods, study.forecast.simulations)
    if study.outlook and name in study.fitted_in("outlook"):
        with _at(f"{key}.outlook, model {name}"):
            periods = periods_needed(data, data.periods, study.outlook)
            _try_simulation(mean, data.periods, periods, study.outlook.simulations)
            Mean(data, mean.model, periods)
    if study.scenarios and name in study.scenario_models:
        with _at(f"{key}.scenarios, model {name}"):
            _try_scenarios(mean, study.scenarios)


def _try_scenarios(mean: Mean, settings: Scenarios) -> None:
    data = mean.data
    first = data.calendar.find(settings.after, data.periods) + 1 if settings.after else data.periods
    rows = slice(first, first + settings.periods)
    check.refuse_unknown_start(mean, first)
    laid_out(settings, Mean(data, mean.model, max(rows.stop - data.periods, 0)), rows)


def _try_method(key: str, study: CountStudy, name: str, data: CountData) -> None:
    """A user's class is made, but not yet asked."""
    if study.methods[name].module:
        load_forecaster(study.methods[name])
    if study.rolling and name in study.fitted_in("rolling"):
        with _at(f"{key}.{'one_step' if study.one_step else 'alarms'}"):
            origins(data, study.rolling)
    if study.forecast and name in study.fitted_in("forecast"):
        with _at(f"{key}.forecast"):
            held_back(data, study.forecast)
    if study.outlook and name in study.fitted_in("outlook"):
        with _at(f"{key}.outlook"):
            periods_needed(data, data.periods, study.outlook)


def _inspect_counts(key: str, study: CountStudy) -> Inspection:
    data = read_counts(**study.source)
    remarks = {}
    sizes = {}
    for name, model in study.count_models.items():
        with _at(f"{key}.models.{name}"):
            mean = Mean(with_matrix(data, model, study), model)
            likelihood = check.checked_likelihood(mean, data.periods)
            prior = make_prior(data, model)
        _try_stages(key, study, name, mean)
        summary = f"{len(mean.names)} parameters, {likelihood.observations:,} observations"
        remarks[name] = [summary, *check.left_out(likelihood), *mean.data.warnings[len(data.warnings) :]]
        shapes = len(mean.weights.names) + len(mean.lags.features)
        sizes[name] = {
            "fields": len(model.predictors) + shapes + sum(len(design.by_both) for design in mean.designs.values()),
            "dense": int(
                mean.weights.spatial.weighting.base.size * (1 + shapes) + prior.basis.size + len(mean.names) ** 2
            ),
        }
    for name, method in study.methods.items():
        _try_method(key, study, name, data)
        remarks[name] = [f"forecasts by `method: {method.method}`"]
    facts = {"periods": data.periods, "cases": data.cases, "versions": data.versions is not None}
    return Inspection(data, remarks, facts | {"models": sizes} | _of_regions(data))


def _inspect_cases(key: str, study: CaseStudy) -> Inspection:
    data = read_cases(**study.source)
    remarks = {}
    sizes = {}
    for name in study.models:
        with _at(f"{key}.models.{name}"):
            warnings = check_model(data, study.model(name), study.tie_breaking)
            sizes[name] = {"pairs": expected_pairs(data, study.model(name))}
            pairs = sizes[name]["pairs"]
            refuse_beyond_memory(pairs * BYTES_PER_PAIR, f"{pairs:,} pairs", "Set or lower `max_distance_km`.")
        remarks[name] = [f"about {sizes[name]['pairs']:,} pairs of source and target", *warnings]
    copies = {"tie_breaking.replicates": study.tie_breaking.replicates if study.tie_breaking else 1}
    copies["simulate.simulations"] = study.simulate.simulations if study.simulate else 0
    for setting, number in copies.items():
        with _at(f"{key}.{setting}"):
            refuse_beyond_memory(len(data) * number * _BYTES_PER_CASE, "So many cases", "Lower it.")
    facts = {"periods": len(data.block_starts), "cases": len(data)}
    radius = shift_radius(data, study.tie_breaking).max() if study.tie_breaking else 0
    moved = (f"Tie-breaking moves each place by up to {radius:.3g} km.",) if radius else ()
    return Inspection(data, remarks, facts | {"models": sizes} | _of_regions(data), moved)


def _of_regions(data: CountData | CaseData) -> dict[str, Any]:
    return {
        "regions": len(data.units if isinstance(data, CountData) else data.regions),
        "map": data.regions.shapes is not None,
    }


def inspect_study(name: str, study: Study, memory: float | None = None) -> Inspection:
    """Raises the first error that a run of this study would meet in its files, formulas or stages.

    `memory` is what its jobs can have, if not this machine's.
    """
    key = f"studies.{name}"
    with assuming_memory(memory):
        return _inspect_counts(key, study) if isinstance(study, CountStudy) else _inspect_cases(key, study)
