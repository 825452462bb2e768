"""`epitail init`, `check`, `run` and `resume`."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from textwrap import indent
from typing import Any

import epitail
from epitail.cli.run import FULL_OUTPUT, resume, run
from epitail.errors import OUT_OF_MEMORY, ConfigError, EpitailError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="epitail", description="Endemic-epidemic models of how infections spread.")
    parser.add_argument("--version", action="version", version=f"epitail {epitail.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    init = commands.add_parser("init", help="write a study folder, for an example or for your own files")
    init.add_argument("folder", type=Path, nargs="?", metavar="DIR")
    data = init.add_mutually_exclusive_group(required=True)
    examples = ["measles", "ages", "outbreak", "paper"]
    data.add_argument("--example", choices=examples, help="a ready study with its data")
    data.add_argument("--counts", nargs="+", metavar="FILE", help="tables of counts by period and region")
    data.add_argument("--cases", nargs="+", metavar="FILE", help="lists of cases with dates and places")
    data.add_argument("--hub", metavar="PATH", help="the clone of a forecast hub")
    data.add_argument("--chap", action="store_true", help="a model folder for DHIS2's CHAP")
    init.add_argument("--target", help="for a hub: which of its targets to forecast")
    init.add_argument("--regions", type=Path, metavar="FILE", help="a map, or for counts a table of the regions")
    init.add_argument("--adjacency", type=Path, metavar="FILE", help="for counts: which regions are neighbours")
    init.add_argument("--window", type=Path, metavar="FILE", help="for cases: a map of the area that was observed")
    init.add_argument("--crs", help="for cases: the coordinate system of x and y, such as EPSG:3035")
    reading = "a key that says how to read the files, with a value in YAML"
    init.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=reading)

    check = commands.add_parser("check", help="read the config and the data, and say what was understood")
    check.add_argument("path", type=Path, nargs="?", help="a study folder or a config file, as the options below")
    check.add_argument("--configfile", type=Path, metavar="FILE", help="default: config.yaml or config/config.yaml")
    check.add_argument("--directory", "-d", type=Path, metavar="DIR", help="the study folder; default: this one")

    commands.add_parser(
        "run", help=f"run the workflow; {FULL_OUTPUT} shows all that Snakemake says, and other options go to it"
    )
    commands.add_parser("resume", help="finish a run that was killed or ran out of disk; options as for run")
    return parser


def _check(path: Path | None, configfile: Path | None, directory: Path | None) -> int:
    from epitail.config.files import resolve_config
    from epitail.config.yaml_text import read_yaml
    from epitail.inputs import describe
    from epitail.pipeline.inspection import inspect_study

    if path and path.is_dir():
        directory = path
    elif path:
        configfile = path
        if path.name == "config.yaml" and path.parent.name != "config":
            directory = directory or path.parent
    files = [configfile.absolute()] if configfile else []
    os.chdir(directory or ".")
    config = resolve_config(read_yaml(files[0]) if files else {}, files)
    for name, study in config.studies.items():
        inspection = inspect_study(name, study)
        described = "\n".join([describe(inspection.data), *inspection.remarks])
        print(f"Study {name} ({study.kind})", indent(described, "  "), "  Models", sep="\n")
        for model, remarks in inspection.models.items():
            print(f"    {model}: " + "\n      ".join(remarks))
    print("Ready for `epitail run`.")
    return 0


def _init(folder: Path | None, example: str | None, chap: bool, set: list[str], **files: Any) -> None:
    from epitail.cli.init import init, init_chap

    if folder is None:  # it stood last, where it is taken for one more file
        several = files["counts"] or files["cases"] or []
        if len(several) < 2:
            raise ConfigError("`epitail init` needs the folder to write to. Name it first.")
        folder = Path(several.pop())
    options = {key: value for key, value in files.items() if value}
    if not chap:
        init(folder, example, options, tuple(set))
    elif options or set:
        raise ConfigError(f"--{min(options, default='set')} does not go with --chap. Leave it out.")
    else:
        init_chap(folder)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    try:
        if arguments[:1] == ["run"]:
            return run(arguments[1:])
        if arguments[:1] == ["resume"]:
            return resume(arguments[1:])
        options = vars(_parser().parse_args(arguments))
        if options.pop("command") == "check":
            return _check(**options)
        _init(**options)
    except EpitailError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: {error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
        return 1
    return 0
