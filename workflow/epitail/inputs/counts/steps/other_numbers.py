"""Doubts on numbers that pass for counts of new cases, but are moving sums or codes for a missing value."""

import numpy as np

from epitail.errors import counted, setting
from epitail.inputs.counts.draft import CountTable
from epitail.support.arrays import Floats

_WINDOWS = {"day": (7, 14, 28), "week": (4,), "month": (3, 12)}
_MOST_REGIONS = 200
_CODES = (99, 999, 9999, 99_999, 999_999, 888, 8888)
_ABOVE_ALL = 5  # times the highest other count, for a code


def _correlation(values: Floats, lag: int) -> float:
    return float(np.nansum(values[lag:] * values[:-lag]) / np.nansum(values**2))


def moving_window(series: Floats, windows: tuple[int, ...]) -> int | None:
    """The length of the moving sums that these (T, I) series are, if they are any.

    Each period's noise enters such a sum, and leaves it that many periods later. So the second differences have a
    correlation of −½ at that lag, and none at twice that lag, where a cycle would have one.
    """
    bends = np.diff(series, 2, axis=0) / np.sqrt(series[1:-1].clip(0) + 1)
    squares = bends[~np.isnan(bends)] ** 2
    if not squares.any():
        return None
    independent = squares.sum() ** 2 / (squares**2).sum()  # few, if some spikes dominate
    for window in windows:
        if len(bends) > 3 * window and _correlation(bends, window) < min(-0.3, -4 / np.sqrt(independent)):
            return window if abs(_correlation(bends, 2 * window)) < 0.2 else None
    return None


def doubt_moving_sums(table: CountTable) -> CountTable:
    unit = table.calendar.unit
    columns = np.flatnonzero(table.kept & table.labels.is_region)[:_MOST_REGIONS]
    if window := moving_window(table.series[:, columns], _WINDOWS.get(unit, ())):
        cases = table.tally.cases
        table.reading.doubt(
            table.file,
            f"Its numbers move like sums or means of the last {counted(window, unit)}. As sums, they hold each case "
            f"{window} times: {cases:,} for about {cases / window:,.0f}. Give the new cases of each {unit} instead.",
        )
    return table


def doubt_codes(table: CountTable) -> CountTable:
    """Such as 9999, far above all other counts."""
    counts = np.nan_to_num(table.counts[:, :, table.kept & table.labels.is_region])
    code = counts.max(initial=0)
    if code in _CODES and code > _ABOVE_ALL * counts.max(where=counts < code, initial=0) > 0:
        cells = int((counts == code).sum())
        listed = setting("missing_values", [*table.settings.missing_values, int(code)])
        sizes = f"in {counted(cells, 'cell')}, which adds {counted(cells * code, 'case')}"
        table.reading.doubt(table.file, f"{code:.0f} stands {sizes}. If it marks a missing count, set {listed}.")
    return table
