import shutil

import pytest

from runs import snakemake, study_folder


@pytest.fixture(scope="session")
def small_run(tmp_path_factory):
    """A folder in which small.yaml has been run to the end on two cores. Tests must not change it."""
    folder = study_folder(tmp_path_factory.mktemp("small"))
    (folder / "output.txt").write_text(snakemake(folder, "--cores=2"))
    return folder


@pytest.fixture
def finished(small_run, tmp_path):
    """A copy of that folder to change."""
    return shutil.copytree(small_run, tmp_path / "study")
