"""Every region and stratum with its counts and forecasts, as the numbers from which `page/lookup.js` draws one."""

import json
import zlib
from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.count_models import PARTS
from epitail.data import ALL_STRATA
from epitail.plots.flattened import with_unit_keys
from epitail.plots.palette import PARTS as COLOURS
from epitail.plots.palette import RISE
from epitail.plots.results import Results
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


def _past(results: Results, keys: list[str]) -> tuple[dict[str, Any], dict[str, str]]:
    """One-step intervals: of the units from their distributions, and of the sums from their own table."""
    model = results.leading("one_step")
    table, first = results.of("one_step", model), results.of("one_step", model)["t"].min()
    ends, series = Predictive.of_table(table).quantiles([0.025, 0.975]), {}
    sums = (
        results["horizons_total"].query("model == @model and horizon == 1") if len(results["horizons_total"]) else None
    )
    for name, values in zip(("lower", "upper"), ends, strict=True):
        own = table[["t", "region"]].assign(end=values)
        if sums is not None:
            own = pd.concat([own, sums[["t", "region"]].assign(end=sums[f"{name}_95"])]).query("t >= @first")
            own = own.drop_duplicates(["t", "region"])
        series[name] = _recent(first, _by_place(own, "t", "region", own["end"], keys), _MOST_FITTED)
    return series, {"past": model}


def lookup(results: Results) -> Lookup:
    data, where = results.stored_data, places(results.stored_data)
    keys, ahead = with_unit_keys(where)["region"].tolist(), 0
    series, models = {"observed": _recent(0, with_sums(data, data.counts), _MOST_COUNTS)}, {}
    content: dict[str, Any] = {"alarms": [], "rise": None, "map": None}
    if len(results["fitted"]) and (fit := results.fit(model := results.leading("fitted"))):
        parts, models["fitted"] = fit.expected()[0], model
        own = {part: with_sums(data, parts[part]) for part in PARTS[::-1] if part in parts}
        series |= {part: _recent(fit.model.first_period, each, _MOST_FITTED, 10) for part, each in own.items()}
    if len(results["one_step"]):
        past, named = _past(results, keys)
        series, models = series | past, models | named
    if len(results["alarms"]):
        raised, position = results.raised_alarms(results.leading("alarms")), {key: k for k, key in enumerate(keys)}
        content["alarms"] = np.column_stack([raised["region"].map(position), raised["t"]]).astype(int).tolist()
    if len(results["outlook"]):
        models["outlook"] = results.leading("outlook")
        locations = with_unit_keys(places(data, results.total_location))["region"].tolist()
        table = results.of("outlook", models["outlook"])
        first, ahead = data.calendar.find(table["reference_date"].iloc[0], data.periods) + 1, table["horizon"].max()
        for level in _OUTLOOK:
            rows = table[np.isclose(table["output_type_id"], level)]
            series[f"q{level}"] = _series(first, _by_place(rows, "horizon", "location", rows["value"], locations))
        chances = results.chances_of_a_rise(locations)
        content["rise"] = [None if np.isnan(each) else round(each, 2) for each in chances] if len(chances) else None
    names = dict(zip(data.regions.keys, data.regions.names, strict=True))
    repeated = set(pd.Series(data.regions.names)[pd.Series(data.regions.names).duplicated()])
    labels = [
        f"{names[key]} ({key})" if names.get(key) in repeated else str(names.get(key, "All regions"))
        for key in where["region"]
    ]
    labels[-1], strata = "All regions", where.get("stratum", [ALL_STRATA] * len(where))
    content["names"] = [
        name if each == ALL_STRATA else f"{name}, {each}" for name, each in zip(labels, strata, strict=True)
    ]
    if data.regions.shapes is not None:
        content["map"] = PageMap(data.regions).content() | {"first": len(data.units) if data.strata else 0}
    content |= {"keys": keys, "labels": data.calendar.labels(data.periods + ahead), "periods": data.periods}
    content |= {"series": series, "models": models, "unit": data.calendar.unit, "colours": COLOURS, "riseColours": RISE}
    return Lookup(b64encode(zlib.compress(json.dumps(content, separators=(",", ":")).encode(), 4)).decode())
