"""Files as people save them, or tables from a notebook, read into validated data."""

from epitail.inputs.cases import read_cases
from epitail.inputs.counts import read_counts
from epitail.inputs.space.region_pairs import read_matrix
from epitail.inputs.summary import describe

__all__ = ["describe", "read_cases", "read_counts", "read_matrix"]
