"""Every region and stratum with its counts and forecasts, as the numbers from which `page/lookup.js` draws one."""

import json
import zlib
from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.count_models import PARTS
from epitail.data import ALL_STRATA, CountData
from epitail.plots.counts.answering import Answering, answering
from epitail.plots.flattened import with_unit_keys
from epitail.plots.palette import PARTS as COLOURS
from epitail.plots.palette import RISE
from epitail.plots.results import Results
from epitail.report.lookup_answers import answers_by_place
from epitail.report.page import Lookup
from epitail.report.players import PageMap
from epitail.scoring.predictive import Predictive
from epitail.sums import places, with_sums
from epitail.support.arrays import Floats

_MOST_COUNTS, _MOST_FITTED = 2_000_000, 400_000  # places × periods, which keep a page below about 15 MB
_LEAST_PERIODS = 26
_OUTLOOK = (0.025, 0.25, 0.5, 0.75, 0.975)


def _series(first: int, values: Floats, scale: int = 1) -> dict[str, Any]:
    """From (periods, places): whole multiples of 1 / `scale`, place by place; −1 stands for none."""
    whole = np.where(np.isfinite(values), np.round(values * scale), -1).clip(-1, 1e15).astype(np.int64)
    return {"first": int(first), "scale": scale, "values": whole.T.tolist()}


def _recent(first: int, values: Floats, most: int, scale: int = 1) -> dict[str, Any]:
    dropped = max(len(values) - max(most // values.shape[1], _LEAST_PERIODS), 0)
    return _series(first + dropped, values[dropped:], scale)


def _by_place(table: pd.DataFrame, time: str, place: str, values: Any, keys: list[str]) -> Floats:
    wide = table.assign(_value=values).pivot(index=time, columns=place, values="_value")
    return wide.reindex(index=range(table[time].min(), table[time].max() + 1), columns=keys).to_numpy(float)


def _place_keys(results: Results, total: str = "total") -> list[str]:
    return with_unit_keys(places(results.stored_data, total))["region"].tolist()


def _place_names(data: CountData) -> list[str]:
    """A name that several regions share gets the key too."""
    is_repeated = pd.Series(data.regions.names).duplicated(keep=False)
    names = {
        key: f"{name} ({key})" if repeated else str(name)
        for key, name, repeated in zip(data.regions.keys, data.regions.names, is_repeated, strict=True)
    }
    table = places(data)
    regions = [*(names.get(key, "All regions") for key in table["region"][:-1]), "All regions"]
    strata = table.get("stratum", [ALL_STRATA] * len(table))
    return [
        region if stratum == ALL_STRATA else f"{region}, {stratum}"
        for region, stratum in zip(regions, strata, strict=True)
    ]


def _fitted_parts(results: Results, model: str) -> dict[str, Any]:
    fit = results.fit(model)
    if fit is None:
        return {}
    parts = fit.expected()[0]
    first = fit.model.first_period
    shown = [part for part in PARTS[::-1] if part in parts]
    return {part: _recent(first, with_sums(fit.data, parts[part]), _MOST_FITTED, 10) for part in shown}


def _past_forecasts(results: Results, model: str) -> dict[str, Any]:
    """One-step intervals: of the units from their distributions, and of the sums from their own table."""
    table = results.of("one_step", model)
    first = table["t"].min()
    series = {}
    for name, values in zip(("lower", "upper"), Predictive.of_table(table).quantiles([0.025, 0.975]), strict=True):
        ends = table[["t", "region"]].assign(end=values)
        if len(results["horizons_total"]):
            sums = results["horizons_total"].query("model == @model and horizon == 1 and t >= @first")
            ends = pd.concat([ends, sums[["t", "region"]].assign(end=sums[f"{name}_95"])])
            ends = ends.drop_duplicates(["t", "region"])
        series[name] = _recent(first, _by_place(ends, "t", "region", ends["end"], _place_keys(results)), _MOST_FITTED)
    return series


def _outlook(results: Results, model: str) -> dict[str, Any]:
    data = results.stored_data
    table = results.of("outlook", model)
    locations = _place_keys(results, results.total_location)
    first = data.calendar.find(table["reference_date"].iloc[0], data.periods) + 1
    series = {}
    for level in _OUTLOOK:
        rows = table[np.isclose(table["output_type_id"], level)]
        series[f"q{level}"] = _series(first, _by_place(rows, "horizon", "location", rows["value"], locations))
    return series


def _chances_of_a_rise(results: Results) -> list[float | None] | None:
    if not len(results["outlook_events"]):
        return None
    chances = results.chances_of_a_rise(_place_keys(results, results.total_location))
    return [None if np.isnan(chance) else round(chance, 2) for chance in chances]


def _alarms(results: Results, model: str) -> list[list[int]]:
    """The place and the period of each."""
    if not model:
        return []
    position = {key: k for k, key in enumerate(_place_keys(results)[:-1])}
    raised = results.raised_alarms(model)
    return np.column_stack([raised["region"].map(position), raised["t"]]).astype(int).tolist()


def _models(results: Results, chosen: Answering) -> dict[str, str]:
    """By what it is shown for. The summary's models are preferred."""
    models = {"outlook": chosen.outlook, "growth": chosen.growth, "sources": chosen.sources}
    models["scenarios"] = chosen.scenarios
    if len(results["fitted"]):
        models["fitted"] = chosen.sources or results.leading("fitted")
    if len(results["one_step"]):
        was_tried = chosen.outlook in results.models("one_step")
        models["past"] = chosen.outlook if was_tried else results.leading("one_step")
    return {role: model for role, model in models.items() if model}


def lookup(results: Results) -> Lookup:
    data = results.stored_data
    chosen = answering(results)
    models = _models(results, chosen)
    series = {"observed": _recent(0, with_sums(data, data.counts), _MOST_COUNTS)}
    for role, make in (("fitted", _fitted_parts), ("past", _past_forecasts), ("outlook", _outlook)):
        if role in models:
            series |= make(results, models[role])
    ahead = results.of("outlook", chosen.outlook)["horizon"].max() if chosen.outlook else 0
    content = {
        "keys": _place_keys(results),
        "names": _place_names(data),
        "labels": data.calendar.labels(data.periods + ahead),
        "periods": data.periods,
        "unit": data.calendar.unit,
        "series": series,
        "models": models,
        "alarms": _alarms(results, chosen.alarms),
        "rise": _chances_of_a_rise(results),
        "answers": answers_by_place(results, chosen),
        "map": None,
        "colours": COLOURS,
        "riseColours": RISE,
    }
    if data.regions.shapes is not None:
        content["map"] = PageMap(data.regions).content() | {"first": len(data.units) if data.strata else 0}
    packed = zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 4)
    return Lookup(b64encode(packed).decode())
