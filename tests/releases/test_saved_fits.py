"""Saved fits open in every later release. The files in saved/ are never written again; a new format adds new ones."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import epitail
from epitail.errors import InputError
from paths import ROOT
from shipped_studies import STUDIES, counts_of, reference

SAVED = ROOT / "tests" / "saved"


def test_a_count_fit_of_format_1():
    fit = epitail.load(SAVED / "measles-random_intercepts-v1.npz")
    expected = reference("measles_estimates").query("model == 'random_intercepts'")
    np.testing.assert_allclose(np.sort(fit.estimates["estimate"]), np.sort(expected["estimate"]), atol=0.002)
    assert fit.loglik_penalised == pytest.approx(-868.6266, abs=0.01)
    assert fit.model == STUDIES["measles"].models["random_intercepts"]
    assert (fit.data.labels[-1], fit.data.regions.keys[0], fit.data.regions.shapes[0].is_valid) == (
        "2002-W52",
        "03401",
        True,
    )
    again = epitail.fit(fit.data, fit.model)
    pd.testing.assert_frame_equal(fit.predict(), again.predict(), rtol=0.01)
    pd.testing.assert_frame_equal(fit.random_effects, again.random_effects, atol=0.01)
    assert fit.simulate(2, 3, parameter_uncertainty=True).shape == (3, 2, 17)


def test_a_case_fit_of_format_1():
    [fit] = epitail.load(SAVED / "imd-gaussian-v1.npz")
    assert (fit.observations, fit.loglik) == (635, pytest.approx(-9475.6378, abs=0.005))
    np.testing.assert_allclose(fit.reproduction()["estimate"], [0.21706, 0.095985], rtol=0.002)
    assert fit.estimates["term"].tolist()[-3:] == ["age_group[T.19+]", "age_group[T.3-18]", "sigma"]
    assert len(fit.simulate()) > 400


def test_saving_loses_nothing_and_repeats_its_bytes(tmp_path):
    fit = epitail.fit(counts_of("measles"), STUDIES["measles"].models["car"])
    fit.save(tmp_path / "a.npz")
    loaded = epitail.load(tmp_path / "a.npz")
    loaded.save(tmp_path / "b.npz")
    assert (tmp_path / "a.npz").read_bytes() == (tmp_path / "b.npz").read_bytes()
    assert loaded.summary() == fit.summary()
    pd.testing.assert_frame_equal(loaded.data.regions.table, fit.data.regions.table)
    np.testing.assert_array_equal(*(each.simulate(3, 5, parameter_uncertainty=True) for each in (loaded, fit)))


@pytest.mark.parametrize("length", [0, 10, 5000])
def test_a_cut_off_file_is_refused(tmp_path, length):
    (tmp_path / "f.npz").write_bytes((SAVED / "imd-gaussian-v1.npz").read_bytes()[:length])
    with pytest.raises(InputError, match=r"f\.npz: It is damaged"):
        epitail.load(tmp_path / "f.npz")


def test_a_later_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.npz", "w") as archive:
        archive.writestr("contents.json", json.dumps({"format_version": 99}))
    with pytest.raises(InputError, match=r"format version 99.*Upgrade epitail"):
        epitail.load(tmp_path / "f.npz")
