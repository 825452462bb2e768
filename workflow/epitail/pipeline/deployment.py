"""Rules that come from a git repository or another folder run only with the epitail that they were written for."""

import tomllib
from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

from epitail.errors import EpitailError, listing
from epitail.shipped import SNAKEFILE

Fetch = Callable[[str], str]
"""From a path relative to the rules' Snakefile, to a local copy of that file."""


def _text(fetch: Fetch, name: str) -> str | None:
    try:
        return Path(fetch(name)).read_text(encoding="utf-8").strip()
    except Exception:  # each kind of source has its own way to say that a file is absent
        return None


def _differences(fetch: Fetch) -> Iterator[str]:
    project = tomllib.loads(_text(fetch, "../pyproject.toml") or "").get("project", {})
    if project.get("name") == "epitail" and project.get("version") != version("epitail"):
        yield f"they are of version {project.get('version')}"
    installed = SNAKEFILE.parent
    for file in sorted([SNAKEFILE, *installed.glob("rules/*.smk"), *installed.glob("scripts/*.py")]):
        name = file.relative_to(installed).as_posix()
        if _text(fetch, name) != file.read_text(encoding="utf-8").strip():
            yield f"{name} differs"


def refuse_other_version(folder: str, fetch: Fetch) -> None:
    """Many commits share a version number, so the rules and scripts themselves are compared too."""
    if Path(folder).resolve() == SNAKEFILE.parent:
        return
    differences = list(_differences(fetch))
    if differences:
        raise EpitailError(
            f"The rules in {folder} do not match the installed epitail {version('epitail')}: "
            f"{listing(differences, 3)}. Install the version that they come from, as with `pip install git+URL@TAG`."
        )
