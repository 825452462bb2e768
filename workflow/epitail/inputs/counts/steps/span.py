"""The periods from `start` to `end`."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from epitail.errors import InputError, ModelError
from epitail.inputs.counts.draft import CountTable
from epitail.inputs.ledger import Dropped
from epitail.inputs.reading import refuse_beyond

_YEARS_BEYOND = 30  # how far outside a table without zeros `start` and `end` are looked for


def _find(key: str, label: str, table: CountTable) -> int:
    """Where absent rows mean no cases, so do the periods before the table's first and after its last."""
    calendar = table.calendar
    periods = len(table.counts)
    try:
        return calendar.find(label, periods)
    except ModelError as error:
        margin = int(_YEARS_BEYOND * (calendar.periods_per_year or 52))
        with suppress(ModelError):
            if table.absent_means_zero and not table.settings.cumulative:
                return calendar.from_period(-margin).find(label, periods + 2 * margin) - margin
        raise InputError(table.file, None, f"`{key}` lies outside its periods.", str(error)) from None


def _first_period(table: CountTable) -> int:
    if table.settings.start is not None:
        return _find("start", table.settings.start, table)
    holds_only_bases = table.settings.cumulative and not np.nansum(table.counts[0])
    return 1 if holds_only_bases else 0


def keep_start_to_end(table: CountTable) -> CountTable | Dropped[CountTable]:
    settings = table.settings
    periods = len(table.counts)
    first = _first_period(table)
    last = periods - 1 if settings.end is None else _find("end", settings.end, table)
    is_cut = bool(settings.start or settings.end)
    where = " from `start` to `end`" if is_cut else ""
    if last <= first:
        cause = f"It has fewer than two periods{where}."
        raise InputError(table.file, None, cause, "A model needs a series of counts.")
    refuse_beyond(table.file, (last - first + 1) * table.counts[0].size, "cells")
    wanted = np.arange(first, last + 1)
    counts = table.counts[wanted.clip(0, periods - 1)]
    counts[(wanted < 0) | (wanted >= periods)] = np.where(np.isnan(table.counts).all(axis=0), np.nan, 0.0)
    if not np.nansum(counts[:, :, table.kept]):
        raise InputError(table.file, None, f"It has no cases{where}.", "Check that this is the right file and period.")
    cut = replace(table, counts=counts, calendar=table.calendar.from_period(first), first=first)
    if is_cut and (first > 0 or last < periods - 1):
        return Dropped(cut, "the periods before `start` or after `end`", is_loss=False)
    return cut
