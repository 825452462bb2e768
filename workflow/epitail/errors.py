"""Errors that a user can act on. The command line and the workflow print these without a traceback."""

import json
import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

OUT_OF_MEMORY = "the memory ran out. Lower `simulations`, `periods` or `replicates`, or use fewer regions or cases."
_YAML_WORDS = ("true", "false", "yes", "no", "on", "off", "null")


class EpitailError(Exception):
    """Base class of every error that epitail raises on purpose."""


class ConfigError(EpitailError):
    """A config has an unknown key or a wrong value."""


class Offer(NamedTuple):
    """Settings that a refusal offers, and what reading with them gave."""

    settings: dict[str, object]
    """The one that is offered, followed by any that further refusals asked for."""
    outcome: str

    def __str__(self) -> str:
        return f"{' with '.join(setting(key, value) for key, value in self.settings.items())} → {self.outcome}"


class InputError(EpitailError):
    """A file, or a table handed over in Python, cannot be read safely."""

    offers: tuple[Offer, ...] = ()
    """The best first."""

    def __init__(self, file: object, place: str | None, cause: str, remedy: str) -> None:
        super().__init__(str(file), place, cause, remedy)
        self.file = str(file)
        self.place = place
        self.cause = cause
        self.remedy = remedy

    @property
    def message(self) -> str:
        """Without the offers."""
        where = f"{self.file}, {self.place}" if self.place else self.file
        return f"{where}: {self.cause} {self.remedy}"

    def __str__(self) -> str:
        return "\n  ".join([self.message, *map(str, self.offers)])


class ModelError(EpitailError):
    """A model cannot be fitted to these data, or cannot give what was asked of it."""


class SimulationError(EpitailError):
    """A simulated epidemic grew without bound."""


class FitWarning(UserWarning):
    """A fit did not converge, ended on a boundary or left data out."""


def refuse_unconverged(may_simulate: bool) -> None:
    if not may_simulate:
        raise ModelError(
            "The fit did not converge, so its simulations would mean nothing. Try a simpler model, or pass "
            "`allow_unconverged=True`."
        )


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known words, with a leading space; empty if none is near."""
    nearest = get_close_matches(word, list(known), n=3)
    return f" Did you mean {' or '.join(map(repr, nearest))}?" if nearest else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def setting(key: str, value: object) -> str:
    """`key: value` in backticks, as a config would have it. In a refusal's remedy, each of these is tried."""
    return f"`{key}: {as_yaml(value)}`"


def as_yaml(value: object) -> str:
    """On one line, with quotes around any text that YAML could take for something else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    if isinstance(value, str) and re.fullmatch(r"[^\W\d]([\w .+/-]*\w)?", value) and value.lower() not in _YAML_WORDS:
        return value
    text = json.dumps(value, ensure_ascii=False, default=str)
    return "".join(char if char.isprintable() and char != "`" else f"\\U{ord(char):08x}" for char in text)


def counted(number: object, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"
