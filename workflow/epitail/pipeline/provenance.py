"""What made the results: versions, the resolved config and the inputs' checksums."""

import platform
import re
import subprocess
from importlib.metadata import distribution, distributions
from typing import Any

from epitail.shipped import ROOT


def _commit() -> str | None:
    """Of the checkout, or of the git URL that the package was installed from."""
    if found := re.search(r'"commit_id": *"(\w+)"', distribution("epitail").read_text("direct_url.json") or ""):
        return found[1]
    if not (ROOT / ".git").exists():
        return None
    try:
        command = ["git", "-C", str(ROOT), "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def provenance(config: dict[str, Any], inputs: dict[str, str | None], sources: str) -> dict[str, Any]:
    """It holds no time and no host, so the same run gives the same bytes."""
    packages = {each.name.lower(): each.version for each in distributions() if each.name}
    return {
        "code": {"version": packages["epitail"], "commit": _commit(), "sources": sources},
        "python": platform.python_version(),
        "packages": dict(sorted(packages.items())),
        "config": config,
        "inputs": {path: {"sha256": sha256} for path, sha256 in inputs.items()},
    }
