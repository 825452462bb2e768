"""`python -m benchmarks [speed] [scale] [coverage] [--without-r]` prints the tables of docs/performance.md."""

import argparse
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import cases, counts
from benchmarks.measuring import has_r
from epitail.shipped import ROOT, SNAKEFILE


def _show(title: str, table: pd.DataFrame) -> None:
    print(f"\n## {title}\n\n{table.to_markdown(index=False, floatfmt='.3g', missingval='')}", flush=True)


def _measured(work: Callable[..., dict[str, Any]], *arguments: int) -> dict[str, Any]:
    with threadpool_limits(1):
        result = work(*arguments)
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return result | {"peak_mb": round(peak / (2**20 if sys.platform == "darwin" else 2**10))}


def _alone(work: Callable[..., dict[str, Any]], *arguments: int) -> dict[str, Any]:
    """In a new process, so that the peak of memory is this work's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measured, work, *arguments).result()


def _workflow() -> dict[str, Any]:
    """The paper from nothing on two cores: its tables, then all the rest."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "resources", Path(folder, "resources"))
        for target in ("tables", "all"):
            command = [sys.executable, "-m", "snakemake", target, "--cores=2", f"--snakefile={SNAKEFILE}"]
            begun = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            seconds[target] = time.perf_counter() - begun
    return {"tables_seconds": seconds["tables"], "figures_seconds": seconds["all"]}


def speed(with_r: bool) -> bool:
    """Whether epitail and R agree."""
    with threadpool_limits(1):
        table = pd.DataFrame([*counts.versus_r(with_r), cases.versus_r(with_r)]).astype(
            {"r_seconds": float, "r_value": float}
        )
    table["times_faster"] = (table["r_seconds"] / table["seconds"]).round()
    table["difference"] = table["value"] - table["r_value"]
    table["same_result"] = table["difference"].abs() <= table["tolerance"]
    shown = ["work", "seconds", *(["r_seconds", "times_faster", "difference", "same_result"] if with_r else [])]
    _show("One core" + (f"; R made {counts.R_REFITS} of the 104 refits" if with_r else "; without R"), table[shown])
    _show("The paper's workflow on two cores; the peak is that of its largest job", pd.DataFrame([_alone(_workflow)]))
    return not with_r or bool(table["same_result"].all())


def scale() -> None:
    sizes = [(140, 416), (140, 3 * 416), (140, 10 * 416), (3 * 140, 416), (10 * 140, 416), (3100, 520)]
    _show("Counts, one core", pd.DataFrame([_alone(counts.scale, *size) for size in sizes]))
    _show("Cases, one core", pd.DataFrame([_alone(cases.scale, n) for n in (635, 3 * 635, 10 * 635, 100_000)]))


def coverage() -> None:
    with threadpool_limits(1):
        _show("Coverage of 95% intervals, counts", counts.coverage(counts.NATIONAL))
        _show("The same, given the true random intercepts", counts.coverage(counts.KNOWN_INTERCEPTS))
        _show("Coverage of 95% intervals, cases", cases.coverage())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["speed", "scale", "coverage"])
    parser.add_argument("--without-r", action="store_true")
    options = parser.parse_args()
    agree = "speed" not in options.parts or speed(has_r() and not options.without_r)
    for part in (scale, coverage):
        if part.__name__ in options.parts:
            part()
    sys.exit(0 if agree else "epitail and R did not reach the same result.")
