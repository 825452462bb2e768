"""`epitail init`, `check`, `run` and `resume`."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from textwrap import indent
from typing import Any

import epitail
from epitail.errors import OUT_OF_MEMORY, ConfigError, EpitailError
from epitail.pipeline.terminal import BRIEF_OPTION
from epitail.shipped import SNAKEFILE

_SETS_CORES = re.compile(r"-[cje]|--(cores|jobs|profile|executor)(=|$)")
_FULL_OUTPUT = "--full-output"
_ASKS_FOR_OUTPUT = re.compile(  # options whose point is what Snakemake prints
    r"-[a-ik-z]*[npqlhvSD][a-zF]*$|--(dry-?run|quiet|verbose|logger|print|debug|list|summary|detailed|lint|help|version"
    r"|dag|d3dag|rulegraph|filegraph|report|touch|delete|cleanup|show-failed-logs)"
)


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
        "run", help=f"run the workflow; {_FULL_OUTPUT} shows all that Snakemake says, and other options go to it"
    )
    commands.add_parser("resume", help="finish a run that was killed or ran out of disk; options as for run")
    return parser


def _with_checked_configfiles(options: Sequence[str]) -> list[str]:
    """Snakemake reads them before epitail can, answers a bad one with a traceback, and knows only UTF-8."""
    from epitail.config.yaml_text import config_text, read_yaml
    from epitail.files import write_text

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    copies: dict[str, str] = {}
    for number, file in enumerate(parser.parse_known_args(options)[0].configfile):
        if number and not Path(file).exists():
            raise ConfigError(f"{file}: there is no such config. If it is a target, put it before `--configfile`.")
        read_yaml(file)
        if b"\0" in Path(file).read_bytes():
            write_text(config_text(file), copy := f".snakemake/epitail/config-{number}.yaml")
            copies |= {f"{flag}{file}": f"{flag}{copy}" for flag in ("", "--configfile=", "--configfiles=")}
    return [copies.get(option, option) for option in options]


def _snakemake(options: Sequence[str]) -> list[str]:
    cores = [] if any(_SETS_CORES.match(option) for option in options) else ["--cores=all"]
    is_full = _FULL_OUTPUT in options or any(_ASKS_FOR_OUTPUT.match(option) for option in options)
    own = [f"--snakefile={SNAKEFILE}", "--scheduler=greedy", *cores, *[BRIEF_OPTION] * (not is_full)]
    return [sys.executable, "-m", "epitail.cli.launch", *own, *(option for option in options if option != _FULL_OUTPUT)]


def _run(options: Sequence[str]) -> int:
    """Become Snakemake, so that signals reach it."""
    command = _snakemake(options)
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


def _resume(options: Sequence[str]) -> int:
    """Release the lock that the dead run left, and redo the jobs that it had not finished."""
    return subprocess.call(_snakemake(["--unlock", *options])) or _run(["--rerun-incomplete", *options])


def _check(path: Path | None, configfile: Path | None, directory: Path | None) -> int:
    from epitail.config.files import resolve_config
    from epitail.config.yaml_text import read_yaml
    from epitail.inputs import describe
    from epitail.pipeline.inspection import inspect_study

    if path and path.is_dir():
        directory = path
    elif path:
        is_of_a_folder = path.name == "config.yaml" and path.parent.name != "config"
        configfile, directory = path, directory or (path.parent if is_of_a_folder else None)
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
        if arguments and arguments[0] in ("run", "resume"):
            return (_run if arguments[0] == "run" else _resume)(_with_checked_configfiles(arguments[1:]))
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
