"""The two conda environments: that of the whole project, and that which the rules name."""

import json
import os
import shutil

import pytest
from packaging.utils import canonicalize_name

from epitail.files import read_table
from paths import ROOT
from runs import EPITAIL, call
from shipped_studies import reference

MANAGER = shutil.which("micromamba") or shutil.which("conda")
pytestmark = [pytest.mark.long, pytest.mark.skipif(not MANAGER, reason="needs micromamba or conda")]


def assert_the_measles_example_ran_on_the_locked_versions(study):
    aic = read_table(study / "results/measles/models.csv")["aic"].tolist()
    assert aic == pytest.approx(reference("measles_models")["aic"].tolist(), abs=0.01, nan_ok=True)
    assert (study / "results/measles/report.html").is_file()
    packages = json.loads((study / "results/provenance.json").read_text())["packages"]
    used = {f"{canonicalize_name(name)}=={number}" for name, number in packages.items()}
    pins = (ROOT / "requirements.lock").read_text().splitlines()
    assert {pin for pin in pins if ";" not in pin} <= used


def test_environment_yml(tmp_path):
    environment = tmp_path / "env"
    call([MANAGER, "env", "create", "--yes", "--file", "environment.yml", "--prefix", environment], ROOT)
    call([environment / "bin/epitail", "init", ".", "--example", "measles"], tmp_path)
    call([environment / "bin/epitail", "run"], tmp_path)
    assert_the_measles_example_ran_on_the_locked_versions(tmp_path)


def test_the_rules_run_in_their_own_environment(tmp_path):
    """Snakemake makes it with conda alone."""
    path = os.environ["PATH"]
    if not shutil.which("conda"):
        call([MANAGER, "create", "--yes", "--prefix", tmp_path / "conda", "--channel=conda-forge", "conda"], tmp_path)
        path += f"{os.pathsep}{tmp_path}/conda/condabin"
    call([*EPITAIL, "init", ".", "--example", "measles"], tmp_path)
    variables = os.environ | {"PATH": path, "CONDA_CHANNELS": "conda-forge"}
    call([*EPITAIL, "run", "--sdm", "conda"], tmp_path, env=variables)
    assert_the_measles_example_ran_on_the_locked_versions(tmp_path)
    [environment] = tmp_path.glob(".snakemake/conda/*/conda-meta")
    [python] = environment.glob("python-3*.json")
    assert json.loads((tmp_path / "results/provenance.json").read_text())["python"] == python.name.split("-")[1]
