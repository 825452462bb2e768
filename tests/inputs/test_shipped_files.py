"""The bundled data, and the measles data as people save them."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from epitail import archive
from epitail.config.count_models import CountModel
from epitail.config.sources import CountSource
from epitail.counts.fit import fit_counts
from epitail.errors import InputError
from epitail.inputs import describe, read_cases, read_counts
from paths import FILES, RESOURCES

BASIC = CountModel(
    endemic="1 + t + season(1) + offset(log(population_share))",
    autoregressive="1",
    neighbourhood="1",
    weights={"form": "first_order", "normalise": False},
)
READABLE = sorted(path.name for path in FILES.glob("*_*") if not path.name.startswith("refuse"))


@pytest.fixture(scope="module")
def imd():
    folder = RESOURCES / "imd"
    files = folder / "cases.csv", folder / "regions.geojson"
    return read_cases(*files, window=folder / "window.geojson", start="2002-01-01", end="2008-12-31", types="type")


@pytest.mark.parametrize("explicit", [True, False])
@pytest.mark.parametrize("name", READABLE)
def test_each_form_gives_the_measles_data_and_their_fit(name, explicit, measles, measles_files):
    keys = {"region_key": "region", "period": 52} if explicit else {"adjacency": None}
    source = CountSource.parse(measles_files | keys | {name.partition("_")[0]: FILES / name})
    data = read_counts(**source.model_dump())
    np.testing.assert_array_equal(data.counts, measles.counts)
    np.testing.assert_array_equal(data.adjacency, measles.adjacency)
    pd.testing.assert_frame_equal(data.regions.table[measles.regions.table.columns], measles.regions.table)
    assert (data.calendar, data.period, data.warnings) == (measles.calendar, 52, ())
    fit = fit_counts(data, BASIC)
    assert (round(fit.loglik, 4), fit.observations) == (-971.7209, 1751)


@pytest.mark.parametrize(
    ("name", "place", "cause"),
    [
        ("refuse_incidence.csv", "line 12, column 'LK Aurich'", "'1,05' is not a whole number"),
        ("refuse_week_53.csv", "line 54, column 'week'", "2001 has no week 53"),
        ("refuse_repeated_week.csv", "line 32", "'2001-30' appears twice: also in line 31"),
    ],
)
def test_refusals_name_file_place_and_cause(name, place, cause, measles_files):
    with pytest.raises(InputError, match=cause) as refusal:
        read_counts(**measles_files | {"counts": FILES / name})
    assert (refusal.value.file, refusal.value.place) == (str(FILES / name), place)


def test_measles_counts_are_those_of_the_file(measles, measles_files):
    plain = pd.read_csv(measles_files["counts"]).drop(columns=["year", "week"])
    assert measles.regions.keys == list(plain)
    np.testing.assert_array_equal(measles.counts, plain)


def test_influenza_has_52_weeks_in_every_year_and_says_so():
    folder = RESOURCES / "influenza"
    data = read_counts(folder / "counts.csv", folder / "regions.geojson")
    assert data.counts.shape == (416, 140)
    assert data.labels[207:209] == ["2004-W52", "2005-W01"]
    assert "Every year has 52 weeks, 2004 too" in describe(data)
    assert len(data.adjacency) == 330  # the simplified map loses six of the 336 published pairs


def test_imd(imd):
    assert (len(imd), imd.duration, imd.time[0], imd.whole_days) == (636, 2557, 1, True)
    assert imd.xy[0] == pytest.approx([4112.188141, 3202.791723])
    assert imd.regions.table["at_border"].sum() == 89
    assert imd.regions.table["area_km2"][0] == 56.38
    assert imd.marks.isna().sum().to_dict() == {"case": 0, "type": 0, "sex": 5, "age_group": 1}
    given = pd.read_csv(RESOURCES / "imd" / "cases.csv", dtype=str)["region"]
    assert [imd.regions.keys[k] for k in imd.region] == list(given)
    assert "B (336), C (300)" in describe(imd)


def test_data_survive_the_archive(imd, measles, tmp_path):
    archive.save([imd, measles], tmp_path / "data.npz")
    cases, counts = archive.load(tmp_path / "data.npz")
    pd.testing.assert_frame_equal(cases.marks, imd.marks)
    pd.testing.assert_frame_equal(counts.regions.table, measles.regions.table)
    assert (describe(cases), describe(counts)) == (describe(imd), describe(measles))


def test_plain_tables_import_no_libraries_for_maps_or_workbooks(measles_files):
    code = "import sys, epitail.inputs as i; i.read_counts(sys.argv[1]); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", code, measles_files["counts"]], capture_output=True, text=True, check=True
    )
    assert not {"geopandas", "pyogrio", "pyproj", "openpyxl"} & set(run.stdout.split())
