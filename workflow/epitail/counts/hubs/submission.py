"""A forecast as one hub wants it for one round."""

from collections import Counter
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from epitail.calendar import DAYS
from epitail.config.hub_tasks import HubTask
from epitail.config.stages import Outlook
from epitail.counts.hubs.check import faults, sample_rules
from epitail.data import ALL_STRATA, CountData
from epitail.errors import InputError, listing
from epitail.scoring.scores import ordered_quantiles
from epitail.sums import places, with_sums
from epitail.support.arrays import Floats

_END_DATES = ("target_end_date", "target_date")
_NATIONAL = ("us", "usa", "total", "all", "national")
_LONGEST_GAP = 3  # periods from the data to a round's first forecast, beyond which the data are likely stale


def _later(day: date, steps: int, unit: str) -> date:
    if unit in DAYS:
        return day + timedelta(steps * DAYS[unit])
    moved = pd.Timestamp(day) + pd.DateOffset(months=steps)
    return (moved + pd.offsets.MonthEnd(0) if pd.Timestamp(day).is_month_end else moved).date()


class _Dates:
    """How a hub gets from a round and a horizon to a date."""

    def __init__(self, task: HubTask, unit: str) -> None:
        self.task, self.unit = task, unit
        self.column = next((name for name in _END_DATES if task.values(name)), None)
        self.rounds = sorted(map(date.fromisoformat, task.values(task.round_id)))
        self.horizons = sorted(map(int, task.values("horizon")))
        if not self.horizons:
            raise InputError(task.file, None, f"{task.target!r} has no `horizon`.", "Choose another target.")
        ends = set(map(date.fromisoformat, task.values(self.column))) if self.column else set()
        plain = {_later(day, h, unit) for day in self.rounds for h in self.horizons}
        hits = Counter(
            {days: len({day + timedelta(days) for day in plain} & ends) for days in sorted(range(-31, 32), key=abs)}
        )
        self._offset = timedelta(hits.most_common(1)[0][0])  # tasks.json does not state it

    def target(self, day: date, horizon: int) -> date:
        return _later(day, horizon, self.unit) + self._offset

    def is_ahead(self, day: date, last: date) -> bool:
        """Whether none of a round's horizons from 0 on has been observed."""
        return day >= last and self.target(day, min(self.horizons, key=lambda h: (h < 0, h))) > last


class Submission:
    """Everything but the values is settled, or refused, when it is made."""

    def __init__(self, task: HubTask, data: CountData, origin: int, settings: Outlook) -> None:
        self.data, self.origin, self.settings, self.warnings = data, origin, settings, list[str]()
        unit = data.calendar.unit
        if task.time_unit not in (None, unit):
            raise InputError(
                task.file, None, f"It counts by {task.time_unit}, and the data by {unit}.", "Use its own data."
            )
        self.round, dates = self._round([_Dates(each, unit) for each in (task, *task.other_blocks)])
        self.task = dates.task
        self.rows = self._horizons(dates).merge(self._locations(), how="cross").assign(**self._constants(dates))
        self.periods = int(self.rows["_ahead"].max()) + 1
        if "sample" in self.task.given_types and settings.simulations < (least := sample_rules(self.task).least):
            raise self._error(f"It asks for {least} samples.", "Raise `simulations`.")
        if self.task.other_required:
            self.warnings.append(f"The hub requires {listing(self.task.other_required)} too, which this file lacks.")

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(self.task.file, None, cause, remedy)

    def _round(self, blocks: list[_Dates]) -> tuple[date, _Dates]:
        last, wanted, self.task = self.data.calendar.end(self.origin - 1), self.settings.hub.round, blocks[0].task
        rounds = [(day, each) for each in blocks for day in each.rounds]
        fitting = [(day, each) for day, each in rounds if (day == wanted if wanted else each.is_ahead(day, last))]
        if not fitting:
            cause = f"It has no round on {wanted}" if wanted else f"It has no round after the data's last day, {last}"
            remedy = "Update the hub's clone, or set `hub.round` or the study's `end`."
            raise self._error(f"{cause}; its last is on {max(day for day, _ in rounds)}.", remedy)
        return min(fitting, key=lambda pair: pair[0])

    def _horizons(self, dates: _Dates) -> pd.DataFrame:
        """`_ahead` is 0 for the first period after the data. An observed period is given only if it is required."""
        calendar, rows = self.data.calendar, list[dict[str, Any]]()
        for horizon in dates.horizons:
            day = dates.target(self.round, horizon)
            t = calendar.find(day.isoformat(), self.origin + 2000)
            if dates.column and day not in (calendar.start(t), calendar.end(t)):
                cause = f"Its period ends on {day}, but that of the counts on {calendar.end(t)}."
                raise self._error(cause, "Use the hub's own data, or set `week_dates`.")
            is_listed = not dates.column or day.isoformat() in self.task.values(dates.column)
            if is_listed and (t >= self.origin or horizon in self.task.required("horizon")):
                ends = {dates.column: day.isoformat()} if dates.column else {}
                rows.append({"horizon": horizon, "_ahead": t - self.origin, **ends})
        if not any(row["_ahead"] >= 0 for row in rows):
            raise self._error(f"The data cover all of the round {self.round}.", "Set the study's `end` before it.")
        if rows[0]["_ahead"] >= _LONGEST_GAP:
            self.warnings.append(f"The round {self.round} is long after the data's end. Is the hub's clone up to date?")
        return pd.DataFrame(rows)

    def _locations(self) -> pd.DataFrame:
        """The hub's `US` is taken for the total only if the data have all of its other locations."""
        known, total = places(self.data, self.settings.total_location), self.settings.total_location
        known = known[known["stratum"] == ALL_STRATA] if "stratum" in known else known
        position, listed = dict(zip(known["region"], known.index, strict=True)), self.task.values("location")
        if not listed:
            return pd.DataFrame({"_place": [position[total]]})
        lacking = [name for name in listed if str(name) not in position]
        if len(lacking) == 1 and total not in listed and str(lacking[0]).lower() in _NATIONAL:
            position[lacking.pop()] = position[total]
        if (needed := [name for name in lacking if name in self.task.required("location")]) or lacking == listed:
            cause = f"The counts lack its location {listing(needed or lacking)}."
            raise self._error(cause, "Use its keys for the regions, and name its total with `total_location`.")
        if lacking:
            self.warnings.append(f"The hub's file has no forecast for {listing(lacking)}, which the counts lack.")
        given = [name for name in listed if name not in lacking]
        return pd.DataFrame({"location": given, "_place": [position[str(name)] for name in given]})

    def _constants(self, dates: _Dates) -> dict[str, Any]:
        task, chosen = self.task, self.settings.hub.task_ids
        constants: dict[str, Any] = {task.round_id: self.round.isoformat(), **task.keys}
        varying = ("horizon", dates.column, "location" if task.values("location") else None)
        for name in (name for name in task.columns if name not in (*constants, *varying)):
            values = task.required(name) or task.values(name)
            values = [each for each in task.values(name) if str(each) == chosen[name]] if name in chosen else values
            if len(values) > 1 or (name in chosen and not values):
                cause = f"Its {name} is one of {listing(task.values(name))}."
                raise self._error(cause, f"Say which the counts are for: `hub.task_ids: {{{name}: …}}`.")
            constants[name] = values[0] if values else None
        return constants

    def _at_rows(self, counts: Floats, values: Floats) -> Floats:
        """(n, rows) from (n, periods, places). An observed period has its count."""
        ahead, place = self.rows["_ahead"].to_numpy(), self.rows["_place"].to_numpy()
        observed = with_sums(self.data, pd.DataFrame(counts).ffill().fillna(0).to_numpy())
        return np.where(ahead >= 0, values[:, ahead.clip(0), place], observed[ahead.clip(None, -1), place])

    def _output(self, paths: Floats, counts: Floats, output_type: str) -> tuple[Any, Floats]:
        """The IDs, which broadcast to the (n, rows) values."""
        ids = np.array(self.task.output_ids(output_type), dtype=float)
        names, ordered = np.array([f"{each:.10g}" for each in ids], dtype=object)[:, None], np.sort(paths, axis=0)
        if output_type == "sample":
            rules = sample_rules(self.task)
            n = int(np.clip(self.settings.hub.samples, rules.least, min(rules.most, len(ordered))))
            group = self.rows.groupby(rules.compound, sort=False, dropna=False).ngroup().to_numpy()
            numbers = group * n + np.arange(1, n + 1)[:, None]
            return numbers.astype(str), self._at_rows(counts, paths[:n])
        if output_type == "cdf":
            return names, (self._at_rows(counts, ordered) <= ids[:, None, None]).mean(axis=1)
        if output_type == "mean":
            mean = self._at_rows(counts, ordered.mean(axis=0)[None])
            return None, mean.round() if self.task.output_types["mean"]["value"]["type"] == "integer" else mean
        is_median = output_type == "median"
        return None if is_median else names, self._at_rows(
            counts, ordered_quantiles(ordered, np.array([0.5]) if is_median else ids)
        )

    def table(self, paths: Floats, counts: Floats) -> pd.DataFrame:
        """From the (simulations, periods, places) paths and the counts that they follow; checked against tasks.json."""
        parts = []
        for output_type in self.task.given_types:
            ids, values = self._output(paths, counts, output_type)
            part = self.rows.loc[self.rows.index.repeat(len(values)), self.task.columns]
            ids = np.broadcast_to(np.asarray(ids, dtype=object), values.shape).T.ravel()
            parts.append(part.assign(output_type=output_type, output_type_id=ids, value=values.T.ravel()))
        table = pd.concat(parts, ignore_index=True)
        if found := list(faults(table, self.task)):
            raise self._error(f"The forecast does not meet it: {found[0]}", "Check `hub`, and the counts.")
        return table
