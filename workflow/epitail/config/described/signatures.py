"""Shows the keys of settings classes as the arguments of a function, to `help()` and to a notebook's completion."""

import inspect
import textwrap
from collections.abc import Callable, Collection
from typing import Any, TypeVar

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from epitail.config.messages import choices, nested_settings

Function = TypeVar("Function", bound=Callable[..., Any])

_EXAMPLES = "Examples\n--------\n"
_WIDTH = 116


def _default(field: FieldInfo) -> Any:
    """An empty dict stands for nested settings at their own defaults."""
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    return {} if isinstance(default, BaseModel) else default


def _described(key: str, field: FieldInfo) -> str:
    sentences = [" ".join((field.description or "").split())]
    if words := choices(field.annotation):
        sentences.append(f"Choices: {', '.join(words)}.")
    for nested in nested_settings(field.annotation):
        sentences.append(f"Its keys: {', '.join(nested.model_fields)}.")
    meaning = textwrap.fill(" ".join(sentences), _WIDTH, initial_indent="    ", subsequent_indent="    ")
    return f"{key} : default {_default(field)!r}\n{meaning}"


def takes_keys_of(*classes: type[BaseModel], without: Collection[str] = ()) -> Callable[[Function], Function]:
    """For a function whose `**settings` are the keys of these classes.

    The keys that it does not name itself join its signature, and its docstring gets a section on them for each class,
    before the examples.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        arguments = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        named = {*arguments, *without}
        sections = []
        for settings in classes:
            fields = {key: field for key, field in settings.model_fields.items() if key not in named}
            title = f"Other Parameters ({settings.__name__})" if len(classes) > 1 else "Other Parameters"
            entries = [_described(key, field) for key, field in fields.items()]
            sections.append("\n".join([title, "-" * len(title), *entries]))
            for key, field in fields.items():
                arguments.setdefault(
                    key, inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=_default(field))
                )
        opening, heading, examples = (inspect.getdoc(function) or "").partition(_EXAMPLES)
        function.__doc__ = "\n\n".join([opening.strip(), *sections, heading + examples]).strip()
        function.__signature__ = signature.replace(parameters=list(arguments.values()))  # type: ignore[attr-defined]
        return function

    return decorate
