"""The contacts between strata."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epitail.inputs.cells.numbers import read_numbers
from epitail.inputs.cells.table import first_repeat
from epitail.inputs.layout.formats import open_table
from epitail.inputs.layout.stratum_matching import match_strata
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats


def read_contacts(source: Any, strata: Sequence[str], reading: Reading) -> Floats:
    """(G, G) from a labelled matrix, or from a list of (from, to, contacts). The row is the source."""
    table = open_table(source, "matrix", reading)
    header = table.header_labels(table.columns[1:]) if len(table.columns) > 1 else None
    is_list = len(table.columns) == 3 and len(table) != 2 and not set(table.header) & set(strata)
    if header is None or (not is_list and len(table.columns) == len(strata) and table.header[0] in strata):
        raise table.header_error("Its rows have no labels.", "Add a first column with each row's stratum.")
    rows, columns = table.labels(0), table.labels(1) if is_list else header
    sources, targets = (match_strata(each, strata)[each.index] for each in (rows, columns))
    cells, own = table.columns[2 if is_list else 1 :], sources[:, None] * len(strata)
    values, position = read_numbers(table, cells), own + (targets[:, None] if is_list else targets)
    table.refuse_cells(~np.isfinite(values), cells, "is no number of contacts", "Write a number.")
    table.refuse_cells(values < 0, cells, "is negative", "Contacts must be 0 or more.")
    if repeat := first_repeat(position.ravel()):
        raise table.error(
            "This pair of strata is given twice.", "Keep one.", repeat[1] // len(cells), cells[repeat[1] % len(cells)]
        )
    if position.size < len(strata) ** 2:
        raise table.error("It lacks some pairs of strata.", "Give each pair a number, 0 included.")
    if not values.any():
        raise table.error("No contact is above zero.", "Check that this is the right file.")
    return values.ravel()[np.argsort(position.ravel())].reshape(len(strata), -1)
