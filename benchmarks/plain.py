"""Models without random intercepts beside R: large counts in few regions, and the influenza data."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.counts import influenza, simulated
from benchmarks.measuring import run_r, timed
from epitail.config.count_models import CountModel
from epitail.counts.fit import fit_counts
from epitail.counts.model.neighbourhood_weights import neighbourhood_orders
from epitail.counts.simulation import simulate_counts
from epitail.data import CountData, Regions

_OWN = {"endemic": "1 + season(1) + offset(log(population_share))", "autoregressive": "1 + season(1)"}
_TRUTH = {"endemic": (8.0, 0.3, 0.5), "autoregressive": (-0.2, 0.1, 0.1)}


def _large_counts() -> CountData:
    """52 regions over three years, with counts in the hundreds."""
    blank = simulated(52, 156, seed=0)
    table = blank.regions.table.assign(population_share=lambda rows: rows["size"] / rows["size"].sum())
    truth = {
        (part, term): x
        for part, own in _TRUTH.items()
        for term, x in zip(("Intercept", "sin1", "cos1"), own, strict=True)
    }
    blank = replace(blank, regions=Regions(table), counts=np.full((156, 52), 300.0))
    return simulate_counts(blank, CountModel.parse(_OWN), truth | {("dispersion", "psi"): 0.05})


def _in_r(studies: dict[str, CountData]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in studies.items():
            tables = {"counts": data.counts, "orders": neighbourhood_orders(data)}
            for key, table in (tables | {"share": data.regions.table["population_share"]}).items():
                np.savetxt(Path(folder, f"{name}_{key}.csv"), table, delimiter=",")
        return run_r(Path(__file__).with_suffix(".R"), folder)


def versus_r(with_r: bool = True) -> list[dict[str, Any]]:
    large, flu = _large_counts(), influenza()[0]
    spreading = CountModel.parse(_OWN | {"neighbourhood": "1 + season(1)", "weights": "power_law"})
    fit, fit_seconds = timed(partial(fit_counts, large, CountModel.parse(_OWN)), 9)
    of_flu, flu_seconds = timed(partial(fit_counts, flu, spreading), 9)
    work = [
        ("Autoregressive fit, 52 regions with counts in the hundreds", "large", fit_seconds, fit.loglik, 0.01),
        ("Influenza fit without random intercepts", "influenza", flu_seconds, of_flu.loglik, 0.01),
    ]
    for title, is_uncertain in (
        ("1,000 simulations of those 52 regions", False),
        ("With `parameter_uncertainty`", True),
    ):
        paths, seconds = timed(
            partial(fit.simulate, 20, after=large.labels[-21], parameter_uncertainty=is_uncertain), 9
        )
        sizes = paths.sum(axis=(1, 2))
        work.append((title, "simulation", seconds, sizes.mean(), 4 * sizes.std() / 500**0.5))
    in_r = _in_r({"large": large, "influenza": flu}) if with_r else {}
    return [
        {"work": title, "seconds": seconds, "value": value, "tolerance": tolerance}
        | {"r_seconds": in_r.get(f"{key}_seconds"), "r_value": in_r.get(f"{key}_value")}
        for title, key, seconds, value, tolerance in work
    ]
