"""The matrices of weights, distances or contacts that a count model names."""

from dataclasses import replace
from typing import Any

from epitail.config.count_models import CountModel
from epitail.config.sources import Source
from epitail.data import CountData
from epitail.inputs.contacts import read_contacts
from epitail.inputs.reading import Reading
from epitail.inputs.space.region_pairs import read_matrix


def with_matrix(
    data: CountData, model: CountModel, settings: Source | None = None, table: Any = None, contacts: Any = None
) -> CountData:
    """`data` with the matrices that `model` needs: from `table` and `contacts`, or else from its files."""
    weights, found = model.weights, {}
    reading = Reading(settings or Source(), list(data.notes), list(data.warnings))
    if (name := weights.file) and (table is not None or name not in data.matrices):
        kind: Any = "weights" if weights.matrix else "distances"
        found[name] = read_matrix(name if table is None else table, data.regions, kind, reading)
    if data.strata and (name := weights.contacts_file) and (contacts is not None or name not in data.matrices):
        found[name] = read_contacts(name if contacts is None else contacts, data.strata.labels, reading)
    if not found:
        return data
    return replace(data, matrices=data.matrices | found, notes=(*reading.notes,), warnings=(*reading.warnings,))
