"""Whether a run keeps to one screen. Its jobs then leave their warnings to its last words."""

import os
import sys
from itertools import pairwise

BRIEF_OPTION = "--logger=epitail"
_BRIEF = "EPITAIL_BRIEF"


def tell_the_jobs() -> None:
    """Called by Snakemake's own process, from which they inherit the environment."""
    if BRIEF_OPTION in sys.argv or BRIEF_OPTION in map("=".join, pairwise(sys.argv)):
        os.environ[_BRIEF] = "1"


def is_brief() -> bool:
    return _BRIEF in os.environ
