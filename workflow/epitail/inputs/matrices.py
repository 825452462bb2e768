"""The matrices of weights, distances or contacts that a count model names."""

from dataclasses import replace
from typing import Any

from epitail.config.count_models import CountModel
from epitail.config.sources import Source
from epitail.data import CountData
from epitail.inputs.contacts import read_contacts
from epitail.inputs.reading import Reading
from epitail.inputs.space.region_pairs import read_matrix, read_weights


def with_matrix(
    data: CountData, model: CountModel, settings: Source | None = None, table: Any = None, contacts: Any = None
) -> CountData:
    """`data` with the matrices that `model` needs: from `table` and `contacts`, or else from its files."""
    weights = model.weights
    reading = Reading(settings or Source(), list(data.notes), list(data.warnings))
    found = {}
    if weights.file and (table is not None or weights.file not in data.matrices):
        source = weights.file if table is None else table
        if weights.matrix:
            found[weights.file] = read_weights(source, data, weights.normalise, reading)
        else:
            found[weights.file] = read_matrix(source, data.regions, "distances", reading)
    name = weights.contacts_file
    if data.strata and name and (contacts is not None or name not in data.matrices):
        found[name] = read_contacts(name if contacts is None else contacts, data.strata.labels, reading)
    if not found:
        return data
    return replace(data, matrices=data.matrices | found, notes=(*reading.notes,), warnings=(*reading.warnings,))
