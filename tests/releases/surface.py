"""What a release offers to programs and configs. `python surface.py RESULTS > <commit>/surface.json` records it."""

import argparse
import inspect
import json
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import epitail
from epitail.cli.commands import _parser
from epitail.config.messages import nested_settings
from epitail.config.studies import Config
from epitail.shipped import ROOT

IN_THE_MANUAL = [
    "epitail.cases.simulation.simulate_cases",
    "epitail.counts.simulation.simulate_counts",
    "epitail.files.read_table",
    "epitail.inputs.read_matrix",
]


def _signature(function):
    """The positional arguments in their order, and those that can be named."""
    arguments = inspect.signature(function).parameters.values()
    yield from (f"{k}={each.name}" for k, each in enumerate(arguments) if each.kind == each.POSITIONAL_OR_KEYWORD)
    yield from (each.name for each in arguments if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))


def python_names():
    for path in [*(f"epitail.{name}" for name in epitail.__all__), *IN_THE_MANUAL]:
        module, _, name = path.rpartition(".")
        thing = getattr(import_module(module), name)
        yield path
        if inspect.isfunction(thing):
            yield from (f"{path}({argument})" for argument in _signature(thing))
            continue
        yield f"{path} in {thing.__module__}"
        inherited = [name for base in thing.__mro__ if base.__module__.startswith("epitail") for name in vars(base)]
        for member in {*inherited, *getattr(thing, "__dataclass_fields__", ())}:
            if not member.startswith(("_", "model_")):
                yield f"{path}.{member}"
                if inspect.isfunction(method := getattr(thing, member, None)):
                    yield from (f"{path}.{member}({argument})" for argument in _signature(method))


def _choices(annotation):
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    for argument in get_args(annotation):
        yield from _choices(argument)


def config_keys(settings=Config, path=""):
    settings.model_rebuild()
    for key, field in settings.model_fields.items():
        yield f"{path}{key}"
        yield from (f"{path}{key}: {choice}" for choice in _choices(field.annotation))
        for inner in nested_settings(field.annotation):
            kind = f"{next(_choices(inner.model_fields['kind'].annotation))}." if key == "studies" else ""
            yield from config_keys(inner, f"{path}{key}.{kind}")


def options():
    [commands] = [action for action in _parser()._actions if isinstance(action, argparse._SubParsersAction)]
    for command, parser in commands.choices.items():
        yield from (f"{command} {option}" for action in parser._actions for option in action.option_strings)


def targets():
    for file in [ROOT / "Snakefile", ROOT / "workflow/Snakefile", *ROOT.glob("workflow/rules/*.smk")]:
        yield from re.findall(r"^rule (\w+):", file.read_text(), re.MULTILINE)


def results(folder):
    """The files under `folder`, but for those that jobs hand on, and the columns of each table."""
    for path in Path(folder).rglob("[!.]*.*"):
        name = path.relative_to(folder).as_posix()
        if "/steps/" not in name:
            yield name
            if path.suffix == ".csv":
                yield from (f"{name}: {column}" for column in path.read_text().partition("\n")[0].split(","))


if __name__ == "__main__":
    offered = {each.__name__: each() for each in (python_names, config_keys, options, targets)}
    offered["results"] = results(sys.argv[1])
    print(json.dumps({kind: sorted(set(names)) for kind, names in offered.items()}, indent=0))
