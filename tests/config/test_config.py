import copy

import pydantic
import pytest
import yaml

import epitail
from epitail.config.described.reference import reference
from epitail.config.files import read_config
from epitail.config.studies import Config
from epitail.errors import ConfigError
from paths import ROOT

BASE = {
    "studies": {
        "s": {"kind": "counts", "counts": "c.csv", "models": {"m": {"endemic": 1, "neighbourhood": 1}}},
        "c": {"kind": "cases", "cases": "c.csv", "window": "w.json", "infectious_days": 9, "models": {"m": {}}},
    }
}


def changed(key, value):
    config = inner = copy.deepcopy(BASE)
    *path, last = key.split(".")
    for step in path:
        inner = inner.setdefault(step, {})
    inner[last] = yaml.safe_load(value)
    return config


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("sead", "1", "sead: unknown key. Did you mean 'seed'?"),
        ("seed", "true", "seed: must be a number"),
        ("studies.s.kind", "count", "studies.s: needs `kind: counts` or `kind: cases`"),
        ("studies.s.count", "x", "studies.s.count: unknown key. Did you mean 'counts'"),
        ("studies.s.counts", "", "studies.s.counts: should be a valid string"),
        ("studies.s.tie_breaking", "{}", "studies.s.tie_breaking: unknown key"),
        ("studies.s.models", "{}", "studies.s.models: "),
        ("studies.s.models.m", "{}", "studies.s.models.m: a model needs a formula"),
        ("studies.s.models.m.family", "normal", "m.family: should be 'negative_binomial' or 'poisson', not 'normal'"),
        ("studies.s.models.m.weights", "powerlaw", "studies.s.models.m.weights: should be 'first_order'"),
        ("studies.s.models.m.weights.normalize", "true", "m.weights.normalize: unknown key. Did you mean 'normalise'"),
        ("studies.s.models.m.weights.max_order", "3", "m.weights: `max_order` applies only to"),
        ("studies.s.models.m.random_effects", "yes", "studies.s.models.m.random_effects: should be 'none'"),
        ("studies.s.models.m.random_effects.endemic", "iid", "m.random_effects.endemic: should be 'none'"),
        ("studies.s.models.m.random_effects.autoregressive", "car", "names autoregressive, which has no formula"),
        ("studies.s.models.a/b", "{endemic: 1}", "the name 'a/b' cannot name a file"),
        ("studies.s.models", "{010: {endemic: 1}}", "read a name as 8, not as text; put it in quotes"),
        ("studies.s.models.M", "{endemic: 1}", "too alike"),
        ("studies.s.one_step", "{}", "studies.s.one_step.periods: this key is required"),
        ("studies.s.one_step.periods", "0", "studies.s.one_step.periods: should be greater than or equal to 1"),
        ("studies.s.outlook.models", "[n]", "`outlook.models` names 'n', which is no model"),
        ("studies.s.alarms.quantile", "99", "studies.s.alarms.quantile: should be less than 1"),
        ("studies.c.models.m.kernel", "step", "knots_km"),
        ("studies.c.tie_breaking.radius_km", "-1", "studies.c.tie_breaking.radius_km: should be greater than 0"),
        ("studies.paper", "{kind: counts, counts: c, models: {m: {endemic: 1}}}", "the name 'paper' is taken"),
    ],
)
def test_mistakes_are_refused_by_name_in_one_line(key, value, message):
    with pytest.raises(ConfigError) as caught:
        Config.parse(changed(key, value))
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


def test_short_forms():
    assert Config.parse(changed("studies.c.tie_breaking", "none")).studies["c"].tie_breaking is None
    study = Config.parse(changed("studies.s.alarms", "")).studies["s"]
    assert (study.alarms.quantile, study.rolling.periods, study.names("alarms"), study.names("forecast")) == (
        0.99,
        12,
        ["m"],
        [],
    )
    assert (
        Config.parse(changed("studies.s.forecast", "{train_until: 2020-03-01, periods: 2}"))
        .studies["s"]
        .forecast.train_until
        == "2020-03-01"
    )


def test_a_case_model_has_its_studys_limits_unless_it_has_its_own():
    assert Config.parse(BASE).studies["c"].model("m").infectious_days == 9
    assert Config.parse(changed("studies.c.models.m.infectious_days", "3")).studies["c"].model("m").infectious_days == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("studies:\n  a: 1\n  a: 2\n", "line 3: the key 'a' appears twice"),
        ("studies:\n  a: b: c\n", "line 2: mapping values are not allowed"),
        ("", "holds no keys"),
        ("start: 2020-02-30", "Check its dates"),
    ],
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text)
    with pytest.raises(ConfigError, match=f"c.yaml.*{message}"):
        read_config(tmp_path / "c.yaml")


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/**/*.yaml")), ids=lambda path: path.name)
def test_shipped_configs_name_files_that_exist(path):
    files = [file for study in read_config(path).studies.values() for file in study.paths()]
    assert files
    assert all((ROOT / file).is_file() for file in files)


def test_the_reference_of_keys_is_current_and_complete():
    assert (ROOT / "config/README.md").read_text(encoding="utf-8") == reference() + "\n", "run `make docs`"
    assert not [line for line in reference().splitlines() if line.startswith("| `") and line.endswith("|  |")]


@pytest.mark.parametrize("caught", [epitail.EpitailError, pydantic.ValidationError, ValueError])
def test_a_wrong_model_raises_our_error_which_is_also_pydantics(caught):
    with pytest.raises(caught, match=r"^CountModel\.weights\.max_ordr: unknown key\. Did you mean 'max_order'"):
        epitail.CountModel(neighbourhood="1", weights={"max_ordr": 2})
    with pytest.raises(caught, match=r"^CaseModel: a kernel needs an epidemic part") as error:
        epitail.CaseModel(kernel="gaussian")
    assert error.value.errors()[0]["type"] == "value_error"


def test_replicates_have_a_limit():
    with pytest.raises(epitail.EpitailError, match="replicates: should be less than or equal to 10000"):
        epitail.break_ties(None, replicates=1_000_000_000)
