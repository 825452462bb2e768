"""What the regressions see of the counts: recent levels and moves, and earlier years, on a scale common to all regions.

The scale is z = count^¼ over the region's 95% point of that. A step is a period, and for days a week.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.support.arrays import Floats, Ints

_ROOT = 4
_FEWEST_STEPS = 16
_FEWEST_COUNTS = 100
_SHORTEST_SMOOTHED_YEAR = 20  # steps; a month is too long to be averaged with its neighbours


def _shifted(values: Floats, periods: int) -> Floats:
    """Each row has the values of so many periods earlier."""
    shifted = np.full_like(values, np.nan)
    shifted[periods:] = values[: max(len(values) - periods, 0)]
    return shifted


def _trailing_mean(values: Floats, periods: int) -> Floats:
    return pd.DataFrame(values).rolling(periods, min_periods=1).mean().to_numpy()


def _mean(values: Floats, axis: int) -> Floats:
    """Of those that are known; NaN if none is."""
    known = (~np.isnan(values)).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(known > 0, known, np.nan)


def _row_medians(values: Floats) -> Floats:
    """Of those that are known; NaN if none is."""
    known = (~np.isnan(values)).sum(axis=1)
    middle = np.column_stack([(known - 1).clip(0) // 2, known // 2])
    return np.take_along_axis(np.sort(values, axis=1), middle, axis=1).mean(axis=1)


def why_too_short(data: CountData, horizons: int) -> str | None:
    """Why a regression cannot learn from these counts, if so."""
    step = data.calendar.periods_in_a_step
    periods_needed = max(_FEWEST_STEPS * step, 3 * horizons)
    counts_needed = _FEWEST_COUNTS * step
    is_known = ~np.isnan(data.counts)
    if is_known.any(axis=1).sum() < periods_needed or is_known.sum() < counts_needed:
        return f"it needs {periods_needed} periods and {counts_needed} counts to learn from."
    return None


class Questions(NamedTuple):
    """n forecasts, each made for one unit in period t, of the period t + horizon."""

    t: Ints
    unit: Ints
    horizon: Ints

    def where(self, chosen: Ints) -> "Questions":
        return Questions(self.t[chosen], self.unit[chosen], self.horizon[chosen])


class Features:
    def __init__(self, data: CountData, scale: Floats | None = None) -> None:
        self.data = data
        self.step = data.calendar.periods_in_a_step
        roots = (data.counts + 0.5) ** (1 / _ROOT)
        if scale is None:
            scale = pd.DataFrame(roots).quantile(0.95).fillna(1).to_numpy()
        self.scale = scale
        self.z = roots / scale
        recent = _trailing_mean(pd.DataFrame(data.counts).ffill().to_numpy(), self.step)
        self.level = (recent + 0.5) ** (1 / _ROOT) / scale
        """(T, I): z of the last step's mean count. The regressions forecast the change from here."""

    def answered(self, horizons: int, most: int, rng: np.random.Generator) -> tuple[Questions, Floats]:
        """Past forecasts and the changes that followed; a sample of them, if there are more than `most`.

        A uniform number added to each count parts the ties of small counts. The floor in `counts` undoes it.
        """
        periods, units = self.z.shape
        shape = (periods - self.step, units, horizons)
        possible = int(np.prod(shape))
        chosen = np.sort(rng.choice(possible, min(possible, most), replace=False))
        row, unit, ahead = np.unravel_index(chosen, shape)
        past = Questions(row + self.step, unit, ahead + 1)
        past = past.where(np.flatnonzero(past.t + past.horizon < periods))
        outcomes = self.data.counts[past.t + past.horizon, past.unit] + rng.random(len(past.t))
        changes = outcomes ** (1 / _ROOT) / self.scale[past.unit] - self.level[past.t, past.unit]
        known = np.flatnonzero(~np.isnan(changes + self.z[past.t, past.unit]))
        return past.where(known), changes[known]

    def unanswered(self, horizons: int) -> Questions:
        """The forecasts from the last period, by horizon and then by unit."""
        periods, units = self.z.shape
        ahead, unit = np.indices((horizons, units)).reshape(2, -1)
        return Questions(np.full(len(unit), periods - 1), unit, ahead + 1)

    def counts(self, changes: Floats) -> Floats:
        """(levels, horizons, I) counts, not yet whole, from the (levels, n) answers to the `unanswered` questions."""
        changes = changes.reshape(len(changes), -1, len(self.scale))
        levels = np.nan_to_num(self.level[-1]) + changes
        return (levels.clip(0) * self.scale) ** _ROOT

    def matrix(self, names: Sequence[str], questions: Questions) -> Floats:
        """(n, names); NaN where a feature is unknown."""
        return np.column_stack([self.column(name, questions) for name in names])

    def column(self, name: str, questions: Questions) -> Floats:
        if name in _OF_THE_QUESTION:
            return _OF_THE_QUESTION[name](self, questions)
        values = _OF_THE_ORIGIN[name](self)
        return np.broadcast_to(values, self.level.shape)[questions.t, questions.unit]

    @cached_property
    def centred(self) -> Floats:
        return self.level - _mean(self.level, axis=0)

    def slope(self, steps: int) -> Floats:
        return (self.level - _shifted(self.level, steps * self.step)) / steps

    @cached_property
    def move(self) -> Floats:
        """The change over the last step."""
        return self.slope(1)

    @cached_property
    def common_move(self) -> Floats:
        """(T, 1): its mean over the regions."""
        return _mean(self.move, axis=1)[:, None]

    def earlier(self, values: Floats, steps: int) -> Floats:
        return _shifted(values, steps * self.step)

    def lately(self, values: Floats, steps: int) -> Floats:
        return _trailing_mean(values, steps * self.step)

    @cached_property
    def smoothed(self) -> Floats:
        """The level, averaged with those a step before and after. It is read only in earlier years."""
        if (self.data.period or 0) < _SHORTEST_SMOOTHED_YEAR * self.step:
            return self.level
        return pd.DataFrame(self.level).rolling(2 * self.step + 1, center=True, min_periods=1).mean().to_numpy()

    def in_cycles(self, values: Floats, t: Ints, unit: Ints, periods_back: Ints) -> Floats:
        """(n, cycles): the values so many periods before t."""
        earlier = t[:, None] - periods_back
        is_known = (earlier >= 0) & (earlier < len(values))
        values = np.broadcast_to(values, self.level.shape)
        return np.where(is_known, values[earlier.clip(0, len(values) - 1), unit[:, None]], np.nan)

    def in_earlier_years(self, values: Floats, t: Ints, questions: Questions) -> Floats:
        """(n, years): the values at the same time of year as t, as far as the questions' origins knew them."""
        year = self.data.period
        if not year:
            return np.full((len(t), 1), np.nan)
        periods_back = np.round(year * np.arange(1, self.data.periods // year + 2)).astype(int)
        found = self.in_cycles(values, t, questions.unit, periods_back)
        was_known = t[:, None] - periods_back + self.step <= questions.t[:, None]
        return np.where(was_known, found, np.nan)

    def usual_change(self, values: Floats, questions: Questions) -> Floats:
        """The median over earlier years of the change from the origin's time of year to the target's."""
        before = self.in_earlier_years(values, questions.t, questions)
        after = self.in_earlier_years(values, questions.t + questions.horizon, questions)
        return _row_medians(after - before)


def _common_usual_change(features: Features, questions: Questions) -> Floats:
    return features.usual_change(_mean(features.smoothed, axis=1)[:, None], questions)


def _way_to_the_usual_level(features: Features, questions: Questions) -> Floats:
    usual = features.in_earlier_years(features.smoothed, questions.t + questions.horizon, questions)
    return _mean(usual, axis=1) - features.level[questions.t, questions.unit]


def _weekday(features: Features, questions: Questions) -> Floats:
    """How far the target's day of the week lay from its level in the last three weeks that were known."""
    weeks_back = np.ceil(questions.horizon[:, None] / 7).astype(int) + np.arange(3)
    target = questions.t + questions.horizon
    return _mean(features.in_cycles(features.z - features.level, target, questions.unit, 7 * weeks_back), axis=1)


_OF_THE_ORIGIN: dict[str, Callable[[Features], Floats]] = {
    "centred": lambda f: f.centred,
    "centred lately": lambda f: f.lately(f.centred, 4),
    "move": lambda f: f.move,
    "move before": lambda f: f.earlier(f.move, 1),
    "move before that": lambda f: f.earlier(f.move, 2),
    "slope 2": lambda f: f.slope(2),
    "slope 4": lambda f: f.slope(4),
    "slope 8": lambda f: f.slope(8),
    "common move": lambda f: f.common_move,
    "common move before": lambda f: f.earlier(f.common_move, 1),
    "common move before that": lambda f: f.earlier(f.common_move, 2),
    "common move lately": lambda f: f.lately(f.common_move, 3),
    "roughness": lambda f: f.lately(np.abs(f.move - f.earlier(f.move, 1)), 8),
    "common unrest": lambda f: f.lately(np.abs(f.common_move), 3),
    "scale": lambda f: f.scale,
    "size": lambda f: f.level * f.scale,
    "last two days": lambda f: _trailing_mean(f.z, 2) - f.level,
}
_OF_THE_QUESTION: dict[str, Callable[[Features, Questions], Floats]] = {
    "horizon": lambda features, questions: questions.horizon.astype(float),
    "usual change": lambda features, questions: features.usual_change(features.smoothed, questions),
    "common usual change": _common_usual_change,
    "way to the usual level": _way_to_the_usual_level,
    "weekday": _weekday,
}
OF_EARLIER_YEARS = ("usual change", "common usual change", "way to the usual level")
OF_DAYS = ("weekday", "last two days")
