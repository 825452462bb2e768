from datetime import date

import numpy as np
import pytest
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from epitail.plots.catalogue import draw, kinds
from epitail.plots.results import Results
from plots.reading import band, colours, line, panel, titles, within
from plots.studies import changed, hostile_counts, measles

LEER = "03457"


def test_the_data_as_yearly_incidence_and_totals_on_real_dates():
    data, figure = measles().data, draw(measles(), "data")
    yearly = data.counts.sum(axis=0) / 72 * 52 / data.regions.table["population"] * 1e5
    assert_allclose(colours(panel(figure, "(a) By region")), yearly)
    totals = panel(figure, "(b) Over time")
    assert_allclose(band(totals, "All counts known", within(data.calendar, range(72)))[1], data.counts.sum(axis=1))
    assert totals.get_xlim() == tuple(date2num([date(2001, 1, 1), date(2002, 5, 20)]))


def test_missing_counts_are_not_drawn_as_zero():
    data, figure = hostile_counts().data, draw(hostile_counts(), "data")
    totals, x = panel(figure, "(b) Over time"), within(data.calendar, [9, 10, 20])
    assert_allclose(band(totals, "All counts known", x)[1], [data.counts[9].sum(), np.nan, np.nan])
    assert_allclose(band(totals, "Some counts missing", x)[1], [np.nan, np.nansum(data.counts[10]), np.nan])
    assert_allclose(colours(panel(figure, "(a) By region")), np.nanmean(data.counts, axis=0) * [1000, 500, 250, 125])


def test_the_three_parts_are_stacked():
    table, ax = measles().of("fitted", "rich"), panel(draw(measles(), "fitted"), "rich")
    x, below = within(measles().data.calendar, table["t"]), np.zeros(len(table))
    for part in ("endemic", "autoregressive", "neighbourhood"):
        assert_allclose(band(ax, part.capitalize(), x), [below, below + table[part]], atol=1e-8)
        below = below + table[part]
    assert_array_equal(line(ax, "Observed")[1], measles().data.counts[3:].sum(axis=1))


def test_weights_lags_and_random_intercepts():
    weights, ax = measles().of("weights", "rich"), draw(measles(), "weights").axes[0]
    assert_allclose(line(ax, "rich"), [weights["distance"], weights["estimate"]])
    assert_allclose(band(ax, 0, weights["distance"][1:-1]), weights[["lower", "upper"]][1:-1].T, atol=1e-8)
    lags, ax = measles().of("lag_weights", "rich"), draw(measles(), "lag_weights").axes[0]
    assert_allclose(line(ax, "rich"), [[1, 2, 3], lags["estimate"]])
    assert_allclose(np.array(ax.collections[0].get_segments())[:, :, 1], lags[["lower", "upper"]])
    effects = measles().of("random_effects", "rich")
    shuffled = changed(measles(), random_effects=effects.sample(frac=1, random_state=0))
    assert_allclose(colours(panel(draw(shuffled, "random_effects"), "Endemic")), effects["estimate"])


def test_one_step_intervals_alarms_and_a_gap_where_a_refit_failed():
    model, table = measles().leading("one_step"), measles()["one_step"]
    watched = measles()["alarms"]
    watched = watched.assign(alarm=(watched["region"] == LEER) & (watched["t"] == 70))
    results = changed(measles(), one_step=table.assign(converged=table["t"] != 68), alarms=watched)
    own, ax = table[(table["model"] == model) & (table["region"] == LEER)], panel(draw(results, "one_step"), "LK Leer")
    expected = stats.nbinom.ppf([[0.025], [0.975]], 1 / own["psi"], 1 / (1 + own["psi"] * own["mean"]))
    expected[:, 1] = np.nan
    x = within(results.data.calendar, range(67, 72))
    assert_allclose(band(ax, "95% interval", x), expected, atol=1e-8)
    assert_allclose(line(ax, "Alarm"), [[x[3] + 3], [own["observed"].iloc[3]]])
    ax = draw(results, "alarms").axes[0]
    assert_allclose(line(ax, "Alarm"), [[x[3] + 3], [0]])
    assert ax.get_yticklabels()[0].get_text() == "LK Leer"


def test_calibration_and_scores_by_horizon():
    bars = panel(draw(measles(), "pit"), "rich").patches
    assert_allclose([bar.get_height() for bar in bars], measles().of("one_step_pit", "rich")["density"])
    table, figure = measles().of("horizon_scores", "basic"), draw(measles(), "horizon_scores")
    assert_allclose(line(figure.axes[0], "basic"), [[1, 2], table["wis"]])
    assert_allclose(line(panel(figure, "95% intervals"), "basic")[1], 100 * table["coverage_95"])


def test_held_back_periods():
    data, table = measles().data, measles().of("forecast_time", "rich")
    ax, x = panel(draw(measles(), "forecast"), "rich"), within(data.calendar, range(62, 67))
    assert_allclose(band(ax, "95% of the simulations", x), table[["lower", "upper"]].T)
    figure, per = draw(measles(), "forecast_maps"), 1e5 / data.regions.table["population"].to_numpy()
    observed, simulated = data.counts[62:67].sum(axis=0) * per, measles().of("forecast_space", "rich")["mean"] * per
    assert_allclose([colours(panel(figure, name)) for name in ("Observed cases", "rich")], [observed, simulated])
    assert len({panel(figure, name).collections[0].get_clim() for name in titles(figure)}) == 1
    dots = panel(draw(measles(), "forecast_regions"), "rich").collections[0].get_offsets()
    assert_allclose(dots.T, [observed, simulated])


def test_final_sizes_lie_on_a_square_root_scale_and_a_huge_one_is_named():
    sizes = measles()["forecast_sizes"].iloc[:1].loc[[0] * 1000].assign(size=[*range(100, 1099), 90_000])
    ax = draw(changed(measles(), forecast_sizes=sizes), "forecast_sizes").axes[0]
    assert_allclose(ax.xaxis.get_transform().transform(np.array([100, 400])), [10, 20])
    [star] = [each for each in ax.lines if each.get_marker() == "*"]
    assert_allclose(star.get_xdata(), sizes["size"].mean())
    assert_allclose(ax.patches[0].get_path().get_extents().intervalx, sizes["size"].quantile([0.25, 0.75]))
    observed = measles().data.counts[62:67].sum()
    assert {text.get_text() for text in ax.texts} == {f"Observed: {observed:.0f}", "1 more, at 90,000 →"}


@pytest.mark.parametrize(("kind", "location"), [("outlook", "total"), ("outlook_regions", LEER)])
def test_fans_begin_where_the_data_end(kind, location):
    model = measles().leading("outlook")
    table = measles().of("outlook", model).query("location == @location")
    ax = panel(draw(measles(), kind), model if location == "total" else "LK Leer")
    x = date2num([date.fromisoformat(day) for day in table["target_end_date"].unique()]) + 0.5
    for label, levels in {"95% interval": (0.025, 0.975), "80% interval": (0.1, 0.9)}.items():
        expected = [table["value"][np.isclose(table["output_type_id"], level)] for level in levels]
        assert_allclose(band(ax, label, x), expected, atol=1e-8)
    assert np.isnan(band(ax, "95% interval", [x[0] - 7])).all()


def test_a_fit_that_did_not_converge_is_in_no_figure():
    results = hostile_counts()
    assert "failed" in results.whole("estimates")["model"].to_numpy()
    assert not any("failed" in titles(draw(results, kind)) for kind in ("fitted", "outlook"))
    space = measles()["forecast_space"]
    results = changed(measles(), forecast_space=space.assign(mean=space["mean"].where(space["model"] == "rich")))
    assert titles(draw(results, "forecast_maps")) == ["Observed cases", "rich"]
    assert "random_effects" not in kinds(
        changed(measles(), random_effects=measles()["random_effects"].assign(converged=False))
    )


def test_the_leading_model_has_the_least_log_score_or_else_aic():
    tables = {name: measles()[name] for name in ("models", "fitted")}
    models = tables["models"].assign(aic=[5.0, 3.0], observations=100)
    assert Results(tables=tables | {"models": models}).leading("fitted") == "rich"
    assert Results(tables=tables | {"models": models.assign(observations=[100, 90])}).leading("fitted") == "basic"
    scores = measles()["one_step_scores"].assign(logs=[0.1, 0.2])
    assert Results(tables=tables | {"models": models, "one_step_scores": scores}).leading("fitted") == "basic"
