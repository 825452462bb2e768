"""Whether a run keeps to one screen. Its jobs then leave their warnings to its last words."""

import os

BRIEF_OPTION = "--logger=epitail"
_BRIEF = "EPITAIL_BRIEF"


def tell_the_jobs() -> None:
    """That it does. They inherit the environment of Snakemake's own process."""
    os.environ[_BRIEF] = "1"


def is_brief() -> bool:
    return _BRIEF in os.environ
