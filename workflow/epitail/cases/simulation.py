"""Simulation as a branching process: endemic cases arrive in each cell, and every case infects a Poisson number."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from epitail.cases.geometry.places import PlaceSampler, region_of
from epitail.cases.model.process import Process
from epitail.cases.model.terms import Terms, build_terms, epidemic_variables
from epitail.config.case_models import CaseModel
from epitail.data import CaseData
from epitail.errors import ModelError, SimulationError, listing
from epitail.formulas import formula_variables, row_design
from epitail.support.arrays import Floats, Ints
from epitail.support.seeds import stream

_TABLE = np.append(
    0.0, np.geomspace(1e-7, 1, 8000)
)  # where F and G are tabulated to be inverted, as shares of their range
_GROWTH, _FLOOR, _CEILING = 50, 100_000, 10_000_000


class Cases(NamedTuple):
    """Simulated cases. Each has the marks, and so the type, of the observed case in the row `donor` of the terms."""

    time: Floats
    xy: Floats
    region: Ints
    donor: Ints
    generation: Ints
    """0 for endemic cases and for sources before the start."""


class Simulator:
    """All that the simulations of one process share."""

    def __init__(self, process: Process) -> None:
        self.process, self.terms = process, (terms := process.terms)
        parts = terms.split(process.theta)
        self._places = PlaceSampler(terms.data)
        self._endemic = (process.endemic_rate * terms.endemic.days[:, None, None] * terms.endemic.area).ravel().cumsum()
        self._radii, self._lags = terms.reach * _TABLE, terms.days * _TABLE
        self._in_space = (
            2 * np.pi * np.array([f.integral(parts.kernel[own], self._radii) for f, own in terms.kernel.of_types()])
        )
        self._in_time = terms.time_kernel.integral(parts.time_kernel, self._lags)
        self._by_type, self._of_type = np.argsort(terms.group, kind="stable"), np.bincount(terms.group)
        self._eta = terms.infectivity(process.theta)
        known = ["t", *terms.variables]
        self._read = sorted(formula_variables(terms.model.epidemic, known)) if terms.model.epidemic else []
        self.most = min(_CEILING, max(_FLOOR, _GROWTH * len(terms.used), _GROWTH * self._endemic[-1]))
        """More cases than this are an explosion."""

    def draw(self, rng: np.random.Generator) -> Cases:
        """The cases of (0, T] in the order of time, after the observed sources before the start."""
        events, before = self.terms.events, np.flatnonzero(self.terms.events.time <= 0)
        region = self.terms.data.region[self.terms.used[before]]
        generations = [
            _join([Cases(events.time[before], events.xy[before], region, before, 0 * before), self._immigrants(rng)])
        ]
        total = 0
        while len(generations[-1].time):
            total += len(generations[-1].time)
            generations.append(self._offspring(generations[-1], total, rng))
        cases = _join(generations)
        order = np.argsort(cases.time, kind="stable")
        return Cases._make(column[order] for column in cases)

    def as_data(self, cases: Cases) -> CaseData:
        """With the donors' marks, new labels and `generation`."""
        data = self.terms.data
        marks = data.marks.iloc[self.terms.used[cases.donor]].reset_index(drop=True)
        marks = marks.assign(case=np.arange(1, len(marks) + 1).astype(str), generation=cases.generation)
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
            until=None if data.until is None else cases.time + (data.until - data.time)[self.terms.used[cases.donor]],
        )

    def _donors(self, group: Ints, rng: np.random.Generator) -> Ints:
        return self._by_type[(self._of_type.cumsum() - self._of_type)[group] + rng.integers(self._of_type[group])]

    def _refuse_explosion(self, expected: float, generation: int) -> None:
        if not expected <= self.most:
            raise SimulationError(
                f"The simulated epidemic explodes: generation {generation} would take it past {self.most:,.0f} cases. "
                "Check the reproduction numbers, which should be below 1, and the endemic intercept."
            )

    def _immigrants(self, rng: np.random.Generator) -> Cases:
        self._refuse_explosion(self._endemic[-1], 0)
        cell = self._endemic.searchsorted(self._endemic[-1] * (1 - rng.random(rng.poisson(self._endemic[-1]))))
        block, group, region = np.unravel_index(cell, self.process.endemic_rate.shape)
        time = self.terms.data.block_starts[block] + self.terms.endemic.days[block] * (1 - rng.random(len(cell)))
        return Cases(time, self._places.draw(region, rng), region, self._donors(group, rng), 0 * cell)

    def _offspring(self, parents: Cases, total: int, rng: np.random.Generator) -> Cases:
        """Draw each parent's offspring in the whole plane, by inverting F and G, and keep those in the window."""
        terms = self.terms
        begin, end = np.interp(terms.infectious_span(parents.time, parents.donor), self._lags, self._in_time).reshape(
            2, -1
        )
        kernel = terms.group[parents.donor] % len(self._in_space)
        expected = self._infectivity(parents) * (end - begin) * self._in_space[kernel, -1]
        self._refuse_explosion(total + expected.sum(), parents.generation[0] + 1)
        parent = np.repeat(np.arange(len(expected)), rng.poisson(expected))
        when, how_far, where_to = rng.random((3, len(parent)))
        time = parents.time[parent] + np.interp(end[parent] - when * (end - begin)[parent], self._in_time, self._lags)
        distance = np.sqrt(
            np.choose(kernel[parent], [np.interp(how_far * F[-1], F, self._radii**2) for F in self._in_space])
        )
        xy = parents.xy[parent] + (distance * [np.cos(2 * np.pi * where_to), np.sin(2 * np.pi * where_to)]).T
        seen = shapely.contains_xy(terms.data.window, *xy.T) & (time > 0) & (time <= terms.data.duration)
        parent, time, xy = parent[seen], time[seen], xy[seen]
        group = terms.group[parents.donor[parent]]
        if terms.type_shares is not None:
            group = (terms.type_shares.cumsum(axis=1)[group, :-1] <= rng.random((len(group), 1))).sum(axis=1)
        donor = self._donors(group, rng)
        return Cases(time, xy, region_of(terms.data, xy), donor, parents.generation[parent] + 1)

    def _infectivity(self, cases: Cases) -> Floats:
        terms, formula = self.terms, self.terms.model.epidemic
        if formula is None or all(name != "t" and name in terms.data.marks for name in self._read):
            return self._eta[cases.donor]
        new = epidemic_variables(terms.data, self._read, terms.used[cases.donor], cases.time, cases.region)
        known = len(terms.variables)
        rows = pd.concat([terms.variables, new.astype(terms.variables.dtypes)], ignore_index=True)
        _, design, offset = row_design(formula, rows, terms.data.period, trained=known)
        log_eta = design[known:] @ terms.split(self.process.theta).epidemic + offset[known:]
        if (undefined := ~(log_eta < np.inf) | new.isna().any(axis=1).to_numpy()).any():
            regions = listing(terms.data.regions.keys[region] for region in np.unique(cases.region[undefined]))
            raise ModelError(
                f"The formula `{formula}` is not defined for a simulated case in region {regions}. "
                "Give its variables for every region and block."
            )
        return np.exp(log_eta) * terms.type_matrix.sum(axis=1)[terms.group[cases.donor]]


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
    values, logged = np.array([given[name] for name in terms.names], dtype=float), np.array(terms.on_log_scale)
    if (bad := ~np.isfinite(values) | (logged & (values <= 0))).any():
        names = listing(" ".join(terms.names[k]) for k in np.flatnonzero(bad))
        raise ModelError(
            f"The parameter {names} is out of range. Give finite numbers, and positive scales and heights."
        )
    return np.log(values, out=values, where=logged)
