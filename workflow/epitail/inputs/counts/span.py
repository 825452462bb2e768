"""The periods from `start` to `end`."""

from contextlib import suppress

import numpy as np

from epitail.calendar import Calendar
from epitail.config.sources import CountSource
from epitail.errors import InputError, ModelError
from epitail.inputs.counts.table import CountTable
from epitail.inputs.reading import refuse_beyond
from epitail.support.arrays import Floats, Ints

_YEARS_BEYOND = 30  # how far outside a table without zeros `start` and `end` are looked for


def _find(key: str, label: str, found: CountTable, may_lie_outside: bool) -> int:
    calendar, periods = found.calendar, len(found.counts)
    try:
        return calendar.find(label, periods)
    except ModelError as error:
        margin = int(_YEARS_BEYOND * (calendar.periods_per_year or 52))
        with suppress(ModelError):
            if may_lie_outside:
                return calendar.from_period(-margin).find(label, periods + 2 * margin) - margin
        raise InputError(found.file, None, f"`{key}` lies outside its periods.", str(error)) from None


def periods_to_use(counts: Floats, found: CountTable, source: CountSource) -> tuple[Floats, Calendar, Ints]:
    """The counts of those periods, their calendar, and for each the nearest period of the table.

    Where absent rows mean no cases, so do the periods before the table's first and after its last.
    """
    extends = found.absent_means_zero and not source.cumulative
    first = int(bool(source.cumulative)) if source.start is None else _find("start", source.start, found, extends)
    last = len(counts) - 1 if source.end is None else _find("end", source.end, found, extends)
    where = " from `start` to `end`" if source.start or source.end else ""
    if last <= first:
        raise InputError(
            found.file, None, f"It has fewer than two periods{where}.", "A model needs a series of counts."
        )
    refuse_beyond(found.file, (last - first + 1) * counts.shape[1], "cells")
    wanted = np.arange(first, last + 1)
    rows = wanted.clip(0, len(counts) - 1)
    used = np.ascontiguousarray(counts[rows])
    used[rows != wanted] = np.where(np.isnan(counts).all(axis=0), np.nan, 0.0)
    if not np.nansum(used):
        raise InputError(found.file, None, f"It has no cases{where}.", "Check that this is the right file and period.")
    return used, found.calendar.from_period(first), rows
