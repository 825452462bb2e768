"""Some hubs publish a period's count while the period still runs. It is no observation, but a thing to forecast."""

from dataclasses import replace

import numpy as np

from epitail.data import CountData, Versions


def unfinished_warnings(data: CountData) -> list[str]:
    labels = data.labels[finished_periods(data).periods :]
    return [f"{label} had not ended when its counts were published, and so is forecast." for label in labels]


def finished_periods(data: CountData) -> CountData:
    """The data without the periods that had not ended when they were published, in every version."""
    if data.versions is None or not data.calendar.dated:
        return data
    published = np.array([day.toordinal() for day in data.versions.dates])
    last_days = np.array([data.calendar.end(t).toordinal() for t in range(data.periods)])
    ended = np.searchsorted(last_days, published, side="right")
    if (ended >= data.versions.periods).all() or ended[-1] < 2:
        return data
    changes = data.versions.changes
    changes = changes[changes["t"] < ended[-1]]
    first_whole = np.searchsorted(published, last_days[changes["t"]])
    changes = changes.assign(version=np.maximum(changes["version"], first_whole)).sort_values("version", kind="stable")
    changes = changes.drop_duplicates(["version", "t", "region"], keep="last")
    versions = Versions(data.versions.dates, np.minimum(data.versions.periods, ended), changes)
    return replace(data, counts=data.counts[: ended[-1]], versions=versions)
