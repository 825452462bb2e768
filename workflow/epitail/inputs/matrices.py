"""The matrix of weights or distances that a count model names."""

from dataclasses import replace
from typing import Any

from epitail.config.count_models import CountModel
from epitail.config.sources import Source
from epitail.data import CountData
from epitail.inputs.reading import Reading
from epitail.inputs.space.region_pairs import read_matrix


def with_matrix(data: CountData, model: CountModel, settings: Source | None = None, table: Any = None) -> CountData:
    """`data` with the matrix that `model` needs, if any: from `table`, or else from the file that the model names."""
    name = model.weights.file
    if name is None or (table is None and name in data.matrices):
        return data
    source = name if table is None else table
    reading = Reading(settings or Source(), list(data.notes), list(data.warnings))
    matrix = read_matrix(source, data.regions, "weights" if model.weights.matrix else "distances", reading)
    return replace(
        data, matrices=data.matrices | {name: matrix}, notes=(*reading.notes,), warnings=(*reading.warnings,)
    )
