"""A forked script behaves as one that was started plainly."""

import signal
import sys

import pytest

from epitail.pipeline.forks import ForkServer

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
