"""Alarms that add up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epitail


def forecasts(means, periods, psi=0.2, zeros=0.0):
    """A `one_step` table whose counts follow its forecasts."""
    rng = np.random.default_rng(0)
    mu = np.outer(np.exp(0.5 * np.sin(np.arange(periods) / 8)), means).ravel()
    observed = rng.poisson(mu * rng.gamma(1 / psi, psi, mu.size)) * (rng.random(mu.size) >= zeros)
    t, region = np.divmod(np.arange(mu.size), len(means))
    columns = {"model": "m", "t": t, "period": t.astype(str), "region": region.astype(str), "observed": 1.0 * observed}
    return pd.DataFrame(columns).assign(mean=mu * (1 - zeros), psi=psi, zero_probability=zeros, converged=True)


@pytest.mark.parametrize("zeros", [0, 0.3])
def test_the_statistic_is_the_recursion_that_defines_it(zeros):
    table = forecasts([4.0], 60, zeros=zeros)
    table.loc[30:40, "observed"] += 5
    table.loc[33, "observed"] = np.nan
    table.loc[36, "converged"] = False
    found = epitail.alarms(table, method="cusum")

    def log_probability(y, mu):
        return np.log(zeros * (y == 0) + (1 - zeros) * stats.nbinom.pmf(y, 5, 5 / (5 + mu)))

    statistic = 0
    for row, judged in zip(table.itertuples(), found.itertuples(), strict=True):
        if row.t in (33, 36):
            assert judged.alarm is pd.NA
            continue
        mu = row.mean / (1 - zeros)
        raised = mu + 1.5 * np.sqrt(mu * (1 + 0.2 * mu))
        statistic = max(0, statistic + log_probability(row.observed, raised) - log_probability(row.observed, mu))
        assert judged.statistic == pytest.approx(statistic)
        assert judged.alarm == (statistic > judged.limit)
        statistic = 0 if judged.alarm else statistic
    assert found["alarm"][30:41].any()
    pd.testing.assert_frame_equal(epitail.alarms(table, periods=5, method="cusum"), found[55:].reset_index(drop=True))


@pytest.mark.parametrize("rate", [0.01, 0.05])
def test_small_and_large_regions_each_have_the_stated_rate_of_false_alarms(rate):
    table = epitail.alarms(forecasts([0.5, 500] * 300, 100), method="cusum", false_alarm_rate=rate)
    by_size = table.groupby(table["mean"] > 10)["alarm"].mean()
    np.testing.assert_allclose(by_size.to_numpy(float), rate, rtol=0.2)  # over three standard errors


def test_a_slow_outbreak_is_found_more_often_than_by_quantiles():
    table = forecasts([20.0] * 200, 30)
    outbreak = table["t"] >= 22
    table.loc[outbreak, "observed"] += np.round(0.5 * table["mean"])
    found = [
        epitail.alarms(table, method=each)[outbreak].groupby("region")["alarm"].any() for each in ("cusum", "quantile")
    ]
    assert found[0].mean() > 1.5 * found[1].mean()
