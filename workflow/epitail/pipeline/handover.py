"""The check before a run reads a study's files. It hands the data on, so that no job need read them again."""

import atexit
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from epitail.files import PathLike, atomic
from epitail.pipeline.fingerprints import checksum, digest

CHECKED = Path(".snakemake/epitail")


def _name(source: dict[str, Any], checksums: dict[str, str | None]) -> str:
    return digest([source, checksums])


def log_text(data: Any) -> str:
    return "\n".join([str(data), *data.notes, *data.warnings])


def leave(study: str, data: Any, source: dict[str, Any], checksums: dict[str, str | None]) -> None:
    """For the length of this run. `checksums` are those of the files before they were read."""
    from epitail import archive

    folder = CHECKED / study
    name = _name(source, checksums)
    atexit.register(shutil.rmtree, folder.absolute(), ignore_errors=True)
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError), atomic(folder) as partial:
        archive.save(data, partial / f"{name}.npz")
        (partial / f"{name}.log").write_text(log_text(data), encoding="utf-8")


def take(study: str, source: dict[str, Any], files: Iterable[str], target: PathLike) -> bool:
    """Move the data to `target`, if they were read with these settings from the files as they are now."""
    stem = CHECKED / study / _name(source, {file: checksum(file) for file in files})
    with suppress(FileNotFoundError), atomic(target) as partial:
        shutil.move(stem.with_suffix(".npz"), partial)
        print(stem.with_suffix(".log").read_text(encoding="utf-8"))
        return True
    return False
