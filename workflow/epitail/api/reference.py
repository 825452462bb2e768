"""`python -m epitail.api.reference` writes the manual's reference of functions from their docstrings."""

import inspect
import re
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

_OPENING = """# Functions

This page is written by `make docs` from the docstrings, which `help()` shows too. The examples run in a checkout,
after `import epitail`."""
_KEYS = "It also takes the [keys of the config](../config/README.md) as arguments: {}."
_HEADING = re.compile(r"^(\S.*)\n-{3,}\n", re.MULTILINE)


def _entries(section: str) -> list[tuple[str, str]]:
    """The names and meanings in a numpydoc section."""
    found = re.findall(r"^(\S[^:\n]*?)(?: :.*)?\n((?: {4}.*\n?)+)", section, re.MULTILINE)
    return [(name, " ".join(meaning.split())) for name, meaning in found]


def _body(thing: Any) -> Iterator[str]:
    opening, *parts = _HEADING.split(inspect.getdoc(thing) or "")
    yield opening.strip()
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    keys = [name for title, text in sections.items() if title.startswith("Other") for name, _ in _entries(text)]
    for title, text in sections.items():
        if title in ("Parameters", "Attributes"):
            yield "\n".join(f"- `{name}`: {meaning}" for name, meaning in _entries(text))
            if keys:
                yield _KEYS.format(", ".join(f"`{key}`" for key in dict.fromkeys(keys)))
        elif title == "Examples":
            yield f"```pycon\n{text.strip()}\n```"
        elif not title.startswith("Other"):
            meanings = [f"`{name}`: {meaning}" for name, meaning in _entries(text)] or text.split()
            yield f"**{title}** {' '.join(meanings)}"


def _call(name: str, function: Callable[..., Any]) -> str:
    """With the arguments that the function itself names."""
    code = inspect.unwrap(function).__code__
    named = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    arguments = [argument for argument in inspect.signature(function).parameters.values() if argument.name != "self"]
    shown = [argument.replace(annotation=argument.empty) for argument in arguments if argument.name in named]
    call = str(inspect.Signature(shown))
    return f"`{name}{call}`" if len(shown) == len(arguments) else f"`{name}{call[:-1]}, …)`"


def _members(kind: type) -> Iterator[str]:
    ours = [base for base in reversed(kind.__mro__) if base.__module__.startswith("epitail")]
    for name, member in {name: member for base in ours for name, member in vars(base).items()}.items():
        if name.startswith(("_", "model_")) or not getattr(member, "__doc__", None):
            continue
        if inspect.isfunction(member):
            yield from (f"### {_call(f'{kind.__name__}.{name}', member)}", *_body(member))
        elif isinstance(member, property):
            yield from (f"### `{kind.__name__}.{name}`", *_body(member))


def reference() -> str:
    package = import_module("epitail")
    things = {name: getattr(package, name) for name in package.__all__}
    blocks = [_OPENING]
    for name, function in things.items():
        if inspect.isfunction(function):
            blocks += [f"## {_call(name, function)}", *_body(function)]
    for name, kind in things.items():
        if inspect.isclass(kind):
            blocks += [f"## `{name}`", *_body(kind)]
            if not hasattr(kind, "model_fields"):
                blocks += _members(kind)
    return "\n\n".join(blocks)


if __name__ == "__main__":
    print(reference())
