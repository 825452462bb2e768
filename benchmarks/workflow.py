"""The time of the whole workflow."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.measuring import timed
from epitail.shipped import ROOT

_IMPORTS = "import snakemake.cli, geopandas, formulaic, scipy.special, matplotlib.figure"


def paper() -> dict[str, Any]:
    """The paper from nothing on two cores: its tables, then all the rest."""
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "resources", Path(folder, "resources"))
        for target in ("tables", "all"):
            command = [
                sys.executable,
                "-m",
                "epitail",
                "run",
                target,
                "--cores=2",
                "--configfile",
                str(ROOT / "config/config.yaml"),
            ]
            begun = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            seconds[target] = time.perf_counter() - begun
    return {"tables_seconds": seconds["tables"], "figures_seconds": seconds["all"]}


def measles() -> dict[str, Any]:
    """The example from nothing, through `epitail run` on two cores, beside the libraries' imports."""
    imports = timed(lambda: subprocess.run([sys.executable, "-c", _IMPORTS], check=True), 3)[1]
    with tempfile.TemporaryDirectory() as folder:
        epitail = [sys.executable, "-m", "epitail"]
        subprocess.run([*epitail, "init", folder, "--example", "measles"], check=True, capture_output=True)
        begun = time.perf_counter()
        subprocess.run([*epitail, "run", "--cores=2"], cwd=folder, check=True, capture_output=True)
        seconds = time.perf_counter() - begun
    return {"seconds": seconds, "imports_seconds": imports, "times_the_imports": seconds / imports}
