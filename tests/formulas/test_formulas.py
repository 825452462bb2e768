import numpy as np
import pandas as pd
import pytest
from formulaic import model_matrix

import epitail
from epitail.errors import ModelError
from epitail.formulas import Grid, grid_design, refuse_collinear, row_design
from shipped_studies import chain

T, R = 30, 5
RNG = np.random.default_rng(1)
REGIONS = pd.DataFrame({"region": list("abcde"), "size": [1.0, 2, 3, 5, 8], "kind": list("uvuvw"), "my x": range(5)})
COVARIATES = {"rain": RNG.normal(size=(T, R)), "school": np.array(["on", "off", "on"] * 10, dtype=object)[:, None]}
GRID = Grid(pd.DataFrame({"t": np.arange(T)}), REGIONS, [f"p{t}" for t in range(T)], COVARIATES, period=12)
PERIOD, REGION = np.divmod(np.arange(T * R), R)
LONG = REGIONS.iloc[REGION].assign(t=PERIOD, rain=COVARIATES["rain"].ravel(), school=COVARIATES["school"][PERIOD, 0])


@pytest.mark.parametrize(
    "formula",
    [
        "1",
        "t + log(size) + rain",
        "kind * t",
        "0 + school + kind",
        "0 + t + region",
        "school:kind",
        "school + kind + kind:rain + I(size > 2) + `my x`",
        "center(t) + bs(size, df=3)",
    ],
)
def test_columns_are_formulaics_on_the_long_table(formula):
    design = grid_design(formula, GRID)
    expected = model_matrix(formula, LONG.reset_index(drop=True))
    columns = pd.DataFrame(design.at(PERIOD, REGION)[0], columns=design.names)
    pd.testing.assert_frame_equal(columns, expected.astype(float), check_like=True, check_frame_type=False)


def test_sums_over_the_grid_equal_those_of_the_full_matrix():
    first, second = grid_design("t + size + rain + offset(rain / 9)", GRID), grid_design("kind * t + season(1)", GRID)
    (x, offset), (z, _) = first.at(PERIOD, REGION), second.at(PERIOD, REGION)
    weight, beta = RNG.normal(size=(T, R)), RNG.normal(size=4) / 10
    np.testing.assert_allclose(first.cross(weight, second), x.T @ (weight.reshape(-1, 1) * z), atol=1e-9)
    np.testing.assert_allclose(first.sum(weight), weight.ravel() @ x)
    np.testing.assert_allclose(first.rate(beta).ravel(), np.exp(x @ beta + offset))


def test_season_and_offsets():
    design = grid_design("1 + season(2) + season(1, period=7) + offset(log(size)) + offset(t / 10)", GRID)
    assert design.names == ["Intercept", "sin1", "cos1", "sin2", "cos2", "sin1_7", "cos1_7"]
    np.testing.assert_allclose(design.by_time[:, 4], np.cos(4 * np.pi * np.arange(T) / 12))
    np.testing.assert_allclose(design.rate(np.zeros(7)), np.outer(np.exp(np.arange(T) / 10), REGIONS["size"]))


def test_the_future_keeps_the_centre_of_the_past():
    np.testing.assert_allclose(grid_design("0 + center(t)", GRID, trained=11).by_time[:, 0], np.arange(T) - 5)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("I(t - t.mean())", "takes a summary"),
        ("I(rain / np.max(t))", "takes a summary"),
        ("C(t // 20)", "The category 1 is new"),
        ("bs(t, df=4)", "extrapolation="),
    ],
)
def test_what_would_change_its_meaning_in_the_future_is_refused(formula, message):
    with pytest.raises(ModelError, match=message):
        grid_design(formula, GRID, trained=11)


def test_a_lag_stays_in_its_region():
    design = grid_design("0 + lag(rain, 2) + lag(t)", GRID, needed=slice(2, None))
    np.testing.assert_array_equal(design.by_both[0, 2:], COVARIATES["rain"][:-2])
    np.testing.assert_array_equal(design.by_time[1:, 0], np.arange(T - 1))


def test_rows():
    names, x, offset = row_design("kind + offset(log(size))", REGIONS.assign(t=0.0))
    assert names == ["Intercept", "kind[T.v]", "kind[T.w]"]
    np.testing.assert_array_equal(x[:, 1], [0, 1, 0, 1, 0])
    np.testing.assert_allclose(offset, np.log(REGIONS["size"]))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 + log(sise)", "unknown variable 'sise'. Did you mean 'size'"),
        ("1 + (t", "cannot be read"),
        ("y ~ t", "right-hand side"),
        ("log(size - 1)", "not a finite number in region a"),
        ("log(t)", "not a finite number for p0"),
        ("season(0)", "whole number of waves"),
        ("nonsense(t)", "nonsense"),
        ("I(t ^ 2)", r"Write `\*\*`"),
        ("I(rain.shift(1))", r"Use `lag\(\)`"),
        ("lag(size)", "varies by period"),
        ("lag(rain, 2)", "for p0, p1 in .* raise `skip_periods`"),
    ],
)
def test_bad_formulas_are_explained(formula, message):
    with pytest.raises(ModelError, match=message):
        grid_design(formula, GRID)


def test_collinear_terms_are_named():
    design = grid_design("t + size + I(2 * t + 1)", GRID)
    with pytest.raises(ModelError, match=r"collinear: Intercept, t, I\(2 \* t \+ 1\)\."):
        refuse_collinear("f", design.names, design.cross(np.ones((T, R)), design))


def test_an_offset_counts_once_in_a_product():
    data = chain()
    plain, crossed = (epitail.fit(data, endemic=f"side {sign} offset(log(size))") for sign in "+*")
    np.testing.assert_array_equal(crossed.coefficients, plain.coefficients)
    with pytest.raises(ModelError, match="puts an offset into an interaction"):
        epitail.fit(data, endemic="side:offset(log(size))")
