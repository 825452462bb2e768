"""Hubs of many forms, from `epitail init --hub` to the file. All hubs and data are made up."""

import json
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from epitail import Forecast, outlook, read_counts
from epitail.cli import main
from epitail.config.files import read_config

pytestmark = pytest.mark.filterwarnings("ignore::epitail.errors.FitWarning")
LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]
DAY = pd.Timedelta(days=1)


def weekly(first, n):
    return list(pd.date_range(first, periods=n, freq="7D").strftime("%Y-%m-%d"))


def task(units="count", key="inc hosp", **ids):
    """One of `model_tasks`. A list is optional. By default the rounds are Saturdays, and horizon 0 ends on that day."""
    ids = {
        "origin_date": weekly("2024-01-06", 10),
        "target": ["inc hosp"],
        "horizon": [0, 1, 2],
        "location": ["A", "B", "C"],
        "target_end_date": weekly("2024-01-06", 12),
    } | ids
    return {
        "task_ids": {k: v if isinstance(v, dict) else {"required": None, "optional": v} for k, v in ids.items()},
        "output_type": {
            "quantile": {
                "output_type_id": {"required": LEVELS},
                "is_required": True,
                "value": {"type": "double", "minimum": 0},
            }
        },
        "target_metadata": [
            {
                "target_id": "inc hosp",
                "target_name": "Admissions",
                "target_units": units,
                "target_keys": {"target": key},
                "target_type": "continuous",
                "is_step_ahead": True,
                "time_unit": "week",
            }
        ],
    }


def counts(last="2024-01-27", mean=100):
    weeks = pd.date_range(end=last, periods=30, freq="7D")
    rows = pd.MultiIndex.from_product([weeks, list("ABC")], names=["target_end_date", "location"]).to_frame(index=False)
    return rows.assign(observation=np.random.default_rng(mean).poisson(mean, len(rows)))


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def hub(tasks, data, file_format="csv"):
    block = {"round_id_from_variable": True, "round_id": "origin_date", "model_tasks": tasks}
    block["submissions_due"] = {"relative_to": "origin_date", "start": -6, "end": 0}
    write("hub/hub-config/tasks.json", json.dumps({"rounds": [block]}, indent=2))
    write("hub/hub-config/admin.json", json.dumps({"file_format": [file_format]}))
    write("hub/target-data/time-series.csv", data.to_csv(index=False))


class LastCount:
    def forecast(self, data, task):
        shape = (task.simulations, task.periods, len(data.units))
        return Forecast(paths=task.rng().poisson(data.counts[-3:].mean(axis=0), shape))


def submit(*options):
    """The hub's file from the config that `init` writes, for a quick forecaster of the user's own."""
    assert main(["init", "s", "--hub", "hub", *options]) == 0
    with chdir("s"):
        study = read_config("config.yaml").studies["s"]
        settings = study.outlook.model_dump(exclude_unset=True, exclude={"models", "nowcast"})
        outlook({"mine": LastCount()}, data=read_counts(**study.source), hub_folder="model-output", **settings)
    [file] = Path("s/model-output").glob("*-mine/*")
    return file


def refusal(capsys, *options):
    assert main(["init", "s", "--hub", "hub", *options]) == 1
    assert not Path("s").exists()
    return capsys.readouterr().err


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_horizon_1_ends_before_the_round():
    """Rounds are Wednesdays, and horizon 1 is the week that ended three days before. RespiCast counts like this.

    The lists in tasks.json fit several shifts. The hub's earlier submissions show the true one."""
    dates = {"origin_date": weekly("2024-01-03", 14), "target_end_date": weekly("2023-12-24", 15)}
    hub([task(horizon=[-1, 0, 1, 2, 3, 4], **dates)], counts(last="2024-01-21"))
    earlier = pd.DataFrame({"horizon": [1, 2, 3, 4], "target_end_date": weekly("2024-01-21", 4)})
    earlier = earlier.assign(origin_date="2024-01-24", target="inc hosp", location="A", output_type="quantile")
    earlier = earlier.merge(pd.DataFrame({"output_type_id": LEVELS, "value": [80, 93, 100, 107, 120]}), how="cross")
    write("hub/model-output/hub-baseline/2024-01-24-hub-baseline.csv", earlier.to_csv(index=False))
    rows = pd.read_csv(submit()).query("target_end_date == '2024-01-28'")
    assert (set(rows.origin_date), set(rows.horizon)) == ({"2024-01-31"}, {1})


def test_unfinished_week_in_the_target_data():
    """The data of Tuesday 2024-01-30 have two days of the week that ends on 2024-02-03."""
    versions = []
    for saturday in pd.date_range(end="2024-02-03", periods=3, freq="7D"):
        rows = counts("2024-02-03").query("target_end_date <= @saturday").assign(as_of=saturday - 4 * DAY)
        versions.append(rows.assign(observation=rows.observation // np.where(rows.target_end_date == saturday, 4, 1)))
    hub([task()], pd.concat(versions))
    assert submit().name.startswith("2024-02-03")


def test_age_groups():
    """The hub requires the age group 65+, and takes 0-64 too. The counts have both, with means of 20 and 100."""
    data = pd.concat([counts(mean=100).assign(age_group="0-64"), counts(mean=20).assign(age_group="65+")])
    hub([task(age_group={"required": ["65+"], "optional": ["0-64"]})], data)
    medians = pd.read_csv(submit("--set", "strata=age_group")).query("output_type_id == 0.5").groupby("age_group").value
    assert medians.mean().to_dict() == pytest.approx({"0-64": 100, "65+": 20}, rel=0.2)


def test_one_target_in_two_model_tasks():
    """C has its own entry, with fewer horizons."""
    hub([task(location=["A", "B"]), task(location={"required": ["C"], "optional": None}, horizon=[0, 1])], counts())
    assert set(pd.read_csv(submit()).location) == {"A", "B", "C"}


def test_parquet_types():
    """All of this hub's IDs are numbers, so the hubverse's check of types wants doubles."""
    hub([task()], counts(), "parquet")
    assert pd.read_parquet(submit()).output_type_id.dtype == float


def test_arrow_format():
    """The hub takes only `arrow`."""
    hub([task()], counts(), "arrow")
    assert (file := submit()).suffix == ".arrow" and len(pd.read_feather(file))


def test_target_key_in_a_list():
    """Older hubs write `"target_keys": {"target": ["inc hosp"]}`. The list is taken for the target's name."""
    hub([task(key=["inc hosp"])], counts())
    assert set(pd.read_csv(submit()).target) == {"inc hosp"}


def test_comments_in_tasks_json():
    """The hubverse reads its configs with R's jsonlite, which skips comments."""
    hub([task()], counts())
    file = Path("hub/hub-config/tasks.json")
    file.write_text(file.read_text().replace("{", '{\n  // the season 2023/24\n  "schema_version": "x://v5",', 1))
    assert submit().exists()


def test_rate_target():
    """The target and its data are cases per 100,000. The hub lists the populations, so the counts are known."""
    hub([task(units="cases per 100,000 population")], counts().eval("observation = observation / 8"))
    write("hub/auxiliary-data/locations.csv", "location,population\nA,800000\nB,800000\nC,800000\n")
    assert pd.read_csv(submit()).query("output_type_id == 0.5").value.mean() == pytest.approx(12.5, rel=0.2)


def test_off_season(capsys):
    """The last round was on 2024-03-09, and the data go on to May. A new team first tries a hub at such a time."""
    hub([task()], counts(last="2024-05-25"))
    assert submit().name.startswith("2024-03-09")
    assert "season is over" in capsys.readouterr().out


def edit_tasks(change):
    file = Path("hub/hub-config/tasks.json")
    config = json.loads(file.read_text())
    change(config)
    file.write_text(json.dumps(config))


def test_dates_that_nothing_settles_are_refused_with_the_commands_that_do(capsys):
    dates = {"origin_date": weekly("2024-01-03", 14), "target_end_date": weekly("2023-12-24", 15)}
    hub([task(horizon=[-1, 0, 1, 2, 3, 4], **dates)], counts(last="2024-01-21"))
    assert "epitail init s --hub hub --set hub.round_horizon=2" in refusal(capsys)
    rows = pd.read_csv(submit("--set", "hub.round_horizon=2")).query("target_end_date == '2024-01-28'")
    assert (set(rows.origin_date), set(rows.horizon)) == ({"2024-01-31"}, {1})


def test_earlier_submissions_that_disagree_settle_nothing(capsys):
    hub([task()], counts())
    for team, first in [("a", "2024-01-20"), ("b", "2024-01-27")]:
        earlier = pd.DataFrame({"horizon": [0, 1], "target_end_date": weekly(first, 2)})
        earlier = earlier.assign(origin_date="2024-01-20", target="inc hosp")
        write(f"hub/model-output/{team}-m/2024-01-20-{team}-m.csv", earlier.to_csv(index=False))
    assert "submissions disagree" in refusal(capsys)


def test_weeks_that_end_on_sundays_with_a_date_column_that_does_not_say_so():
    dates = {"origin_date": weekly("2024-01-07", 10), "target_end_date": weekly("2024-01-07", 12)}
    data = counts(last="2024-01-28").rename(columns={"target_end_date": "date"}).assign(as_of="2024-01-31")
    hub([task(**dates)], data)
    rows = pd.read_csv(submit()).query("horizon == 0")
    assert set(rows.origin_date) == set(rows.target_end_date) == {"2024-02-04"}


def test_counts_of_one_age_group_are_not_written_as_everyones(capsys):
    data = pd.concat([counts(mean=100).assign(age_group="0-64"), counts(mean=20).assign(age_group="65+")])
    hub([task(age_group={"required": ["0-130"], "optional": ["0-64", "65+"]})], data)
    assert "0-130" in refusal(capsys, "--set", "where.age_group=65+")
    medians = pd.read_csv(submit("--set", "strata=age_group")).query("output_type_id == 0.5").groupby("age_group").value
    assert medians.mean().to_dict() == pytest.approx({"0-130": 120, "0-64": 100, "65+": 20}, rel=0.2)


def test_rates_follow_each_locations_population_and_need_one(capsys):
    hub([task(units="rate per 100k")], counts().eval("observation = observation / 8"))
    assert "population" in refusal(capsys)
    write("hub/auxiliary-data/locations.csv", "location,population\nC,8000000\nA,800000\nB,1600000\n")
    rows = pd.read_csv(submit()).groupby(["output_type_id", "location"]).value.mean()
    assert rows[0.5].tolist() == pytest.approx([12.5] * 3, rel=0.2)
    widths = rows[0.975] - rows[0.025]
    assert widths["A"] > widths["B"] > widths["C"]


def test_rows_of_another_target_are_not_taken_for_this_one(capsys):
    deaths = task(key="inc death", target=["inc death"])
    hub([task(), deaths], counts().assign(target="inc death"))
    assert "no rows for 'inc hosp'" in refusal(capsys, "--target", "inc hosp")


def test_target_data_partitioned_by_target_with_a_date_column_of_its_own():
    hub([task()], counts())
    Path("hub/target-data/time-series.csv").unlink()
    for name, mean in [("inc%20death", 3), ("inc%20hosp", 100)]:
        rows = counts(mean=mean).rename(columns={"target_end_date": "admitted"})
        write(f"hub/target-data/time-series/target={name}/part-0.csv", rows.to_csv(index=False))
    write("hub/hub-config/target-data.json", '{"date_col": "admitted"}')
    assert pd.read_csv(submit()).query("output_type_id == 0.5").value.mean() == pytest.approx(100, rel=0.2)


def test_a_round_with_a_name_and_the_output_types_of_the_first_schemas():
    entry = task(origin_date=["2024-02-03"])
    entry["output_type"] = {
        "mean": {"type_id": {"required": None, "optional": ["NA"]}, "value": {"type": "integer"}},
        "sample": {"type_id": {"required": ["s1", "s2"]}, "value": {"type": "integer"}},
    }
    hub([entry], counts())
    edit_tasks(lambda config: config["rounds"][0].update(round_id_from_variable=False, round_id="round_1"))
    file = submit()
    assert file.name == "round_1-epitail-mine.csv"
    assert set(pd.read_csv(file).output_type_id.fillna("")) == {"", "s1", "s2"}


def test_a_stated_type_of_the_ids_wins():
    hub([task()], counts(), "parquet")
    edit_tasks(lambda config: config.update(output_type_id_datatype="character"))
    assert pd.read_parquet(submit()).output_type_id[0] == "0.025"


def test_the_metadata_have_what_is_known_and_keep_what_the_user_fills_in():
    hub([task()], counts())
    person = {"properties": {"name": {"type": "string"}, "orcid": {"type": "string"}}, "required": ["name"]}
    fields = {name: {"type": "string"} for name in ("team_abbr", "model_abbr", "team_name", "website_url")}
    fields |= {"license": {"enum": ["CC0-1.0", "MIT"]}, "model_contributors": {"type": "array", "items": person}}
    required = ["team_abbr", "model_abbr", "team_name", "license", "model_contributors"]
    write("hub/hub-config/model-metadata-schema.json", json.dumps({"properties": fields, "required": required}))
    submit("--set", "hub.team=north")
    file = Path("s/model-metadata/north-mine.yml")
    empty = {"team_name": None, "license": None, "model_contributors": [{"name": None}]}
    assert yaml.safe_load(file.read_text()) == {"team_abbr": "north", "model_abbr": "mine"} | empty
    assert "One of: CC0-1.0, MIT" in file.read_text()
    file.write_text("team_name: North\n")
    Path("s/config.yaml").unlink()
    submit("--set", "hub.team=north")
    assert file.read_text() == "team_name: North\n"
