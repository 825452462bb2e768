"""Reading a study's data and trying its models and stages on them, before anything is fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from epitail.cases.estimation.check import check_model, expected_pairs
from epitail.config.studies import CaseStudy, CountStudy, Study
from epitail.counts.estimation import check
from epitail.counts.estimation.priors import make_prior
from epitail.counts.forecasting.held_back import held_back
from epitail.counts.forecasting.outlook import locations
from epitail.counts.forecasting.rolling import first_origin
from epitail.counts.model.mean import Mean
from epitail.data import CaseData, CountData
from epitail.errors import ModelError
from epitail.inputs import read_cases, read_counts
from epitail.inputs.matrices import with_matrix

_MAX_SIMULATED_CELLS = 1_000_000_000  # 8 GB


@dataclass(frozen=True)
class Inspection:
    data: CountData | CaseData
    models: dict[str, list[str]]
    """What there is to say about each model."""
    facts: dict[str, Any]
    """Plain values from which the workflow chooses its targets and sizes its jobs."""


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise ModelError(f"{key}: {error}") from None


def _try_simulation(mean: Mean, first: int, periods: int, simulations: int) -> None:
    check.refuse_unknown_start(mean, first)
    if (cells := periods * simulations * len(mean.data.regions)) > _MAX_SIMULATED_CELLS:
        raise ModelError(f"{cells:,} simulated counts do not fit in memory. Lower `simulations` or `periods`.")


def _try_stages(key: str, study: CountStudy, name: str, mean: Mean) -> None:
    data = mean.data
    if study.rolling and name in study.names("rolling"):
        with _at(f"{key}.{'one_step' if study.one_step else 'alarms'}, model {name}"):
            first_origin(mean, study.rolling.periods)
    if study.forecast and name in study.names("forecast"):
        with _at(f"{key}.forecast, model {name}"):
            first = held_back(data, study.forecast).start
            check.checked_likelihood(mean, first)
            _try_simulation(mean, first, study.forecast.periods, study.forecast.simulations)
    if study.outlook and name in study.names("outlook"):
        with _at(f"{key}.outlook, model {name}"):
            locations(data, study.outlook)
            _try_simulation(mean, data.periods, study.outlook.periods, study.outlook.simulations)
            Mean(data, mean.model, study.outlook.periods)


def _inspect_counts(key: str, study: CountStudy) -> Inspection:
    data = read_counts(**study.source)
    remarks, sizes = {}, {}
    for name, model in study.models.items():
        with _at(f"{key}.models.{name}"):
            mean = Mean(with_matrix(data, model, study), model)
            likelihood, prior = check.checked_likelihood(mean, data.periods), make_prior(data, model)
        _try_stages(key, study, name, mean)
        summary = f"{len(mean.names)} parameters, {likelihood.observations:,} observations"
        remarks[name] = [summary, *check.left_out(likelihood), *mean.data.warnings[len(data.warnings) :]]
        shapes = len(mean.weights.features) + len(mean.lags.features)
        sizes[name] = {
            "fields": len(model.parts) + shapes + sum(len(design.by_both) for design in mean.designs.values()),
            "dense": int(mean.weights.base.size * (1 + shapes) + prior.basis.size + len(mean.names) ** 2),
        }
    facts = {"periods": data.periods, "cases": float(np.nansum(data.counts))}
    return Inspection(data, remarks, facts | {"models": sizes} | _of_regions(data))


def _inspect_cases(key: str, study: CaseStudy) -> Inspection:
    data = read_cases(**study.source)
    remarks, sizes = {}, {}
    for name in study.models:
        with _at(f"{key}.models.{name}"):
            warnings = check_model(data, study.model(name), study.tie_breaking)
            sizes[name] = {"pairs": expected_pairs(data, study.model(name))}
        remarks[name] = [f"about {sizes[name]['pairs']:,} pairs of source and target", *warnings]
    facts = {"periods": len(data.block_starts), "cases": len(data)}
    return Inspection(data, remarks, facts | {"models": sizes} | _of_regions(data))


def _of_regions(data: CountData | CaseData) -> dict[str, Any]:
    return {"regions": len(data.regions), "map": data.regions.shapes is not None}


def inspect_study(name: str, study: Study) -> Inspection:
    """Raises the first error that a run of this study would meet in its files, formulas or stages."""
    key = f"studies.{name}"
    return _inspect_counts(key, study) if isinstance(study, CountStudy) else _inspect_cases(key, study)
