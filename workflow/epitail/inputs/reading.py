"""What the steps of one reading share: the settings, the limits, and what to tell the user."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from epitail.config.sources import FILE_KEYS, Source
from epitail.errors import InputError, did_you_mean, listing, setting

LIMITS = {
    "bytes": 500_000_000,
    "cells": 50_000_000,
    "regions": 20_000,
    "periods": 40_000,
    "cases": 2_000_000,
    "blocks": 40_000,
}

_S = TypeVar("_S", bound=Source)


def refuse_beyond(file: str, size: float, what: str, remedy: str = "Cut it down to what the study needs.") -> None:
    if size > LIMITS[what]:
        raise InputError(file, None, f"It comes to {size:,.0f} {what}; the limit is {LIMITS[what]:,}.", remedy)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def name_of(source: Any, key: str) -> str:
    """How messages name a file, or an object that was handed over in its place."""
    return str(source) if is_path(source) else f"the {type(source).__name__} given as `{key}`"


def existing(source: Any) -> Path:
    """The path, if there is such a file or folder."""
    path = Path(source)
    try:
        if path.exists():
            return path
        hint = did_you_mean(path.name, (file.name for file in path.parent.iterdir())) if path.parent.is_dir() else ""
    except (OSError, ValueError) as error:
        raise unreadable(source, "a file", error) from None
    raise InputError(source, None, f"There is no such file.{hint}", "Paths start from the working directory.")


def unreadable(file: Any, kind: str, error: Exception) -> InputError:
    reason = (str(error).strip().splitlines() or [type(error).__name__])[0].partition(";")[0][:160].rstrip(".")
    return InputError(file, None, f"It cannot be read as {kind} ({reason}).", "Check the file, or save it again.")


def validate(kind: type[_S], given: dict[str, Any]) -> _S:
    """The settings, in which a word stands in for each table or shape that was handed over as an object."""

    def path_or_word(source: Any) -> Any:
        if isinstance(source, dict):
            return {name: path_or_word(each) for name, each in source.items()}
        if isinstance(source, list | tuple):
            return [path_or_word(each) for each in source]
        return source if source is None or is_path(source) else "object"

    return kind.parse(given | {key: path_or_word(given[key]) for key in (*FILE_KEYS, "covariates") if key in given})


@dataclass
class Reading:
    settings: Source = field(default_factory=Source)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    guessed_encoding: bool = False
    doubts: list[str] = field(default_factory=list)
    """The reasons to think that the total is wrong. They put an offer last."""
    opened: dict[Any, Any] = field(default_factory=dict)
    """The tables that were parsed, so that trying an offer need not parse them again."""

    def note(self, file: str, text: str) -> None:
        if (line := f"{file}: {text}") not in self.notes:
            self.notes.append(line)

    def warn(self, file: str, text: str) -> None:
        if (line := f"{file}: {text}") not in self.warnings:
            self.warnings.append(line)

    def doubt(self, file: str, text: str, is_settled: bool = False) -> None:
        """One that the user has settled by a key gets only a note."""
        self.doubts.append(text)
        tell = self.note if is_settled else self.warn
        tell(file, text)

    def choose_sheet(self, file: str, key: str, names: list[str], likely: list[str]) -> str:
        """The sheet or layer that the settings name, or the only `likely` one."""
        wanted = next((name for each, name in self.settings.sheets.items() if each == key), None)
        if wanted in names:
            return wanted
        if len(names) == 1 or (wanted is None and len(likely) == 1):
            if len(names) > 1:
                self.note(file, f"Of {listing(names)}, {likely[0]!r} was read (`sheets` decides).")
            return (likely or names)[0]
        cause = f"It has the sheets or layers {listing(map(repr, names))}" + (f", not {wanted!r}." if wanted else ".")
        choices = " or ".join(setting("sheets", {key: name}) for name in (likely or names)[:6])
        raise InputError(file, None, cause, f"Name the one to read: {choices}.")
