"""The manual's own forecaster, through the workflow."""

import re

import pandas as pd
import pytest

import epitail
from epitail.files import read_table
from paths import RESOURCES, ROOT
from runs import EPITAIL, call, edit_config, jobs

PAGE = (ROOT / "docs/own-forecaster.md").read_text(encoding="utf-8")
CODE, CONFIG = (re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1] for language in ("python", "yaml"))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "resources").symlink_to(RESOURCES)
    (tmp_path / "my_forecasts.py").write_text(CODE)
    (tmp_path / "config.yaml").write_text(CONFIG)
    return tmp_path


@pytest.mark.long
@pytest.mark.filterwarnings("ignore::epitail.FitWarning")
def test_it_is_scored_joins_the_ensemble_is_written_for_a_hub_and_reruns(folder):
    call([*EPITAIL, "run"], folder)
    results = folder / "results/measles"
    exec(CODE, names := {})
    models = {"plain": {"endemic": "1", "autoregressive": "1"}, "mine": names["DampedTrend"](damping=0.6)}
    data = epitail.load(results / "data.npz")
    expected = epitail.rolling(data, models, 8, horizons=2, ensemble=True)["horizon_scores"]
    pd.testing.assert_frame_equal(read_table(results / "horizon_scores.csv"), expected, check_dtype=False)
    expected = epitail.outlook(models, data=data, ensemble=True)["outlook"]
    for name in ("mine", "ensemble"):
        [file] = results.glob(f"model-output/epitail-{name}/*.csv")
        assert read_table(file)["value"].tolist() == expected.query("model == @name")["value"].tolist()
    assert "my_forecasts:DampedTrend" in (results / "report.html").read_text(encoding="utf-8")

    (folder / "my_forecasts.py").write_text(CODE.replace("rng = task.rng()", "rng = task.rnd()"))
    again = jobs(call([*EPITAIL, "run", "--dry-run"], folder))
    assert "one_step measles mine" in again
    assert not {"one_step measles plain", "fit_counts measles plain"} & set(again)
    printed = call([*EPITAIL, "run"], folder, ok=False)
    assert re.search(
        r"DampedTrend, in the forecast from 200\d-W\d\d on: AttributeError.*my_forecasts.py, line", printed
    )


@pytest.mark.long
def test_a_study_needs_no_count_model(folder):
    def only_methods(config):
        study = config["studies"]["measles"]
        study["models"]["plain"] = {"method": "boosted"}
        study |= {"alarms": {}, "forecast": {"train_until": "2002-W10", "periods": 3}}

    edit_config(folder, only_methods)
    call([*EPITAIL, "run"], folder)
    for table in ("outlook", "alarms", "forecast_scores"):
        assert set(read_table(folder / f"results/measles/{table}.csv")["model"]) == {"plain", "mine", "ensemble"}
    assert (folder / "results/measles/report.html").is_file()
