"""The contacts between strata."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from epitail.inputs.cells.numbers import is_numeric, read_numbers
from epitail.inputs.cells.table import Labels, Table, first_repeat
from epitail.inputs.cells.words import means
from epitail.inputs.layout.formats import open_table
from epitail.inputs.layout.stratum_matching import find_strata, match_strata
from epitail.inputs.reading import Reading
from epitail.support.arrays import Floats


def _is_total(word: str, strata: Sequence[str]) -> bool:
    return means(word, "total") and word not in strata


def _as_list(table: Table) -> tuple[Labels, Labels, list[int]]:
    """The sources, the targets, and the column of contacts."""
    cells = [k for k in table.columns if is_numeric(table, k)][-1:] or table.columns[-1:]
    source, target = table.source_first([k for k in table.columns if k not in cells])
    return table.labels(source), table.labels(target), cells


def _as_matrix(table: Table, strata: Sequence[str]) -> tuple[Labels, Labels, list[int]]:
    """The sources down, the targets across, and the columns of contacts: not those of remarks or totals."""
    others = [k for k in table.columns if find_strata([table.header[k]], strata)[0] < 0]
    if not others or len(table.columns) < 2:
        raise table.header_error("Its rows have no labels.", "Add a first column with each row's stratum.")
    down = max(others, key=lambda k: (find_strata(table.labels(k).words, strata) >= 0).sum())
    unused = [k for k in others if k == down or _is_total(table.header[k], strata) or not is_numeric(table, k)]
    cells = [k for k in table.columns if k not in unused] or [k for k in table.columns if k != down]
    return table.labels(down), table.header_labels(cells), cells


def read_contacts(source: Any, strata: Sequence[str], reading: Reading) -> Floats:
    """(G, G) from a labelled matrix, or from a list of (from, to, contacts). The row is the source."""
    table = open_table(source, "matrix", reading)
    table = table.keep(np.array([not _is_total(word, strata) for word in table.labels(0).values]))
    is_list = len(table.columns) == 3 and len(table) != 2 and (find_strata(table.header, strata) < 0).all()
    rows, columns, cells = _as_list(table) if is_list else _as_matrix(table, strata)
    sources, targets = (match_strata(each, strata)[each.index] for each in (rows, columns))
    position = sources[:, None] * len(strata) + (targets[:, None] if is_list else targets)
    values = read_numbers(table, cells)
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
