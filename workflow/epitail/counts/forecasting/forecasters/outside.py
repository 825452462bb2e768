"""A forecaster that a user wrote. Its answers are checked, and its errors name it."""

import sys
import traceback
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from epitail.config.methods import Method
from epitail.counts.forecasting.forecast import Forecast, Forecaster, Task
from epitail.data import CountData
from epitail.errors import ConfigError, EpitailError, did_you_mean


class ForecasterError(EpitailError):
    """A user's forecaster raised an error, or gave something that is no forecast. No stage passes over it."""


def _explained(error: Exception) -> str:
    """With the last line that it passed in the first file that is not epitail's."""
    package = Path(__file__).parents[3]
    frames = traceback.extract_tb(error.__traceback__)
    outside = [frame for frame in frames if not Path(frame.filename).is_relative_to(package)]
    outside = [frame for frame in outside if "importlib" not in frame.filename]
    places = [f" ({frame.filename}, line {frame.lineno})" for frame in outside if frame.filename == outside[0].filename]
    return f"{type(error).__name__}: {error}{places[-1] if places else ''}"


def load_forecaster(method: Method) -> Forecaster:
    """A new instance of `module:Class`, from the working directory or from any installed module."""
    module_name, _, class_name = method.method.partition(":")
    if (folder := str(Path.cwd())) not in sys.path:
        sys.path.insert(0, folder)
    try:
        module = import_module(module_name)
    except Exception as error:  # a user's code may raise anything
        remedy = "Put its file into the study's folder, or install it, and correct any error in it."
        raise ConfigError(f"`method: {method.method}` cannot be imported. {_explained(error)}. {remedy}") from error
    if not hasattr(getattr(module, class_name, None), "forecast"):
        hint = did_you_mean(class_name, set(dir(module)) - {class_name})
        raise ConfigError(f"{module_name} has no class {class_name!r} with a method `forecast(data, task)`.{hint}")
    try:
        return getattr(module, class_name)(**method.options)
    except Exception as error:
        cause = f"{class_name} cannot be made with the `options` {method.options}."
        raise ConfigError(f"{cause} {_explained(error)}. Correct the one or the other.") from error


@dataclass(frozen=True)
class Checked:
    inner: Forecaster

    def forecast(self, data: CountData, task: Task) -> Forecast:
        where = f"{type(self.inner).__name__}, in the forecast from {data.calendar.label(task.origin)} on"
        try:
            forecast = self.inner.forecast(replace(data, counts=data.counts.copy()), task)
        except Exception as error:  # a user's code may raise anything
            raise ForecasterError(f"{where}: {_explained(error)}") from error
        try:
            return _checked(forecast, task, len(data.units))
        except (TypeError, ValueError) as error:
            raise ForecasterError(f"{where}: {error}") from None


def _counts(values: Any, name: str, shape: tuple[int, int, int], axes: str) -> np.ndarray:
    counts = np.asarray(values, dtype=float)
    if counts.shape != shape:
        raise ValueError(f"its {name} have the shape {counts.shape}. They need {shape}: {axes}, periods and regions.")
    if not np.isfinite(counts).all():
        raise ValueError(f"its {name} are not all finite. Mind that counts can be missing, or return a `failure`.")
    return counts.clip(0)


def _checked(forecast: Any, task: Task, units: int) -> Forecast:
    """In whole counts that are not negative."""
    if not isinstance(forecast, Forecast):
        raise TypeError(f"it returned a {type(forecast).__name__}. Return `epitail.Forecast(paths=…)`.")
    remarks = [forecast.remarks] if isinstance(forecast.remarks, str) else list(forecast.remarks)
    forecast = replace(forecast, remarks=remarks)
    if forecast.failure:
        return forecast
    if forecast.paths is not None:
        paths = _counts(forecast.paths, "paths", (task.simulations, task.periods, units), "simulations")
        return replace(forecast, paths=np.round(paths), quantiles=None)
    if forecast.quantiles is None:
        raise ValueError("its forecast is empty. Give `paths`, `quantiles` or a `failure`.")
    levels = np.asarray(forecast.levels, dtype=float)
    if levels.ndim != 1 or len(levels) < 2 or not (np.diff([0, *levels, 1]) > 0).all():
        raise ValueError("its `levels` must be two or more numbers between 0 and 1, in rising order.")
    quantiles = _counts(forecast.quantiles, "quantiles", (len(levels), task.periods, units), "levels")
    return replace(forecast, quantiles=np.sort(quantiles, axis=0), levels=levels)
