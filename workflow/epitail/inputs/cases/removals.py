"""When each case stops being infectious."""

from datetime import date

import numpy as np

from epitail.errors import counted
from epitail.inputs.cells.numbers import is_missing, read_numbers
from epitail.inputs.cells.table import Table
from epitail.inputs.time.dates import read_dates
from epitail.support.arrays import Floats


def read_removals(table: Table, column: int, start: date | None, earliest: Floats) -> Floats:
    """In days since `start`, which is None if the times are numbers. A date counts to its end."""
    words, index = table.distinct([column])
    given = ~is_missing(words, table)[index[:, 0]]
    until = np.full(len(table), np.inf)
    if not given.any():
        raise table.error("This column has no value.", "Fill it in, or remove `infectious_until`.", column=column)
    if start is None:
        until[given] = read_numbers(table.keep(given), [column])[:, 0]
    else:
        labels = table.keep(given).labels(column, are_dates=True)
        days = read_dates(labels, table.reading)[labels.index] - start.toordinal()
        until[given] = days + (days % 1 == 0)
    is_early = until <= earliest if start else until < earliest
    table.refuse_cells(is_early[:, None], [column], "is before the case's own time", "Correct one of the two.")
    if not given.all():
        table.note(
            f"For {counted((~given).sum(), 'case')} without {table.listed([column])}, `infectious_days` or `end` holds."
        )
    return until
