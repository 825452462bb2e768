"""The likelihood against direct sums, and its derivatives against finite differences."""

from typing import get_args

import numpy as np
import pytest
import shapely

from epitail.cases.estimation.likelihood import Likelihood
from epitail.cases.estimation.reparametrisation import Reparametrisation
from epitail.cases.estimation.starts import find_starts
from epitail.cases.geometry.pairs import Events, PairSearch
from epitail.cases.model import kernels
from epitail.cases.model.terms import build_terms
from epitail.config.case_models import CaseModel, Kernel, TimeKernel


def likelihood_of(data, **settings):
    terms = build_terms(data, CaseModel(**settings))
    return Likelihood(terms, terms.quadrature())


def test_the_config_offers_every_kernel():
    assert set(get_args(Kernel.model_fields["form"].annotation)) == {*kernels.IN_SPACE, "spline"}
    assert set(get_args(TimeKernel.model_fields["form"].annotation)) == set(kernels.IN_TIME)


@pytest.mark.parametrize("in_time", kernels.IN_TIME)
@pytest.mark.parametrize("in_space", kernels.IN_SPACE)
def test_derivatives(outbreak, in_space, in_time):
    likelihood = likelihood_of(
        outbreak,
        endemic="1 + strain + rain + t" if in_time == "step" else "1 + season(1) + log(density)",
        epidemic="1 + child + rain",
        kernel={"form": in_space, "knots_km": [2, 5, 20] if in_space == "step" else None},
        time_kernel={"form": in_time, "knots_days": [2, 6, 12] if in_time == "step" else None},
        infectious_days=10,
    )
    reparametrised = Reparametrisation(likelihood)
    point = reparametrised.from_theta(find_starts(reparametrised).promising[0])
    point += np.random.default_rng(0).normal(0, 0.2, len(point))
    theta, small = reparametrised.to_theta(point)[0], 1e-5
    for objective, at, steps in (
        (reparametrised, point, np.eye(len(point))),
        (likelihood, theta, reparametrised.scale.T),
    ):
        here, changes = objective(at), [(objective(at + small * s), objective(at - small * s)) for s in steps]
        slopes = [(up.loglik - down.loglik) / (2 * small) for up, down in changes]
        bends = [(down.score - up.score) / (2 * small) for up, down in changes]
        np.testing.assert_allclose(steps @ here.score, slopes, rtol=1e-6, atol=1e-5)
        np.testing.assert_allclose(steps @ here.information, bends, rtol=1e-5, atol=1e-4)


def test_loglik_is_the_sum_that_defines_it(outbreak):
    """With type-specific intercepts, a covariate, both limits, and sources before the start."""
    likelihood = likelihood_of(
        outbreak,
        endemic="1 + strain + rain + offset(log(density))",
        epidemic="1 + child",
        kernel={"form": "step", "knots_km": [4, 30]},
        time_kernel="exponential",
        infectious_days=10,
        max_distance_km=9,
    )
    assert [name for _, name in likelihood.terms.names[:3]] == ["Intercept", "strain[T.y]", "rain"]
    time, strain, regions = outbreak.time, (outbreak.marks["strain"] == "y").to_numpy(), outbreak.regions.table
    assert (time <= 0).sum() == 2
    nu = (
        np.exp(-10 + 0.3 * np.arange(2)[:, None, None] + 0.2 * outbreak.covariates["rain"])
        * regions["density"].to_numpy()
    )
    eta = np.exp(-7 + 0.5 * outbreak.marks["child"].to_numpy())
    lag, distance = time[:, None] - time, np.linalg.norm(outbreak.xy[:, None] - outbreak.xy, axis=2)
    linked = (lag > 0) & (lag <= 10) & (distance <= 9) & (strain[:, None] == strain)
    epidemic = (linked * eta * np.exp(-0.1 * lag) * np.where(distance <= 4, 1, 0.2)).sum(axis=1)
    intensity = nu[strain * 1, (time // 7).astype(int), outbreak.region] + epidemic
    near, far = (
        shapely.area(shapely.buffer(shapely.points(outbreak.xy), r, quad_segs=500) & outbreak.window) for r in (4, 9)
    )
    in_time = (np.exp(-0.1 * np.maximum(-time, 0)) - np.exp(-0.1 * np.minimum(400 - time, 10))) / 0.1
    days = np.array([7] * 57 + [1])
    expected = (days @ nu @ regions["area_km2"].to_numpy()).sum() + eta * in_time @ (near + 0.2 * (far - near))
    found = likelihood(np.array([-10, 0.3, 0.2, -7, 0.5, np.log(0.2), 0.1])).loglik
    assert found == pytest.approx(np.log(intensity[time > 0]).sum() - expected, abs=1e-3)


@pytest.mark.parametrize(("days", "reach"), [(np.inf, np.inf), (20, np.inf), (np.inf, 7.0), (60, 25.0)])
def test_pairs_are_those_of_the_full_matrix(days, reach):
    rng = np.random.default_rng(2)
    events = Events(rng.integers(0, 200, 900) * 1.0, rng.uniform(0, 100, (900, 2)), rng.integers(0, 2, 900))
    lag, distance = events.time[:, None] - events.time, np.linalg.norm(events.xy[:, None] - events.xy, axis=2)
    linked = (lag > 0) & (lag <= days) & (distance <= reach) & (events.group[:, None] == events.group)
    search, found = PairSearch(events, events, days, reach), np.zeros_like(lag)
    for batch in search.batches():
        np.add.at(found, (batch.targets.repeat(batch.counts), batch.source), batch.distance + batch.lag)
    np.testing.assert_allclose(found, linked * (distance + lag))
    assert search.count() == linked.sum()
