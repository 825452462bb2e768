"""Finding and reading config files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from epitail.config.studies import Config
from epitail.errors import ConfigError
from epitail.files import PathLike
from epitail.shipped import ROOT

_USUAL_PLACES = (Path("config.yaml"), Path("config/config.yaml"))


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        """YAML would keep only the last of two models with one name."""
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen and key.value != "<<":
                problem = f"the key {key.value!r} appears twice; remove or rename one"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value if isinstance(key.value, str) else None)
        return super().construct_mapping(node, deep)


def read_yaml(path: PathLike) -> dict[str, Any]:
    try:
        values = yaml.load(Path(path).read_text(encoding="utf-8-sig"), _Loader)
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}. Check the path.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ConfigError(f"{path}{line}: {error.problem}. Check the indentation, and quote text with `: `.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigError(f"{path}: {str(error).splitlines()[0]}. Check its dates, and save it as UTF-8.") from None
    if not isinstance(values, dict):
        raise ConfigError(f"{path}: it holds no keys. Begin it with `studies:`.")
    return values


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
        read_yaml(file)
    if "studies" in given or not search or set(given) - set(Config.model_fields):
        return _parse(given, files)
    found = [path for path in _USUAL_PLACES if path.is_file()]
    if not found and Path("resources/published.csv").is_file():
        found = [ROOT / "config" / "config.yaml"]
    if not found:
        raise ConfigError(f"There is no config.yaml in {Path.cwd()}. Pass `--configfile`, or make one: `epitail init`.")
    return _parse(read_yaml(found[0]) | given, [found[0], *files])
