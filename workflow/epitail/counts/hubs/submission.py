"""A forecast as one hub wants it for one round."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.hubs.hub_schema import ModelTask
from epitail.config.hubs.hub_tasks import CAN_GIVE, ORIGIN_DATES, HubTask, output_types, per_people
from epitail.config.stages import Outlook
from epitail.counts.hubs.check import OUTPUT_COLUMNS, faults
from epitail.counts.hubs.metadata import refuse_unfit_team
from epitail.counts.hubs.outputs import output_rows, sample_number
from epitail.counts.hubs.places import Places
from epitail.counts.hubs.rounds import choose_round
from epitail.counts.hubs.unfinished import finished_periods
from epitail.data import CountData
from epitail.errors import listing, setting
from epitail.sums import with_sums
from epitail.support.arrays import Floats

_FURTHEST = 366  # days after the round, for a hub that lists dates and no horizons


@dataclass(frozen=True, eq=False)
class _Part:
    """What is given for one of the hub's `model_tasks`."""

    entry: ModelTask
    rows: pd.DataFrame
    """The task IDs, with the `_place`, and how far `_ahead`: 0 for the first period after the data."""
    output_types: list[str]


class Submission:
    """Everything but the values is settled, or refused, when it is made.

    `origin` is the number of periods that are known. One that has not ended is not among them.
    """

    def __init__(self, task: HubTask, data: CountData, origin: int, settings: Outlook) -> None:
        self.task = task
        self.settings = settings
        self.data = finished_periods(data)
        self.origin = min(origin, self.data.periods)
        self.warnings: list[str] = []
        if task.metadata.time_unit not in (None, data.calendar.unit):
            cause = f"It counts by {task.metadata.time_unit}, and the data by {data.calendar.unit}."
            raise task.error(cause, "Use its own data.")
        self.round = choose_round(task, self.data, self.origin, settings.hub)
        self.dates = self.round.dates
        self.block = self.dates.block
        self._refuse_unfit_settings()
        self._scales = self._rates_per_case()
        self.parts = self._parts()
        self.periods = max(int(part.rows["_ahead"].max()) for part in self.parts) + 1
        self.warnings += [*self.dates.warnings, *self.round.warnings(self.origin), *self._other_targets()]
        self.warnings = list(dict.fromkeys(self.warnings))

    @property
    def description(self) -> str:
        """The round and its first forecast, for the user to compare with the hub's README."""
        rows = pd.concat(part.rows for part in self.parts)
        first = rows[rows["_ahead"] >= 0].sort_values("_ahead").iloc[0]
        horizon = f", which is horizon {first['horizon']}" if self.dates.horizons else ""
        end = self.dates.calendar.end(self.origin + int(first["_ahead"]))
        unit = self.dates.calendar.unit
        return f"The file is for the round {self.round.day}. It begins with the {unit} to {end}{horizon}."

    def _refuse_unfit_settings(self) -> None:
        self.task.file_format(self.block)
        refuse_unfit_team(self.task, self.settings.hub.team)
        known = {name for block in self.task.blocks for name in block.columns}
        for name in self.settings.hub.task_ids:
            if name not in known:
                raise self.task.error(f"It has no task ID {name!r}.", "Correct `hub.task_ids`.")

    def _rates_per_case(self) -> Floats | None:
        """(places,), if the target is a rate."""
        people = per_people(self.task.metadata)
        if people is None:
            return None
        population = self.data.latest_population
        if population is None or not (population > 0).all():
            cause = f"Its target is a rate per {people:,} people, and not all of the counts have a population."
            raise self.task.error(cause, "Give `regions` a column `population`.")
        return people / with_sums(self.data, population)

    def _other_targets(self) -> list[str]:
        entries = self.block.rounds.model_tasks
        required = [value for key in self.task.keys for entry in entries for value in entry.required(key)]
        others = [value for value in dict.fromkeys(required) if value not in self.task.keys.values()]
        return [f"The hub requires {listing(others)} too, which this file lacks."] if others else []

    def _parts(self) -> list[_Part]:
        constants: dict[str, Any] = dict(self.task.keys)
        for column in (self.dates.round_column, *filter(self.block.allowed, ORIGIN_DATES)):
            constants[column] = self.dates.latest(column, self.round.day).isoformat()
        others = [name for name in self.block.columns if name not in (*constants, "horizon", self.dates.end_column)]
        parts = []
        for entry in filter(self._is_of_the_round, self.block.tasks):
            places = Places(self.task, entry, others, self.data, self.settings)
            rows = self._periods(entry).merge(places.rows(), how="cross").assign(**constants)
            self.warnings += places.warnings
            given = self._output_types(entry)
            if len(rows) and given:
                parts.append(_Part(entry, rows.reindex(columns=[*self.block.columns, "_ahead", "_place"]), given))
        if any((part.rows["_ahead"] >= 0).any() for part in parts):
            return parts
        if self.round.last_known + 1 < self.origin:
            remedy = f"Set the study's {setting('end', self.round.end)}."
            raise self.task.error(f"The data cover all of the round {self.round.day}.", remedy)
        cause = f"Its round {self.round.day} asks for nothing that these counts can give."
        raise self.task.error(cause, "Check `hub.task_ids`, `hub.round_horizon` and `simulations`.")

    def _is_of_the_round(self, entry: ModelTask) -> bool:
        rounds = entry.allowed(self.dates.round_column)
        return self.round.day.isoformat() in rounds or not self.block.allowed(self.dates.round_column)

    def _periods(self, entry: ModelTask) -> pd.DataFrame:
        """A period that was observed is given only if the hub requires it."""
        end_column = self.dates.end_column
        listed = set(entry.allowed(end_column))
        ends = {t: day for t, day in self.dates.named_periods.items() if day.isoformat() in listed}
        rows: list[dict[str, Any]] = []
        for horizon in sorted(entry.allowed("horizon"), key=self.dates.horizon):
            t = self.dates.period(self.round.day, self.dates.horizon(horizon))
            if (t in ends or not listed) and (t >= self.origin or horizon in entry.required("horizon")):
                rows.append({"horizon": horizon, "_t": t})
        if not entry.allowed("horizon"):
            for t, day in ends.items():
                is_ahead = t >= self.origin and (day - self.round.day).days <= _FURTHEST
                if is_ahead or day.isoformat() in entry.required(str(end_column)):
                    rows.append({"_t": t})
        table = pd.DataFrame([row for row in rows if row["_t"] >= 0], columns=["horizon", "_t"], dtype=object)
        if listed:
            table[end_column] = [ends[t].isoformat() for t in table["_t"]]
        return table.assign(_ahead=table["_t"].astype(int) - self.origin)

    def _output_types(self, entry: ModelTask) -> list[str]:
        given = output_types(entry)
        lacking = [name for name, rules in entry.output_type.items() if rules.is_required and name not in given]
        if lacking:
            cause = f"It requires the output type {listing(lacking)} for {self.task.target!r}."
            raise self.task.error(cause, f"Choose a target that takes {listing(CAN_GIVE)}, with numbers as levels.")
        if "sample" in given:
            least = sample_number(entry.output_type["sample"], 1)
            if least > self.settings.simulations:
                raise self.task.error(f"It asks for {least} samples.", f"Set {setting('simulations', least)}.")
        return given

    def _draws(self, rows: pd.DataFrame, paths: Floats, counts: Floats) -> Floats:
        """(simulations, rows). A period that was observed has its count."""
        ahead = rows["_ahead"].to_numpy(int)
        place = rows["_place"].to_numpy(int)
        observed = with_sums(self.data, pd.DataFrame(counts[: self.origin]).ffill().fillna(0).to_numpy())
        draws = np.where(ahead >= 0, paths[:, ahead.clip(0), place], observed[ahead.clip(None, -1), place])
        return draws if self._scales is None else draws * self._scales[place]

    def table(self, paths: Floats, counts: Floats) -> pd.DataFrame:
        """From the (simulations, periods, places) paths and the counts that they follow; checked against tasks.json."""
        pieces = []
        given: dict[str, list[pd.DataFrame]] = {}
        first_sample = 1
        for part in self.parts:
            for name in part.output_types:
                rows = _not_among(part.rows, given.setdefault(name, []))
                given[name].append(rows)
                if rows.empty:
                    continue
                rules = part.entry.output_type[name]
                draws = self._draws(rows, paths, counts)
                piece = output_rows(
                    rows[self.block.columns], draws, name, rules, self.settings.hub.samples, first_sample
                )
                pieces.append(piece)
                if name == "sample":
                    first_sample += piece["output_type_id"].nunique()
        table = pd.concat(pieces, ignore_index=True)[[*self.block.columns, *OUTPUT_COLUMNS]]
        for fault in faults(table, self.task):
            raise self.task.error(f"The forecast does not meet it: {fault}", "Check `hub`, and the counts.")
        return table.infer_objects()


def _not_among(rows: pd.DataFrame, earlier: list[pd.DataFrame]) -> pd.DataFrame:
    """The hub's `model_tasks` may overlap."""
    if not earlier:
        return rows
    is_repeated = pd.concat([*earlier, rows]).duplicated().to_numpy()
    return rows[~is_repeated[len(is_repeated) - len(rows) :]]
