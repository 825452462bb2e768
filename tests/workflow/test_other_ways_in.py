"""The workflow from a wheel, from git, with --configfile and as a module."""

import os
import shutil
import sys
import sysconfig
import venv

import pytest

from epitail.files import read_table
from paths import RESOURCES, ROOT
from runs import EPITAIL, call, jobs, snakemake, study_folder
from shipped_studies import reference

MINE = """
studies:
  mine:
    kind: counts
    counts: resources/measles/counts.csv
    models: {plain: {endemic: 1}}
"""


def installed(source, folder, monkeypatch):
    """The `epitail` command of a new environment. It borrows this one's libraries, but not its editable epitail."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    venv.create(folder)
    site = sysconfig.get_path("purelib", vars={"base": folder})
    with open(f"{site}/libraries.pth", "w") as file:  # noqa: PTH123
        file.write(sysconfig.get_path("purelib"))
    python = folder / "bin/python"
    call([python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", source], folder)
    assert call([python, "-c", "import epitail.shipped as s; print(s.ROOT)"], folder).startswith(site)
    return folder / "bin/epitail"


@pytest.mark.long
def test_the_wheel_runs_the_measles_example(tmp_path, monkeypatch):
    call([sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}"], ROOT)
    epitail = installed(next(tmp_path.glob("*.whl")), tmp_path / "env", monkeypatch)
    call([epitail, "init", "my study", "--example", "measles"], tmp_path)
    assert "1,751 observations" in call([epitail, "check"], tmp_path / "my study")
    call([epitail, "run"], tmp_path / "my study")
    models = read_table(tmp_path / "my study/results/measles/models.csv")
    assert models["aic"].tolist() == pytest.approx(reference("measles_models")["aic"].tolist(), abs=0.01, nan_ok=True)
    assert "random_intercepts" in (tmp_path / "my study/results/measles/report.html").read_text()


@pytest.mark.long
def test_an_install_from_git_carries_the_paper(tmp_path, monkeypatch):
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    epitail = installed(f"git+{ROOT.as_uri()}", tmp_path / "env", monkeypatch)
    call([epitail, "init", "paper", "--example", "paper"], tmp_path)
    call([epitail, "run", "results/paper/figure-4.png"], tmp_path / "paper")
    assert (tmp_path / "paper/results/paper/figure-4.png").read_bytes().startswith(b"\x89PNG")
    assert jobs(call([epitail, "run", "--dry-run"], tmp_path / "paper"))["comparison"] == 1


def test_a_configfile_with_studies_replaces_the_paper(tmp_path):
    study_folder(tmp_path, ROOT / "config/config.yaml")
    (tmp_path / "mine.yaml").write_text(MINE)
    planned = jobs(snakemake(tmp_path, "--dry-run", "--configfile", "mine.yaml"))
    assert [job for job in planned if job.startswith("fit")] == ["fit_counts mine plain"]
    assert not any(word in job for job in planned for word in ("imd", "influenza", "paper", "comparison"))
    (tmp_path / "mine.yaml").write_text(MINE.replace("studies", "studys"))
    assert "Did you mean 'studies'" in snakemake(tmp_path, "--dry-run", "--configfile", "mine.yaml", ok=False)


def test_any_name_will_do_for_a_data_file(tmp_path):
    name = "Fälle {2001} & $co.csv"
    shutil.copy(RESOURCES / "measles/counts.csv", tmp_path / name)
    (tmp_path / "config.yaml").write_text(MINE.replace("resources/measles/counts.csv", repr(name)), encoding="utf-8")
    call([*EPITAIL, "run", "results/mine/data.npz"], tmp_path)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace("2001,3,0", "2001,3,1"))
    assert jobs(call([*EPITAIL, "run", "results/mine/data.npz", "--dry-run"], tmp_path))["read_counts mine"]


def test_a_folder_without_a_config_runs_nothing(tmp_path):
    assert "There is no config.yaml" in call([*EPITAIL, "run"], tmp_path, ok=False)


@pytest.mark.parametrize("prefix", ["", pytest.param("inner/", marks=pytest.mark.long)])
def test_as_a_module_whose_data_another_rule_makes(tmp_path, prefix):
    shutil.copy(RESOURCES / "measles/counts.csv", tmp_path / "raw.csv")
    counts = tmp_path / "made.csv" if prefix else "made.csv"
    (tmp_path / "mine.yaml").write_text(MINE.replace("resources/measles/counts.csv", str(counts)))
    lines = [
        "import epitail.shipped",
        "configfile: 'mine.yaml'",
        f"rule make:\n    input: 'raw.csv'\n    output: '{counts}'\n    shell: 'cp {{input}} {{output}}'",
        "module spread:\n    snakefile: str(epitail.shipped.SNAKEFILE)\n    config: config",
        f"    prefix: '{prefix}'" if prefix else "",
        "use rule * from spread as spread_*",
    ]
    (tmp_path / "Snakefile").write_text(os.linesep.join(lines))
    snakemake(tmp_path, "--cores=2", "spread_all", snakefile="Snakefile")
    assert read_table(tmp_path / f"{prefix}results/mine/models.csv")["observations"].item() == 1751
    assert (tmp_path / f"{prefix}results/mine/report.html").is_file()
    assert "Nothing to be done" in snakemake(tmp_path, "--cores=2", "spread_all", snakefile="Snakefile")
