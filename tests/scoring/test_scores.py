"""Scores, quantiles and tests against direct sums and SciPy."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from epitail.scoring import scores
from epitail.scoring.distribution import quantiles
from epitail.scoring.permutation import sign_flip_test
from epitail.scoring.pit import pit_histogram


def law(mean, psi):
    return stats.nbinom(1 / psi, 1 / (1 + psi * mean)) if psi else stats.poisson(mean)


@pytest.mark.parametrize(("mean", "psi"), list(product([1e-7, 0.05, 3, 60, 2000], [0, 1e-4, 0.9, 15])))
def test_scores_equal_direct_sums(mean, psi):
    y, k = np.array([0.0, 1, 5, 400, 5000]), np.arange(1_500_000 if mean * psi > 100 else 50_000)
    cumulative = law(mean, psi).cdf(k)
    direct = [np.sum((cumulative - (each <= k)) ** 2) for each in y]
    np.testing.assert_allclose(scores.ranked_probability(y, mean, psi), direct, rtol=1e-7, atol=1e-12)
    np.testing.assert_allclose(scores.log_score(y, mean, psi), -law(mean, psi).logpmf(y), rtol=1e-6, atol=1e-11)
    np.testing.assert_array_equal(quantiles(scores.LEVELS, np.array(mean), psi), law(mean, psi).ppf(scores.LEVELS))


def test_rps_of_a_huge_distribution_is_that_of_its_exponential_limit():
    """The CRPS of an exponential distribution at its mean μ is μ(2/e − 1/2)."""
    assert scores.ranked_probability(np.array(1e9), np.array(1e9), 1.0) == pytest.approx(1e9 * (2 / np.e - 0.5))


def test_a_missing_count_or_mean_has_no_score():
    y, mean = np.array([np.nan, 1, 0]), np.array([1, np.nan, 0])
    np.testing.assert_allclose(scores.ranked_probability(y, mean, 0.5), [np.nan, np.nan, 0])
    np.testing.assert_allclose(scores.log_score(y, mean, 0.5), [np.nan, np.nan, 0], atol=1e-12)
    np.testing.assert_array_equal(quantiles([0.5], mean, 0.5), [[1, np.nan, 0]])


def test_sample_scores_equal_direct_sums():
    samples = np.column_stack([np.random.default_rng(0).poisson(4, 50), np.full(50, 2)]).astype(float)
    dss, rps = scores.sample_scores(np.array([9.0, 5.0]), samples)
    direct = [
        sum(((column <= k).mean() - (y <= k)) ** 2 for k in range(99))
        for y, column in zip((9, 5), samples.T, strict=True)
    ]
    np.testing.assert_allclose(rps, direct)
    first = stats.describe(samples[:, 0])
    np.testing.assert_allclose(dss, [(9 - first.mean) ** 2 / first.variance + np.log(first.variance), np.nan])


@pytest.mark.parametrize("y", [0.0, 11.0, 80.0])
def test_weighted_interval_score_by_its_definition(y):
    q = law(12, 0.4).ppf(scores.LEVELS)
    total = abs(y - q[11]) / 2
    for level, lower, upper in zip(scores.LEVELS[:11], q, q[::-1], strict=False):
        alpha = 2 * level
        total += alpha / 2 * (upper - lower + 2 / alpha * (max(lower - y, 0) + max(y - upper, 0)))
    assert scores.weighted_interval(np.array(y), q) == pytest.approx(total / 11.5)


def test_permutation_test_approaches_the_exact_one():
    differences = np.array([0.8, -0.3, 1.1, 0.4, 0.9, -0.2, 0.5, 0.0, 0.3, 0.6])
    sums = np.array(list(product([-1, 1], repeat=10))) @ differences
    exact = np.mean(np.abs(sums) >= differences.sum() - 1e-9)
    p, mirrored, nothing = sign_flip_test(np.column_stack([differences, -differences, 0 * differences]), 9999, 1)
    assert p == mirrored == pytest.approx(exact, abs=4 * np.sqrt(exact / 9999))
    assert nothing == 1
    assert sign_flip_test(differences[:, None], 9999, 1) == [p]
    assert sign_flip_test(np.ones((200, 1)), 99, 1) == [0.01]


def test_pit():
    histogram = pit_histogram(np.array([0.0, 0.0, 1.0]), np.array([0.5, 0.0, 1.0]), bins=4)
    np.testing.assert_allclose(histogram["density"], np.array([1.5, 0.5, 0, 1]) * 4 / 3)
    y = law(2, 1).rvs(40_000, random_state=1)
    np.testing.assert_allclose(pit_histogram(law(2, 1).cdf(y - 1), law(2, 1).cdf(y))["density"], 1, atol=0.05)
