from datetime import date

import numpy as np
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal

from epitail.plots.catalogue import draw
from epitail.plots.summaries import intervals
from plots.reading import band, line, panel, titles
from plots.studies import HOSTILE, clusters, outbreak

START = date2num(date(2021, 12, 1))


def test_a_dot_grows_with_the_cases_at_its_place_and_sources_are_left_out():
    data, figure = outbreak().data, draw(outbreak(), "cases")
    dots = panel(figure, "(a) By place").collections[-1]
    cases = dots.get_sizes() / dots.get_sizes().min()
    assert_allclose([cases.sum(), cases.max()], [118, 3])
    assert_allclose(dots.get_offsets()[cases.argmax()], data.xy[2])
    observed = data.time > 0
    assert_allclose(
        band(panel(figure, "(b) Over time"), 3, START + np.arange(90) + 0.5)[1],
        np.bincount(data.time[observed].astype(int), minlength=91)[1:],
        atol=1e-8,
    )
    ends = [each.get_ydata()[-1] for each in panel(figure, "(c) Cumulative").lines]
    assert_array_equal(ends, data.marks["kind"][observed].value_counts()[sorted(HOSTILE)])


def test_a_case_on_the_last_day_of_a_month_counts_in_that_month():
    data = clusters(["one"], start=date(2020, 1, 15), duration=800.0)
    last_of_january, first_of_february, last_of_all = 17.0, 18.0, 800.0
    months = intervals(data)
    assert_array_equal(months.of(np.array([last_of_january, first_of_february, last_of_all])), [0, 1, 26])
    assert len(months.edges) == 28


def test_kernels_in_space_and_time():
    table, ax = outbreak().of("kernels", "decaying"), draw(outbreak(), "kernels").axes[0]
    assert_allclose(line(ax, "Estimate and 95% band"), [table["distance_km"], table["estimate"]])
    some = table.iloc[100:500:50]
    assert_allclose(band(ax, 1, some["distance_km"]), some[["lower", "upper"]].T, atol=1e-9)
    assert (len(ax.collections[0].get_segments()), ax.get_xscale(), ax.get_yscale()) == (3, "log", "log")
    rate = outbreak().shown("estimates").query("model == 'decaying' and term == 'rate'")["estimate"].item()
    days, infectivity = line(draw(outbreak(), "time_kernels").axes[0], "decaying")
    assert_allclose(infectivity, np.exp(-rate * days))


def test_the_intensity_over_time_adds_up_to_the_cases():
    figure, table = draw(outbreak(), "intensity"), outbreak().of("intensity", "decaying")
    assert titles(figure) == ["endemic", "decaying"]
    lower, upper = band(panel(figure, "decaying"), "Epidemic", START + table["time"] + 1)
    assert_allclose(lower, table["endemic"])
    assert_allclose(
        [upper @ table["days"], line(panel(figure, "decaying"), "Observed")[1] @ table["days"]], 118, rtol=1e-4
    )


def test_the_intensity_map_has_each_value_at_its_place():
    figure, table = draw(outbreak(), "intensity_maps"), outbreak().of("intensity_map", "decaying")
    assert titles(figure) == ["decaying"]
    [image] = figure.axes[0].images
    (left, right, bottom, top), values = image.get_extent(), image.get_array()
    row = ((table["y_km"] - bottom) / (top - bottom) * values.shape[0]).astype(int)
    column = ((table["x_km"] - left) / (right - left) * values.shape[1]).astype(int)
    assert image.origin == "lower"
    assert_allclose(values[row, column], table["epidemic"].clip(lower=image.norm.vmin))


def test_the_kolmogorov_smirnov_plot_shows_the_statistic():
    test, ax = outbreak().of("residual_tests", "endemic").iloc[0], panel(draw(outbreak(), "residuals"), "endemic")
    x, y = line(ax, "Residuals")
    assert_allclose(max((y - x).max(), (x[1:] - y[:-1]).max()), test["statistic"])
    assert_allclose(band(ax, "95% band", [0.5]).ravel(), [0.5 - test["critical"], 0.5 + test["critical"]])


def test_aic_differences_leave_out_a_model_that_failed():
    ax, aic = draw(outbreak(), "aic").axes[0], outbreak()["aic"].set_index(["model", "versus"])
    assert [label.get_text() for label in ax.get_yticklabels()] == ["endemic"]
    differences = ax.collections[0].get_offsets()[:, 0]
    assert_allclose([differences.mean(), differences.std(ddof=1)], aic.loc[("endemic", "decaying"), ["mean", "sd"]])


def test_simulations():
    table, ax = outbreak().of("simulated_counts", "decaying"), panel(draw(outbreak(), "simulated_counts"), "decaying")
    assert_allclose(line(ax, "Mean and 95% of the simulations"), [START + table["time"], table["mean"]])
    first = outbreak().of("simulated_cases", "decaying").query("simulation == 1")
    dots = panel(draw(outbreak(), "simulated_cases"), f"decaying ({len(first)})").collections[-1]
    assert sorted(dots.get_offsets().tolist()) == sorted(first[["x_km", "y_km"]].to_numpy().tolist())
