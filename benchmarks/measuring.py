"""Timing epitail, and running R's surveillance on one core."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

_PROBE = ["Rscript", "-e", "quit(status = !requireNamespace('surveillance', quietly = TRUE))"]


def timed(work: Callable[[], Any], repeats: int) -> tuple[Any, float]:
    """The result, and the median of the elapsed seconds."""
    seconds = []
    for _ in range(repeats):
        begun = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - begun)
    return result, float(np.median(seconds))


def has_r() -> bool:
    return bool(shutil.which("Rscript")) and subprocess.run(_PROBE, capture_output=True).returncode == 0


def run_r(script: Path, *arguments: object) -> dict[str, float]:
    """What the script printed in lines of `result name value`."""
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = ["Rscript", str(script), *map(str, arguments)]
    lines = subprocess.run(command, env=one_core, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()
    return {words[1]: float(words[2]) for words in map(str.split, lines) if words[:1] == ["result"]}
