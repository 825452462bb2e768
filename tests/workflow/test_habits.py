"""What people bring from other Snakemake workflows, and the machines that they bring it to."""

import os
import resource
import shutil
import signal
import site
import subprocess
import sys
import time
import venv
from importlib.metadata import version

import pytest
import yaml

from epitail.cli import main
from epitail.files import read_table
from paths import RESOURCES, ROOT
from runs import EPITAIL, call, contents, edit_config, snakemake

STUDY = {"kind": "counts", "counts": "counts.csv", "models": {"plain": {"endemic": 1, "autoregressive": 1}}}
DATA = "results/mine/data.npz"
DEPLOYED = """
configfile: "config.yaml"

module epitail:
    snakefile:
        gitfile("{repository}", path="workflow/Snakefile", tag="{tag}")
    config:
        config

use rule * from epitail
"""


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "my study"
    folder.mkdir()
    shutil.copy(RESOURCES / "measles/counts.csv", folder)
    (folder / "config.yaml").write_text(yaml.safe_dump({"studies": {"mine": STUDY}}))
    return folder


def write_profile(folder, text):
    folder.mkdir(parents=True)
    (folder / "config.yaml").write_text(text)


def have_four_gigabytes():
    resource.setrlimit(resource.RLIMIT_DATA, (4 * 10**9, 4 * 10**9))


@pytest.mark.parametrize("place", ["profiles/default", pytest.param("elsewhere", marks=pytest.mark.long)])
def test_a_profile_sets_the_cores(study, place):
    write_profile(study / place, "cores: 7")
    environment = os.environ | ({"SNAKEMAKE_PROFILE": place} if place == "elsewhere" else {})
    assert "Provided cores: 7" in call([*EPITAIL, "run", DATA, "--full-output"], study, env=environment)


@pytest.mark.long
def test_only_an_executor_lifts_this_machines_limit_on_memory(study):
    edit_config(study, lambda config: config["studies"]["mine"].update(outlook={"periods": 52, "simulations": 10**6}))
    write_profile(study / "local", "cores: 1")
    said = snakemake(study, "--dry-run", "--profile=local", ok=False, preexec_fn=have_four_gigabytes)
    assert "do not fit in memory" in said
    snakemake(study, "--dry-run", "--workflow-profile", "slurm", preexec_fn=have_four_gigabytes)
    write_profile(study / "profiles/default", "executor: slurm\njobs: 2")
    call([*EPITAIL, "run", "--dry-run"], study, preexec_fn=have_four_gigabytes)


@pytest.mark.long
@pytest.mark.parametrize("has_the_link", [True, False])
def test_the_studys_own_slurm_profile_comes_first(tmp_path, has_the_link):
    main(["init", str(tmp_path), "--example", "measles"])
    with (tmp_path / "workflow/profiles/slurm/config.yaml").open("a") as profile:
        profile.write("default-resources: {slurm_partition: ours}\n")
    if not has_the_link:
        shutil.rmtree(tmp_path / "profiles")
    assert "slurm_partition=ours" in call([*EPITAIL, "run", "-n", "--workflow-profile", "slurm"], tmp_path)


def test_a_profile_that_does_not_exist_is_refused(capsys):
    assert main(["run", "--workflow-profile", "slrum"]) == 1
    assert "there is no folder profiles/slrum" in capsys.readouterr().err


@pytest.mark.long
def test_as_a_module_from_git_of_this_version_and_no_other(study, tmp_path):
    repository = tmp_path / "repository"
    shutil.copytree(ROOT / "workflow", repository / "workflow", ignore=shutil.ignore_patterns("epitail", "*.pyc"))
    shutil.copy(ROOT / "pyproject.toml", repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    call([*git, "init"], repository)

    def deploy(tag, file, old, new):
        (repository / file).write_text((repository / file).read_text().replace(old, new, 1))
        for words in (["add", "."], ["commit", "--message", tag], ["tag", tag]):
            call([*git, *words], repository)
        (study / "workflow").mkdir(exist_ok=True)
        (study / "workflow/Snakefile").write_text(DEPLOYED.format(repository=repository, tag=tag))
        return call([sys.executable, "-m", "snakemake", "--cores=1"], study, ok=tag == "same")

    deploy("same", "pyproject.toml", "", "")
    assert read_table(study / "results/mine/models.csv")["observations"].item() == 1751
    assert (study / "results/mine/report.html").is_file()
    assert "rules/counts.smk differs" in deploy("edited", "workflow/rules/counts.smk", "seed=", "sead=")
    assert "of version 99.0" in deploy("later", "pyproject.toml", f'"{version("epitail")}"', '"99.0"')


@pytest.mark.long
def test_the_standard_snakefile_passes_the_lint(study):
    assert "good condition" in snakemake(study, "--lint", snakefile=ROOT / "workflow/Snakefile")


@pytest.mark.long
@pytest.mark.parametrize("forks", [True, False])
def test_python_in_a_folder_with_a_space(study, tmp_path, forks):
    """The new environment borrows this one's packages. A deployment method makes Snakemake start each job itself."""
    home = tmp_path / "my tools"
    venv.create(home, symlinks=True)
    borrow = "".join(f"import site; site.addsitedir({folder!r})\n" for folder in site.getsitepackages())
    (next(home.glob("lib/python*/site-packages")) / "borrowed.pth").write_text(borrow)
    options = [] if forks else ["--sdm", "env-modules"]
    call([home / "bin/python", "-m", "epitail", "run", "results/mine/models.csv", *options], study)
    assert read_table(study / "results/mine/models.csv")["converged"].item()


@pytest.mark.long
def test_no_home_folder(study):
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "MPL"))}
    said = call([*EPITAIL, "run"], study, env=environment | {"HOME": "/dev/null/nowhere"})
    assert (study / "results/mine/report.html").is_file()
    assert "nowhere" not in said


@pytest.mark.long
def test_jobs_give_the_same_bytes_whether_or_not_they_are_forked(study, tmp_path):
    plain = shutil.copytree(study, tmp_path / "plain")
    call([*EPITAIL, "run"], study)
    call([*EPITAIL, "run", "--sdm", "env-modules"], plain)
    assert contents(study, "**/[!.]*") == contents(plain, "**/[!.]*")


@pytest.mark.long
def test_resume_after_a_kill_in_the_outlook(study):
    """Snakemake's copy of `model-output` stays behind. Last week's file must stay too."""
    outlook = {"periods": 4, "simulations": 20_000}
    edit_config(study, lambda config: config["studies"]["mine"].update(outlook=outlook, end="2002-W20"))
    call([*EPITAIL, "run", "outlook_tables"], study)
    edit_config(study, lambda config: config["studies"]["mine"].update(end="2002-W21"))
    log = study / "logs/mine/outlook.log"
    log.unlink()
    run = subprocess.Popen([*EPITAIL, "run", "outlook_tables"], cwd=study, start_new_session=True)
    while not log.exists() and run.poll() is None:
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert (study / ".snakemake/backups/results/mine/model-output").exists()
    call([*EPITAIL, "resume", "outlook_tables"], study)
    assert len(list(study.glob("results/mine/model-output/*/[!.]*"))) == 2
