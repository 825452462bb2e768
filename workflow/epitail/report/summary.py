"""What a reader came for, in plain sentences."""

from epitail.report.case_summary import of_cases
from epitail.report.count_summary import of_counts

__all__ = ["of_cases", "of_counts"]
