"""The protocol and its driver: what any forecaster sees, and what becomes of its answer."""

import json
import re
import sys
import zipfile
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail
from epitail.config.lineup import Lineup
from epitail.config.methods import Method
from epitail.config.stages import Ensemble
from epitail.counts.forecasting.versions import known_before
from epitail.pipeline.fingerprints import module_fingerprint
from shipped_studies import chain, stratified

pytestmark = pytest.mark.filterwarnings("ignore::epitail.FitWarning")
PLAIN = {"endemic": "1", "autoregressive": "1"}


class Answers:
    """Gives what a function makes of the task's shape, and keeps what it was shown."""

    def __init__(self, answer=lambda shape, rng: epitail.Forecast(paths=rng.poisson(5, shape))):
        self.answer, self.seen = answer, []

    def forecast(self, data, task):
        self.seen.append((data, task))
        return self.answer((task.simulations, task.periods, len(data.units)), task.rng())


def everything_in(thing):
    """All that can be reached from it, with the memory that an array is a view of, as something to compare."""
    if is_dataclass(thing):
        return [everything_in(getattr(thing, field.name)) for field in fields(thing)]
    if isinstance(thing, np.ndarray):
        return [repr(thing.tolist()), everything_in(thing.base)]
    return thing.to_csv() if isinstance(thing, pd.DataFrame) else repr(thing)


def versions(change_from=None):
    """Each week's counts are revised twice. From a day on, the file tells another story."""
    weeks = pd.date_range("2024-01-06", periods=30, freq="7D")
    final = pd.MultiIndex.from_product([weeks, list("ab")], names=["date", "region"]).to_frame(index=False)
    final["cases"] = np.random.default_rng(0).poisson(100, len(final))
    rows = pd.concat(
        final.assign(as_of=final["date"] + pd.Timedelta(days=days), cases=final["cases"] * tenths // 10)
        for days, tenths in [(4, 6), (11, 9), (18, 10)]
    )
    rows = rows[rows["as_of"] <= "2024-07-31"]
    if change_from:
        rows["cases"] += 7 * (rows["as_of"] >= change_from)
    return rows


@pytest.mark.parametrize("nowcast", [False, True])
@pytest.mark.parametrize("has_versions", [False, True])
def test_no_forecaster_can_see_a_count_or_a_version_from_after_its_origin(has_versions, nowcast):
    """Two files agree up to the version of 19 June, which has 24 weeks. Up to there, a forecaster is shown the same."""
    shown = []
    for rows in (versions(), versions(change_from="2024-06-20")):
        if not has_versions:
            rows = rows.drop_duplicates(["date", "region"]).drop(columns="as_of")
        data, spy = epitail.read_counts(rows), Answers()
        epitail.rolling(data, spy, 8, horizons=2, simulations=9, permutations=1, nowcast=nowcast)
        epitail.forecast(data, {"spy": spy}, data.labels[23], 3, simulations=9, nowcast=nowcast, ensemble=True)
        shown.append(spy.seen)
    for (one, task), (other, other_task) in zip(*shown, strict=True):
        assert one.periods == task.origin
        assert (everything_in(one) == everything_in(other)) == (task.origin <= 24)
        assert task.origin > 24 or everything_in(task) == everything_in(other_task)


@pytest.mark.parametrize("model", [{"method": "boosted"}, {"method": "baseline"}, PLAIN | {"shrink_dispersion": True}])
def test_the_forecasts_of_each_kind_depend_on_the_past_alone(model):
    data = chain(4, 40)
    other = replace(data, counts=np.vstack([data.counts[:38], 3 * data.counts[38:] + 1]))
    one, two = (epitail.rolling(each, model, 3, simulations=50, permutations=1)["one_step"] for each in (data, other))
    np.testing.assert_array_equal(one["mean"] == two["mean"], one["t"] <= 38)


def test_a_forecaster_cannot_change_the_data():
    data = chain()
    known_before(data, 50).counts[:] = -1
    known_before(data, 60).counts[:] = -1
    assert data.counts.min() == 0


def test_paths_are_scored_as_their_distribution():
    data = chain()
    table = epitail.rolling(data, Answers(), 3, simulations=20_000, permutations=1)["one_step"]
    likely = table["observed"] < 8
    np.testing.assert_allclose(table["logs"][likely], -stats.poisson(5).logpmf(table["observed"][likely]), atol=0.1)


def test_quantiles_are_kept_and_get_paths_that_move_as_the_regions_did():
    def quantiles(shape, rng):
        return epitail.Forecast(quantiles=np.ones(shape[1:]) * [[[20]], [[40]], [[80]]], levels=[0.1, 0.5, 0.9])

    rng, widths = np.random.default_rng(0), []
    for noise in (rng.gamma(4, 10, (200, 1)), rng.gamma(4, 10, (200, 6))):
        data = chain(counts=rng.poisson(noise, (200, 6)))
        table = epitail.outlook(Answers(quantiles), 2, data=data, even_out=False)["outlook"].query("horizon == 2")
        values = table.pivot(index="location", columns="output_type_id", values="value")
        assert values.loc["r0", [0.1, 0.5, 0.9]].tolist() == [20, 40, 80]
        widths.append(values.loc["total", 0.9] - values.loc["total", 0.1])
    assert widths == pytest.approx([6 * 60, np.sqrt(6) * 60], rel=0.15)


def test_sums_over_strata_come_with_any_forecaster():
    table = epitail.outlook(Answers(), 1, data=stratified(), simulations=2000)["outlook"].query("output_type_id == 0.5")
    assert table.query("location == 'total'")["value"].tolist() == pytest.approx([30, 30, 30, 90], abs=1)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda shape, rng: 1 / 0, r"ZeroDivisionError: division by zero \(.*test_forecasters.py, line \d+\)"),
        (lambda shape, rng: np.ones(shape), "it returned a ndarray"),
        (lambda shape, rng: epitail.Forecast(), "its forecast is empty"),
        (lambda shape, rng: epitail.Forecast(paths=np.ones(shape).T), r"its paths have the shape \(6, 1, 1000\)"),
        (lambda shape, rng: epitail.Forecast(paths=np.full(shape, np.nan)), "its paths are not all finite"),
        (lambda shape, rng: epitail.Forecast(quantiles=np.ones(shape), levels=[5, 95]), "its `levels` must be"),
    ],
)
def test_an_error_names_the_class_and_the_origin_even_in_an_ensemble(answer, message):
    with pytest.raises(epitail.EpitailError, match=f"Answers, in the forecast from 2019-W07 on: {message}"):
        epitail.rolling(chain(), {"mine": Answers(answer)}, 2, ensemble=True)


def test_a_forecaster_that_steps_aside_is_named_and_costs_the_others_nothing():
    aside = Answers(lambda shape, rng: epitail.Forecast(failure="it is too early.", remarks=["Mind {this}."]))
    tables = epitail.rolling(chain(), {"plain": PLAIN, "mine": aside}, 3, ensemble=True, permutations=1)
    scores = tables["one_step_scores"].set_index("model")
    assert scores["forecasts"].to_dict() == {"plain": 18, "mine": 0, "ensemble": 18}
    assert tables["horizon_scores"].set_index("model")["forecasts"].to_dict() == {"plain": 18, "ensemble": 18}
    assert tables["warnings"].query("model == 'mine'")["message"].tolist() == [
        "Forecast of 2019-W06, 2019-W07, 2019-W08: Mind {this}.",
        "There is no forecast of 2019-W06, 2019-W07, 2019-W08, since it is too early.",
    ]


def test_each_kind_of_member_has_the_same_weight():
    count_model = epitail.CountModel(**PLAIN)
    models = {"a": count_model, "b": count_model, "trees": Method(method="boosted"), "mine": Answers()}
    assert Lineup(models, Ensemble()).weights == {"a": 0.5, "b": 0.5, "trees": 1, "mine": 1}
    assert Lineup(models, Ensemble(weights={"a": 3, "mine": 1})).weights == {"a": 3, "mine": 1}
    assert "differ" in Lineup(models, Ensemble(models=["a", "b"], weights={"a": 3})).fault()


def test_a_class_is_found_in_the_working_directory_and_watched_with_its_imports(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own_helpers.py").write_text("LEVEL = 3\n")
    (tmp_path / "own_model.py").write_text(
        "import numpy, epitail\nfrom own_helpers import LEVEL\nclass Flat:\n    def forecast(self, data, task):\n"
        "        return epitail.Forecast(paths=numpy.full((task.simulations, task.periods, 6), LEVEL))\n"
    )
    assert epitail.outlook({"method": "own_model:Flat"}, 1, data=chain())["outlook"]["value"].max() == 18
    for keys, message in [
        ({"method": "own_model:Flot"}, "Did you mean 'Flat'"),
        ({"method": "own_modle:Flat"}, "cannot be imported. ModuleNotFoundError"),
        ({"method": "own_model:Flat", "options": {"a": 1}}, "cannot be made with the `options`"),
        ({"method": "own_model.py"}, "is no method"),
    ]:
        with pytest.raises(epitail.EpitailError, match=re.escape(message)):
            epitail.outlook(keys, data=chain())
    before = module_fingerprint.__wrapped__("own_model")
    (tmp_path / "unrelated.py").write_text("")
    assert module_fingerprint.__wrapped__("own_model") == before
    (tmp_path / "own_helpers.py").write_text("LEVEL = 4\n")
    assert module_fingerprint.__wrapped__("own_model") != before


@pytest.mark.parametrize("name", ["Method", "CountModel"])
def test_a_saved_fit_imports_nothing_that_it_names(name, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "named_in_a_file.py").write_text("class Mine: pass")
    objects = [{"class": name, "settings": {"method": "named_in_a_file:Mine"}}]
    with zipfile.ZipFile(tmp_path / "fit.npz", "w") as archive:
        archive.writestr("contents.json", json.dumps({"format_version": 1, "root": {"object": 0}, "objects": objects}))
    with pytest.raises(epitail.EpitailError, match="not saved by epitail"):
        epitail.load(tmp_path / "fit.npz")
    assert "named_in_a_file" not in sys.modules


@pytest.mark.parametrize(
    ("formula", "horizons", "warns"),
    [("lag(rain)", 1, False), ("lag(rain)", 2, True), ("lag(rain, 2)", 2, False), ("rain", 1, True), ("t", 2, False)],
)
def test_a_backtest_names_the_covariates_that_it_reads_too_early(formula, horizons, warns):
    data = chain(covariates={"rain": np.random.default_rng(1).normal(size=(60, 1))})
    model = {"endemic": f"1 + {formula}", "skip_periods": 2}
    tables = epitail.rolling(data, model, 2, horizons=horizons, simulations=9, permutations=1)
    assert tables["warnings"]["message"].str.contains("values of rain from after").any() == warns


def test_the_baseline_of_a_region_that_joined_late_uses_its_own_changes():
    counts = np.random.default_rng(1).poisson([1, 400], (140, 2)).astype(float)
    counts[:100, 1] = np.nan
    whole, cut = (
        epitail.rolling(chain(counts=each), {"method": "baseline"}, 20, permutations=1)["horizon_scores"]
        for each in (counts, counts[100:])
    )
    for column in ("baseline_wis", "total_baseline_wis"):
        assert whole[column].item() == pytest.approx(cut[column].item(), rel=0.03)
    assert whole["relative_wis"].item() == 1
