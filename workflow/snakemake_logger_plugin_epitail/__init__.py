"""`snakemake --logger epitail`: progress and errors in one screen. Snakemake finds it by this package's name."""

import logging
import re
import sys
import time

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

_SECONDS_A_LINE = 20  # where the output is no terminal, and a line cannot be rewritten
_WORTH_TELLING = re.compile("Nothing to be done|Unlocked|Terminating|Will exit")
_SAID_ALREADY = re.compile(
    r"Exiting because|At least one job did not|Shutting down|CalledProcessError in|SpawnedJobError"
)


class LogHandler(LogHandlerBase):
    writes_to_stream, writes_to_file = True, False
    has_filter = has_formatter = True
    needs_rulegraph = False

    def __post_init__(self) -> None:
        self._last_line = time.monotonic()
        self._told = set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        message = record.getMessage().strip()
        if fields.get("event") == LogEvent.PROGRESS:
            self._progress(fields["done"], fields["total"])
        elif fields.get("event") == LogEvent.JOB_ERROR:
            logs = ", ".join(map(str, fields.get("log") or [])) or "the folder .snakemake/log"
            self._tell(f"The job {fields.get('rule_name')} failed. See {logs}.")
        elif (record.levelno >= logging.WARNING or _WORTH_TELLING.match(message)) and not _SAID_ALREADY.search(message):
            self._tell(message)

    def _tell(self, message: str) -> None:
        if message and message not in self._told:
            self._told.add(message)
            print("\r\033[K" * sys.stderr.isatty() + message, file=sys.stderr, flush=True)

    def _progress(self, done: int, total: int) -> None:
        line = f"{done} of {total} jobs done"
        if sys.stderr.isatty():
            print(f"\033[K{line}", end="\n" if done == total else "\r", file=sys.stderr, flush=True)
        elif done == total or time.monotonic() > self._last_line + _SECONDS_A_LINE:
            self._last_line = time.monotonic()
            print(line, file=sys.stderr, flush=True)
