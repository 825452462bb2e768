"""`epitail init`, `check`, `run` and `resume`."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from textwrap import indent

import epitail
from epitail.errors import ConfigError, EpitailError
from epitail.shipped import SNAKEFILE

_SETS_CORES = re.compile(r"-[cje]|--(cores|jobs|profile|executor)(=|$)")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="epitail", description="Endemic-epidemic models of how infections spread.")
    parser.add_argument("--version", action="version", version=f"epitail {epitail.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    init = commands.add_parser("init", help="write a study folder, for an example or for your own files")
    init.add_argument("folder", type=Path, metavar="DIR")
    data = init.add_mutually_exclusive_group(required=True)
    data.add_argument("--example", choices=["measles", "paper"], help="a ready study with its data")
    data.add_argument("--counts", type=Path, metavar="FILE", help="a table of counts by period and region")
    data.add_argument("--cases", type=Path, metavar="FILE", help="a list of cases with dates and places")
    init.add_argument("--regions", type=Path, metavar="FILE", help="a map, or for counts a table of the regions")
    init.add_argument("--adjacency", type=Path, metavar="FILE", help="for counts: which regions are neighbours")
    init.add_argument("--window", type=Path, metavar="FILE", help="for cases: a map of the area that was observed")
    init.add_argument("--crs", help="for cases: the coordinate system of x and y, such as EPSG:3035")

    check = commands.add_parser("check", help="read the config and the data, and say what was understood")
    check.add_argument("path", type=Path, nargs="?", help="a study folder or a config file, as the options below")
    check.add_argument("--configfile", type=Path, metavar="FILE", help="default: config.yaml or config/config.yaml")
    check.add_argument("--directory", "-d", type=Path, metavar="DIR", help="the study folder; default: this one")

    commands.add_parser("run", help="run the workflow; all options go to Snakemake")
    commands.add_parser("resume", help="finish a run that was killed or ran out of disk; options as for run")
    return parser


def _check_configfiles(options: Sequence[str]) -> None:
    """Snakemake reads them before epitail can, and answers a bad one with a traceback."""
    from epitail.config.files import read_yaml

    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    for number, file in enumerate(parser.parse_known_args(options)[0].configfile):
        if number and not Path(file).exists():
            raise ConfigError(f"{file}: there is no such config. If it is a target, put it before `--configfile`.")
        read_yaml(file)


def _snakemake(options: Sequence[str]) -> list[str]:
    cores = [] if any(_SETS_CORES.match(option) for option in options) else ["--cores=all"]
    return [sys.executable, "-m", "snakemake", f"--snakefile={SNAKEFILE}", *cores, *options]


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
    from epitail.config.files import read_yaml, resolve_config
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
        print(f"Study {name} ({study.kind})", indent(describe(inspection.data), "  "), "  Models", sep="\n")
        for model, remarks in inspection.models.items():
            print(f"    {model}: " + "\n      ".join(remarks))
    print("Ready for `epitail run`.")
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    try:
        if arguments and arguments[0] in ("run", "resume"):
            _check_configfiles(arguments[1:])
            return (_run if arguments[0] == "run" else _resume)(arguments[1:])
        options = vars(_parser().parse_args(arguments))
        if options.pop("command") == "check":
            return _check(**options)
        from epitail.cli.init import init

        init(options.pop("folder"), options.pop("example"), {key: value for key, value in options.items() if value})
    except EpitailError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        print(f"Error: {error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
        return 1
    return 0
