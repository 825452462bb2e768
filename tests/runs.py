"""Running the workflow from tests."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
import yaml

from paths import RESOURCES, ROOT

SMALL = ROOT / "tests" / "workflow" / "small.yaml"
EPITAIL = [sys.executable, "-m", "epitail"]


def needs(reason, available):
    """Skip, saying why; in CI, which installs everything, fail instead."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {reason}")


def can(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def study_folder(folder, config=SMALL):
    shutil.copytree(RESOURCES, folder / "resources")
    shutil.copy(config, folder / "config.yaml")
    return folder


def call(command, folder, ok=True, **options):
    """What the command printed."""
    result = subprocess.run(
        list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    assert ok is None or (result.returncode == 0) == ok, result.stdout[-5000:]
    return result.stdout


def snakemake(folder, *arguments, snakefile=ROOT / "Snakefile", **options):
    return call([sys.executable, "-m", "snakemake", "--snakefile", snakefile, *arguments], folder, **options)


def jobs(output):
    """How often each rule, with its study and model, appears in Snakemake's output."""
    blocks = re.findall(r"^(?:local)?rule (\w+):\n((?: +.*\n)*)", output, re.MULTILINE)
    named = (" ".join([rule, *re.findall(r"\b(?:study|model)=([\w-]+)", body)[:2]]) for rule, body in blocks)
    return Counter(named)


def edit_config(folder, change):
    config = yaml.safe_load((folder / "config.yaml").read_text())
    change(config)
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def contents(folder, pattern="**/[!.]*.csv"):
    results = Path(folder) / "results"
    return {str(path.relative_to(results)): path.read_bytes() for path in results.glob(pattern) if path.is_file()}
