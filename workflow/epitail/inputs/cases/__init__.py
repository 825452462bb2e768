"""Lists of individual cases."""

from epitail.inputs.cases.study import read_cases

__all__ = ["read_cases"]
