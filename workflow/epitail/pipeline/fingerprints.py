"""Checksums of data and of code. As a rule's `params`, they make Snakemake rerun exactly what a change touches."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import version
from pathlib import Path
from typing import Any

_PACKAGES = Path(__file__).resolve().parents[2]
_LIBRARIES = {"formulaic", "geopandas", "matplotlib", "numpy", "pandas", "pyogrio", "pyproj", "scipy", "shapely"}
_LIBRARIES |= {"sklearn"}


@cache
def _version(library: str) -> str:
    return version("scikit-learn" if library == "sklearn" else library)


def checksum(path: str | Path) -> str | None:
    """SHA-256 of a file, or None if there is none."""
    if not Path(path).is_file():
        return None
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _imported(statements: Iterable[ast.AST]) -> Iterator[str]:
    """The dotted names that these statements import, also inside functions, but not just for the type checker."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif not (isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"):
            yield from _imported(inner for key in ("body", "orelse", "handlers") for inner in getattr(node, key, []))


def _source_of(name: str) -> Path | None:
    """The file in epitail that defines a dotted name."""
    while name.startswith("epitail"):
        stem = _PACKAGES.joinpath(*name.split("."))
        for file in (stem.with_suffix(".py"), stem / "__init__.py"):
            if file.is_file():
                return file
        name = name.rpartition(".")[0]
    return None


@cache
def _read(file: Path) -> tuple[str, set[Path], set[str]]:
    """A source file's checksum, with the templates in a folder of its name; the files and libraries that it imports."""
    names = set(_imported(ast.parse(file.read_bytes()).body))
    assets = [checksum(asset) for asset in sorted(file.with_suffix("").glob("*.*"))]
    files = {source for name in names if (source := _source_of(name))}
    return digest([checksum(file), *assets]), files, {name.partition(".")[0] for name in names} & _LIBRARIES


@cache
def code_fingerprint(script: Path) -> str:
    """Of a script, all of epitail that it imports however indirectly, and the versions of the numerical libraries."""
    found = set()
    waiting = {script}
    while waiting:
        found.add(file := waiting.pop())
        waiting |= _read(file)[1] - found
    libraries = sorted(set().union(*(_read(file)[2] for file in found)))
    return digest([sorted(_read(file)[0] for file in found), [_version(name) for name in libraries]])


def _file_of(module: str) -> Path | None:
    """Where Python would find a module, with the working directory first. Nothing is imported."""
    folders: Sequence[str] | None = [str(Path.cwd()), *sys.path]
    spec = None
    for part in module.split("."):
        spec = PathFinder.find_spec(part, folders) if folders else None
        folders = list(spec.submodule_search_locations or []) if spec else None
    return Path(spec.origin) if spec and spec.origin else None


def _imported_by(file: Path, module: str) -> set[str]:
    try:
        names = set(_imported(ast.parse(file.read_bytes()).body))
    except (SyntaxError, ValueError):  # importing it will say what is wrong
        return set()
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    names = {name.removeprefix("None.") for name in names}  # `from . import name`
    names |= {name.rpartition(".")[0] for name in names}
    return {name for name in names | {f"{package}.{name}" for name in names if package} if name}


@cache
def module_fingerprint(module: str) -> str:
    """Of a user's module, and of all that it imports from its own package or from the working directory."""
    checksums: dict[str, str | None] = {}
    waiting = {module}
    while waiting:
        name = waiting.pop()
        top = name.partition(".")[0]
        is_own = top == module.partition(".")[0] or Path(f"{top}.py").exists() or Path(top).is_dir()
        file = _file_of(name) if is_own else None
        checksums[name] = checksum(file) if file else None
        if file:
            waiting |= _imported_by(file, name) - set(checksums)
    return digest(sorted(filter(None, checksums.values())))


def package_fingerprint() -> str:
    """Of all of epitail's Python code."""
    files = sorted(file for name in ("epitail", "epitail_paper") for file in (_PACKAGES / name).rglob("*.py"))
    return digest([checksum(file) for file in files])
