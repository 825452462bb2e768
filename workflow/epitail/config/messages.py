"""Pydantic's findings as short lines that name the key."""

import reprlib
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError

from epitail.errors import did_you_mean


def nested_settings(annotation: Any) -> Iterator[type[BaseModel]]:
    """The settings classes that a type annotation mentions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from nested_settings(argument)


def choices(annotation: Any) -> list[str]:
    """The words that a type annotation allows."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return list(dict.fromkeys(word for argument in get_args(annotation) for word in choices(argument)))


def _keys_beside(root: type[BaseModel], location: tuple[Any, ...]) -> list[str]:
    classes = [root]
    for step in location[:-1]:
        fields = [each.model_fields[step] for each in classes if step in each.model_fields]
        tagged = [each for each in classes if step in get_args(getattr(each.model_fields.get("kind"), "annotation", 0))]
        classes = [inner for field in fields for inner in nested_settings(field.annotation)] or tagged or classes
    return sorted({key for each in classes for key in each.model_fields})


def _path(values: Any, location: tuple[Any, ...], missing: bool) -> list[str]:
    """The steps of `location` that the user wrote; pydantic adds the names of a union's members."""
    path = []
    tag = None
    for number, step in enumerate(location, 1):
        in_list = isinstance(values, list) and isinstance(step, int) and step < len(values)
        if step == tag:
            tag = None
        elif in_list or (isinstance(values, dict) and step in values):
            values = values[step]
            tag = values.get("kind") if isinstance(values, dict) else None
            path.append(str(step))
        elif missing and number == len(location):
            path.append(str(step))
    return path


def explain(error: ValidationError, root: type[BaseModel], values: Any, where: str) -> str:
    lines: dict[str, str] = {}
    for finding in error.errors():
        location = finding["loc"]
        kind = finding["type"]
        if kind == "extra_forbidden":
            known = _keys_beside(root, location)
            cause = "unknown key." + (did_you_mean(str(location[-1]), known) or f" Known: {', '.join(known)}.")
        elif kind == "missing":
            cause = "this key is required. Add it."
        elif kind == "value_error":
            cause = finding["msg"].removeprefix("Value error, ").rstrip(".") + "."
        elif kind.startswith("union_tag"):
            cause = "needs `kind: counts` or `kind: cases`."
        else:
            cause = f"{finding['msg'].replace('Input should', 'should')}, not {reprlib.repr(finding['input'])[:60]}."
        key = ".".join(filter(None, [where, *_path(values, location, kind == "missing")]))
        lines.setdefault(key, cause)
    deepest = {key: cause for key, cause in lines.items() if not any(other.startswith(f"{key}.") for other in lines)}
    return "\n".join(f"{key}: {cause}" if key else cause for key, cause in deepest.items())
