"""An offer is tried before it is made.

A refusal's remedy names settings in backticks. The file is read with each, so that the refusal can show what it gives.
One that raises a doubt, or leads to no result, comes last.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any, NamedTuple

from epitail.config.sources import FILE_KEYS, Source
from epitail.config.yaml_text import parse_yaml
from epitail.errors import EpitailError, InputError, Offer, setting
from epitail.inputs.reading import Reading

Attempt = Callable[[Reading], str]
"""Reads with the settings of this reading, and says in a few words what came out."""

_PLACEHOLDER = "NAME"
_ROWS_TO_TRY = 2_000_000  # all trials together; a large file gets few, so that a refusal stays quick
_FEWEST_TRIALS, _MOST_TRIALS = 2, 30
_MOST_KEYS = 5  # that one offer may need in all


class Verdict(IntEnum):
    SOUND = 0
    UNTRIED = 1
    DOUBTFUL = 2
    REFUSED = 3


class Trial(NamedTuple):
    verdict: Verdict
    offer: Offer


def _offered(remedy: str, settings: Source) -> list[tuple[str, Any]]:
    """The settings that a remedy names. A mapping keeps the entries that it has already."""
    if "`kind: counts`" in remedy:  # the keys that follow are those of another reader
        return []
    current = settings.model_dump(mode="json", exclude_defaults=True)
    found = []
    for key, text in dict.fromkeys(re.findall(r"`(\w+): ([^`]+)`", remedy)):
        if key not in type(settings).model_fields or key in FILE_KEYS or _PLACEHOLDER in re.findall(r"\w+", text):
            continue
        value = parse_yaml(text, key)
        if isinstance(value, dict):
            value = current.get(key, {}) | value
        if value != current.get(key):
            found.append((key, value))
    return found


class _Trials:
    def __init__(self, attempt: Attempt, reading: Reading) -> None:
        self.attempt = attempt
        self.first = reading
        rows = sum(max(len(table), table.codes.size // 5) for table in reading.opened.values())
        self.left = min(max(_ROWS_TO_TRY // max(rows, 1), _FEWEST_TRIALS), _MOST_TRIALS)

    def run(self, added: dict[str, Any]) -> Trial:
        """Reads with these settings more, and with what the refusals then offer in turn."""
        if not self.left:
            return Trial(Verdict.UNTRIED, Offer(added, "not tried, to save time"))
        self.left -= 1
        given = self.first.settings
        try:
            reading = Reading(given.parse(given.model_dump(exclude_unset=True) | added), opened=self.first.opened)
        except EpitailError as error:
            return Trial(Verdict.REFUSED, Offer(added, f"refused: {error}"))
        try:
            summary = self.attempt(reading)
        except InputError as error:
            return self._after_refusal(added, error, reading.settings)
        if reading.doubts:
            return Trial(Verdict.DOUBTFUL, Offer(added, f"{summary}. But: {_first_sentence(reading.doubts[0])}"))
        return Trial(Verdict.SOUND, Offer(added, summary))

    def _after_refusal(self, added: dict[str, Any], error: InputError, settings: Source) -> Trial:
        best = Trial(Verdict.REFUSED, Offer(added, f"refused: {error.cause}"))
        for key, value in _offered(error.remedy, settings)[:2] if len(added) < _MOST_KEYS else []:
            if not self.left and best.verdict == Verdict.REFUSED:
                return Trial(Verdict.UNTRIED, Offer(added, f"a further question: {error.cause}"))
            if key in added and not isinstance(value, dict | list):
                continue
            trial = self.run(added | {key: value})
            if _is_better(trial, best, key) or (trial.verdict < best.verdict and best.offer.settings is added):
                best = trial
            if best.verdict == Verdict.SOUND:
                break
        return best


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.) (?=[A-Z])", text)[0]


def _is_better(trial: Trial, other: Trial, key: str) -> bool:
    """To keep fewer rows can hide a fault of the file, so that alone is no improvement on a refusal."""
    if key == "where" and other.verdict in (Verdict.REFUSED, Verdict.UNTRIED):
        return False
    return trial.verdict < other.verdict and trial.verdict != Verdict.UNTRIED


def _ranked(trials: list[Trial]) -> list[Trial]:
    """In the remedy's own order, but for those that did better than the ones before them."""
    ranked: list[Trial] = []
    for trial in trials:
        position = len(ranked)
        while position and _is_better(trial, ranked[position - 1], next(iter(trial.offer.settings))):
            position -= 1
        ranked.insert(position, trial)
    return ranked


def _worth_showing(ranked: list[Trial]) -> list[Trial]:
    """Each once, and beside one that is sound, none that leads nowhere."""
    shown: list[Trial] = []
    for trial in ranked:
        is_new = all(trial.offer.settings != other.offer.settings for other in shown)
        if is_new and (trial.verdict != Verdict.REFUSED or ranked[0].verdict != Verdict.SOUND):
            shown.append(trial)
    return shown


@contextmanager
def offers_tried(attempt: Attempt, reading: Reading) -> Iterator[None]:
    """Gives any refusal within it its `offers`, the best first."""
    try:
        yield
    except InputError as error:
        trials = _Trials(attempt, reading)
        tried = [trials.run({key: value}) for key, value in _offered(error.remedy, reading.settings)]
        ranked = _worth_showing(_ranked(tried))
        error.offers = tuple(trial.offer for trial in ranked)
        if ranked and (ranked[0] is not tried[0] or len(ranked) < len(tried)):
            best = setting(*next(iter(error.offers[0].settings.items())))
            error.remedy = f"Set {best}, or another of these." if len(ranked) > 1 else f"Set {best}."
        raise
