"""However a run goes, its tables are those of an undisturbed run on two cores."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from runs import EPITAIL, call, can, contents, needs, snakemake, study_folder

pytestmark = pytest.mark.xdist_group("small_run")


@pytest.mark.long
def test_on_one_core_with_figures_and_reports(small_run, tmp_path):
    snakemake(study_folder(tmp_path), "--cores=1")
    assert contents(tmp_path, "**/*") == contents(small_run, "**/*")


@pytest.mark.long
def test_with_threads_inside_the_jobs(small_run, tmp_path):
    threaded = [f"{rule}=2" for rule in ("one_step", "break_ties", "fit_cases", "simulate_cases")]
    output = snakemake(study_folder(tmp_path), "tables", "--cores=2", "--set-threads", *threaded)
    assert output.count("threads: 2") == 5
    assert contents(tmp_path) == contents(small_run)


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_after_being_killed_again_and_again(small_run, tmp_path, seed):
    folder, expected, moments = study_folder(tmp_path), contents(small_run), random.Random(seed)
    for command in ["run", *["resume"] * 5]:
        log = folder / "output.txt"
        with log.open("w") as output:
            run = subprocess.Popen(
                [*EPITAIL, command, "tables", "--full-output"], cwd=folder, stderr=output, start_new_session=True
            )
        while run.poll() is None and "Execute " not in log.read_text():
            time.sleep(0.05)
        time.sleep(moments.uniform(0, 2.5))
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        assert run.wait() == -signal.SIGKILL or (command, run.returncode) == ("resume", 0), log.read_text()
        assert contents(folder).items() <= expected.items()
    call([*EPITAIL, "resume", "tables"], folder)
    assert contents(folder) == expected
    assert not list((folder / "results").rglob("*.partial"))


@pytest.mark.long
def test_after_the_disk_ran_full_again_and_again(small_run, tmp_path):
    """A small tmpfs, in a mount namespace of its own, grows a little after each failure."""
    unshare = ["unshare", "--map-root-user", "--mount"]
    needs("a mount namespace", can(*unshare, "mount", "-t", "tmpfs", "tmpfs", str(tmp_path)))
    study_folder(tmp_path / "start")
    (tmp_path / "disk").mkdir()
    script = """
        mount -t tmpfs tmpfs disk && cp -r start/. disk && cd disk || exit 1
        for spare in 8 100 700 20 1500 40 300; do
            mount -o remount,size=$(( $(df --output=used . | tail -1) + spare ))k .
            "$@" resume tables && exit 1
            mkdir ../after_$spare && cp -r results ../after_$spare
        done
        mount -o remount,size=1g . && "$@" resume tables && cp -a . ../end
    """
    output = call([*unshare, "bash", "-c", script, "bash", *EPITAIL], tmp_path)
    assert "the disk is full. Free some space, then run `epitail resume`." in output
    for after in tmp_path.glob("after_*"):
        assert contents(after).items() <= contents(small_run).items()
    assert contents(tmp_path / "end") == contents(small_run)
    assert not list((tmp_path / "end/results").rglob("*.partial"))
