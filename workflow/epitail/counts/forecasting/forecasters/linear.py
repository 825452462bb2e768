"""Linear median regression, pooled over all regions and periods, with quantiles from its past errors.

A second regression gives the size of the error to expect. The past errors, each over its expected size, give the shape.
"""

import numpy as np
from threadpoolctl import threadpool_limits

from epitail.counts.forecasting.forecast import Forecast, Task
from epitail.counts.forecasting.forecasters.features import (
    OF_DAYS,
    OF_EARLIER_YEARS,
    Features,
    Questions,
    why_too_short,
)
from epitail.data import CountData
from epitail.scoring.scores import LEVELS
from epitail.support.arrays import Floats

_OF_THE_MEDIAN = (
    *("centred", "move", "move before", "move before that", "slope 8"),
    *("common move", "common move before", "common move before that", *OF_EARLIER_YEARS),
)
_MOST_EXAMPLES = 40_000
_RIDGE = 0.05  # for each example, on features of unit size
_ITERATIONS = 12
_LEAST_HALF_LIFE = 12  # steps


def _importance(features: Features, past: Questions) -> Floats:
    """The examples' weights. They halve with each year back, and grow with the count, as errors in cases do."""
    data = features.data
    half_life = max(data.period or 52 * features.step, _LEAST_HALF_LIFE * features.step)
    weights = features.column("size", past) ** 1.5 * 0.5 ** ((data.periods - past.t) / half_life)
    return weights / weights.mean()


def _median_regression(x: Floats, y: Floats, weights: Floats) -> Floats:
    """The coefficients with the least absolute error and a ridge penalty, by iteratively reweighted least squares."""
    size = np.abs(y).mean()
    penalty = _RIDGE * len(y) / size * np.eye(x.shape[1])
    coefficients = np.zeros(x.shape[1])
    for _ in range(_ITERATIONS):
        errors = np.abs(y - x @ coefficients)
        weighted = x.T * (weights / 2 / np.maximum(errors, size / 20))
        coefficients = np.linalg.solve(weighted @ x + penalty, weighted @ y)
    return coefficients


def _medians(features: Features, questions: Questions, changes: Floats, weights: Floats) -> Floats:
    """For all the questions. The first of them were answered by the `changes`. Each horizon has its own regression."""
    names = [*_OF_THE_MEDIAN, *OF_DAYS] if features.step > 1 else _OF_THE_MEDIAN
    x = np.nan_to_num(features.matrix(names, questions))
    answered = len(changes)
    x /= np.sqrt((x[:answered] ** 2).mean(axis=0)).clip(1e-3)
    medians = np.zeros(len(x))
    for horizon in np.unique(questions.horizon[:answered]):
        rows = np.flatnonzero(questions.horizon == horizon)
        past = rows[rows < answered]
        medians[rows] = x[rows] @ _median_regression(x[past], changes[past], weights[past])
    return medians


def _signs_of_uncertainty(features: Features, questions: Questions, medians: Floats, errors: Floats) -> Floats:
    """(n, signs), standardised and within the range of the answered questions, with a constant first."""
    floor = errors.mean() / 4
    moves = np.column_stack([features.matrix(["roughness", "common unrest"], questions), np.abs(medians)])
    signs = np.column_stack(
        [
            np.log(moves + floor),
            np.log(features.matrix(["size", "scale", "horizon"], questions)),
            features.matrix(["slope 4", "common move lately"], questions),
        ]
    )
    past = np.ma.masked_invalid(signs[: len(errors)])
    signs = signs.clip(past.min(axis=0).filled(0), past.max(axis=0).filled(0))
    standardised = (signs - past.mean(axis=0).filled(0)) / past.std(axis=0).filled(1).clip(1e-6)
    return np.column_stack([np.ones(len(signs)), np.nan_to_num(standardised)])


def _expected_errors(signs: Floats, errors: Floats, weights: Floats) -> Floats:
    """By a gamma regression of the absolute `errors` of the first rows, with a log link and a ridge penalty."""
    x = signs[: len(errors)]
    penalty = _RIDGE * len(errors) * np.eye(x.shape[1])
    penalty[0, 0] = 0
    information = (x.T * weights) @ x + penalty
    coefficients = np.zeros(x.shape[1])
    coefficients[0] = np.log(errors.mean())
    for _ in range(_ITERATIONS):
        score = x.T @ (weights * (errors / np.exp(x @ coefficients) - 1)) - penalty @ coefficients
        step = np.linalg.solve(information, score)
        coefficients += step / max(np.abs(step).max(), 1)
    return np.exp(signs @ coefficients)


def _quantiles(data: CountData, task: Task) -> Floats:
    features = Features(data)
    past, changes = features.answered(task.periods, _MOST_EXAMPLES, task.rng())
    questions = Questions(*np.hstack([past, features.unanswered(task.periods)]))
    weights = _importance(features, past)
    answered = len(changes)

    medians = _medians(features, questions, changes, weights)
    residuals = changes - medians[:answered]
    errors = np.abs(residuals)
    sizes = _expected_errors(_signs_of_uncertainty(features, questions, medians, errors), errors, weights)
    shape = np.quantile(residuals / sizes[:answered], LEVELS, weights=weights, method="inverted_cdf")
    shape -= np.interp(0.5, LEVELS, shape)
    return np.floor(features.counts(medians[answered:] + shape[:, None] * sizes[answered:]))


class Linear:
    def forecast(self, data: CountData, task: Task) -> Forecast:
        if reason := why_too_short(data, task.periods):
            return Forecast(failure=reason)
        with threadpool_limits(1):  # threads would sum in another order
            return Forecast(quantiles=_quantiles(data, task))
