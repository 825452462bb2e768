"""The cases that an assumed change in the rates would avert.

Each path is drawn with and without the change from the same random numbers, by the inverse distribution function. A
factor of 1 then averts exactly nothing, and the intervals are those of the difference.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epitail.config.scenarios import UNCHANGED, Change, Scenarios
from epitail.counts.estimation.parameter_draws import Parameters
from epitail.counts.model.mean import Mean
from epitail.counts.model.process import Process
from epitail.counts.simulation import Batch, batches
from epitail.counts.tidy import by_period
from epitail.data import CountData
from epitail.errors import ModelError, did_you_mean, listing
from epitail.spans import periods_of
from epitail.sums import places, with_sums
from epitail.support.arrays import Bools, Floats
from epitail.support.memory import refuse_beyond_memory
from epitail.support.result_tables import Tables, warning_table
from epitail.support.seeds import stream

COLUMNS = "scenario region stratum averted averted_lower averted_upper cases_unchanged cases share_averted"
TIME_COLUMNS = "scenario t period date mean median lower upper assumption parameter_uncertainty"
_ENDS = (0.025, 0.975)


def _chosen_regions(data: CountData, wanted: Sequence[str]) -> Bools:
    """By key, or else by name, or else by a key whose leading zeros YAML has dropped."""
    keys = np.array(data.regions.keys, dtype=str)
    names = np.array(data.regions.names, dtype=str)
    chosen = np.zeros(len(keys), dtype=bool)
    for label in wanted:
        matches = (keys == label, names == label, np.strings.lstrip(keys, "0") == label)
        found = next((match for match in matches if match.any()), None)
        if found is None:
            hint = did_you_mean(label, [*data.regions.keys, *data.regions.names]) or f" Use one of: {listing(keys)}."
            raise ModelError(f"There is no region {label!r}.{hint}")
        if found.sum() > 1:
            raise ModelError(f"{label!r} stands for several regions. Use one of their keys: {listing(keys[found])}.")
        chosen |= found
    return chosen


def _chosen_units(data: CountData, change: Change) -> Bools:
    chosen = np.ones(len(data.units), dtype=bool)
    if change.regions:
        chosen &= np.resize(_chosen_regions(data, change.regions), len(chosen))
    if change.strata:
        if data.strata is None:
            raise ModelError("The counts have no strata. Remove `strata` from the change.")
        if unknown := [label for label in change.strata if label not in data.strata.labels]:
            raise ModelError(f"There is no stratum {unknown[0]!r}. Use one of: {listing(data.strata.labels)}.")
        chosen &= np.isin(data.unit_keys["stratum"], change.strata)
    return chosen


def _chosen_periods(data: CountData, change: Change, rows: slice) -> range:
    calendar = data.calendar
    start = periods_of(change.start, calendar).start if change.start else rows.start
    stop = periods_of(change.end, calendar).stop if change.end else rows.stop
    if max(start, rows.start) >= min(stop, rows.stop):
        simulated = f"{calendar.label(rows.start)} to {calendar.label(rows.stop - 1)}"
        raise ModelError(
            f"The change applies to none of the simulated periods, {simulated}. Correct its `start` and `end`, or set "
            "`periods` or `after`."
        )
    return range(start, stop)


@dataclass(frozen=True, eq=False)
class _Factor:
    part: str
    by_unit: Floats
    periods: range


@dataclass(frozen=True, eq=False)
class Scenario:
    """Changes laid out on the data. Where several meet, their factors multiply."""

    factors: Sequence[_Factor] = ()

    @classmethod
    def of(cls, name: str, changes: Sequence[Change], mean: Mean, rows: slice) -> "Scenario":
        factors = []
        try:
            for change in changes:
                units = _chosen_units(mean.data, change)
                periods = _chosen_periods(mean.data, change, rows)
                for part, factor in change.factors.items():
                    if part not in mean.model.parts:
                        raise ModelError(f"The model has no {part} part to change. Choose one that has.")
                    factors.append(_Factor(part, np.where(units, factor, 1.0), periods))
        except ModelError as error:
            raise ModelError(f"Scenario {name}: {error}") from None
        return cls(factors)

    def __call__(self, process: Process, t: int) -> Process:
        rates = dict(process.rates)
        for factor in self.factors:
            if t in factor.periods:
                rates[factor.part] = rates[factor.part] * factor.by_unit
        return replace(process, rates=rates)


def laid_out(settings: Scenarios, mean: Mean, rows: slice) -> dict[str, Scenario]:
    """With the unchanged future first. Raises ModelError for whatever cannot be simulated."""
    size = 8 * settings.simulations * len(mean.data.units) * (len(settings.changes) + 3)
    refuse_beyond_memory(size, "The scenarios' paths", "Lower `simulations`.")
    scenarios = {name: Scenario.of(name, changes, mean, rows) for name, changes in settings.changes.items()}
    return {UNCHANGED: Scenario(), **scenarios}


def _warnings(settings: Scenarios, scenarios: dict[str, Scenario], mean: Mean, rows: slice) -> Iterator[str]:
    changes = [change for scenario in settings.changes.values() for change in scenario]
    may_mean_travel = any(change.neighbourhood is not None and not change.strata for change in changes)
    if may_mean_travel and mean.model.weights.own_region:
        yield "With `own_region`, a factor on the neighbourhood part also changes the spread within each region."
    for name, scenario in scenarios.items():
        if any(factor.periods.start < rows.start for factor in scenario.factors):
            first = mean.data.calendar.label(rows.start)
            yield f"Scenario {name} starts before the simulations do, so it acts only from {first} on."


def _in_words(change: Change, mean: Mean) -> str:
    """To follow "Suppose that"."""
    data = mean.data
    subjects = {
        "autoregressive": "the local spread",
        "neighbourhood": "the spread from near and far"
        if mean.model.weights.own_region
        else "the spread from other regions",
        "endemic": "the endemic rate",
    }
    clauses = []
    for part, factor in change.factors.items():
        verb = (
            "stays as it is" if factor == 1 else f"{'falls' if factor < 1 else 'rises'} by {100 * abs(1 - factor):.4g}%"
        )
        clauses.append(f"{subjects[part]} {verb}")
    words = " and ".join(clauses)
    if change.strata:
        words += f" for {listing(change.strata, 4)}"
    if change.regions:
        words += f" in {listing(np.array(data.regions.names)[_chosen_regions(data, change.regions)], 4)}"
    if change.start:
        words += f" from {change.start}"
    if change.end:
        words += f" until {change.end}"
    return words


def _averted(data: CountData, unchanged: Floats, changed: Floats) -> pd.DataFrame:
    """From the (paths, places) cases of all periods together."""
    averted = unchanged - changed
    lower, upper = np.quantile(averted, _ENDS, axis=0, method="inverted_cdf")
    table = places(data).assign(averted=averted.mean(axis=0), averted_lower=lower, averted_upper=upper)
    table["cases_unchanged"] = unchanged.mean(axis=0)
    table["cases"] = changed.mean(axis=0)
    table["share_averted"] = table["averted"] / table["cases_unchanged"].where(table["cases_unchanged"] > 0)
    return table


def _course(data: CountData, first: int, totals: Floats) -> pd.DataFrame:
    """From the (paths, periods) cases of all regions together."""
    lower, median, upper = np.quantile(totals, (_ENDS[0], 0.5, _ENDS[1]), axis=0, method="inverted_cdf")
    return by_period(data, first, mean=totals.mean(axis=0), median=median, lower=lower, upper=upper)


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["scenario"]).reset_index(level="scenario").reset_index(drop=True)


def simulated(parameters: Parameters, rows: slice, settings: Scenarios, seed: int, name: str) -> Tables:
    """`scenarios` by place, `scenarios_time` for the total by period, and `warnings`."""
    mean = parameters.mean
    periods = rows.stop - rows.start
    data = mean.data
    units = len(mean.data.units)
    scenarios = laid_out(settings, mean, rows)
    by_place = {key: np.empty((settings.simulations, len(places(data)))) for key in scenarios}
    totals = {key: np.empty((settings.simulations, periods)) for key in scenarios}
    for chosen in batches(parameters, periods, settings.simulations):
        streams = [stream(seed, "scenarios", name, k) for k in range(chosen.start, chosen.stop)]
        batch = Batch(parameters, rows, streams, np.empty((len(streams), periods, units)))
        for key, scenario in scenarios.items():
            cases = np.zeros((len(streams), units))
            for step, counts in enumerate(batch.run(changed=scenario)):
                cases += counts
                totals[key][chosen, step] = counts.sum(axis=1, where=data.summed)
            by_place[key][chosen] = with_sums(data, cases)
    averted = {key: _averted(data, by_place[UNCHANGED], by_place[key]) for key in settings.changes}
    courses = {}
    for key in scenarios:
        assumed = [_in_words(change, mean) for change in settings.changes.get(key, [])]
        courses[key] = _course(data, rows.start, totals[key])
        courses[key]["assumption"] = ", and that ".join(assumed) or "nothing changes"
        courses[key]["parameter_uncertainty"] = settings.parameter_uncertainty
    warnings = warning_table(_warnings(settings, scenarios, mean, rows))
    return {"scenarios": _stacked(averted), "scenarios_time": _stacked(courses), "warnings": warnings}
