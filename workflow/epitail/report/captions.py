"""What each of a study's figures shows, for its report and for Snakemake's."""

from functools import cache
from pathlib import Path

import yaml


@cache
def captions() -> dict[str, dict[str, str]]:
    """By kind of figure, its `title` and `text`."""
    files = sorted(Path(__file__).with_suffix("").glob("*.yaml"))
    return {kind: caption for file in files for kind, caption in yaml.safe_load(file.read_bytes()).items()}
