"""What happens before the rules are read. Bad input ends the run here."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from epitail.config.files import resolve_config
from epitail.errors import EpitailError
from epitail.pipeline.forks import ForkServer
from epitail.pipeline.machine import name_python_plainly
from epitail.pipeline.plan import Plan
from epitail.pipeline.snakemake_internals import Run, find_scripts_in_git, replace_stale_backups, start_scripts_from
from epitail.pipeline.terminal import tell_the_jobs
from epitail.shipped import SCRIPTS
from epitail.support.memory import available_bytes


@contextmanager
def ending_on_errors() -> Iterator[None]:
    """With the message alone. Snakemake would add a traceback."""
    try:
        yield
    except EpitailError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)


@cache
def _fork_server() -> ForkServer:
    server = ForkServer()
    start_scripts_from(server)
    return server


def _check(plan: Plan, run: Run, server: ForkServer | None) -> None:
    memory = float("inf") if run.is_on_a_cluster else available_bytes()
    for name in plan.studies:
        if run.is_module and not all(Path(file).exists() for file in plan.files(name)):
            continue  # the caller's rules make them
        if plan.is_checked(name, memory):
            continue
        if server:  # jobs will follow, and their imports can be made meanwhile
            server.prepare([SCRIPTS / ("fit_counts.py" if name in plan.counts else "fit_cases.py")])
        plan.check(name, memory)


def begin(run: Run, config: dict[str, Any]) -> Plan:
    """The validated config, with each study's files checked."""
    name_python_plainly()
    replace_stale_backups()
    find_scripts_in_git()
    if run.is_brief:
        tell_the_jobs()
    server = _fork_server() if run.runs_jobs_here and sys.platform == "linux" else None
    with ending_on_errors():
        plan = Plan(resolve_config(config, run.configfiles, search=not run.is_module))
        if run.is_main_process:
            _check(plan, run, server)
        else:
            for name in plan.studies:
                plan.recall(name)
    return plan
