"""The boosted trees and the linear regression, on counts whose future is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from threadpoolctl import threadpool_limits

import epitail
from epitail.calendar import Calendar
from epitail.counts.forecasting.forecasters.boosted import Boosted
from epitail.counts.forecasting.forecasters.linear import Linear
from epitail.data import CountData, Regions
from epitail.scoring.scores import LEVELS

pytestmark = pytest.mark.parametrize("method", [Boosted, Linear])
SIZES = np.geomspace(50, 2000, 12)
LOW, MEDIAN, HIGH = np.searchsorted(LEVELS, [0.025, 0.5, 0.975])


def data_of(means, kind="iso"):
    calendar = Calendar(kind, date(2018, 1, 1))
    counts = np.random.default_rng(0).poisson(means).astype(float)
    regions = Regions(pd.DataFrame({"region": [f"r{k}" for k in range(means.shape[1])]}))
    return CountData(counts, calendar, regions, None, calendar.periods_per_year)


def quantiles(method, data, periods):
    return method().forecast(data, epitail.Task(data.periods, periods, 100, data.periods)).quantiles


@pytest.mark.parametrize(("kind", "cycle", "known"), [("iso", 52, 226), ("monthly", 12, 99), ("daily", 7, 150)])
def test_a_cycle_is_continued(method, kind, cycle, known):
    means = np.exp(np.sin(2 * np.pi * np.arange(known + 4) / cycle))[:, None] * SIZES
    errors = np.abs(np.log(quantiles(method, data_of(means[:known], kind), 4)[MEDIAN] / means[known:]))
    of_the_last_count = np.abs(np.log(means[known - 1] / means[known:]))
    assert errors.mean() < of_the_last_count.mean() / 2


def test_the_interval_of_independent_counts_holds_most_of_their_probability(method):
    found = quantiles(method, data_of(np.tile(SIZES, (200, 1))), 2)
    assert (np.diff(found, axis=0) >= 0).all()
    assert 0.88 < (stats.poisson.cdf(found[HIGH], SIZES) - stats.poisson.cdf(found[LOW] - 1, SIZES)).mean() < 0.995


def test_gaps_and_empty_regions_give_finite_forecasts(method):
    data = data_of(np.tile(SIZES, (60, 1)))
    counts = data.counts.copy()
    counts[:, 0], counts[:, 1], counts[-2:, 2], counts[:50, 3] = 0, np.nan, np.nan, np.nan
    found = quantiles(method, replace(data, counts=counts), 3)
    assert np.isfinite(found).all()
    assert found[MEDIAN, :, 0].max() <= 1
    np.testing.assert_allclose(found[MEDIAN, :, 2], SIZES[2], rtol=0.3)


def test_the_bytes_do_not_depend_on_the_threads(method):
    data = data_of(np.tile(SIZES, (100, 1)))
    with threadpool_limits(1):
        alone = quantiles(method, data, 2)
    with threadpool_limits(4):
        np.testing.assert_array_equal(quantiles(method, data, 2), alone)
