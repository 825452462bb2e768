"""The manual's command, under a Slurm with two nodes and accounts."""

import os
import re
import shutil
import signal

import pytest

from paths import ROOT
from runs import EPITAIL, call, can, contents, needs, study_folder

pytestmark = [pytest.mark.long, pytest.mark.xdist_group("small_run")]

# Python runs this at its start. The first try of one job takes too much memory, and that of another too long.
GREEDY = """
import os, pathlib, subprocess, sys, time

for script in ("read_counts", "read_cases"):
    if sys.orig_argv[-1].endswith(f".{script}.py") and not (tried := pathlib.Path(script)).exists():
        tried.touch()
        if script == "read_counts":
            kept = b"x" * 1_500_000_000
        else:
            subprocess.run(["scontrol", "update", f"jobid={os.environ['SLURM_JOB_ID']}", "TimeLimit=1"])
        time.sleep(300)
"""


def on_the_cluster(folder, script, **options):
    """What a shell script printed; in it, "$@" is `epitail`."""
    needs(
        "Slurm with slurmdbd, MariaDB and munge", all(map(shutil.which, ("slurmd", "slurmdbd", "mariadbd", "munged")))
    )
    needs("root, to give Slurm its own namespaces", can("unshare", "--net", "--pid", "--fork", "true"))
    shutil.copytree(ROOT / "workflow/profiles", study_folder(folder) / "workflow/profiles")
    return call([ROOT / "tests/with-slurm", "bash", "-ec", script, "bash", *EPITAIL], folder, timeout=1200, **options)


def test_jobs_that_are_killed_come_again_with_more(small_run, tmp_path):
    manual = (ROOT / "docs/cluster.md").read_text()
    command = re.search(r"^epitail (run --workflow-profile \S+)", manual, re.MULTILINE)[1]
    (tmp_path / "sitecustomize.py").write_text(GREEDY)
    script = (
        f'"$@" {command}; sacct --parsable2 --noheader --format=JobID,State,ReqMem,TimelimitRaw,NodeList,Account >jobs'
    )
    said = on_the_cluster(tmp_path, script, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert contents(tmp_path) == contents(small_run)
    assert (tmp_path / "results/measles/report.html").is_file()
    jobs = [line.split("|") for line in (tmp_path / "jobs").read_text().splitlines() if re.match(r"\d+\|", line)]
    assert ({job[4] for job in jobs}, {job[5] for job in jobs}) == ({"node1", "node2"}, {"epi"})
    killed = [job for job in jobs if job[1] != "COMPLETED"]
    assert len(killed) == 2, said
    assert "TIMEOUT" in {job[1] for job in killed}
    log = "".join(path.read_text() for path in (tmp_path / ".snakemake/log").iterdir())
    for rule in ("read_counts", "read_cases"):
        asked = re.findall(
            rf"^rule {rule}:\n(?: .*\n)*? +resources: (?=.*\bmem_mb=(\d+))(?=.*runtime=(\d+))", log, re.MULTILINE
        )
        assert [2 * int(each) for each in asked[0]] == [int(each) for each in asked[-1]]
        assert f"{asked[-1][0]}M" in {job[2] for job in jobs if job[1] == "COMPLETED"}


def test_a_cancelled_run_resumes_with_the_same_bytes(small_run, tmp_path):
    options = "results/measles/one_step_tests.csv results/imd/estimates.csv --profile workflow/profiles/slurm"
    script = f"""
        set -m
        "$@" run {options} &
        until [[ -f results/measles/data.npz && -n $(squeue --noheader --states=running) ]]; do sleep 0.2; done
        kill -INT $!
        wait $! && exit 1
        while [[ -n $(squeue --noheader) ]]; do sleep 0.5; done
        [[ ! -f results/measles/one_step_tests.csv ]]
        "$@" resume {options}
    """
    # A test run that was started in the background would hand on its deafness to Ctrl-C.
    on_the_cluster(tmp_path, script, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert {"measles/one_step_tests.csv", "imd/estimates.csv"} < contents(tmp_path).keys()
    assert contents(tmp_path).items() <= contents(small_run).items()


def test_plain_snakemake_in_a_checkout_submits(tmp_path):
    script = f"""
        "$1" -m snakemake --snakefile {ROOT}/Snakefile results/measles/data.npz --workflow-profile slurm
        sacct --allocations --noheader --format=State
    """
    assert on_the_cluster(tmp_path, script).split()[-1] == "COMPLETED"
