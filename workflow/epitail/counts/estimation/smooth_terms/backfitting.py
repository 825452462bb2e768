"""Models with penalised terms: each term and the random intercepts are estimated in turn, until none moves.

The coefficients move with each of them, so a level that two of them could explain does not hold the search up.
Each adds its own share to the coefficients' covariance, which is exact when they are crossed evenly.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epitail.counts.estimation.likelihood import Likelihood
from epitail.counts.estimation.newton.scaling import Scaling
from epitail.counts.estimation.smooth_terms.smoothing import Smoothed, Smoother
from epitail.counts.estimation.smooth_terms.with_dispersion import DriftWithDispersion
from epitail.counts.estimation.solution import Estimator, Solution
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent, Smoothable, Tilt

MAX_ROUNDS = 60
_SETTLED = 0.02  # the most that a term's value may move in a round, in standard errors
_AT_THE_MODE = (
    "The counts say too little about the drift to allow for its uncertainty. The other estimates take it as known, "
    "which favours the part that drifts."
)


@dataclass(frozen=True, eq=False)
class Start:
    inner: Any
    latent: dict[str, Latent]
    tilt: Tilt | None


def _searched_apart(mean: Mean) -> list[Smoothable]:
    if mean.drift is None or mean.shifts is None:
        return list(mean.penalised_terms)
    others = [term for term in mean.penalised_terms if term is not mean.drift and term is not mean.shifts]
    return [DriftWithDispersion(mean.drift, mean.shifts), *others]


class Backfitting:
    def __init__(self, mean: Mean, inner: Estimator, quick: "Backfitting | None" = None) -> None:
        """`inner` estimates the coefficients and the random intercepts, given the penalised terms.

        Where that is slow, the terms start from their estimates under a `quick` one.
        """
        self.inner = inner
        self.quick = quick
        self.scaling = Scaling(mean)
        self.terms = _searched_apart(mean)

    @np.errstate(all="ignore")
    def solve(self, likelihood: Likelihood, start: Start | None = None, searches: int = 1) -> Solution:
        """If the tilted equations have no solution, the estimates are those given the terms' modes."""
        if start and (warm := self._resumed(likelihood, start)).converged:
            return warm
        if self.quick and (rough := self.quick.solve(likelihood, None, searches)).converged:
            refined = self._resumed(likelihood, replace(rough.start, inner=None))
            if refined.converged:
                return replace(refined, margin=rough.margin, warnings=rough.warnings)
        if likelihood.mean.drift is None:
            return self._search(likelihood, None, searches, tilts=False)
        tilted = self._search(likelihood, None, searches, tilts=True)
        if tilted.converged:
            return tilted
        return replace(self._search(likelihood, None, searches, tilts=False), warnings=(_AT_THE_MODE,))

    def _resumed(self, likelihood: Likelihood, start: Start) -> Solution:
        return self._search(likelihood, start, 1, tilts=start.tilt is not None)

    def _given(self, likelihood: Likelihood, latent: dict[str, Latent], without: str = "") -> Likelihood:
        """With the estimates of the terms in its mean."""
        mean = likelihood.mean
        for term in self.terms:
            if term.name in latent and term.name != without:
                mean = term.applied(mean, latent[term.name].values, latent[term.name].hyperparameters)
        return likelihood.with_mean(mean)

    def _by_term_of_the_model(self, latent: dict[str, Latent]) -> dict[str, Latent]:
        estimates = dict(latent)
        for term in self.terms:
            if isinstance(term, DriftWithDispersion) and term.name in estimates:
                estimates |= term.split(estimates.pop(term.name))
        return estimates

    def _search(self, likelihood: Likelihood, start: Start | None, searches: int, tilts: bool) -> Solution:
        latent = dict(start.latent) if start else {}
        likelihood = likelihood.tilted(start.tilt if start else None)
        solution = self.inner.solve(self._given(likelihood, latent), start and start.inner, searches)
        margin = solution.margin
        is_alone = len(self.terms) == 1 and not likelihood.mean.model.effects
        settled = False
        for _ in range(MAX_ROUNDS):
            before = dict(latent)
            coefficients = solution.point.coefficients
            smoothed: dict[str, Smoothed] = {}
            for term in self.terms:
                given_others = self._given(likelihood, latent, without=term.name)
                if isinstance(term, DriftWithDispersion):
                    given_others = given_others.orthogonal()
                smoother = Smoother(term, given_others, solution.point.effects, self.scaling, tilts)
                try:
                    found = smoother.maximise(coefficients, latent.get(term.name))
                except np.linalg.LinAlgError:
                    return replace(solution, converged=False, latent=self._by_term_of_the_model(latent))
                smoothed[term.name] = found
                latent[term.name] = found.latent
                coefficients = found.point.coefficients
                likelihood = likelihood.tilted(found.tilt)
            if tilts and not all(found.converged for found in smoothed.values()):
                break
            resumed = solution.start and replace(solution.start, coefficients=coefficients)
            solution = self.inner.solve(self._given(likelihood, latent), resumed)
            settled = is_alone or all(_has_settled(before.get(name), latent[name]) for name in latent)
            if settled:
                break
        joined = _joined(solution, smoothed)
        estimates = self._by_term_of_the_model(latent)
        return replace(joined, converged=joined.converged and settled, margin=margin, latent=estimates)


def _has_settled(before: Latent | None, after: Latent) -> bool:
    if before is None or len(before.values) != len(after.values):
        return False
    return bool((np.abs(after.values - before.values) < _SETTLED * np.sqrt(after.covariance[0])).all())


def _joined(solution: Solution, smoothed: dict[str, Smoothed]) -> Solution:
    penalty = sum(each.penalty for each in smoothed.values())
    penalised = solution.loglik if np.isnan(solution.loglik_penalised) else solution.loglik_penalised
    latent = {name: each.latent for name, each in smoothed.items()}
    return replace(
        solution,
        converged=solution.converged and all(each.converged for each in smoothed.values()),
        covariance=solution.covariance + sum(each.added_covariance for each in smoothed.values()),
        loglik_penalised=penalised - penalty,
        loglik_marginal=np.nan,
        start=Start(solution.start, latent, solution.point.likelihood.tilt),
    )
