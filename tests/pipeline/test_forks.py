"""A forked script behaves as one that was started plainly."""

import signal
import sys

import pytest

from epitail.pipeline.forks import ForkServer
from runs import call

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked on Linux alone")


def test_each_script_begins_afresh_and_its_end_is_reported(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server = ForkServer()

    def status(text, **environment):
        (tmp_path / "script.py").write_text(f"import json, os, sys\n{text}")
        return server.run("script.py", environment)

    assert status("json.mark = 1; sys.exit(int(os.environ['STATUS']))", STATUS="3") == 3
    assert status("assert not hasattr(json, 'mark') and 'STATUS' not in os.environ and __name__ == '__main__'") == 0
    assert status("import no_such_module") == 1
    assert status("os.kill(os.getpid(), 9)") == -signal.SIGKILL
    server._process.kill()
    server._process.wait()
    assert status("pass") is None


def test_a_jobs_memory_counts_as_the_runs(tmp_path):
    (tmp_path / "job.py").write_text("held = b'x' * 400 * 2**20")
    (tmp_path / "run.py").write_text(
        "from epitail.pipeline.forks import ForkServer\nserver = ForkServer()\n"
        "server.run('job.py', {})\nserver.run('empty.py', {})"
    )
    (tmp_path / "empty.py").touch()
    (tmp_path / "measure.py").write_text(
        "import resource, subprocess, sys\nsubprocess.run([sys.executable, 'run.py'], check=True)\n"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
    )
    assert int(call([sys.executable, "measure.py"], tmp_path)) >= 400
