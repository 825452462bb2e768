"""From a file as it comes to a config that suits it."""

import shlex
import shutil
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest

import epitail as api
from epitail.cases.estimation.check import expected_pairs
from epitail.cli import main
from epitail.config.files import read_config
from epitail.counts.diagnostics import diagnostic_tables
from epitail.counts.forecasting.alarms import alarm_warnings
from epitail.files import read_table
from paths import FILES, RESOURCES
from runs import EPITAIL, call

FIELD, MAP = FILES / "field", RESOURCES / "measles/regions.geojson"
pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")


def study_in(folder):
    study = read_config(f"{folder}/config.yaml").studies[folder]
    with chdir(folder):
        return study, (api.read_counts if study.kind == "counts" else api.read_cases)(**study.source)


def offered(said):
    return [shlex.split(line)[1:] for line in said.splitlines() if line.startswith("  epitail init")]


def test_the_printed_command_gives_the_config_of_a_clean_file(epitail):
    shutil.copy(FIELD / "needs_one_key.csv", "it's $HOME.csv")
    zero, missing = offered(epitail("init", "a", "--counts", "it's $HOME.csv", "--regions", MAP, status=1))
    assert (zero[-1], missing[-1]) == ("empty_cells=zero", "empty_cells=missing")
    epitail(*zero)
    epitail("init", "--regions", MAP, "--counts", RESOURCES / "measles/counts.csv", "b")
    own, clean = (study_in(name)[0].model_dump(exclude={"counts", "empty_cells"}) for name in "ab")
    assert own == clean


@pytest.mark.parametrize(
    "file", ["strata_with_total.csv", "strata_to_sum.csv", "yearly_*.csv", "cumulative_corrected.csv"]
)
def test_the_first_offer_at_each_step_leads_to_all_cases(file, epitail, capsys):
    command = ["init", "a", "--counts", str(FIELD / file), "--regions", str(MAP)]
    for _ in range(4):
        if main(command) == 0:
            break
        command = offered(capsys.readouterr().err)[0]
    assert study_in("a")[1].cases == 1283


@pytest.mark.parametrize("regions", [[], ["--regions", MAP], ["--regions", FIELD / "total_as_region_regions.csv"]])
def test_a_total_is_excluded(regions, epitail):
    assert "WE: the sum of other regions" in epitail("init", "a", "--counts", FIELD / "total_as_region.csv", *regions)
    study, data = study_in("a")
    assert (study.exclude_regions, data.counts.sum(), data.warnings) == (["WE"], 1283, ())


def test_set_takes_yaml_and_keeps_codes(epitail):
    options = ["--set", "exclude_regions=[03402]", "--set", "columns.time=week", "--set", "rename_regions={03452: NO}"]
    epitail("init", "a", "--counts", FIELD / "population_column.csv", *options)
    study, data = study_in("a")
    assert data.regions.keys == ["03454", "03457", "NO"]
    assert "offset(log(population_share))" in study.models["autoregressive"].endemic
    assert "Did you mean 'empty_cells'" in epitail("init", "b", "--counts", "x", "--set", "empty_cell=zero", status=1)


def test_a_big_region_without_a_population_has_no_more_alarms_than_others(epitail):
    epitail("init", "a", "--counts", FIELD / "one_big_region.csv")
    study, data = study_in("a")
    alarms = api.alarms(api.rolling(data, {"own": study.models["autoregressive"], "flat": {"endemic": "1"}}, 26))
    raised = alarms.query("model == 'own'").groupby("region")["alarm"].sum()
    assert raised.max() <= 2
    assert raised.sum() <= 0.02 * 26 * len(raised)
    [(model, message)] = alarm_warnings(alarms).values
    assert (model, data.regions.keys[data.counts.sum(axis=0).argmax()] in message) == ("flat", True)


def test_daily_forecasts_keep_the_weekly_pattern(epitail):
    epitail("init", "a", "--counts", FIELD / "daily_weekday.csv")
    study, data = study_in("a")
    ahead = api.fit(data, study.models["autoregressive"]).simulate(7, 500).sum(axis=2).mean(axis=0)
    by_weekday = data.counts.sum(axis=1).reshape(-1, 7).mean(axis=0)
    assert data.calendar.start(data.periods).weekday() == 0
    assert by_weekday[0] > 3 * by_weekday[6]
    assert ahead / ahead.mean() == pytest.approx(by_weekday / by_weekday.mean(), abs=0.06)


def test_weights_of_an_infinite_decay():
    data = api.read_counts(FIELD / "adjacent_only.csv", MAP)
    fit = api.fit(data, endemic="1", autoregressive="1", neighbourhood="1", weights="power_law")
    np.testing.assert_allclose(diagnostic_tables("m", fit)["weights"]["estimate"], [1, 0, 0, 0, 0], atol=1e-6)
    assert api.plot(fit, "weights").axes[0].lines[0].get_ydata()[0] == 1


def test_many_cases_in_one_city_get_a_limit_on_distance(epitail):
    rng = np.random.default_rng(0)
    places = {"lon": rng.normal(120.2, 0.01, 20_000), "lat": rng.normal(23, 0.01, 20_000)}
    pd.DataFrame({"time": rng.normal(100, 15, 20_000).clip(1).round(), **places}).to_csv("c.csv", index=False)
    assert "Warning: c.csv: The window is the hull" in epitail("init", "a", "--cases", "c.csv")
    study, data = study_in("a")
    assert 200_000 < expected_pairs(data, study.model("power_law")) <= 1_000_000


def test_check_states_the_radius(epitail):
    epitail("init", "a", "--cases", RESOURCES / "imd/cases.csv", "--crs", "EPSG:3035", "--set", "place_precision_km=3")
    assert "Tie-breaking moves each place by up to 1.5 km" in epitail("check", "a")


def test_a_config_in_utf_16_keeps_its_codes_through_snakemake(tmp_path):
    config = f"""studies:
      a: {{kind: counts, counts: {FIELD / "hxl_tags.csv"}, exclude_regions: [03402], models: {{m: {{endemic: 1}}}},
          outlook: {{total_location: 01000, simulations: 10}}}}"""
    (tmp_path / "mine.yaml").write_text(config, encoding="utf-16")
    call([*EPITAIL, "run", "results/a/outlook.csv", "--configfile", "mine.yaml"], tmp_path)
    assert set(read_table(tmp_path / "results/a/outlook.csv")["location"]) == {"03452", "03454", "03457", "01000"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit")
def test_what_does_not_fit_under_a_cap_is_refused_at_once(epitail, tmp_path):
    epitail("init", ".", "--example", "measles")
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("periods: 39", "periods: 30, horizons: 30, simulations: 1000000"))
    capped = f"ulimit -v 4000000; {shlex.join(EPITAIL)} check"
    assert "GB of 4.1. Lower `simulations`" in call(["sh", "-c", capped], tmp_path, ok=False)
