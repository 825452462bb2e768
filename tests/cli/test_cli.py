"""`epitail init` and `epitail check`."""

import shutil

import pandas as pd
import pytest

from epitail.config.files import read_config
from paths import FILES, RESOURCES

MAP = RESOURCES / "measles/regions.geojson"


def test_own_counts_get_a_ladder_of_models(epitail):
    shutil.copy(FILES / "counts_survstat.csv", "it's #1: Masern.csv")
    epitail("init", "Weser Ems", "--counts", "it's #1: Masern.csv", "--regions", MAP)
    study = read_config("Weser Ems/config.yaml").studies["Weser_Ems"]
    assert study.counts == "../it's #1: Masern.csv"
    ladder = ["endemic_only", "autoregressive", "first_order", "power_law"]
    assert list(study.models) == [*ladder, *study.alarms.models, *study.ensemble.models]
    assert study.models["power_law"].endemic == "1 + I(t / 52) + season(1) + offset(log(population_share))"
    assert (study.one_step.periods, study.outlook.periods) == (26, 4)
    said = epitail("check", "--directory", "Weser Ems")
    for fact in ("17", "2001-W01", "2002-W52", "ISO weeks", "power_law: 8 parameters, 1,751 observations"):
        assert fact in said


def test_counts_without_a_map_or_with_gaps(epitail):
    counts = pd.read_csv(RESOURCES / "measles/counts.csv", dtype=str)
    counts.loc[30, "03457"] = "NA"
    counts.to_csv("c.csv", index=False)
    epitail("init", "a", "--counts", "c.csv")
    study = read_config("a/config.yaml").studies["a"]
    assert (list(study.models)[:3], study.fill_sources) == (
        ["endemic_only", "autoregressive", "usual"],
        "carry_forward",
    )
    assert "The fit leaves out 1 of 1,751 counts" in epitail("check", "-d", "a")


def test_daily_counts_get_lags_and_weekdays(epitail):
    days = pd.date_range("2021-01-01", periods=60)
    pd.DataFrame({"date": days, "cases": 5 * days.day_of_week + days.day % 3}).to_csv("c.csv", index=False)
    epitail("init", "a", "--counts", "c.csv")
    models = read_config("a/config.yaml").studies["a"].models
    assert list(models)[-2:] == ["trees", "regression"]
    assert {name: (model.endemic, model.first_period) for name, model in list(models.items())[:-2]} == {
        "endemic_only": ("1 + weekday", 7),
        "autoregressive": ("1 + weekday", 7),
        "usual": ("1 + weekday", 1),
        "outbreaks": ("1 + weekday", 7),
        "drifting_level": ("1 + drift() + weekday", 7),
    }
    assert "t, year, month, week, weekday" in epitail("check", "-d", "a")


def test_garbled_headers_point_to_the_encoding(epitail, tmp_path):
    (tmp_path / "c.csv").write_text("確診日,緯度,經度\n2015/1/6,53.1,8.1\n2015/11/7,53.2,8.0\n", encoding="big5")
    assert "set `encoding`" in epitail("init", "a", "--cases", "c.csv", "--regions", MAP, status=1)


@pytest.mark.parametrize(
    ("options", "offset"), [(["--regions", RESOURCES / "imd/regions.geojson"], True), (["--crs", "EPSG:3035"], False)]
)
def test_own_cases(epitail, options, offset):
    epitail("init", "a", "--cases", RESOURCES / "imd/cases.csv", *options)
    study = read_config("a/config.yaml").studies["a"]
    assert list(study.models) == ["endemic_only", "gaussian", "power_law"]
    assert ("population_density" in study.models["gaussian"].endemic) == offset
    assert "636" in epitail("check", "a/config.yaml")


def test_a_file_that_must_be_corrected_leaves_nothing_behind(epitail, tmp_path):
    said = epitail("init", "a", "--counts", FILES / "refuse_week_53.csv", "--regions", MAP, status=1)
    assert "refuse_week_53.csv, line" in said
    assert not (tmp_path / "a").exists()


def test_run_explains_a_bad_configfile(epitail, tmp_path):
    assert "mine.yaml: No such file" in epitail("run", "--configfile", "mine.yaml", status=1)
    (tmp_path / "mine.yaml").write_text("seed: 1 # Fälle", encoding="cp1252")
    assert "save it as UTF-8" in epitail("run", "-n", "--configfile=mine.yaml", status=1)
    (tmp_path / "mine.yaml").write_text("seed: 1")
    assert "put it before `--configfile`" in epitail("resume", "--configfile", "mine.yaml", "tables", status=1)


def test_nothing_is_overwritten(epitail, tmp_path):
    epitail("init", "a", "--example", "measles")
    (tmp_path / "a/config.yaml").write_text("mine")
    assert "has a config already" in epitail("init", "a", "--example", "paper", status=1)
    (tmp_path / "a/config.yaml").unlink()
    (tmp_path / "a/resources/measles/counts.csv").write_text("mine")
    assert "would be overwritten" in epitail("init", "a", "--example", "measles", status=1)
    assert (tmp_path / "a/resources/measles/counts.csv").read_text() == "mine"
    assert "no such file" in epitail("init", "b", "--counts", "nowhere.csv", status=1)
    assert not (tmp_path / "b").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("periods: 39", "periods: 104", "studies.measles.one_step, model basic: Predicting the last 104 periods"),
        ("1 + t + season(1) + log", "1 + t + I(t / 2) + log", "models.vaccination: In the formula"),
        ("    outlook:", "    forecast: {train_until: 2003-W01, periods: 2}\n    outlook:", "no period '2003-W01'"),
        ("    outlook:", "    forecast: {train_until: 2002-W51, periods: 2}\n    outlook:", "Only 1 periods follow"),
        ("periods: 39", "periods: 70, horizons: 70, simulations: 1000000", "do not fit in memory"),
        ("outlook: {periods: 4", "outlook: {periods: 1000000", "outlook.periods: should be less than"),
        ("seed: 1", "seed: " + "[" * 5000 + "]" * 5000, "nested more than 50 deep"),
        (
            "seed: 1",
            "seed: [&a0 1, " + ", ".join(f"&a{k + 1} [{f'*a{k}, ' * 9}]" for k in range(10)) + "]",
            "its aliases",
        ),
        ("{form: power_law, normalise: true}", "{form: matrix, matrix: flights.csv}", "flights.csv: There is no such"),
    ],
    ids=range(9),
)
def test_check_finds_what_a_run_would_meet(epitail, tmp_path, old, new, message):
    epitail("init", ".", "--example", "measles")
    (tmp_path / "config.yaml").write_text((tmp_path / "config.yaml").read_text().replace(old, new))
    assert message in epitail("check", status=1)
