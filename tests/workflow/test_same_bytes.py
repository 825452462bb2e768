"""However a run goes, its tables are those of an undisturbed run on two cores."""

import os
import random
import re
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import pytest

from paths import ROOT
from runs import EPITAIL, call, contents, needs, snakemake, study_folder

pytestmark = pytest.mark.xdist_group("small_run")


def can(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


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


def test_under_slurm(small_run, tmp_path):
    needs("Slurm (slurmctld, slurmd, slurm-client, munge)", all(map(shutil.which, ("slurmctld", "slurmd", "munged"))))
    needs("root, to give Slurm its own namespaces", can("unshare", "--net", "--pid", "--fork", "true"))
    tables = [f"results/{name}.csv" for name in ("measles/one_step_tests", "imd/estimates")]
    profile = ["--profile", ROOT / "workflow/profiles/slurm"]
    polling = ["--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2"]
    output = call(
        [ROOT / "tests/with-slurm", *EPITAIL, "run", *tables, *profile, *polling], study_folder(tmp_path), timeout=900
    )
    assert len(re.findall(r"submitted with SLURM jobid \d+", output)) == 7
    assert len(re.findall(r"resources: (?=.*mem_mb=\d+)(?=.*runtime=\d+)", output)) == 7
    found = contents(tmp_path)
    assert len(found) > len(tables)
    assert found.items() <= contents(small_run).items()


@pytest.mark.long
@pytest.mark.parametrize("seed", range(2))
def test_after_being_killed_again_and_again(small_run, tmp_path, seed):
    folder, expected, moments = study_folder(tmp_path), contents(small_run), random.Random(seed)
    for command in ["run", *["resume"] * 5]:
        log = folder / "output.txt"
        with log.open("w") as output:
            run = subprocess.Popen([*EPITAIL, command, "tables"], cwd=folder, stderr=output, start_new_session=True)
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
