"""All that the workflow uses of Snakemake beyond its documented names.

tests/workflow/test_snakemake_internals.py says which of them a new Snakemake has changed.
"""

import inspect
import shutil
import subprocess
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from io import StringIO
from pathlib import Path
from typing import Any

from epitail.pipeline.forks import ForkServer

_OF_EPITAIL = "from epitail.pipeline.job import"


def parse_options(words: Sequence[str]) -> Namespace:
    """A command line as Snakemake will see it, with what its profiles add."""
    from snakemake.cli import parse_args

    with redirect_stderr(StringIO()) as said:
        try:
            return parse_args(list(words))[1]
        except SystemExit as refusal:
            raise SystemExit(said.getvalue().rstrip() if refusal.code else 0) from None


def submits_jobs(options: Namespace) -> bool:
    """Whether the executor runs them on other machines."""
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    return not ExecutorPluginRegistry().get_plugin(options.executor or "local").common_settings.local_exec


def _options_of_this_run() -> Namespace | None:
    """Snakemake tells the workflow its executor only after the rules are read. None if a program called its API."""
    frame = inspect.currentframe()
    while frame and frame.f_code.co_name != "args_to_api":
        frame = frame.f_back
    return frame.f_locals["args"] if frame else None


@dataclass(frozen=True)
class Run:
    """How the rules are being used."""

    is_module: bool
    prefix: str | None
    """What a module puts before its paths."""
    is_main_process: bool
    """False in the Snakemake that runs one job on a node."""
    configfiles: list[Path]
    """Those on the command line."""
    is_on_a_cluster: bool
    runs_jobs_here: bool
    """In this machine's Python, and not as a dry run."""
    is_brief: bool

    @classmethod
    def of(cls, workflow: Any) -> "Run":
        options = _options_of_this_run()
        is_module = workflow.modifier.parent_modifier is not None
        is_on_a_cluster = options is not None and submits_jobs(options)
        only_looks = options is None or options.dryrun or options.lint or options.unlock
        is_deployed = bool(workflow.deployment_settings.deployment_method)
        return cls(
            is_module=is_module,
            prefix=workflow.modifier.path_modifier.prefix,
            is_main_process=workflow.is_main_process,
            configfiles=[] if is_module else list(workflow.overwrite_configfiles or []),
            is_on_a_cluster=is_on_a_cluster,
            runs_jobs_here=workflow.is_main_process and not (is_on_a_cluster or only_looks or is_deployed),
            is_brief=options is not None and "epitail" in options.logger,
        )


def start_scripts_from(server: ForkServer) -> None:
    """Only epitail's, and only where Snakemake would start them plainly, with its own Python."""
    from snakemake.script import PythonScript

    start_plainly = PythonScript.execute_script

    def execute_script(script: Any, fname: str, edit: bool = False) -> None:
        wrappers = (script.conda_env, script.container_img, script.env_modules, script.bench_record, script.shadow_dir)
        status = None
        if _OF_EPITAIL in script.source and not any(wrappers):
            tmpdir = script.resources.get("tmpdir")
            status = server.run(fname, {"TMPDIR": tmpdir} if tmpdir else {})
        if status is None:
            start_plainly(script, fname, edit)
        elif status:
            raise subprocess.CalledProcessError(status, fname)

    PythonScript.execute_script = execute_script


def replace_stale_backups() -> None:
    """Snakemake copies a folder that a job updates, and fails for ever on the copy that a killed job has left.

    epitail writes each file whole, so the folder itself is still good.
    """
    from snakemake.persistence import FileBackupMixin

    back_up = FileBackupMixin.backup_output

    def backup_output(persistence: Any, path: Path) -> None:
        if path.name == "model-output":
            shutil.rmtree(persistence._get_backup_path(path), ignore_errors=True)
        back_up(persistence, path)

    FileBackupMixin.backup_output = backup_output


def find_scripts_in_git() -> None:
    """In a module from `gitfile`, Snakemake joins a script's path to the rule's folder as an object, and fails."""
    from snakemake.sourcecache import LocalGitFile, SourceFile

    join_text = LocalGitFile.join

    def join(folder: Any, path: Any) -> Any:
        return join_text(folder, path.get_path_or_uri(secret_free=True) if isinstance(path, SourceFile) else path)

    LocalGitFile.join = join
