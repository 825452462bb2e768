"""Making do on machines that Snakemake does not expect."""

import os
import shlex
import sys
from contextlib import suppress
from pathlib import Path

from epitail.pipeline.fingerprints import digest
from epitail.pipeline.handover import CHECKED


def _can_write(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK)
    return False


def keep_caches_in(study: Path, is_on_a_cluster: bool) -> None:
    """Where the home folder cannot take them. Whether that of a cluster's nodes can is not known here."""
    fallback = study.absolute() / ".snakemake" / "cache"
    chosen = os.environ.get("XDG_CACHE_HOME")
    usual = Path(chosen or os.path.expanduser("~/.cache"))  # noqa: PTH111 - Path.home() raises where there is none
    if (is_on_a_cluster and not chosen) or not (usual.is_absolute() and _can_write(usual)):
        os.environ["XDG_CACHE_HOME"] = str(fallback)
        os.environ.setdefault("MPLCONFIGDIR", str(fallback / "matplotlib"))


def name_python_plainly() -> None:
    """Snakemake hands `sys.executable` to the shell without quotes. A path with a space gets a link without one."""
    python = Path(sys.executable)
    if os.name != "posix" or shlex.quote(sys.executable) == sys.executable or not python.is_relative_to(sys.prefix):
        return
    environment = Path(sys.prefix).resolve()
    link = CHECKED / f".python-{digest(str(environment))}"
    link.parent.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(environment)
    sys.executable = str(link / python.relative_to(sys.prefix))
