"""What each of a study's figures shows, for its report and for Snakemake's."""

from functools import cache
from pathlib import Path

import yaml


@cache
def captions() -> dict[str, dict[str, str]]:
    """By kind of figure, its `title` and `text`."""
    return dict(yaml.safe_load((Path(__file__).with_suffix("") / "figures.yaml").read_bytes()))
