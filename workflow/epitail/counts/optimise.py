"""Newton's method for the joint fixed point of l_pen in the coefficients and l_mar in the variances."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from epitail.arrays import Bools, Floats
from epitail.counts.arrow import LocalModel
from epitail.counts.boundaries import undetermined
from epitail.counts.effects import VarianceSearch, make_prior
from epitail.counts.likelihood import Likelihood, Point
from epitail.counts.mean import Mean
from epitail.parallel import if_slow

TOLERANCE = 1e-8
"""A fit has converged when the next step's squared length, in standard errors, is below this."""
MAX_STEPS = 200
# The odds of an endemic case, the spread of the random intercepts, and a shift in the log decay of the weights.
# After a balanced start, the epidemic parts get the first pick of the cases, and then the endemic part does.
_STARTS = ((0.3, 0.7, 0.0), (1e-4, 2.0, 0.0), (3.0, 2.0, 0.0), (10.0, 0.2, -0.7), (0.02, 0.4, 0.7))
_WIDEST_SPREAD = 15.0  # a standard deviation of random intercepts, on the log scale, that is running away
_LONGEST_STEP = 2.0  # along any one axis, as the root mean square change of the linear predictors
_NEAR = 30.0  # a squared step length below which the quadratic model is trusted


@dataclass(frozen=True, eq=False)
class Estimate:
    """Where the search stands."""

    coefficients: Floats
    unit: Floats
    """The random intercepts u on the standard normal scale, in the prior's blocks."""
    factor: Floats


@dataclass(frozen=True, eq=False)
class Optimum:
    estimate: Estimate
    point: Point
    local: LocalModel | None
    """None if the derivatives could not be used."""
    converged: bool
    beyond: Estimate
    """`estimate` after the step that was too short to be worth another pass over the data."""
    lead: float = 0.0
    """How much lower l_pen was at the worst fixed point that another start reached."""

    @cached_property
    def on_boundary(self) -> Bools:
        """Which coefficients the data do not determine."""
        unknown = np.zeros(len(self.point.coefficients), dtype=bool)
        return undetermined(self.point, self.local.covariance) if self.local else unknown

    @property
    def penalised(self) -> float:
        return _penalised(self.point, self.estimate)


def _penalised(point: Point, estimate: Estimate) -> float:
    return point.loglik - float(np.vdot(estimate.unit, estimate.unit)) / 2


class Optimiser:
    """Fits one model to the first periods of one data set, as often as asked."""

    def __init__(self, mean: Mean, tolerance: float = TOLERANCE) -> None:
        self.mean, self.prior, self.tolerance = mean, make_prior(mean.data, mean.model), tolerance
        # Steps are measured by how far they move the linear predictors, so the units of covariates do not matter.
        metric = np.eye(len(mean.names))
        self._level: dict[str, Floats] = {}
        """By part, the coefficients that come closest to raising its predictor by 1 everywhere."""
        for part, design in mean.designs.items():
            modelled = design.rows(slice(mean.model.first_period, mean.data.periods))
            evenly, where = np.full(modelled.shape, 1 / np.prod(modelled.shape)), mean.slices[part]
            metric[where, where] = modelled.cross(evenly, modelled)
            self._level[part] = np.linalg.solve(metric[where, where], modelled.sum(evenly))
        self._colour = np.linalg.cholesky(metric)
        self._whiten = np.linalg.inv(self._colour)

    def maximise(self, likelihood: Likelihood, start: Estimate | None = None, searches: int = 1) -> Optimum:
        """Search from `start`, if given, then from starts found in the data, until `searches` of them have converged.

        Parts can trade cases, so there may be several fixed points. That with the highest l_pen is returned.
        """
        tried: list[Optimum] = []
        for each in self._starts(likelihood, start):
            with np.errstate(all="ignore"):
                tried.append(self._search(likelihood, each, warm=each is start))
            if len(heights := [optimum.penalised for optimum in tried if optimum.converged]) >= searches:
                break
        best = max(tried, key=lambda optimum: (optimum.converged, optimum.penalised))
        return replace(best, lead=best.penalised - min(heights, default=best.penalised))

    def _starts(self, likelihood: Likelihood, first: Estimate | None) -> Iterator[Estimate]:
        """Each part explains a given share of the cases, at a constant rate, and the regions are alike."""
        if first:
            yield first
        mean, (_, k) = self.mean, self.prior.shape
        unit = self.prior.in_blocks(np.zeros(self.prior.shape))
        for endemic_odds, spread, decay in _STARTS:
            coefficients = np.zeros(len(mean.names))
            coefficients[mean.slices["weights"]] = np.add(mean.weights.start, decay)
            coefficients[mean.slices["lags"]] = np.add(mean.lags.start, -decay)
            totals = likelihood.at(coefficients, np.zeros(self.prior.shape)).parts
            odds = {part: endemic_odds if part == "endemic" else 1.0 for part in totals}
            for part, direction in self._level.items():
                wanted = max(likelihood.y.sum(), 1.0) * odds[part] / sum(odds.values())
                if 0 < (total := totals[part].sum()) < np.inf:
                    coefficients[mean.slices[part]] = np.log(wanted / total) * direction
            yield Estimate(coefficients, unit, spread * np.eye(k))

    def effects(self, estimate: Estimate) -> Floats:
        """The (I, k) random intercepts b."""
        return (estimate.unit @ self.prior.root(estimate.factor).T).reshape(self.prior.shape)

    def _evaluate(self, likelihood: Likelihood, estimate: Estimate) -> Point:
        return likelihood.at(estimate.coefficients, self.effects(estimate))

    def _damping(self, information: Floats, score: Floats) -> Floats:
        """The least ridge that makes the information positive along each of its axes, and each step along one short."""
        bend, axes = np.linalg.eigh(self._whiten @ information @ self._whiten.T)
        wanted = np.maximum(np.abs(bend), np.abs(self._whiten @ score @ axes) / _LONGEST_STEP).clip(1e-10)
        axes = self._colour @ axes
        return (axes * (wanted - bend)) @ axes.T

    def _local_model(self, point: Point, estimate: Estimate, observed: bool) -> LocalModel | None:
        arrow, effects = self.prior.blocked(point.derivatives(observed)), self.prior.in_blocks(point.effects)
        try:
            local = LocalModel(arrow, effects, self.prior.root(estimate.factor), self._damping)
        except np.linalg.LinAlgError:
            return None
        return local if np.isfinite(local.marginal) else None

    def _line_search(self, point: Point, estimate: Estimate, local: LocalModel) -> tuple[Point, Estimate] | None:
        cases = point.likelihood.y.sum()
        rounding = 1e-11 * (1 + abs(point.loglik)) + 1e-14 * cases * np.log1p(cases)  # terms of y log y cancel
        floor = _penalised(point, estimate) - rounding
        for length in 0.5 ** np.arange(25):
            unit = estimate.unit + length * (local.unit - estimate.unit)
            trial = Estimate(estimate.coefficients + length * local.step, unit, estimate.factor)
            moved = self._evaluate(point.likelihood, trial)
            if _penalised(moved, trial) >= floor:
                return moved, trial
        return None

    def _search(self, likelihood: Likelihood, estimate: Estimate, warm: bool) -> Optimum:
        """Far from the optimum: Fisher scoring with the variances held. Near it: Newton steps for both at once."""
        point, local, variances = self._evaluate(likelihood, estimate), None, VarianceSearch(self.prior)
        near = warm
        steps = iter(range(MAX_STEPS if np.isfinite(point.loglik) else 0))
        for _ in if_slow(steps, "Newton steps"):
            newton = self._local_model(point, estimate, observed=True) if near else None
            local = newton or self._local_model(point, estimate, observed=False)
            if local is None or np.abs(estimate.factor).max(initial=0) > _WIDEST_SPREAD:
                break
            remaining = local.decrement(estimate.unit)
            near, ahead, factor = remaining < _NEAR + estimate.unit.size / 2, local, estimate.factor
            if joint := bool(factor.size and remaining < variances.patience):
                ahead, factor, more = variances.propose(local, factor, remaining)
                remaining += more
            trial = Estimate(estimate.coefficients + ahead.step, ahead.unit, factor)
            if newton and remaining < self.tolerance:
                bend, axes = np.linalg.eigh(self._whiten @ local.schur @ self._whiten.T)
                # The likelihood is flat near a boundary, also while a parameter is on its way back from there.
                if np.abs(local.step @ self._colour @ axes)[bend < 0].max(initial=0) < 0.1:
                    return Optimum(estimate, point, local, bool(bend[0] > -0.005), trial)
            if joint:
                moved = self._evaluate(likelihood, trial)
                if not _as_predicted(point, moved, ahead):
                    variances.slow_down()
                    trial = replace(estimate, factor=factor)
                    moved = self._evaluate(likelihood, trial)
                point, estimate = moved, trial
            elif found := self._line_search(point, estimate, local):
                point, estimate = found
            else:
                break
        return Optimum(estimate, point, local, False, estimate)


def _as_predicted(point: Point, moved: Point, local: LocalModel) -> bool:
    """Whether the log-likelihood fell short of the local model's promise by less than the size of the step."""
    arrow, change = local.arrow, (moved.effects - point.effects).reshape(local.about.shape)
    slope = arrow.score @ local.step + np.vdot(arrow.effects_score, change)
    bend = local.step @ arrow.shared @ local.step
    bend += np.vdot(change, 2 * arrow.border @ local.step + np.matvec(arrow.blocks, change))
    return bool(moved.loglik - point.loglik > slope - bend / 2 - abs(bend) / 2 - 0.01)
