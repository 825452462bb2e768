import pytest

from paths import ROOT
from runs import snakemake, study_folder


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    """A folder in which the whole paper has been run; `output.txt` is what the run printed."""
    folder = study_folder(tmp_path_factory.mktemp("paper"), ROOT / "config" / "config.yaml")
    (folder / "output.txt").write_text(snakemake(folder, "--cores=all"))
    return folder
