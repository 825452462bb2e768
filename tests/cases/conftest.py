"""The meningococcal cases, and a small made-up study area with known parameters."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import shapely

from epitail.cases.fit import fit_cases
from epitail.cases.simulation import simulate_cases
from epitail.config.case_models import CaseModel
from epitail.data import CaseData, Regions
from epitail.inputs import read_cases
from paths import REFERENCE, RESOURCES


@pytest.fixture(scope="session")
def imd():
    folder = RESOURCES / "imd"
    maps = {"regions": folder / "regions.geojson", "window": folder / "window.geojson", "crs": "EPSG:3035"}
    period = {"start": date(2002, 1, 1), "end": date(2008, 12, 31), "period": 365}
    return read_cases(folder / "cases.csv", **maps, **period, types="type")


@pytest.fixture(scope="session")
def untied(imd):
    """The pattern to which R's reference models were fitted."""
    moved = pd.read_csv(REFERENCE / "imd_untied.csv", dtype={"case": str}, index_col="case").loc[imd.marks["case"]]
    return replace(imd, time=moved["time"].to_numpy(), xy=moved[["x", "y"]].to_numpy() / 1000, whole_days=False)


@pytest.fixture(scope="session")
def paper_model():
    def build(endemic="", epidemic="", **settings):
        return CaseModel(
            intervals="normal",
            endemic="1 + I(t / 365 - 3.5) + season(1) + offset(log(population_density))" + endemic,
            epidemic="1 + type + age_group" + epidemic,
            **{"infectious_days": 30, **settings},
        )

    return build


@pytest.fixture(scope="session")
def island():
    """100 km by 80 km with a lake, in four regions, for 400 days. The cases lend their marks; two precede the start."""
    window = shapely.box(0, 0, 100, 80) - shapely.box(40, 30, 55, 45)
    shapes = shapely.intersection(shapely.box([0, 25, 50, 75], 0, [25, 50, 75, 100], 80), window)
    table = pd.DataFrame({"region": list("ABCD"), "area_km2": shapely.area(shapes), "density": [1.0, 2.0, 0.5, 3.0]})
    marks = pd.DataFrame({"case": list("123456"), "strain": list("xyxyxy"), "child": [0.0, 0.0, 1.0, 1.0, 1.0, 0.0]})
    time, xy = np.array([-3.0, -8.0, 1, 2, 3, 4]), np.column_stack([np.arange(5.0, 11.0), np.full(6, 10.0)])
    rain = {"rain": np.random.default_rng(0).normal(size=(58, 4))}
    regions = Regions(table, shapes)
    return CaseData(time, xy, np.zeros(6, dtype=int), marks, regions, window, 400.0, types="strain", covariates=rain)


@pytest.fixture(scope="session")
def simple_model():
    return CaseModel(endemic="1 + offset(log(density))", epidemic="1 + child", kernel="gaussian", infectious_days=10)


@pytest.fixture(scope="session")
def simple_truth():
    return {"endemic": {"Intercept": -10.5}, "epidemic": {"Intercept": -7.5, "child": 0.5}, "kernel": {"sigma": 3.0}}


@pytest.fixture(scope="session")
def outbreak(island, simple_model, simple_truth):
    """About 450 cases on the island."""
    return simulate_cases(island, simple_model, simple_truth, seed=1)


@pytest.fixture(scope="session")
def outbreak_fit(outbreak, simple_model):
    return fit_cases(outbreak, simple_model)
