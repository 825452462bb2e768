"""Animations, as the numbers and outlines from which a page draws each frame."""

from collections.abc import Mapping
from datetime import timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from epitail.data import CaseData, CountData, Regions
from epitail.plots.palette import AMOUNTS, LIGHT_GREY, Looks, looks
from epitail.plots.results import Results
from epitail.plots.summaries import case_types, intervals, known_sum, outlines
from epitail.report.page import Player, Sections
from epitail.support.arrays import Floats

_GRID = 2000  # the longer side of a map, in the whole numbers that its outlines are written in


def _listed(values: Floats, decimals: int = 0) -> Any:
    """For JSON, which has no NaN."""
    known = np.nan_to_num(values).round(decimals)
    cells = (known if decimals else known.astype(np.int64)).astype(object)
    cells[np.isnan(values)] = None
    return cells.tolist()


class PageMap:
    def __init__(self, regions: Regions) -> None:
        assert regions.shapes is not None
        self._rings = outlines(regions.shapes)
        points = np.concatenate([ring for rings in self._rings for ring in rings])
        self._corner = np.array([points[:, 0].min(), points[:, 1].max()])
        self._size = np.ptp(points, axis=0)

    def place(self, xy: Floats) -> list[str]:
        """North is up."""
        return [
            f"{x} {y}"
            for x, y in np.rint((xy - self._corner) * [_GRID, -_GRID] / self._size.max()).astype(int).tolist()
        ]

    def content(self) -> dict[str, Any]:
        width, height = np.rint(self._size * _GRID / self._size.max()).astype(int) + 40
        paths = ["".join(f"M{' '.join(self.place(ring))}z" for ring in rings) for rings in self._rings]
        return {"box": f"-20 -20 {width} {height}", "outlines": paths}


def _class_label(low: int, high: int, whole: bool) -> str:
    if not whole:
        return f"{low:,} to under {high:,}"
    return f"{low:,}–{high - 1:,}" if high > low + 1 else str(low)


def _classes(most: float, whole: bool) -> dict[str, Any]:
    """Round `breaks` between the classes, and the `key` to their colours, which ends with that for missing values."""
    for steps in ((1, 2, 5), (1, 3), (1,)):
        breaks = [least for power in range(16) for step in steps if (least := step * 10**power) <= max(most, 1)]
        if len(breaks) < len(AMOUNTS):
            break
    breaks = breaks[: len(AMOUNTS) - 1]
    labels = [_class_label(low, high, whole) for low, high in pairwise([0, *breaks])] + [f"{breaks[-1]:,} or more"]
    colours = [AMOUNTS[round(k)] for k in np.linspace(0, len(AMOUNTS) - 1, len(labels))]
    key = [{"colour": c, "label": text} for c, text in zip([*colours, LIGHT_GREY], [*labels, "missing"], strict=True)]
    return {"breaks": breaks, "key": key}


def _periods(data: CountData, first: int, stop: int) -> dict[str, Any]:
    prefix = "" if data.calendar.dated else "Period "
    labels = [prefix + label for label in data.labels[first:stop]]
    return {"labels": labels, "totals": _listed(known_sum(data.counts[first:stop, data.summed], 1))}


def _region_maps(data: CountData, first: int, stop: int, means: Mapping[str, Floats]) -> dict[str, Any]:
    observed = data.counts[first:stop]
    panels = [{"title": "Observed cases", "frames": _listed(observed)}]
    panels += [{"title": title, "frames": _listed(values, 1)} for title, values in means.items()]
    content = {"kind": "regions", "panels": panels, "names": [str(name) for name in data.regions.names]}
    classes = _classes(np.nanmax([observed, *means.values()], initial=0), whole=not means)
    return content | classes | _periods(data, first, stop) | PageMap(data.regions).content()


def counts(data: CountData) -> Player:
    caption = f"Cases per {data.calendar.unit} in each region; point at one for its count. The strip shows the totals."
    return Player(caption, _region_maps(data, 0, data.periods, {}))


def simulated_counts(results: Results, shown: Looks) -> Player:
    data = results.regional_data
    means = {}
    for model, look in shown.items():
        cells = results.whole("forecast_cells").loc[results.of("forecast_cells", model).index]
        table = cells.pivot_table("mean", "t", "region", "sum")
        means[look.label] = table[data.regions.keys].to_numpy()
    caption = (
        f"Observed cases per {data.calendar.unit} beside the mean of each model's simulations. The models saw none of "
        "these periods. The strip shows the observed totals."
    )
    return Player(caption, _region_maps(data, table.index[0], table.index[-1] + 1, means))


def pit_histograms(results: Results, shown: Looks) -> Player:
    tables = [results.of("forecast_pit", model).pivot(index="t", columns="lower", values="density") for model in shown]
    panels = [
        {"title": look.label, "frames": _listed(table.to_numpy(), 3)}
        for look, table in zip(shown.values(), tables, strict=True)
    ]
    content = {"kind": "bars", "panels": panels, "key": [], "top": int(np.ceil(np.nanmax(tables, initial=2)))}
    caption = (
        "Non-randomised PIT histograms of the simulations, over the regions in one period. Calibrated forecasts give "
        "level bars at 1 (dashed). High bars on the right mean more cases than were simulated, and on the left fewer."
    )
    return Player(caption, content | _periods(results.data, tables[0].index[0], tables[0].index[-1] + 1))


def _interval_label(data: CaseData, start: float, unit: str) -> str:
    if data.start is None:
        return f"From day {start + 1:g}"
    day = (data.start + timedelta(start)).isoformat()
    return {"month": day[:7], "day": day}.get(unit, f"From {day}")


def cases(data: CaseData, labels: Mapping[str, str] | None = None) -> Player:
    """`labels` are those of the types."""
    bins = intervals(data)
    area = PageMap(data.regions)
    dots = pd.DataFrame({"frame": bins.of(data.time), "type": case_types(data), "dot": area.place(data.xy)})[
        data.time > 0
    ]
    shown = looks(sorted(dots["type"].unique()))
    paths = ("M" + dots["dot"] + "h0").groupby([dots["frame"], dots["type"]]).agg("".join)
    frames = [[paths.get((frame, kind), "") for kind in shown] for frame in range(len(bins.edges) - 1)]
    key = [{"colour": look.colour, "label": (labels or {}).get(kind, kind)} for kind, look in shown.items()]
    totals = bins.tally(data.time)
    content = {
        "kind": "dots",
        "panels": [{"title": f"Cases per {bins.unit}", "frames": frames}],
        "key": [*key, {"colour": "#a9b4bd", "label": "Earlier cases"}],
        "dot": round(float(np.clip(100 / np.sqrt(totals.max()), 2, 9)), 1),
        "labels": [_interval_label(data, start, bins.unit) for start in bins.edges[:-1]],
        "totals": totals.tolist(),
    }
    return Player("A dot for each place with a case. The strip shows the totals.", content | area.content())


def of_study(results: Results) -> Sections:
    """The animations that a study allows."""
    if isinstance(results.data, CaseData):
        return {"Observed": [cases(results.data)]}
    data = results.regional_data
    mapped = data.regions.shapes is not None
    simulated, transformed = (looks(results.models(table)) for table in ("forecast_cells", "forecast_pit"))
    return {
        "Observed": [counts(data)] if mapped else [],
        "Held-back periods": [simulated_counts(results, simulated)] if mapped and simulated else [],
        "Calibration": [pit_histograms(results, transformed)] if transformed else [],
    }
