"""Counts by period and region."""

from epitail.inputs.counts.study import read_counts

__all__ = ["read_counts"]
