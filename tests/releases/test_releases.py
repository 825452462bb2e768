"""What was written against a release, or stored with it, keeps working. Each folder here was made with its commit."""

import json
import shutil
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import epitail
from epitail.files import read_table
from epitail.moved import MOVED
from paths import RESOURCES
from releases import surface
from runs import EPITAIL, call

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    """A folder with the release's files, and under `stored/` the results that it wrote."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    shutil.unpack_archive(tmp_path / "results.zip", tmp_path / "stored")
    (tmp_path / "resources").symlink_to(RESOURCES)
    return tmp_path


def lost(release, kind, *arguments):
    return set(json.loads((release / "surface.json").read_text())[kind]) - set(getattr(surface, kind)(*arguments))


@pytest.mark.parametrize("kind", ["python_names", "config_keys", "options", "targets"])
def test_no_name_is_lost(release, kind):
    assert lost(release, kind) == set()


def test_its_program_gives_the_same_numbers_and_columns(release):
    then = json.loads((release / "program.json").read_text())
    now = json.loads(call([sys.executable, "program.py"], release).splitlines()[-1])
    np.testing.assert_allclose(now["numbers"], then["numbers"], rtol=1e-4)
    for table, columns in then["columns"].items():
        assert set(columns) <= set(now["columns"][table])


@pytest.mark.long
def test_its_config_gives_the_same_files_columns_and_estimates(release):
    call([*EPITAIL, "run"], release)
    assert lost(release, "results", release / "results") == set()
    for stored in release.glob("stored/results/*/estimates.csv"):
        now = read_table(release / stored.relative_to(release / "stored"))
        np.testing.assert_allclose(now["estimate"], read_table(stored)["estimate"], rtol=1e-3, atol=1e-4)


def test_its_saved_fits_open_whole(release):
    paths = sorted(release.glob("stored/results/*/fits/*.npz"))
    assert paths
    for path in paths:
        stored = read_table(path.parent.parent / "estimates.csv").query("model == @path.stem")
        fits = loaded if isinstance(loaded := epitail.load(path), list) else [loaded]
        for column in ("estimate", "std_error"):
            np.testing.assert_allclose(np.hstack([fit.estimates[column] for fit in fits]), stored[column], rtol=1e-8)
        assert len(fits[0].predict() if isinstance(fits[0], epitail.CountFit) else fits[0].residuals()) > 100


@pytest.mark.long
@pytest.mark.parametrize("study", ["measles", "imd"])
def test_its_results_still_make_a_report(release, study):
    epitail.write_report(release / "stored/results" / study, release / "report.html")
    assert (release / "report.html").read_text(encoding="utf-8").count("data:image/png") >= 5


def test_every_released_module_can_be_imported():
    for name in Path(__file__).with_name("modules.txt").read_text().split():
        assert import_module(name)


@pytest.mark.parametrize("old", MOVED)
def test_a_moved_module_is_found_under_its_old_path(old):
    assert import_module(old) is import_module(MOVED[old])
