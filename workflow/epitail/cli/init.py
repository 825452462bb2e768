"""Writing a new study folder. Nothing that is there already is overwritten."""

import filecmp
import os
import re
import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from epitail.cli.first_config import first_config
from epitail.config.files import read_config
from epitail.config.sources import HULL
from epitail.errors import ConfigError, EpitailError, InputError
from epitail.files import write_text
from epitail.pipeline.inspection import inspect_study
from epitail.shipped import ROOT

_EXAMPLES = {
    "measles": ("config/examples/measles.yaml", ["measles/*"]),
    "paper": ("config/config.yaml", ["imd/*", "influenza/*", "published.csv"]),
}
_OPTIONS = {"counts": {"counts", "regions", "adjacency"}, "cases": {"cases", "regions", "window", "crs"}}


def _copy(files: dict[Path, Path]) -> None:
    """From the keys to the values, unless one would replace a different file."""
    for source, target in files.items():
        if target.exists() and not filecmp.cmp(source, target, shallow=False):
            raise InputError(target, None, "It exists, and would be overwritten.", "Choose another folder.")
    for source, target in files.items():
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


def _seen_from(folder: Path, file: Path) -> str:
    """A relative path if the file is in the folder or beside it, so that both can move together."""
    file, folder = file.resolve(), folder.resolve()
    return Path(os.path.relpath(file, folder) if file.is_relative_to(folder.parent) else file).as_posix()


def _own_study(folder: Path, options: dict[str, Path | str]) -> None:
    kind = "counts" if "counts" in options else "cases"
    name = re.sub(r"[^A-Za-z0-9]+", "_", folder.resolve().name).strip("_")[:40]
    source = {key: _seen_from(folder, value) if isinstance(value, Path) else value for key, value in options.items()}
    if kind == "cases" and not {"regions", "window"} & set(source):
        source["window"] = HULL
    with chdir(folder):
        write_text(first_config(name if name.lower() not in ("", "paper") else kind, kind, source), "config.yaml")
        try:
            for study in read_config("config.yaml").studies.items():
                inspect_study(*study)
        except EpitailError as error:
            advice = f"Wrote {folder / 'config.yaml'}. Correct it or the file, then run `epitail check` in that folder."
            raise EpitailError(f"{error}\n{advice}") from None


def init(folder: Path, example: str | None, options: dict[str, Path | str]) -> None:
    """`options` are the user's files by their keys in the config, and `crs`."""
    kind = "example" if example else "counts" if "counts" in options else "cases"
    if stray := set(options) - _OPTIONS.get(kind, set()):
        raise ConfigError(f"--{min(stray)} does not go with --{kind}. Leave it out.")
    for file in options.values():
        if isinstance(file, Path) and not file.exists():
            raise InputError(file, None, "There is no such file.", "Check the path.")
    for config in (folder / "config.yaml", folder / "config" / "config.yaml"):
        if config.exists():
            raise InputError(config, None, "This folder has a config already.", "Edit it, or choose another folder.")
    files = {ROOT / "workflow/profiles/slurm/config.yaml": folder / "workflow/profiles/slurm/config.yaml"}
    if example:
        shipped, patterns = _EXAMPLES[example]
        data = [file for pattern in [*patterns, "README.md", "COPYING"] for file in ROOT.glob(f"resources/{pattern}")]
        files |= {file: folder / file.relative_to(ROOT) for file in data} | {ROOT / shipped: folder / "config.yaml"}
    _copy(files)
    if not example:
        _own_study(folder, options)
    print(f"Wrote {folder / 'config.yaml'}. Next:\n  cd {shlex.quote(str(folder))}\n  epitail check\n  epitail run")
