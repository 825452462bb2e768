"""What was known when."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from epitail.counts.forecasting.triangle import completeness as completeness
from epitail.data import CountData, Versions
from epitail.errors import listing

_OF_THE_WHOLE_FILE = ("notes", "warnings", "ledger")  # they speak of later counts too


def known_before(data: CountData, origin: int) -> CountData:
    """The periods before `origin` and nothing of the later ones, as in the first version that had them all.

    The counts are a copy, so that a forecaster can neither change the data nor reach the rest of them.
    """
    if origin >= data.periods:
        return replace(data, counts=data.counts.copy())
    emptied: dict[str, Any] = {field.name: field.default for field in fields(data) if field.name in _OF_THE_WHOLE_FILE}
    if data.versions is None:
        return replace(data, counts=data.counts[:origin].copy(), **emptied)
    version = min(int(np.searchsorted(data.versions.periods, origin)), len(data.versions.dates) - 1)
    earlier = data.versions.until(version)
    changes = earlier.changes[earlier.changes["t"] < origin]
    versions = Versions(earlier.dates, np.minimum(earlier.periods, origin), changes)
    counts = versions.counts(version, (origin, data.counts.shape[1]))
    return replace(data, counts=counts, versions=versions, **emptied)


def hindsight_warnings(data: CountData, origins: range) -> list[str]:
    if data.versions is None:
        return []
    late = [data.labels[t] for t in origins if t not in data.versions.periods]
    message = (
        f"No version of the counts ends just before {listing(late, 4)}. Those forecasts use the next version, cut "
        "short, and so know revisions that came later."
    )
    return [message] if late else []
