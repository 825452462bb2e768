"""Simulation as a branching process: endemic cases arrive in each cell, and every case infects a Poisson number."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from epitail.cases.geometry.places import OUTSIDE, Locator, PlaceSampler
from epitail.cases.model.new_cases import NewInfectivity
from epitail.cases.model.process import Process
from epitail.cases.model.terms import Terms, build_terms
from epitail.config.case_models import CaseModel
from epitail.data import CaseData
from epitail.errors import ModelError, SimulationError, listing
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream

_GROWTH = 50  # times the observed or the endemic cases are an explosion, within these two limits:
_FLOOR = 100_000
_CEILING = 10_000_000


class Cases(NamedTuple):
    """Simulated cases. Each has the marks, and so the type, of the observed case in the row `donor` of the terms."""

    time: Floats
    xy: Floats
    region: Ints
    donor: Ints
    generation: Ints
    """0 for endemic cases and for the observed sources."""

    def take(self, which: np.ndarray) -> "Cases":
        return Cases._make(column[which] for column in self)


class Simulator:
    """All that the simulations of one process share. They run from the time `since`, given the cases until then.

    The kernels' integrals F and G are inverted from tables of so many `points`. A simulator `like` this one, in
    the same window and regions, lends its geometry.
    """

    sampler: PlaceSampler
    locator: Locator

    def __init__(
        self, process: Process, since: float = 0.0, points: int = 8000, like: "Simulator | None" = None
    ) -> None:
        terms = process.terms
        data = terms.data
        self.terms = terms
        self.since = since
        self.sampler = PlaceSampler(data) if like is None else like.sampler
        self.locator = Locator(data) if like is None else like.locator
        shares = np.append(0.0, np.geomspace(1e-7, 1, points))
        self._radii = terms.reach * shares
        self._lags = terms.days * shares
        self._by_type = np.argsort(terms.group, kind="stable")
        self._of_type = np.bincount(terms.group)
        self._block_starts = np.append(since, data.block_starts[data.block_starts > since])
        self._endemic = terms.endemic.last_blocks(np.diff(self._block_starts, append=data.duration))
        self._new_infectivity = NewInfectivity(terms, since)
        rows = np.flatnonzero(terms.events.time <= since)
        earlier = terms.events.take(rows)
        self._earlier = Cases(earlier.time, earlier.xy, data.region[terms.used[rows]], rows, np.zeros_like(rows))
        self._infectious = self._earlier.take(earlier.time + terms.durations[rows] > since)
        self._set_parameters(process.theta)
        self.most = min(_CEILING, max(_FLOOR, _GROWTH * len(terms.used), _GROWTH * self._endemic_cases[-1]))
        """More cases than this are an explosion."""

    def _set_parameters(self, theta: Floats) -> None:
        terms = self.terms
        endemic = self._endemic
        parts = terms.split(theta)
        self._gamma = parts.epidemic
        self._endemic_cases = (endemic.rate(parts.endemic) * endemic.days[:, None, None] * endemic.area).cumsum()
        in_space = [f.integral(parts.kernel[positions], self._radii) for f, positions in terms.kernel.of_types()]
        self._in_space = 2 * np.pi * np.array(in_space)
        self._in_time = terms.time_kernel.integral(parts.time_kernel, self._lags)

    def at(self, theta: Floats) -> "Simulator":
        """The same with other parameters."""
        other = copy(self)
        other._set_parameters(theta)
        return other

    def draw(self, rng: np.random.Generator) -> Cases:
        """The observed cases up to `since` and the new ones, in the order of time."""
        cases = _join([self._earlier, self.new_cases(rng)])
        return cases.take(np.argsort(cases.time, kind="stable"))

    def new_cases(self, rng: np.random.Generator) -> Cases:
        """The cases of (since, T], generation by generation."""
        terms = self.terms
        sources = self._infectious
        generations = [self._immigrants(rng)]
        parents = _join([sources, generations[0]])
        of_sources = np.exp(terms.epidemic[sources.donor] @ self._gamma + terms.offset[sources.donor])
        infectivity = np.append(of_sources, self._infectivity(generations[0]))
        total = 0
        while len(parents.time):
            total += len(parents.time)
            parents = self._offspring(parents, infectivity, total, rng)
            infectivity = self._infectivity(parents)
            generations.append(parents)
        return _join(generations)

    def as_data(self, cases: Cases) -> CaseData:
        """With the donors' marks, new labels and `generation`."""
        data = self.terms.data
        marks = data.marks.iloc[self.terms.used[cases.donor]].reset_index(drop=True)
        marks = marks.assign(case=np.arange(1, len(marks) + 1).astype(str), generation=cases.generation)
        until = None
        if data.until is not None:
            until = cases.time + (data.until - data.time)[self.terms.used[cases.donor]]
        return replace(
            data,
            time=cases.time,
            xy=cases.xy,
            region=cases.region,
            marks=marks,
            whole_days=False,
            notes=(),
            warnings=(),
            time_spans=None,
            place_radii=None,
            recorded_xy=None,
            radius_km=0.0,
            spread_days=0.0,
            until=until,
        )

    def _donors(self, group: Ints, rng: np.random.Generator) -> Ints:
        first_of_type = self._of_type.cumsum() - self._of_type
        return self._by_type[first_of_type[group] + rng.integers(self._of_type[group])]

    def _infectivity(self, cases: Cases) -> Floats:
        return self._new_infectivity(self._gamma, cases.donor, cases.time, cases.region)

    def _refuse_explosion(self, expected: float, generation: int) -> None:
        if not expected <= self.most:
            raise SimulationError(
                f"The simulated epidemic explodes: generation {generation} would take it past {self.most:,.0f} cases. "
                "Check the reproduction numbers, which should be below 1, and the endemic intercept."
            )

    def _immigrants(self, rng: np.random.Generator) -> Cases:
        endemic = self._endemic
        expected = self._endemic_cases[-1]
        self._refuse_explosion(expected, 0)
        number = rng.poisson(expected)
        cell = self._endemic_cases.searchsorted(expected * (1 - rng.random(number)))
        block, group, region = np.unravel_index(cell, (len(endemic.days), endemic.types, len(endemic.area)))
        time = self._block_starts[block] + endemic.days[block] * (1 - rng.random(number))
        xy = self.sampler.draw(region, rng)
        return Cases(time, xy, region, self._donors(group, rng), np.zeros_like(cell))

    def _offspring(self, parents: Cases, infectivity: Floats, total: int, rng: np.random.Generator) -> Cases:
        """Draw each parent's offspring in the whole plane, by inverting F and G, and keep those in the window."""
        terms = self.terms
        span = terms.infectious_span(parents.time, parents.donor, self.since)
        begin, end = np.interp(span, self._lags, self._in_time).reshape(2, -1)
        kernel = terms.group[parents.donor] % len(self._in_space)
        expected = infectivity * (end - begin) * self._in_space[kernel, -1]
        self._refuse_explosion(total + expected.sum(), parents.generation[0] + 1)
        parent = np.repeat(np.arange(len(expected)), rng.poisson(expected))

        when, how_far, where_to = rng.random((3, len(parent)))
        time = parents.time[parent] + np.interp(end[parent] - when * (end - begin)[parent], self._in_time, self._lags)
        squares = [np.interp(how_far * mass[-1], mass, self._radii**2) for mass in self._in_space]
        distance = np.sqrt(squares[0] if len(squares) == 1 else np.choose(kernel[parent], squares))
        angle = 2 * np.pi * where_to
        xy = parents.xy.take(parent, axis=0) + np.column_stack([distance * np.cos(angle), distance * np.sin(angle)])
        region = self.locator(xy)
        seen = np.flatnonzero((region != OUTSIDE) & (time > self.since) & (time <= terms.data.duration))

        parent = parent[seen]
        group = terms.group[parents.donor[parent]]
        if terms.type_shares is not None:
            group = (terms.type_shares.cumsum(axis=1)[group, :-1] <= rng.random((len(group), 1))).sum(axis=1)
        donor = self._donors(group, rng)
        return Cases(time[seen], xy.take(seen, axis=0), region[seen], donor, parents.generation[parent] + 1)


def _join(parts: list[Cases]) -> Cases:
    return Cases(*map(np.concatenate, zip(*parts, strict=True)))


def simulate_cases(
    data: CaseData, model: CaseModel, parameters: Mapping[str, Mapping[str, float]], seed: int = 0
) -> CaseData:
    """Simulate from chosen parameters, named as in a table of estimates: `{"kernel": {"sigma": 5, "d": 2.5}, …}`.

    `data` gives the window, the regions, the period, any sources before the start, and the cases whose marks are drawn.
    """
    terms = build_terms(data, model)
    simulator = Simulator(Process(terms, _as_theta(terms, parameters)))
    return simulator.as_data(simulator.draw(stream(seed, "simulation", 1)))


def _as_theta(terms: Terms, parameters: Mapping[str, Mapping[str, float]]) -> Floats:
    given = {(part, name): value for part, values in parameters.items() for name, value in values.items()}
    if set(given) != set(terms.names):
        wrong = listing(f"{part} {name}" for part, name in sorted(set(given) ^ set(terms.names)))
        wanted = listing((f"{part} {name}" for part, name in terms.names), 30)
        raise ModelError(f"These parameters are missing or unknown: {wrong}. Give exactly: {wanted}.")
    values = np.array([given[name] for name in terms.names], dtype=float)
    logged = np.array(terms.on_log_scale)
    out_of_range = ~np.isfinite(values) | (logged & (values <= 0))
    if out_of_range.any():
        names = listing(" ".join(terms.names[k]) for k in np.flatnonzero(out_of_range))
        raise ModelError(
            f"The parameter {names} is out of range. Give finite numbers, and positive scales and heights."
        )
    return np.log(values, out=values, where=logged)
