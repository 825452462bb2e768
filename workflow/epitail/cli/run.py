"""`epitail run` and `epitail resume`: Snakemake, with epitail's Snakefile."""

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from epitail.errors import ConfigError
from epitail.pipeline.terminal import BRIEF_OPTION
from epitail.shipped import SNAKEFILE

FULL_OUTPUT = "--full-output"
_ASKS_FOR_OUTPUT = re.compile(  # options whose point is what Snakemake prints
    r"-[a-ik-z]*[npqlhvSD][a-zF]*$|--(dry-?run|quiet|verbose|logger|print|debug|list|summary|detailed|lint|help|version"
    r"|dag|d3dag|rulegraph|filegraph|report|touch|delete|cleanup|show-failed-logs)"
)


def _given(words: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[])
    parser.add_argument("--workflow-profile")
    parser.add_argument("--directory", "-d", default=".")
    return parser.parse_known_args(words)[0]


def _replaced(words: Sequence[str], old: str, new: str, *options: str) -> list[str]:
    """With a new value, whether it stands apart from its option or follows `=`."""
    spellings = {old: new} | {f"{option}={old}": f"{option}={new}" for option in options}
    return [spellings.get(word, word) for word in words]


def _with_checked_configfiles(words: Sequence[str]) -> list[str]:
    """Snakemake reads them before epitail can, answers a bad one with a traceback, and knows only UTF-8."""
    from epitail.config.yaml_text import config_text, read_yaml
    from epitail.files import write_text

    for number, file in enumerate(_given(words).configfile):
        if number and not Path(file).exists():
            raise ConfigError(f"{file}: there is no such config. If it is a target, put it before `--configfile`.")
        read_yaml(file)
        if b"\0" in Path(file).read_bytes():
            copy = f".snakemake/epitail/config-{number}.yaml"
            write_text(config_text(file), copy)
            words = _replaced(words, file, copy, "--configfile", "--configfiles")
    return list(words)


def _workflow_profile(words: Sequence[str]) -> list[str]:
    """The study's own comes before epitail's. Snakemake would miss some, and ignore a name that it does not find."""
    given = _given(words)
    name = given.workflow_profile
    if name == "none" or (name and Path(name).exists()):
        return []
    folders = [Path("profiles"), Path("workflow/profiles")]
    folders += [given.directory / folder for folder in folders]
    for folder in [*folders, SNAKEFILE.parent / "profiles"]:
        profile = folder / (name or "default")
        if profile.exists():
            return [f"--workflow-profile={profile}"]
    if name:
        raise ConfigError(f"--workflow-profile {name}: there is no folder profiles/{name}. Correct the name.")
    return []


def _snakemake(words: Sequence[str]) -> list[str]:
    command = [sys.executable, "-m", "epitail.cli.launch", f"--snakefile={SNAKEFILE}", "--scheduler=greedy"]
    if FULL_OUTPUT not in words and not any(map(_ASKS_FOR_OUTPUT.match, words)):
        command.append(BRIEF_OPTION)
    words = [word for word in _with_checked_configfiles(words) if word != FULL_OUTPUT]
    end_of_options = words.index("--") if "--" in words else len(words)
    return [*command, *words[:end_of_options], *_workflow_profile(words), *words[end_of_options:]]


def run(words: Sequence[str]) -> int:
    """Become Snakemake, so that signals reach it."""
    command = _snakemake(words)
    if os.name == "posix":
        os.execv(command[0], command)
    return subprocess.call(command)


def resume(words: Sequence[str]) -> int:
    """Release the lock that the dead run left, and redo the jobs that it had not finished."""
    return subprocess.call(_snakemake(["--unlock", *words])) or run(["--rerun-incomplete", *words])
