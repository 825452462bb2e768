"""Starting a job's script as a fork of a process that has imported its libraries already.

Imports take a second or two, which is longer than most jobs work. So one server makes them once for the whole run. It
never runs a script itself, and so each job still begins with nothing of another's. Forking is safe on Linux alone.
"""

import ast
import atexit
import gc
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from threading import Lock
from typing import Any

_LONGEST_REQUEST = 2**16
_SECONDS_TO_STOP = 1
_IMPORTED_IN_FUNCTIONS = ("formulaic", "scipy.sparse.csgraph", "scipy.spatial", "shapely")
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")


class ForkServer:
    """Snakemake's end. The server starts with the first request, and ends when Snakemake does."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._connection: socket.socket | None = None

    def _start(self) -> socket.socket:
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            command = [sys.executable, "-P", "-m", __name__, str(theirs.fileno())]
            environment = os.environ | dict.fromkeys(_THREAD_COUNTS, "1")
            self._process = subprocess.Popen(command, pass_fds=[theirs.fileno()], env=environment)
        atexit.register(self._stop, ours)
        return ours

    def _stop(self, connection: socket.socket) -> None:
        """Only if the server is waited for do `time` and its like count the jobs' seconds and memory."""
        connection.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_SECONDS_TO_STOP)

    def _send(self, request: dict[str, Any], pipes: list[int]) -> None:
        with self._lock:
            self._connection = self._connection or self._start()
            socket.send_fds(self._connection, [json.dumps(request).encode()], pipes)

    def prepare(self, scripts: Iterable[Path]) -> None:
        """Have the imports of these scripts made, without waiting for them."""
        with suppress(OSError):
            for script in scripts:
                self._send({"script": str(script)}, [])

    def run(self, script: str, environment: dict[str, str]) -> int | None:
        """The script's exit status, or None if there is no server to ask."""
        read_end, write_end = os.pipe()
        with os.fdopen(read_end) as answer:
            try:
                self._send({"script": script, "folder": str(Path.cwd()), "environment": environment}, [write_end])
            except OSError:
                return None
            finally:
                os.close(write_end)
            return int(answer.read() or 1)


def _import_for(script: str) -> None:
    """What fails here fails again in the job, which can say so."""
    with suppress(Exception):
        for statement in ast.parse(Path(script).read_bytes()).body:
            if isinstance(statement, ast.Import | ast.ImportFrom):
                exec(ast.unparse(statement), {})
        for library in _IMPORTED_IN_FUNCTIONS:
            import_module(library)


def _wait_for_the_job(pipe: int) -> None:
    """Fork once more. Only the job returns; its parent reports how it ended, even if it was killed."""
    job = os.fork()
    if job == 0:
        os.close(pipe)
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    status = os.waitstatus_to_exitcode(os.waitpid(job, 0)[1])
    with suppress(OSError):
        os.write(pipe, str(status).encode())
    os._exit(0)


def _collect_finished() -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _serve(connection: socket.socket) -> dict[str, Any]:
    """Returns in each job's process, with its request."""
    while True:
        message, pipes, _, _ = socket.recv_fds(connection, _LONGEST_REQUEST, 1)
        _collect_finished()
        if not message:
            os._exit(0)
        request: dict[str, Any] = json.loads(message)
        _import_for(request["script"])
        for pipe in pipes:
            gc.freeze()
            if os.fork() == 0:
                connection.close()
                _wait_for_the_job(pipe)
                return request
            os.close(pipe)


def _main() -> None:
    gc.disable()
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    request = _serve(socket.socket(fileno=int(sys.argv[1])))
    signal.signal(signal.SIGINT, on_interrupt)
    os.chdir(request["folder"])
    os.environ.update(request["environment"])
    sys.argv = [request["script"]]
    runpy.run_path(request["script"], run_name="__main__")


if __name__ == "__main__":
    _main()
