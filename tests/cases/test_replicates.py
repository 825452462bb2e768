"""Tie-breaking, the fits to its replicates, and the tables across them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import spatial, stats

from epitail import archive
from epitail.cases import replicates
from epitail.cases.estimate_tables import model_tables, study_tables
from epitail.cases.fit import fit_cases
from epitail.cases.replicates import fit_replicates, prepare_replicates
from epitail.cases.ties import break_ties
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.errors import ModelError


@pytest.fixture(scope="module")
def rounded(outbreak):
    """Known to the day and to the kilometre; some cases are then on the boundary."""
    return replace(outbreak, time=np.ceil(outbreak.time), xy=outbreak.xy.round(), whole_days=True)


@pytest.fixture(scope="module")
def prepared(rounded):
    return prepare_replicates(rounded, TieBreaking(replicates=4), seed=5)


@pytest.fixture(scope="module")
def fits(prepared, simple_model):
    return fit_replicates(prepared, simple_model)


def test_shifts_are_uniform_within_the_day_and_the_disc(imd):
    pattern = break_ties(imd, TieBreaking(), seed=1, replicate=1)
    radius = spatial.distance.pdist(np.unique(imd.xy, axis=0)).min() / 2
    assert radius == pytest.approx(1.173 / 2, abs=1e-3)
    x, y = (pattern.xy - imd.xy).T
    for uniform in (imd.time - pattern.time, (x**2 + y**2) / radius**2, np.arctan2(y, x) / (2 * np.pi) + 0.5):
        assert 0 <= uniform.min() <= uniform.max() <= 1
        assert stats.kstest(uniform, "uniform").pvalue > 0.001
    assert not np.array_equal(pattern.time, break_ties(imd, TieBreaking(), seed=1, replicate=2).time)


def test_shifts_keep_to_the_window_and_the_separation(rounded):
    pattern = break_ties(rounded, TieBreaking(radius_km=2, min_separation_km=0.8), seed=1, replicate=1)
    assert shapely.contains_xy(rounded.window, *pattern.xy.T).all()
    assert 1.9 < np.linalg.norm(pattern.xy - rounded.xy, axis=1).max() <= 2
    assert spatial.distance.pdist(pattern.xy).min() >= 0.8


def test_exact_times_move_only_if_tied(island):
    np.testing.assert_array_equal(break_ties(island, TieBreaking(), 1, 1).time, island.time)
    tied = replace(island, time=np.array([0, 0.25, 0.25, 0.5, 3, 3]))
    shift = tied.time - break_ties(tied, TieBreaking(), 1, 1).time
    assert ((shift > 0) & (shift < 0.25)).all()


def test_impossible_shifts_are_named(island):
    with pytest.raises(ModelError, match="Lower `min_separation_km`"):
        break_ties(island, TieBreaking(min_separation_km=5), 1, 1)
    with pytest.raises(ModelError, match="one place"):
        break_ties(replace(island, xy=np.ones((6, 2))), TieBreaking(), 1, 1)
    with pytest.raises(ModelError, match=r"no place in the window within 0\.5 km of case 1, 2\."):
        break_ties(replace(island, xy=island.xy - [7, 0]), TieBreaking(), 1, 1)


def test_a_replicate_depends_on_no_other_nor_on_the_threads(rounded, simple_model, fits, tmp_path):
    archive.save(prepare_replicates(rounded, TieBreaking(replicates=2), seed=5, threads=2), tmp_path / "prepared")
    fewer = fit_replicates(archive.load(tmp_path / "prepared"), simple_model, threads=2)
    for key, table in model_tables("m", fewer, 5).items():
        expected = model_tables("m", fits[:2], 5)[key]
        pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert fits[0].loglik != fits[1].loglik


def test_kept_geometry_changes_nothing(rounded, simple_model, fits, monkeypatch):
    monkeypatch.setattr(replicates, "_KEPT_CASES", 0)
    without = prepare_replicates(rounded, TieBreaking(replicates=2), seed=5)
    assert without["geometry"] == [None, None]
    np.testing.assert_array_equal(fit_replicates(without, simple_model)[1].parameters, fits[1].parameters)
    np.testing.assert_allclose(fit_cases(without["patterns"][1], simple_model).parameters, fits[1].parameters)


def test_a_case_that_changes_its_block_gets_that_block(rounded):
    model = CaseModel(epidemic="1 + t", kernel="gaussian", infectious_days=10)
    fit = fit_replicates(prepare_replicates(replace(rounded, block_days=7.5), TieBreaking(replicates=2), 5), model)[1]
    assert fit.loglik == pytest.approx(fit_cases(fit.data, model).loglik, abs=1e-8)


def test_models_are_compared_where_both_converged(prepared, fits):
    endemic = fit_replicates(prepared, CaseModel())
    failed = [
        replace(fit, converged=False, warnings=("Failed.",)) if k in (0, 2) else fit for k, fit in enumerate(fits)
    ]
    tables = study_tables([model_tables("full", failed, 1), model_tables("endemic", endemic, 1)])
    differences = [fits[k].aic - endemic[k].aic for k in (1, 3)]
    row = tables["aic"].set_index(["model", "versus"]).loc["full", "endemic"]
    assert row.tolist() == pytest.approx([np.mean(differences), np.std(differences, ddof=1), 2])
    assert tables["warnings"].to_numpy().tolist() == [["full", "Failed. (In replicates 1, 3.)"]]
    for key in ("estimates", "models", "reproduction"):
        assert set(tables[key].query("not converged")["replicate"]) == {1, 3}
    assert set(tables["models"].query("shown")["replicate"]) in ({2}, {4})


def test_the_replicate_nearest_to_the_medians_is_shown(fits):
    shifted = [replace(fits[0], parameters=fits[0].parameters + shift) for shift in (0.3, -0.2, 0.05, 0.0, 2.0)]
    models = study_tables([model_tables("m", shifted, 1)])["models"]
    assert models["shown"].tolist() == [False, False, True, False, False]


def test_models_of_other_cases_are_not_compared(outbreak, simple_model):
    marks = outbreak.marks.assign(child=outbreak.marks["child"].mask(outbreak.marks.index == 9))
    prepared = prepare_replicates(replace(outbreak, marks=marks), None, seed=1)
    models = {"child": simple_model, "endemic": CaseModel()}
    tables = study_tables([model_tables(name, fit_replicates(prepared, model), 1) for name, model in models.items()])
    assert tables["aic"]["replicates"].tolist() == [0, 0]
    assert tables["aic"]["mean"].isna().all()
    assert tables["warnings"]["message"].str.contains("other cases than").sum() == 2


def test_a_study_in_which_nothing_converged_still_has_tables(fits):
    failed = [replace(fit, converged=False) for fit in fits]
    tables = study_tables([model_tables(name, failed, 1) for name in ("a", "b")])
    assert tables["aic"]["replicates"].tolist() == [0, 0]
    assert tables["models"].query("shown")["replicate"].tolist() == [1, 1]
