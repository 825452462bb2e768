"""Errors that a user can act on. The command line and the workflow print these without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpitailError(Exception):
    """Base class of every error that epitail raises on purpose."""


class ConfigError(EpitailError):
    """A config has an unknown key or a wrong value."""


class InputError(EpitailError):
    """A file, or a table handed over in Python, cannot be read safely."""

    def __init__(self, file: object, place: str | None, cause: str, remedy: str) -> None:
        super().__init__(str(file), place, cause, remedy)
        self.file, self.place, self.cause, self.remedy = str(file), place, cause, remedy

    def __str__(self) -> str:
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.cause} {self.remedy}"


class ModelError(EpitailError):
    """A model cannot be fitted to these data, or cannot give what was asked of it."""


class SimulationError(EpitailError):
    """A simulated epidemic grew without bound."""


class FitWarning(UserWarning):
    """A fit did not converge, ended on a boundary or left data out."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known words, with a leading space; empty if none is near."""
    nearest = get_close_matches(word, list(known), n=3)
    return f" Did you mean {' or '.join(map(repr, nearest))}?" if nearest else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more
