"""What every script does around its work: log, keep to one BLAS thread, and turn known errors into messages."""

import errno
import gc
import io
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from threadpoolctl import threadpool_limits

from epitail.errors import OUT_OF_MEMORY, EpitailError
from epitail.files import write_table
from epitail.pipeline.terminal import is_brief

if TYPE_CHECKING:
    from epitail.support.result_tables import Tables

_LONG_SILENCE = 60  # seconds, after which even a brief run shows how far a job is
Snakemake = Any
"""The object that Snakemake hands to a script."""

if hasattr(sys.modules["__main__"], "snakemake"):
    gc.disable()  # searching the libraries for garbage, as they are imported and at exit, is a third of a short job


class _Log(io.TextIOBase):
    """Writes to a job's log. The terminal gets its warnings and errors, and every few seconds its progress."""

    def __init__(self, file: TextIO, terminal: TextIO) -> None:
        self._file = file
        self._terminal = terminal
        self._last_shown = time.monotonic()

    def write(self, text: str) -> int:
        if text.startswith("\r"):  # a progress bar; several jobs share the terminal, so it gets whole lines
            text = text.strip() + "\n"
            if time.monotonic() > self._last_shown + (_LONG_SILENCE if is_brief() else 3):
                self._last_shown = time.monotonic()
                self._terminal.write(text)
        elif text.startswith(("Error", "Traceback")) or (text.startswith("Warning") and not is_brief()):
            self._terminal.write(text.rstrip() + "\n")
        with suppress(OSError):  # a full disk must not hide the message that says so
            self._file.write(text.rstrip() + "\n" if text.strip() else "")
        return len(text)


@contextmanager
def running(job: Snakemake) -> Iterator[Snakemake]:
    name = " ".join([job.rule, *job.wildcards])
    started = time.monotonic()
    gc.freeze()
    gc.enable()  # at the usual threshold: each formula that is evaluated leaves its data behind in a reference cycle
    with Path(job.log[0]).open("w", buffering=1, encoding="utf-8") as file:
        log = _Log(file, sys.stderr)
        with redirect_stdout(log), redirect_stderr(log), threadpool_limits(1):
            try:
                yield job
            except Exception as error:
                if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
                    print(f"Error in {name}: the disk is full. Free some space, then run `epitail resume`.")
                elif isinstance(error, MemoryError):
                    print(f"Error in {name}: {OUT_OF_MEMORY}")
                else:
                    print(f"Error in {name}: {error}" if isinstance(error, EpitailError) else traceback.format_exc())
                sys.exit(1)
            print(f"Finished {name} in {time.monotonic() - started:.1f} s.")
    gc.freeze()


def log_warnings(job: Snakemake, tables: "Tables") -> None:
    for row in tables["warnings"].to_dict("records"):
        about = dict.fromkeys(filter(None, [*job.wildcards, row.get("model")]))
        print(f"Warning ({' '.join(about)}): {row['message']}")


def write_tables(job: Snakemake, tables: "Tables") -> None:
    """Write each table for which the rule has an output of the same name."""
    for name, path in job.output.items():
        if path.endswith(".csv"):
            write_table(tables[name], path)
