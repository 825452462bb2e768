"""Which stratum a label stands for."""

import re
from collections.abc import Sequence

import numpy as np

from epitail.errors import did_you_mean, listing
from epitail.inputs.cells.table import Labels, quoted
from epitail.inputs.cells.words import means, month_number
from epitail.inputs.time.dates import is_date
from epitail.support.arrays import Ints

_DAY_AND_MONTH = re.compile(r"\d\d?\.? ?-?([^\W\d]{3,})\.?|([^\W\d]{3,})\.?[ -]\d\d(?:\d\d)?")


def _is_a_date(word: str) -> bool:
    found = _DAY_AND_MONTH.fullmatch(word)
    is_serial = re.fullmatch(r"[34]\d{4}(\.0)?", word)
    return bool(is_date(word) or is_serial or (found and month_number(found[1] or found[2])))


def is_unknown_stratum(name: str) -> bool:
    return not name or means(name, "unknown")


def refuse_dates(labels: Labels) -> None:
    """Strata that are all dates or codes are taken as meant."""
    dated = [k for k, word in enumerate(labels.words) if _is_a_date(word)]
    if dated and any(
        re.search(r"\d", word) for k, word in enumerate(labels.words) if k not in dated and not word.isdigit()
    ):
        cause = (
            f"The stratum {quoted(labels.words[dated[0]])} is a date: a spreadsheet makes one of a range like 05-14."
        )
        raise labels.error(dated[0], cause, "Export the file again with that column as text.")


def _plain(word: str) -> str:
    """`5-14` for `05–14`, `5 to 14` and `05_14`."""
    word = re.sub(r"(?<=\d)\s*(?:[-–_]|to|bis|\s)\s*(?=\d)", "-", word.casefold())
    return re.sub(r"(?<!\d)0+(?=\d)|\s", "", word)


def find_strata(words: Sequence[str], strata: Sequence[str]) -> Ints:
    """The position of each word, or −1."""
    position = {_plain(word): k for k, word in enumerate(strata)} | {word: k for k, word in enumerate(strata)}
    return np.array([position.get(word, position.get(_plain(word), -1)) for word in words], dtype=int)


def match_strata(labels: Labels, strata: Sequence[str], others_allowed: bool = False) -> Ints:
    """The position of each distinct label, or −1. Every stratum must occur."""
    found = find_strata(labels.words, strata)
    absent = [word for k, word in enumerate(strata) if k not in found]
    if (found < 0).any() and (absent or not others_allowed):
        refuse_dates(labels)
        word = labels.words[k := int(np.argmin(found))]
        hint = did_you_mean(word, absent) or f" The counts have {listing(strata)}."
        raise labels.error(k, f"{quoted(word)} is no stratum.{hint}", "Label the strata alike in all files.")
    if absent:
        raise labels.error(0, f"It lacks the stratum {listing(map(quoted, absent))}.", "Add it.")
    return found
