"""A study from the user's files to the report, with every stage that `epitail init` writes."""

import json
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.counts import scattered
from epitail.config.count_models import CountModel
from epitail.counts.simulation import simulate_counts

_WEEKS = 520
_MODEL = {"endemic": "1 + season(1) + offset(log(size))", "autoregressive": "1 + season(1)", "neighbourhood": "1"}
_TRUTH = {
    ("autoregressive", "Intercept"): -0.7,
    ("autoregressive", "sin1"): 0.3,
    ("autoregressive", "cos1"): 0.2,
    ("neighbourhood", "Intercept"): -1.5,
    ("endemic", "Intercept"): 0.5,
    ("endemic", "sin1"): 0.8,
    ("endemic", "cos1"): 0.5,
    ("dispersion", "psi"): 0.2,
}


def _write_files(folder: Path, regions: int) -> None:
    """Counts with a row for each week and region, the regions' populations, and the pairs of neighbours."""
    blank = scattered(regions, _WEEKS, np.random.default_rng(0))[0]
    data = simulate_counts(blank, CountModel.parse(_MODEL), _TRUTH)
    keys = np.array([f"R{key}" for key in data.regions.keys])
    cells = pd.MultiIndex.from_product([data.labels, keys], names=["week", "region"])
    pd.DataFrame({"cases": data.counts.ravel().astype(int)}, cells).to_csv(folder / "counts.csv")
    population = np.round(50_000 * data.regions.table["size"]).astype(int)
    pd.DataFrame({"region": keys, "population": population}).to_csv(folder / "regions.csv", index=False)
    pd.DataFrame(keys[data.adjacency], columns=["from", "to"]).to_csv(folder / "adjacency.csv", index=False)


def _seconds_by_rule(folder: Path) -> Counter[str]:
    """Snakemake keeps a record for each output, so a job with several appears several times."""
    records = [json.loads(path.read_text()) for path in (folder / ".snakemake/metadata").rglob("*") if path.is_file()]
    jobs = {(record["rule"], *record["log"]): record["endtime"] - record["starttime"] for record in records}
    seconds: Counter[str] = Counter()
    for (rule, *_), elapsed in jobs.items():
        seconds[rule] += round(elapsed)
    return seconds


def run_in(folder: Path, regions: int) -> dict[str, Any]:
    """On one core. The scenario that `init` writes as a comment is switched on."""
    _write_files(folder, regions)
    epitail = [sys.executable, "-m", "epitail"]
    files = ["--counts", "counts.csv", "--regions", "regions.csv", "--adjacency", "adjacency.csv"]
    subprocess.run([*epitail, "init", ".", *files], cwd=folder, check=True, capture_output=True)
    config = folder / "config.yaml"
    config.write_text(config.read_text().replace("# scenarios:", "scenarios:"))
    subprocess.run([*epitail, "run", "--cores=1"], cwd=folder, check=True, capture_output=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    by_rule = _seconds_by_rule(folder)
    return {
        "regions": regions,
        "processor_seconds": usage.ru_utime + usage.ru_stime,
        "seconds": by_rule.total(),
        "slowest_rules": ", ".join(f"{rule} {seconds:,}" for rule, seconds in by_rule.most_common(6)),
    }


def run(regions: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        return run_in(Path(folder), regions)
