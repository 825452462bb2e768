"""YAML as people mean it: codes stay text, no key comes twice, and a small file cannot grow huge."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from epitail.errors import ConfigError
from epitail.files import PathLike

_MOST_VALUES = 1_000_000  # with every alias written out
_DEEPEST = 50
_AS_PYTHON_WRITES = re.compile(r"-?(0|[1-9]\d*)(\.(0|\d*[1-9]))?|0[xb].*|true|false", re.IGNORECASE)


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

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        """`01000` is not 512, `2020.10` not 2020.1, and `NO` not false. Keys that want a number convert such text."""
        if node.tag.endswith((":int", ":float", ":bool")) and not _AS_PYTHON_WRITES.fullmatch(str(node.value)):
            return node.value
        return super().construct_object(node, deep)

    def construct_document(self, node: yaml.Node) -> Any:
        if _size(node, {}, 0) > _MOST_VALUES:
            raise yaml.MarkedYAMLError(problem=f"its aliases come to over {_MOST_VALUES:,} values; use fewer")
        return super().construct_document(node)


def _size(node: yaml.Node, known: dict[int, int], depth: int) -> int:
    if depth > _DEEPEST:
        raise RecursionError
    if id(node) not in known:
        inner = [each for pair in node.value for each in pair] if isinstance(node, yaml.MappingNode) else node.value
        known[id(node)] = 1 if isinstance(inner, str) else 1 + sum(_size(each, known, depth + 1) for each in inner)
    return known[id(node)]


def parse_yaml(text: str, origin: object) -> Any:
    """`origin` is how messages name the text."""
    try:
        return yaml.load(text, _Loader)
    except RecursionError:
        raise ConfigError(
            f"{origin}: it is nested more than {_DEEPEST} deep. Check its brackets and aliases."
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        remedy = " Check the indentation, and quote text with `: `." if error.problem_mark else ""
        raise ConfigError(f"{origin}{line}: {error.problem}.{remedy}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ConfigError(f"{origin}: {str(error).splitlines()[0]}. Check its dates, and save it as UTF-8.") from None


def config_text(path: PathLike) -> str:
    """From any of Unicode's encodings, which JSON's rule tells apart."""
    try:
        raw = Path(path).read_bytes()
        return raw.decode(json.detect_encoding(raw))
    except OSError as error:
        raise ConfigError(f"{path}: {error.strerror}. Check the path.") from None
    except UnicodeError as error:
        raise ConfigError(f"{path}: {error}. Please save it as UTF-8.") from None


def read_yaml(path: PathLike) -> dict[str, Any]:
    values = parse_yaml(config_text(path), path)
    if not isinstance(values, dict):
        raise ConfigError(f"{path}: it holds no keys. Begin it with `studies:`.")
    return values


def as_written(given: dict[str, Any], path: PathLike) -> dict[str, Any]:
    """Snakemake reads a config by YAML's own rules. Put back what the file says, where nothing has overridden it."""

    def restored(value: Any, written: Any, plain: Any) -> Any:
        if value == plain:
            return written
        if not all(isinstance(each, dict) for each in (value, written, plain)) or len(written) != len(plain):
            return value
        keys = dict(zip(plain, written, strict=True))
        return {
            keys.get(key, key): restored(each, written[keys[key]], plain[key]) if key in keys else each
            for key, each in value.items()
        }

    return dict(restored(given, read_yaml(path), yaml.safe_load(config_text(path))))
