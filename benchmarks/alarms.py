"""Outbreaks that alarms find, beside R's `farringtonFlexible`, on counts after the design of Noufaily et al. (2013)."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import epitail
from benchmarks.measuring import run_r
from epitail.calendar import Calendar
from epitail.counts.first_models import usual_level
from epitail.data import CountData, Regions
from epitail.support.arrays import Bools, Floats

_WEEKS = 6 * 52
_WATCHED = 26
_RATE = 0.01
_OUTBREAKS = {"sharp": np.array([1.5, 2, 1]), "slow": np.linspace(0.2, 1.6, 8)}  # standard deviations, week by week


def _usual(regions: int, unlike: bool, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The means and variances. Each region has its own level and dispersion; if `unlike`, also trend and season."""
    years = np.arange(_WEEKS)[:, None] / 52
    level = rng.uniform(np.log(0.5), np.log(100), regions)
    trend = np.full(regions, 0.02)
    amplitude = np.full(regions, 0.45)
    phase = np.zeros(regions)
    if unlike:
        trend = rng.normal(0, 0.02, regions)
        amplitude = rng.uniform(0.3, 0.6, regions)
        phase = rng.normal(0, 2 / 52, regions)
    mean = np.exp(level + trend * (years - 3) + amplitude * np.cos(2 * np.pi * (years - phase)))
    return mean, mean * rng.uniform(1.2, 4, regions)


def _simulated(regions: int, unlike: bool, seed: int) -> tuple[Floats, dict[str, Bools]]:
    """The counts, and which of the watched ones are of each kind. A third of the regions have no outbreak."""
    rng = np.random.default_rng(seed)
    mean, variance = _usual(regions, unlike, rng)
    added = np.zeros_like(mean)
    kinds = {}
    for third, (kind, shape) in enumerate(_OUTBREAKS.items()):
        of_this_kind = np.zeros_like(mean)
        for region in range(third, regions, 3):
            start = rng.integers(_WEEKS - _WATCHED, _WEEKS - len(shape) + 1)
            of_this_kind[start : start + len(shape), region] = shape
        kinds[kind] = of_this_kind[-_WATCHED:] > 0
        added += of_this_kind
    usual = rng.negative_binomial(mean**2 / (variance - mean), mean / variance)
    return 1.0 * (usual + rng.poisson(added * np.sqrt(variance))), kinds


def _ours(counts: Floats) -> dict[str, Bools]:
    """With the model that `epitail init` writes for alarms, refitted each week."""
    regions = Regions(pd.DataFrame({"region": np.arange(counts.shape[1]).astype(str)}))
    data = CountData(counts, Calendar("iso", date(2018, 1, 1)), regions, None, 52)
    forecasts = epitail.rolling(data, usual_level(data).settings, _WATCHED)
    tables = {method: epitail.alarms(forecasts, 1 - _RATE, method=method) for method in ("quantile", "cusum")}
    return {method: table["alarm"].to_numpy(bool).reshape(_WATCHED, -1) for method, table in tables.items()}


def _farrington(counts: Floats) -> Floats:
    """Its p-values."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "counts.csv"), counts, "%d", ",")
        run_r(Path(__file__).with_suffix(".R"), folder, _WATCHED)
        return np.loadtxt(Path(folder, "p_values.csv"), delimiter=",")


def versus_r(with_r: bool, unlike: bool, regions: int = 600, seed: int = 0) -> list[dict[str, Any]]:
    """An outbreak is found if one of its weeks has an alarm. False alarms are counted in the regions without any."""
    counts, kinds = _simulated(regions, unlike, seed)
    is_quiet = ~np.any(list(kinds.values()), axis=(0, 1))
    alarms = _ours(counts)
    if with_r:
        p_values = _farrington(counts)
        alarms["farringtonFlexible, alpha = 0.01"] = p_values < _RATE
        alarms["the same, set to 1% false alarms"] = p_values < np.nanquantile(p_values[:, is_quiet], _RATE)
    rows = []
    for method, alarm in alarms.items():
        found = {kind: (alarm & weeks).any(axis=0).sum() / weeks.any(axis=0).sum() for kind, weeks in kinds.items()}
        rows.append({"method": method, "false_alarms": alarm[:, is_quiet].mean(), **found})
    return rows
