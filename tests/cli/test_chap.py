"""The model folder for DHIS2's CHAP, called as its contract says."""

import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from epitail import chap

MEANS = {"01": 20, "1": 300, "NA": 60, "Total": 5}
MONTHS = pd.period_range("2020-01", periods=30, freq="M")
WEEKS = pd.period_range("2020-09-07", periods=30, freq="W")  # 2020 has a week 53


def write_inputs(labels):
    """The last three periods are the future, in another order."""
    rows = pd.MultiIndex.from_product([MEANS, labels], names=["location", "time_period"]).to_frame(index=False)
    rows = rows.assign(population=1e5 + 0.5, rainfall=1.5)
    rows["disease_cases"] = np.random.default_rng(1).poisson(rows["location"].map(MEANS)).astype(float)
    rows.loc[[3, 40], "disease_cases"] = np.nan
    is_future = rows["time_period"].isin(labels[-3:])
    rows[~is_future].to_csv("history.csv")
    rows[is_future].drop(columns="disease_cases")[::-1].to_csv("future.csv")


def read(file):
    return pd.read_csv(file, dtype={"location": str, "time_period": str}, keep_default_na=False)


def assert_a_forecast_for_each_row():
    keys = ["time_period", "location"]
    forecast = read("out.csv")
    assert forecast[keys].equals(read("future.csv")[keys])
    assert list(forecast)[2:4] == ["sample_0", "sample_1"]
    medians = forecast.set_index(keys).median(axis=1).groupby("location").mean()
    assert medians.to_dict() == pytest.approx(MEANS, rel=0.35)


def predict():
    return chap.main(["predict", "history.csv", "future.csv", "out.csv", "--samples", "100"])


@pytest.mark.long
def test_the_commands_of_the_folder(epitail):
    epitail("init", ".", "--chap")
    write_inputs(list(MONTHS.astype(str)))
    files = {"train_data": "history.csv", "historic_data": "history.csv", "future_data": "future.csv"}
    files |= {"model": "model", "out_file": "out.csv"}
    for entry in yaml.safe_load(Path("MLproject").read_text())["entry_points"].values():
        command = entry["command"].format(**{name: files[name] for name in entry["parameters"]})
        subprocess.run(command, shell=True, check=True)
    assert Path("model").exists()
    assert_a_forecast_for_each_row()
    assert tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"][0].startswith("epitail @ ")
    assert "would be overwritten" in epitail("init", ".", "--chap", status=1)


@pytest.mark.parametrize("labels", [WEEKS.astype(str), WEEKS.start_time.strftime("%GW%V"), MONTHS.strftime("%Y%m")])
def test_the_labels_of_periods(epitail, labels):
    write_inputs(list(labels))
    assert predict() == 0
    assert_a_forecast_for_each_row()


def test_a_location_and_a_last_period_without_counts(epitail, capsys):
    write_inputs(list(MONTHS.astype(str)))
    history = read("history.csv")
    is_blank = (history["location"] == "01") | (history["time_period"] == "2022-03")
    history.assign(disease_cases=history["disease_cases"].mask(is_blank, "")).to_csv("history.csv", index=False)
    assert predict() == 0
    assert "no count of 01" in capsys.readouterr().out
    means = read("out.csv").groupby("location")["sample_0"].mean()
    assert means["01"] == 0 < means["1"]


def test_a_future_that_has_been_observed_is_refused(epitail, capsys):
    write_inputs(list(MONTHS.astype(str)))
    Path("future.csv").write_text("time_period,location\n2022-03,01\n")
    assert predict() == 1
    assert "future.csv, line 2" in capsys.readouterr().err
