"""The conditional mean of the counts: a model laid out on its data."""

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.count_models import CountModel
from epitail.counts.model.dated_weights import DatedWeights
from epitail.counts.model.dispersion import DispersionShifts, dispersion_groups
from epitail.counts.model.drift import Drift, drift_in
from epitail.counts.model.feedback import PREVIOUS, USUAL, Feedback, Past, reads_counts
from epitail.counts.model.lag_weights import lag_weighting
from epitail.counts.model.neighbourhood_weights import neighbour_weights
from epitail.counts.model.parametric_weights import Weighting
from epitail.counts.model.penalised_terms import Latent, PenalisedTerm
from epitail.counts.model.process import Process, Sources, mix_lags
from epitail.counts.model.spatial_weights import NeighbourWeights, SpatialWeights
from epitail.counts.model.weight_spline import WeightSpline
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.formulas import Grid, grid_design
from epitail.formulas.design import Design
from epitail.formulas.notation import DEPLETION, DRIFT, parse_terms
from epitail.spans import within_spans
from epitail.support.arrays import Bools, Floats, Ints

_MAX_COEFFICIENTS = 7_000


def _extended(name: str, known: np.ndarray, periods: int) -> np.ndarray:
    """Past its last value a covariate is unknown, except that a population stays as it was."""
    beyond = np.full((max(periods - len(known), 0), known.shape[1]), np.nan, known.dtype)
    if name in ("population", "population_share", "population_density"):
        beyond[:] = known[-1]
    return np.vstack([known[:periods], beyond])


def formula_grid(data: CountData, periods: int) -> Grid:
    """What formulas see in the first `periods` periods, which may reach past the counts."""
    calendar = data.calendar
    covariates = {name: _extended(name, known, periods) for name, known in data.covariates.items()}
    labels = data.labels if periods == data.periods else calendar.labels(periods)
    clock = calendar.season_clock(periods, data.period)
    time = pd.DataFrame(calendar.variables(periods))
    if "week" in data.units.table:
        time = time.drop(columns="week", errors="ignore")
    return Grid(time, data.units.table, labels, covariates, data.period, clock)


class Mean:
    """A model laid out on a data set: its designs, weights and coefficients, for the data and `ahead` more periods.

    The coefficients are those of the parts, then of the weights, the lags and log ψ.
    """

    def __init__(self, data: CountData, model: CountModel, ahead: int = 0, fitted: int | None = None) -> None:
        """Terms that read earlier counts learn their scale from the first `fitted` periods alone."""
        self.data = data
        self.model = model
        periods = data.periods + ahead
        if data.periods <= model.first_period:
            raise ModelError(f"The model conditions on {model.first_period} periods, and that is all. Add more counts.")
        self.left_out = within_spans(model.leave_out, data.calendar, periods)
        """By period: whether its counts are kept out of a fit."""
        self.effects_shape = (len(data.units), len(model.effects))
        self.penalised_terms: list[PenalisedTerm] = []
        self._grid = formula_grid(data, periods)
        self._add_formulas()
        self._add_feedback(fitted or data.periods)
        self._refuse_empty_formulas()
        self._add_weights()
        self.lags = lag_weighting(model.lags)
        self._add_dispersion(periods)
        self.name_coefficients()

    def _add_formulas(self) -> None:
        """Sort each formula's terms into those that are known in advance, those that read counts, and a drift."""
        model, grid = self.model, self._grid
        modelled = slice(model.first_period, None)
        drifting: dict[str, float | None] = {}
        self._feedback_terms: dict[str, dict[Any, set[str]]] = {}
        self.static_designs: dict[str, Design] = {}
        """Without the terms that read earlier counts, which come last in `designs`."""
        for part in model.predictors:
            formula = getattr(model, part)
            terms = parse_terms(formula, {*grid.variables, PREVIOUS, USUAL, DEPLETION, DRIFT})
            drifting |= drift_in(part, formula, terms)
            reading = {term: names for term, names in terms.items() if any(reads_counts(name, grid) for name in names)}
            static = {term: names for term, names in terms.items() if term not in reading and DRIFT not in names}
            self.static_designs[part] = grid_design(formula, grid, modelled, self.data.periods, static)
            if reading:
                self._feedback_terms[part] = reading
        self.drift: Drift | None = None
        if drifting:
            self.drift = Drift(tuple(drifting), tuple(drifting.values()), model.first_period)
            self.penalised_terms.append(self.drift)

    def _refuse_empty_formulas(self) -> None:
        for part, design in self.designs.items():
            drifts = self.drift is not None and part in self.drift.parts
            if not design and not drifts and "offset(" not in getattr(self.model, part):
                raise ModelError(f"`{part}: 0` has nothing to estimate, and fixes that rate at 1. Leave the key out.")
        if not any(self.designs.values()):
            raise ModelError("The formulas have nothing to estimate. Add `1 +` to one.")

    def _add_weights(self) -> None:
        self.weights: NeighbourWeights = SpatialWeights(Weighting(np.empty((0, 0)), False))
        self.dated_weights = DatedWeights.of(self.data, self.model)
        if self.model.neighbourhood:
            self.weights = neighbour_weights(self.data, self.model.weights)
        spline = self.weights.spatial.spline
        if spline is not None:
            self.penalised_terms.append(WeightSpline(len(spline)))

    def _add_dispersion(self, periods: int) -> None:
        names, group_of_unit = dispersion_groups(self.data, self.model)
        self.shifts: DispersionShifts | None = None
        if self.model.shrink_dispersion:
            if len(names) > 1:
                self.shifts = DispersionShifts(group_of_unit)
                self.penalised_terms.append(self.shifts)
            names = ["psi"]
            group_of_unit = np.zeros_like(group_of_unit)
        if self.model.family == "poisson":
            names = []
        self._psi_of_unit = group_of_unit
        self.groups: Floats = 1.0 * (group_of_unit[:, None] == np.arange(len(names)))
        """(I, coefficients of the dispersion): 1 where a unit has that coefficient."""
        self.dispersion = Design.of_groups(names, periods, self.groups)
        self.dispersion_factors: Floats | float = 1.0
        """On each unit's ψ, from the estimates of the `shifts`."""

    @property
    def same_psi(self) -> Any:
        """(I, distinct ψs): 1 where a unit has that ψ."""
        return self.shifts.membership if self.shifts else self.groups

    def by_coefficient(self, by_psi: Floats) -> Floats:
        """Derivatives in each distinct log ψ, as those in the coefficients of the dispersion."""
        return by_psi.sum(keepdims=True) if self.shifts else by_psi

    def psi(self, coefficients: Floats) -> Floats:
        """(I,)."""
        log_psi = coefficients[self.slices["dispersion"]]
        if not len(log_psi):
            return np.zeros(len(self.groups))
        return np.exp(log_psi)[self._psi_of_unit] * self.dispersion_factors

    def name_coefficients(self) -> None:
        named = {part: design.names for part, design in self.designs.items()}
        named |= {"weights": self.weights.names, "lags": list(self.lags.features), "dispersion": self.dispersion.names}
        self.names = [(component, term) for component in named for term in named[component]]
        if len(self.names) > _MAX_COEFFICIENTS:
            raise ModelError(
                f"The model has {len(self.names):,} coefficients; the limit is {_MAX_COEFFICIENTS:,}. "
                "Use `random_effects` in place of a term for each region."
            )
        self.slices: dict[str, slice] = {}
        start = 0
        for component, terms in named.items():
            self.slices[component] = slice(start, start + len(terms))
            start += len(terms)

    def _add_feedback(self, fitted: int) -> None:
        grid = self._grid
        read = {name for terms in self._feedback_terms.values() for names in terms.values() for name in names}
        names = sorted(name for name in read if reads_counts(name, grid))
        self.past = Past({}, {}, np.empty(0))
        if names:
            self.past = Past.observed(names, self.sources, np.flatnonzero(~self.left_out[:fitted]), grid.period)
        rows = slice(self.model.first_period, max(fitted, self.model.first_period + 1))
        self.feedback: dict[str, Feedback] = {}
        self.designs = dict(self.static_designs)
        for part, terms in self._feedback_terms.items():
            self.feedback[part] = Feedback(getattr(self.model, part), terms, grid, self.past, rows)
            self.designs[part] = self.feedback[part].added_to(self.static_designs[part])

    def as_known(self, data: CountData, fitted: int) -> "Mean":
        """For a fit to the first `fitted` periods of `data`, which may be an earlier version of the counts.

        Dated weights stay as they last were.
        """
        if data is self.data and not self.feedback and not self.dated_weights:
            return self
        known = copy(self)
        known.data = data
        known.dated_weights = self.dated_weights and self.dated_weights.known_before(fitted)
        for name in ("sources", "_known_sources", "defined", "ranges"):
            vars(known).pop(name, None)
        known._add_feedback(fitted)
        return known

    def with_latent(self, latent: Mapping[str, Latent]) -> "Mean":
        """With the estimates of these penalised terms in it."""
        mean = self
        for term in (term for term in self.penalised_terms if term.name in latent):
            mean = term.applied(mean, latent[term.name].values, latent[term.name].hyperparameters)
        return mean

    def process(self, coefficients: Floats, effects: Floats, rows: slice, feedback: bool = True) -> Process:
        """Plug in the coefficients and the (I, k) random intercepts; terms that read counts only with `feedback`."""
        intercepts: dict[str, Floats] = dict(zip(self.model.effects, effects.T, strict=True))
        designs = self.designs if feedback else self.static_designs
        rates = {}
        for part, design in designs.items():
            beta = coefficients[self.slices[part]][: len(design)]
            rates[part] = design.rows(rows).rate(beta, intercepts.get(part, 0.0))
        weights = self.weights.operator(coefficients[self.slices["weights"]])
        lag_weights = self.lags.matrix(coefficients[self.slices["lags"]])[0]
        return Process(rates, weights, lag_weights, self.psi(coefficients))

    @cached_property
    def ranges(self) -> Floats:
        """How far the column of each coefficient varies; 1 for those of the weights, the lags and ψ."""
        ranges = np.ones(len(self.names))
        for part, design in self.designs.items():
            in_time = np.ptp(design.by_time, axis=0)
            in_space = np.ptp(design.by_region, axis=0)
            ranges[self.slices[part]] = [*in_time, *in_space, *np.ptp(design.by_both, axis=(1, 2))]
        return ranges

    @cached_property
    def sources(self) -> Floats:
        """(T, I): the counts as sources, filled in as the data say, from the past only; NaN where still unknown."""
        counts = self.data.counts
        if self.data.fill_sources == "carry_forward":
            counts = self.data.carried_forward()
        return counts if self.data.fill_sources == "none" else np.nan_to_num(counts)

    def as_sources(self, counts: Floats, periods: Ints | int) -> Sources:
        """From (n, I) counts of n periods, or of n paths in one period."""
        if self.dated_weights is None:
            return Sources(counts, counts)
        return Sources(counts, self.dated_weights.sent(counts, np.broadcast_to(periods, len(counts))))

    @cached_property
    def _known_sources(self) -> Sources:
        return self.as_sources(np.ascontiguousarray(np.nan_to_num(self.sources)), np.arange(self.data.periods))

    def history(self, rows: slice) -> list[Sources]:
        """For each lag, the (n, I) sources of the periods `rows`, with 0 for those unknown."""
        history = []
        for lag in range(1, self.model.lags.max_lag + 1):
            earlier = slice(rows.start - lag, rows.stop - lag)
            local = self._known_sources.local[earlier]
            history.append(Sources(local, self._known_sources.travelling[earlier] if self.dated_weights else local))
        return history

    def _at_any_lag(self, marked: Bools) -> Bools:
        """(T + 1, I) from (T, I)."""
        later = np.zeros((len(marked) + 1, marked.shape[1]), dtype=bool)
        for lag in range(1, self.model.lags.max_lag + 1):
            later[lag:] |= marked[: len(later) - lag]
        return later

    @cached_property
    def defined(self) -> Bools:
        """(T + 1, I): whether every source that a cell's mean needs is known."""
        unknown = np.isnan(self.sources)
        undefined = self._at_any_lag(unknown) & bool(self.model.autoregressive)
        if self.model.neighbourhood and unknown.any():
            travelling = self.as_sources(unknown.astype(float), np.arange(len(unknown))).travelling
            undefined |= self._at_any_lag(travelling @ self.weights.operator(np.array(self.weights.start)) > 0)
        if PREVIOUS in self.past.memories:
            undefined[1:] |= unknown
        undefined[: self.model.first_period] = True
        return ~undefined

    def can_start(self, first: int) -> bool:
        """Whether the counts that a simulation from period `first` on starts from are all known."""
        needs_none = self.model.parts == ["endemic"] and PREVIOUS not in self.past.memories
        return needs_none or not np.isnan(self.sources[first - self.model.lags.max_lag : first]).any()

    def expected(self, coefficients: Floats, effects: Floats, rows: slice) -> tuple[dict[str, Floats], Floats]:
        """The parts of the mean given the counts before each period, NaN where one is missing; and ψ.

        Excess zeros lower each part in proportion.
        """
        process = self.process(coefficients, effects, rows)
        parts = process.parts(mix_lags(process.lag_weights, self.history(rows)))
        kept = np.where(self.defined[rows], 1 - process.excess_zeros, np.nan)
        return {name: part * kept for name, part in parts.items()}, process.psi

    def excess_zeros(self, coefficients: Floats, effects: Floats, rows: slice) -> Floats | float:
        return self.process(coefficients, effects, rows).excess_zeros if self.model.zero_inflation else 0.0
