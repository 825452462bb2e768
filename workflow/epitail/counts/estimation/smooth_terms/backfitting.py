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
from epitail.counts.estimation.solution import Estimator, Solution
from epitail.counts.model.mean import Mean
from epitail.counts.model.penalised_terms import Latent, Tilt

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


class Backfitting:
    def __init__(self, mean: Mean, inner: Estimator) -> None:
        """`inner` estimates the coefficients and the random intercepts, given the penalised terms."""
        self.inner, self.scaling = inner, Scaling(mean)

    @np.errstate(all="ignore")
    def solve(self, likelihood: Likelihood, start: Start | None = None, searches: int = 1) -> Solution:
        """If the tilted equations have no solution, the estimates are those given the terms' modes."""
        if start and (warm := self._search(likelihood, start, 1, start.tilt is not None)).converged:
            return warm
        if (tilted := self._search(likelihood, None, searches, tilts=True)).converged:
            return tilted
        return replace(self._search(likelihood, None, searches, tilts=False), warnings=(_AT_THE_MODE,))

    def _search(self, likelihood: Likelihood, start: Start | None, searches: int, tilts: bool) -> Solution:
        mean, latent = likelihood.mean, dict(start.latent) if start else {}
        likelihood = likelihood.tilted(start.tilt if start else None)
        solution = self.inner.solve(likelihood.with_mean(mean.with_latent(latent)), start and start.inner, searches)
        margin, is_alone = solution.margin, len(mean.penalised_terms) == 1 and not mean.model.effects
        for _ in range(MAX_ROUNDS):
            smoothed, before, coefficients = {}, dict(latent), solution.point.coefficients
            for term in mean.penalised_terms:
                others = mean.with_latent({name: each for name, each in latent.items() if name != term.name})
                smoother = Smoother(term, likelihood.with_mean(others), solution.point.effects, self.scaling, tilts)
                try:
                    smoothed[term.name] = smoother.maximise(coefficients, latent.get(term.name))
                except np.linalg.LinAlgError:
                    return replace(solution, converged=False, latent=latent)
                latent[term.name], coefficients = smoothed[term.name].latent, smoothed[term.name].point.coefficients
                likelihood = likelihood.tilted(smoothed[term.name].tilt)
            if tilts and not all(each.converged for each in smoothed.values()):
                break
            resumed = solution.start and replace(solution.start, coefficients=coefficients)
            solution = self.inner.solve(likelihood.with_mean(mean.with_latent(latent)), resumed)
            if is_alone or all(_has_settled(before.get(name), each) for name, each in latent.items()):
                return replace(_joined(solution, smoothed), margin=margin)
        return replace(_joined(solution, smoothed), converged=False)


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
        latent=latent,
    )
