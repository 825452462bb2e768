"""Measuring epitail's time and memory, and running R's surveillance on one core."""

import os
import resource
import shutil
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

_PROBE = ["Rscript", "-e", "quit(status = !requireNamespace('surveillance', quietly = TRUE))"]


def timed(work: Callable[[], Any], repeats: int) -> tuple[Any, float]:
    """The result, and the median of the elapsed seconds."""
    seconds = []
    for _ in range(repeats):
        begun = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - begun)
    return result, float(np.median(seconds))


def _measured(work: Callable[..., dict[str, Any]], *arguments: int) -> dict[str, Any]:
    with threadpool_limits(1):
        result = work(*arguments)
    status = Path("/proc/self/status")  # getrusage would count the memory of the process that started this one
    if not status.exists():
        return result
    own = int(status.read_text().partition("VmHWM:")[2].split()[0])
    return result | {"peak_mb": round(max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024)}


def alone(work: Callable[..., dict[str, Any]], *arguments: int) -> dict[str, Any]:
    """In a new process, so that the peak of memory is this work's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_measured, work, *arguments).result()


def has_r() -> bool:
    return bool(shutil.which("Rscript")) and subprocess.run(_PROBE, capture_output=True).returncode == 0


def run_r(script: Path, *arguments: object) -> dict[str, float]:
    """What the script printed in lines of `result name value`."""
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = ["Rscript", str(script), *map(str, arguments)]
    lines = subprocess.run(command, env=one_core, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return {words[1]: float(words[2]) for words in map(str.split, lines) if words[:1] == ["result"]}
