"""What boosted trees see of the counts: recent levels, steps and slopes, on a scale that all regions share."""

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.support.arrays import Floats, Ints

_ROOT = 4
_SLOPES = (2, 4, 8)  # steps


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


class Features:
    """The scale is z = count^¼ over the region's 95% point of that. A step is a period, and for days a week."""

    def __init__(self, data: CountData, scale: Floats | None = None) -> None:
        self.data = data
        self.step = 7 if data.calendar.unit == "day" else 1
        roots = (data.counts + 0.5) ** (1 / _ROOT)
        self.scale = pd.DataFrame(roots).quantile(0.95).fillna(1).to_numpy() if scale is None else scale
        self.z = roots / self.scale
        recent = _trailing_mean(pd.DataFrame(data.counts).ffill().to_numpy(), self.step)
        self.level = (recent + 0.5) ** (1 / _ROOT) / self.scale
        """(T, I): z of the last step's mean count. The trees forecast the change from here."""

    def change(self, counts: Floats, t: Ints, unit: Ints) -> Floats:
        """From the level in period t to these counts, which need not be whole."""
        return counts ** (1 / _ROOT) / self.scale[unit] - self.level[t, unit]

    def counts(self, changes: Floats) -> Floats:
        """(…, I) after these changes from the last level."""
        return ((np.nan_to_num(self.level[-1]) + changes).clip(0) * self.scale) ** _ROOT

    def _of_the_origin(self) -> list[Floats]:
        """Each is (T, I), or broadcasts to it."""
        level, step = self.level, self.step
        centred = level - _mean(level, axis=0)
        moves = [_shifted(level, k * step) - _shifted(level, (k + 1) * step) for k in range(3)]
        slopes = [(level - _shifted(level, k * step)) / k for k in _SLOPES]
        common_move = _mean(moves[0], axis=1)[:, None]
        columns = [centred, _trailing_mean(centred, 4 * step), *moves, *slopes]
        columns += [common_move, _trailing_mean(common_move, 3 * step), self.scale[None]]
        if step > 1:
            columns.append(_trailing_mean(self.z, 2) - level)
        return columns

    def _in_earlier_cycles(self, values: Floats, t: Ints, unit: Ints, cycle: float, cycles: Ints) -> Floats:
        """The mean of the values so many cycles before the periods t."""
        earlier = t[:, None] - np.round(cycle * cycles).astype(int)
        is_known = (earlier >= 0) & (earlier < len(values))
        return _mean(np.where(is_known, values[earlier.clip(0, len(values) - 1), unit[:, None]], np.nan), axis=1)

    def rows(self, t: Ints, unit: Ints, horizon: Ints) -> Floats:
        """(n, features) for the forecasts of each unit, made in period t for t + horizon."""
        shape = self.level.shape
        columns = [np.broadcast_to(column, shape)[t, unit] for column in self._of_the_origin()]
        columns.append(horizon.astype(float))
        period = self.data.period
        if period:
            in_the_season = self.data.calendar.season_clock(self.data.periods, period)[t] % period
            columns.append(in_the_season if self.data.periods > period else np.full(len(t), np.nan))
        if self.step > 1:
            weeks = -(-horizon[:, None] // 7) + np.arange(3)
            columns.append(self._in_earlier_cycles(self.z - self.level, t + horizon, unit, 7, weeks))
        return np.column_stack(columns)
