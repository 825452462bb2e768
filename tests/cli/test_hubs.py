"""Submissions to made-up forecast hubs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from epitail import EpitailError, fit, outlook, read_counts
from epitail.config.files import read_config
from epitail.config.hubs.hub_tasks import HubTask
from epitail.config.stages import Hub
from epitail.counts.hubs.check import faults
from runs import EPITAIL, call

SAMPLES = {"type": "character", "min_samples_per_task": 20, "max_samples_per_task": 20, "max_length": 5}


def days(first, last):
    return [str(day.date()) for day in pd.date_range(first, last, freq="7D")]


def make_hub(folder, round_id="reference_date", outputs=None, targets=("wk inc flu",), **changes):
    """The counts end on Saturday, 2024-06-29."""
    ids = {round_id: days("2024-06-01", "2024-08-03"), "target": list(targets), "horizon": [-1, 0, 1, 2]}
    ids |= {"location": ["US", "01", "02", "04"], "target_end_date": days("2024-05-18", "2024-08-17")} | changes
    task = {
        "task_ids": {
            key: each if isinstance(each, dict) else {"required": None, "optional": each}
            for key, each in ids.items()
            if each
        },
        "output_type": outputs
        or {
            "quantile": {"output_type_id": {"required": [0.1, 0.5, 0.9]}, "value": {"type": "double", "minimum": 0}},
            "sample": {
                "output_type_id_params": SAMPLES | {"compound_taskid_set": ["location", "target"]},
                "value": {"type": "integer"},
            },
        },
        "target_metadata": [
            {
                "target_id": name,
                "target_keys": {"target": name},
                "target_units": "proportion" if "prop" in name else "count",
                "time_unit": "week",
            }
            for name in targets
        ],
    }
    for name in ("hub-config", "target-data"):
        (folder / name).mkdir(parents=True)
    rounds = [{"round_id_from_variable": True, "round_id": round_id, "model_tasks": [task]}]
    (folder / "hub-config/tasks.json").write_text(json.dumps({"rounds": rounds}))
    wide = pd.DataFrame(
        np.random.default_rng(0).poisson([50, 80, 120], (30, 3)), days("2023-12-09", "2024-06-29"), ["01", "02", "04"]
    )
    long = (
        wide.assign(US=wide.sum(axis=1))
        .rename_axis(index="date", columns="location")
        .stack()
        .rename("observation")
        .reset_index()
    )
    pd.concat(long.assign(target=name) for name in targets).to_csv(folder / "target-data/time-series.csv", index=False)
    return folder


def submission(hub, **settings):
    data = read_counts(hub / "target-data/time-series.csv", exclude_regions=["US"])
    return outlook(fit(data, endemic="1 + region"), 1, simulations=100, hub={"path": hub, **settings})["hub"].drop(
        columns="model"
    )


@pytest.mark.long
def test_from_a_clone_to_a_submission_and_the_next_round(epitail, tmp_path):
    make_hub(tmp_path / "hub", targets=["wk inc flu", "wk inc prop visits"])
    epitail("init", "flu", "--hub", "hub")
    assert read_config("flu/config.yaml").studies["flu"].outlook.hub.path == "../hub"
    config, folder = Path("flu/config.yaml"), Path("flu/results/flu/model-output")
    whole = config.read_text()
    config.write_text(whole.replace("    models:\n", "    end: 2024-06-22\n    models:\n"))
    call([*EPITAIL, "run", "results/flu/model-output"], "flu")
    (folder / "mine.txt").write_text("kept")
    earlier = (folder / "epitail-ensemble/2024-06-29-epitail-ensemble.csv").read_bytes()
    config.write_text(whole)
    call([*EPITAIL, "run", "results/flu/outlook.csv"], "flu")
    assert (folder / "mine.txt").read_text() == "kept"
    assert (folder / "epitail-ensemble/2024-06-29-epitail-ensemble.csv").read_bytes() == earlier
    table = pd.read_csv(folder / "epitail-ensemble/2024-07-06-epitail-ensemble.csv", dtype={"location": str})
    assert ",".join(table) == "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"
    assert dict(table[["horizon", "target_end_date"]].values) == {0: "2024-07-06", 1: "2024-07-13", 2: "2024-07-20"}
    assert len(table) == 3 * 4 * (3 + 20)
    assert table.query("location == 'US' and output_type_id == 0.5")["value"].between(220, 280).all()
    assert table.query("output_type == 'sample'")["output_type_id"].nunique() == 4 * 20


@pytest.mark.parametrize(
    ("changes", "first", "ends"),
    [
        ({"horizon": [1, 2], "target_end_date": None}, "2024-06-29", None),
        ({"horizon": [1, 2]}, "2024-06-29", ["2024-07-06", "2024-07-13"]),
        (
            {
                "horizon": [1, 2],
                "origin_date": days("2024-06-05", "2024-07-31"),
                "target_end_date": days("2024-06-01", "2024-08-03"),
            },
            "2024-07-10",
            ["2024-07-06", "2024-07-13"],
        ),
    ],
)
def test_rounds_by_origin_date_without_a_total(tmp_path, changes, first, ends):
    table = submission(make_hub(tmp_path, "origin_date", location=["01", "02", "04"], age=["all"], **changes))
    assert (set(table["origin_date"]), set(table["location"]), set(table["age"])) == (
        {first},
        {"01", "02", "04"},
        {"all"},
    )
    assert (list(table["target_end_date"].unique()) if "target_end_date" in table else None) == ends


def test_a_required_past_horizon_has_its_count_and_other_output_types_are_given(tmp_path):
    value = {"value": {"type": "double"}, "is_required": True}
    outputs = {
        "quantile": {"output_type_id": {"required": [0.5]}} | value,
        "cdf": {"output_type_id": {"required": [0, 999]}} | value,
    }
    hub = make_hub(tmp_path, outputs=outputs | {"mean": value, "median": value}, horizon={"required": [-1, 0]})
    table = submission(hub).query("location == 'US'").groupby(["horizon", "output_type"])["value"].agg(list)
    last = pd.read_csv(hub / "target-data/time-series.csv")["observation"].iloc[-1]
    assert table[-1].to_dict() == {"cdf": [0, 1], "mean": [last], "median": [last], "quantile": [last]}
    assert table[0]["median"] == table[0]["quantile"] == pytest.approx(table[0]["mean"], rel=0.03)


def test_a_total_is_not_made_of_some_of_the_locations(tmp_path):
    with pytest.warns(UserWarning, match="no forecast for US, 05"):
        assert "US" not in set(submission(make_hub(tmp_path, location=["US", "01", "02", "04", "05"]))["location"])


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({}, {"target": "wk inc flue"}, "Did you mean 'wk inc flu'"),
        ({}, {"round": "2024-07-05"}, "no round on 2024-07-05"),
        ({"reference_date": days("2024-06-01", "2024-06-15")}, {}, "no round after the data's last day"),
        ({"location": {"required": ["01", "05"]}}, {}, "lack its location 05"),
        ({"age": ["young", "old"]}, {}, "hub.task_ids"),
        ({"target_end_date": days("2024-05-15", "2024-08-17")}, {}, "Its period ends on"),
    ],
)
def test_refusals(tmp_path, changes, settings, message):
    with pytest.raises(EpitailError, match=message):
        submission(make_hub(tmp_path, **changes), **settings)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda table: table[1:], "levels"),
        (lambda table: table[:-1], "20 samples"),
        (lambda table: table.assign(value=-table["value"]), "falls"),
        (lambda table: table.assign(value=table["value"] + 0.5), "whole number"),
        (lambda table: table.replace({"location": {"US": "total"}}), "may not be total"),
        (lambda table: table.replace({"output_type_id": {"21": "1"}}), "spans"),
        (lambda table: table.query("output_type == 'sample'"), "quantile is required"),
        (lambda table: table.drop(columns="horizon"), "columns"),
    ],
)
def test_the_check_finds_each_fault(tmp_path, spoil, message):
    table = submission(make_hub(tmp_path))
    assert message in " ".join(faults(spoil(table), HubTask.read(Hub(path=tmp_path))))
