"""The point process at given parameters: its intensity, and the integrals of that over space and over time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epitail.cases.geometry.pairs import Events
from epitail.cases.geometry.quadrature import Quadrature
from epitail.cases.model.endemic import block_of
from epitail.cases.model.terms import Terms
from epitail.support.arrays import Floats, Ints

_RAMPS = 1.02 ** -np.arange(500.0)  # a smooth G is taken as linear between these shares of the infectious period
_DRAWN_CELLS = 2_000_000  # draws × cases at a time


@dataclass(frozen=True, eq=False)
class Process:
    """λ(t, s, k) = ν + Σ_j η_j g(t − t_j) f(|s − s_j|), given the cases in `terms`."""

    terms: Terms
    theta: Floats

    @cached_property
    def endemic_rate(self) -> Floats:
        """ν per km² and day, (blocks, types, regions)."""
        return self.terms.endemic.rate(self.terms.split(self.theta).endemic)

    def at(self, points: Events, region: Ints) -> tuple[Floats, Floats]:
        """The endemic and the epidemic part of λ at the points."""
        terms = self.terms
        parts = self.terms.split(self.theta)
        eta = terms.infectivity(self.theta)
        epidemic = np.zeros(len(region))
        for batch in terms.pair_search(points).batches() if terms.model.epidemic else []:
            decay = terms.log_decay(parts, batch)
            epidemic[batch.targets] = batch.sum_by_target(eta[batch.source] * np.exp(decay))
        return self.endemic_rate[block_of(terms.data, points.time), points.group, region], epidemic

    def cumulative(self, time: Floats, quadrature: Quadrature) -> tuple[Floats, Floats]:
        """The expected endemic and epidemic cases in the window from the start up to each time."""
        endemic = self.terms.endemic
        data = self.terms.data
        by_block = (self.endemic_rate @ endemic.area).sum(axis=1) * endemic.days
        bounds = np.append(data.block_starts, data.duration)
        epidemic = self._epidemic_until(np.append(time, 0.0), quadrature)
        return np.interp(time, bounds, np.append(0.0, by_block.cumsum())), epidemic[:-1] - epidemic[-1]

    def _epidemic_until(self, time: Floats, quadrature: Quadrature) -> Floats:
        """Σ_j η_j I_j G(t − t_j). G is a sum of ramps max(lag − knot, 0), each of which needs only running sums."""
        terms = self.terms
        parts = self.terms.split(self.theta)
        g = terms.time_kernel
        is_smooth = g.names and not g.knots
        inner = terms.days * _RAMPS if is_smooth else [knot for knot in g.knots if knot < terms.days]
        knots = np.union1d(inner, [0.0, terms.days])
        slopes = np.diff(g.integral(parts.time_kernel, knots)) / np.diff(knots)
        slope_changes = np.diff(slopes, prepend=0, append=0)
        force = terms.infectivity(self.theta) * terms.over_window(self.theta, quadrature)
        onset = terms.events.time
        stops = terms.durations < terms.days
        begun = _ramps(onset, force)
        total = np.zeros(len(time))
        for knot, change in zip(knots, slope_changes, strict=True):
            ended = _ramps(onset[stops] + np.maximum(terms.durations[stops], knot), force[stops])
            total += change * (begun(time - knot) - ended(time))
        return total


def _ramps(onset: Floats, slope: Floats) -> Callable[[Floats], Floats]:
    """The function Σ_j slope_j · max(t − onset_j, 0)."""
    order = np.argsort(onset)
    running = np.append(0.0, slope[order].cumsum())
    moment = np.append(0.0, (slope * onset)[order].cumsum())

    def at(time: Floats) -> Floats:
        earlier = onset[order].searchsorted(time)
        return time * running[earlier] - moment[earlier]

    return at


def over_time(terms: Terms, theta: Floats) -> Floats:
    """G_j, the integral of g over the part of each case's infectious period that was observed: (…, n)."""
    integral = terms.time_kernel.integral(terms.split(theta).time_kernel, terms.infectious_span(terms.events.time))
    return integral[..., len(terms.used) :] - integral[..., : len(terms.used)]


def over_whole_time(terms: Terms, theta: Floats) -> Floats:
    """The integral of g over all of each case's infectious period: (…, n)."""
    durations, of_case = terms.distinct_durations
    return terms.time_kernel.integral(terms.split(theta).time_kernel, durations)[..., of_case]


TimeIntegral = Callable[[Terms, Floats], Floats]
"""`over_time` or `over_whole_time`."""


@np.errstate(over="ignore", invalid="ignore")
def mean_offspring(
    terms: Terms, quadrature: Quadrature, thetas: Floats, in_time: Sequence[TimeIntegral] = (over_time,)
) -> Floats:
    """(draws, types): the mean of η_j G_j I_j over each type's observed cases, for each row of `thetas`.

    With several kinds of G_j, the types' columns follow each other once for each.
    """
    is_member = (terms.group[:, None] == np.arange(len(terms.types))) & (terms.events.time > 0)[:, None]
    shares = is_member / is_member.sum(axis=0)
    pieces = min(len(thetas), 1 + len(thetas) * len(terms.used) // _DRAWN_CELLS)
    means = []
    for some in np.array_split(thetas, pieces):
        infectivity = terms.infectivity(some)
        in_space = terms.over_window(some, quadrature)
        means.append(np.hstack([(infectivity * integral(terms, some) * in_space) @ shares for integral in in_time]))
    return np.concatenate(means)


def central_interval(draws: Floats) -> tuple[Floats, Floats]:
    """The 2.5% and 97.5% quantiles down the rows. A draw that overflowed counts as huge."""
    lower, upper = np.quantile(np.nan_to_num(draws, nan=1e300, posinf=1e300), [0.025, 0.975], axis=0)
    return lower, upper
