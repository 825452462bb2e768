"""Finding and reading config files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from epitail.config.studies import Config
from epitail.config.yaml_text import as_written, read_yaml
from epitail.errors import ConfigError
from epitail.files import PathLike
from epitail.shipped import ROOT

_USUAL_PLACES = (Path("config.yaml"), Path("config/config.yaml"))


def _parse(values: dict[str, Any], files: Sequence[PathLike]) -> Config:
    try:
        return Config.parse(values)
    except ConfigError as error:
        where = ", ".join(map(str, files)) or "the config"
        raise ConfigError("\n".join(f"{where}: {line}" for line in str(error).splitlines())) from None


def read_config(path: PathLike) -> Config:
    """The validated config in a YAML file."""
    return _parse(read_yaml(path), [path])


def resolve_config(given: dict[str, Any], files: Sequence[PathLike] = (), search: bool = True) -> Config:
    """The config that was `given`, read from `files`. Only if it names no studies is another looked for.

    That is the working directory's `config.yaml` or `config/config.yaml`, or else the paper's, if its data are here.
    """
    for file in files:
        given = as_written(given, file)
    if "studies" in given or not search or set(given) - set(Config.model_fields):
        return _parse(given, files)
    found = [path for path in _USUAL_PLACES if path.is_file()]
    if not found and Path("resources/published.csv").is_file():
        found = [ROOT / "config" / "config.yaml"]
    if not found:
        raise ConfigError(f"There is no config.yaml in {Path.cwd()}. Pass `--configfile`, or make one: `epitail init`.")
    return _parse(read_yaml(found[0]) | given, [found[0], *files])
