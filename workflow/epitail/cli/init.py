"""Writing a new study folder. Nothing that is there already is overwritten."""

import filecmp
import os
import re
import shlex
import shutil
from collections.abc import Sequence
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from epitail.cli.chap_folder import chap_files
from epitail.cli.decisions import Request, read_or_ask
from epitail.cli.first_config import first_config
from epitail.cli.first_hub_study import hub_outlook, in_the_hubs_round
from epitail.config.files import read_config
from epitail.config.hubs.hub import Hub
from epitail.config.sources import FILE_KEYS, HULL
from epitail.data import CountData
from epitail.errors import ConfigError, EpitailError, InputError
from epitail.files import write_text
from epitail.pipeline.inspection import inspect_study
from epitail.shipped import ROOT

_EXAMPLES = {
    "measles": ("config/examples/measles.yaml", ["measles/*"]),
    "ages": ("config/examples/ages.yaml", ["ages/*.*", "measles/regions.geojson", "measles/adjacency.csv"]),
    "outbreak": ("config/examples/outbreak.yaml", ["outbreak/*.csv", "measles/regions.geojson"]),
    "paper": ("config/config.yaml", ["imd/*", "influenza/*", "published.csv"]),
}
_OPTIONS = {"counts": {"counts", "regions", "adjacency"}, "cases": {"cases", "regions", "window", "crs"}}
_OPTIONS["hub"] = {"hub", "target", "regions", "adjacency"}
_PROFILE = "workflow/profiles/slurm/config.yaml"
_SCHEMA = "workflow/schemas/config.schema.yaml"
_FOR_EDITORS = "# yaml-language-server: $schema="


def _copy(files: dict[Path, Path]) -> None:
    """From the keys to the values, unless one would replace a different file."""
    for source, target in files.items():
        if target.exists() and not filecmp.cmp(source, target, shallow=False):
            raise InputError(target, None, "It exists, and would be overwritten.", "Choose another folder.")
    for source, target in files.items():
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


def _write_study(folder: Path, config: str, data: Sequence[Path] = ()) -> None:
    """With the Slurm profile, the schema for editors, and the `data` of an example."""
    _copy({file: folder / file.relative_to(ROOT) for file in [*data, ROOT / _PROFILE, ROOT / _SCHEMA]})
    with suppress(OSError):  # where Snakemake looks for it
        (folder / "profiles").mkdir(exist_ok=True)
        (folder / "profiles" / "slurm").symlink_to(Path("..", _PROFILE).parent)
    lines = [line for line in config.splitlines() if not line.startswith(_FOR_EDITORS)]
    write_text("\n".join([_FOR_EDITORS + _SCHEMA, *lines, ""]), folder / "config.yaml")


def _seen_from(folder: Path, files: Any) -> Any:
    """Relative paths for files in the folder or beside it, so that both can move together."""
    if isinstance(files, dict):
        return {name: _seen_from(folder, file) for name, file in files.items()}
    if isinstance(files, list):
        return [_seen_from(folder, file) for file in files]
    if files in (None, HULL):
        return files
    file = Path(files).resolve()
    folder = folder.resolve()
    return Path(os.path.relpath(file, folder) if file.is_relative_to(folder.parent) else file).as_posix()


def _study_name(folder: Path, kind: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", folder.resolve().name).strip("_")[:40]
    return kind if name.lower() in ("", "paper") else name


def _read_for_a_hub(request: Request) -> tuple[CountData, dict[str, Any], dict[str, Any]]:
    """The data, their reading keys and the outlook. `--set hub.KEY=VALUE` goes to the outlook."""
    of_the_hub = [text for text in request.settings if re.match(r"\s*hub\s*[.=]", text)]
    stated = Request(request.folder, request.kind, {}, tuple(of_the_hub)).source.get("hub", {})
    if not isinstance(stated, dict):
        raise ConfigError("--set hub: it needs a key. Write it like --set hub.team=north.")
    hub = Hub.parse({"path": request.hub.path, "target": request.hub.target} | stated, "--set hub")
    reading = replace(request, settings=tuple(text for text in request.settings if text not in of_the_hub))
    data, source = read_or_ask(reading)
    assert isinstance(data, CountData)
    outlook = hub_outlook(hub, source, found_totals="exclude_regions" not in reading.source)
    try:
        data, source = in_the_hubs_round(data, source, outlook)
    except InputError as error:
        offers = re.findall(r"`(hub\.\w+): ([^`…]+)`", error.remedy)
        commands = [request.command(f"{key}={value}") for key, value in offers] or [request.command()]
        advice = "Nothing was written. Give a key with --set KEY=VALUE, and run again:"
        raise EpitailError("\n  ".join([f"{error}\n{advice}", *commands])) from None
    outlook["hub"]["path"] = _seen_from(request.folder, hub.path)
    return data, source, outlook


def _own_study(folder: Path, request: Request) -> None:
    data, source, outlook = _read_for_a_hub(request) if request.hub.path else (*read_or_ask(request), {})
    source |= {key: _seen_from(folder, source[key]) for key in (*FILE_KEYS, "covariates") if key in source}
    config = first_config(_study_name(folder, request.kind), data, source, outlook)
    _write_study(folder, config)
    with chdir(folder):
        try:
            for name, study in read_config("config.yaml").studies.items():
                inspect_study(name, study)
        except EpitailError as error:
            advice = f"Wrote {folder / 'config.yaml'}. Correct it or the file, then run `epitail check` in that folder."
            raise EpitailError(f"{error}\n{advice}") from None


def _example(folder: Path, name: str) -> None:
    shipped, patterns = _EXAMPLES[name]
    data = [file for pattern in [*patterns, "README.md", "COPYING"] for file in ROOT.glob(f"resources/{pattern}")]
    _write_study(folder, (ROOT / shipped).read_text(encoding="utf-8"), data)


def init_chap(folder: Path) -> None:
    files = {folder / name: text for name, text in chap_files().items()}
    for file in files:
        if file.exists():
            raise InputError(file, None, "It exists, and would be overwritten.", "Choose another folder.")
    for file, text in files.items():
        write_text(text, file)
    command = f"chap eval --model-name {shlex.quote(str(folder))} --dataset-csv FILE --output-file eval.nc"
    print(f"Wrote {folder / 'MLproject'}. Next:\n  {command}")


def init(folder: Path, example: str | None, options: dict[str, Any], settings: tuple[str, ...] = ()) -> None:
    """`options` are the user's files by their keys in the config, and `crs`; `settings` are `KEY=VALUE`."""
    kind = "example" if example else next(key for key in _OPTIONS if key in options)
    stray = set(options) - _OPTIONS.get(kind, set())
    if example and settings:
        stray.add("set")
    if stray:
        raise ConfigError(f"--{min(stray)} does not go with --{kind}. Leave it out.")
    for config in (folder / "config.yaml", folder / "config" / "config.yaml"):
        if config.exists():
            raise InputError(config, None, "This folder has a config already.", "Edit it, or choose another folder.")
    if example:
        _example(folder, example)
    else:
        _own_study(folder, Request(folder, "cases" if kind == "cases" else "counts", options, settings))
    print(f"Wrote {folder / 'config.yaml'}. Next:\n  cd {shlex.quote(str(folder))}\n  epitail check\n  epitail run")
