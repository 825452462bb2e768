"""The time of the whole workflow."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from epitail.shipped import ROOT, SNAKEFILE


def paper() -> dict[str, Any]:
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
