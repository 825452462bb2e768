"""Which of a hub's locations and groups the counts stand for. Nothing is written under a label that it may not have."""

import re
from itertools import pairwise

import pandas as pd

from epitail.config.hubs.hub_schema import ModelTask, Value
from epitail.config.hubs.hub_tasks import HubTask
from epitail.config.stages import Outlook
from epitail.data import ALL_STRATA, CountData
from epitail.errors import listing
from epitail.sums import places

_NATIONAL = ("us", "usa", "total", "all", "national", "us national")
_EVERYONE = re.compile(r"all([ _]\w+)?|overall|total|0+ ?\+|0+ ?[-_] ?(99|1\d\d)", re.IGNORECASE)
_AGES = re.compile(r"(\d+) ?(?:[-_–] ?(\d+)(?:\.9+)?|\+)")
_OLDEST = 99


def _span_all_ages(labels: list[str]) -> bool | None:
    """Whether each age is in exactly one of them. None if they are not all ranges of ages."""
    ranges = []
    for label in labels:
        found = _AGES.fullmatch(label)
        if not found:
            return None
        ranges.append((int(found[1]), int(found[2] or 999)))
    ranges.sort()
    follow_on = all(0 <= later[0] - earlier[1] <= 1 for earlier, later in pairwise(ranges))
    return follow_on and ranges[0][0] == 0 and ranges[-1][1] >= _OLDEST


class Places:
    """Of one of the hub's `model_tasks`. `others` are its task IDs besides the dates and the target."""

    def __init__(self, task: HubTask, entry: ModelTask, others: list[str], data: CountData, settings: Outlook) -> None:
        self.task = task
        self.entry = entry
        self.data = data
        self.settings = settings
        self.others = [name for name in others if entry.allowed(name)]
        self.warnings: list[str] = []
        self.location_column = self._column("location", data.regions.keys)
        self.stratum_column = self._column(data.strata.name, data.strata.labels) if data.strata else None

    def _column(self, usual: str, labels: list[str]) -> str | None:
        """The task ID of that name, or else the one that has such labels."""
        if usual in self.others:
            return usual
        candidates = (name for name in self.others if name != "location")
        return next((name for name in candidates if set(labels) & set(map(str, self.task.values(name)))), None)

    def _wanted(self, column: str) -> list[Value]:
        allowed = self.entry.allowed(column)
        chosen = self.settings.hub.task_ids.get(column)
        return allowed if chosen is None else [value for value in allowed if str(value) == chosen]

    def _matched(self, column: str, known: dict[str, str], remedy: str) -> dict[Value, str]:
        """The hub's values that are `known`, each with what the counts call it."""
        wanted = self._wanted(column)
        lacking = [value for value in wanted if str(value) not in known]
        required = [value for value in lacking if value in self.entry.required(column)]
        if required or not any(str(value) in known for value in self.task.values(column)):
            raise self.task.error(f"The counts lack its {column} {listing(required or lacking)}.", remedy)
        if lacking:
            self.warnings.append(f"The hub's file has no forecast for {listing(lacking)}, which the counts lack.")
        return {value: known[str(value)] for value in wanted if value not in lacking}

    def _regions(self) -> dict[Value, str]:
        """The hub's `US` is taken for the total only if the counts have all of its other locations."""
        total = self.settings.total_location
        if self.location_column is None:
            return {"": total}
        known = {key: key for key in [*self.data.regions.keys, total]}
        listed = [str(value) for value in self.task.values(self.location_column)]
        lacking = [name for name in listed if name not in known]
        if len(lacking) == 1 and total not in listed and lacking[0].lower() in _NATIONAL:
            known[lacking[0]] = total
        remedy = "Use its keys for the regions, and name its total with `total_location`."
        return self._matched(self.location_column, known, remedy)

    def _strata(self) -> dict[Value, str]:
        """The hub's group of everyone is taken for the sum only if the strata hold everyone once."""
        if self.stratum_column is None or self.data.strata is None:
            return {"": ALL_STRATA}
        labels = self.data.strata.labels
        listed = [str(value) for value in self.task.values(self.stratum_column)]
        everyone = [name for name in listed if _EVERYONE.fullmatch(name)]
        is_whole = _span_all_ages(labels)
        if is_whole is None:
            is_whole = set(listed) - set(everyone) <= set(labels) and not any(map(_EVERYONE.fullmatch, labels))
        known = dict.fromkeys(everyone if is_whole else [], ALL_STRATA) | {label: label for label in labels}
        return self._matched(self.stratum_column, known, "Use its labels for the strata, or choose them with `where`.")

    def _constant(self, column: str) -> list[Value]:
        """What the counts are for, of a task ID that they do not have. Empty if this entry is for something else."""
        listed = self.task.values(column)
        chosen = self.settings.hub.task_ids.get(column)
        required = self.entry.required(column)
        if chosen in [str(value) for value in listed] or (chosen is None and len(listed) == 1):
            wanted = self._wanted(column)
            lacking = [value for value in required if value not in wanted]
            if wanted and lacking:
                raise self.task.error(f"It requires the {column} {listing(lacking)}.", "Give each with `strata`.")
            return wanted
        if chosen is None and len(required) == 1 and _EVERYONE.fullmatch(str(required[0])):
            return required
        remedy = f"Say which the counts are for, with `hub.task_ids: {{{column}: …}}`, or give each with `strata`."
        raise self.task.error(f"Its {column} is one of {listing(listed)}.", remedy)

    def rows(self) -> pd.DataFrame:
        """The task IDs, and in `_place` the position among the forecast's units and their sums."""
        known = places(self.data, self.settings.total_location)
        if "stratum" not in known:
            known["stratum"] = ALL_STRATA
        position = {pair: k for k, pair in enumerate(zip(known["region"], known["stratum"], strict=True))}
        strata = self._strata()
        rows = [
            (location, group, position[region, stratum])
            for location, region in self._regions().items()
            for group, stratum in strata.items()
        ]
        columns = [self.location_column or "_location", self.stratum_column or "_stratum", "_place"]
        table = pd.DataFrame(rows, columns=columns)
        for column in self.others:
            if column not in columns:
                table = table.merge(pd.DataFrame({column: self._constant(column)}), how="cross")
        return table
