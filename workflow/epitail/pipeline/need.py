"""Threads, memory and run time to ask of a cluster. Each retry doubles memory and time."""

from dataclasses import dataclass
from math import ceil

_IMPORTS_MB = 1000  # the script with its libraries, and the two Snakemake processes that start it on a node


@dataclass(frozen=True)
class Need:
    """Of one process; `pieces` of work can run side by side."""

    bytes: float = 0.0
    seconds: float = 0.0
    pieces: int = 1

    @property
    def threads(self) -> int:
        """A process of its own pays off for about half a minute of work."""
        return max(1, min(self.pieces, int(self.seconds / 90), 16))

    def mem_mb(self, attempt: int, threads: int = 1) -> int:
        processes = threads + (threads > 1)
        return ceil((_IMPORTS_MB + self.bytes / 1e6) * processes) * 2 ** (attempt - 1)

    def runtime(self, attempt: int, threads: int = 1) -> int:
        """In minutes."""
        return ceil(5 + self.seconds / 60 / threads) * 2 ** (attempt - 1)
