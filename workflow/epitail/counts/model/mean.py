"""The conditional mean of the counts. Fitting, prediction and simulation all go through `Process.parts`."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from epitail.config.count_models import ZEROS, CountModel
from epitail.counts.model.dispersion import DispersionShifts, dispersion_groups
from epitail.counts.model.drift import Drift, drift_in
from epitail.counts.model.feedback import PREVIOUS, USUAL, Feedback, Past, reads_counts
from epitail.counts.model.lag_weights import lag_weighting
from epitail.counts.model.neighbourhood_weights import neighbour_weights
from epitail.counts.model.parametric_weights import Weighting
from epitail.counts.model.penalised_terms import Latent, PenalisedTerm
from epitail.counts.model.spatial_weights import NeighbourWeights, SpatialWeights
from epitail.counts.model.weight_spline import WeightSpline
from epitail.data import CountData
from epitail.errors import ModelError
from epitail.formulas import Grid, grid_design
from epitail.formulas.design import Design
from epitail.formulas.notation import DEPLETION, DRIFT, parse_terms
from epitail.support.arrays import Bools, Floats

_MAX_COEFFICIENTS = 7_000


def mix_lags(lag_weights: Floats, history: Sequence[Floats]) -> Floats:
    """Σ_l u_l Y_t−l, where history[l − 1] holds the counts l periods earlier."""
    if len(history) == 1:
        return history[0]
    return sum(
        (u * earlier for u, earlier in zip(lag_weights[1:], history[1:], strict=True)), lag_weights[0] * history[0]
    )


@dataclass(frozen=True, eq=False)
class Process:
    """A model with its parameters plugged in, on a stretch of n periods."""

    rates: dict[str, Floats]
    """ν, λ and φ by part, and under `zero_inflation` the odds of an excess zero; each (n, I)."""
    weights: Any
    """An operator, or a list with one for each path; empty without a neighbourhood part."""
    lag_weights: Floats
    """(L,)."""
    psi: Floats
    """(I,); zero for the Poisson family."""

    def parts(self, earlier: Floats) -> dict[str, Floats]:
        """The summands of μ_it = λ_it Z_it + φ_it Σ_j w_ji Z_jt + ν_it, where Z = `earlier` comes from `mix_lags`.

        Z is (n, I) for all periods, or (simulations, I) for one.
        """
        parts = {part: rate for part, rate in self.rates.items() if part != ZEROS}
        if "autoregressive" in parts:
            parts["autoregressive"] = parts["autoregressive"] * earlier
        if "neighbourhood" in parts:
            parts["neighbourhood"] = parts["neighbourhood"] * self._from_neighbours(earlier)
        return parts

    def _from_neighbours(self, earlier: Floats) -> Floats:
        if isinstance(self.weights, list):
            return np.array([path @ own for path, own in zip(earlier, self.weights, strict=True)])
        return earlier @ self.weights

    @property
    def excess_zeros(self) -> Floats | float:
        """π."""
        return 1 - 1 / (1 + self.rates[ZEROS]) if ZEROS in self.rates else 0.0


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
    time = time.drop(columns=["week"] * ("week" in data.units.table), errors="ignore")
    return Grid(time, data.units.table, labels, covariates, data.period, clock)


class Mean:
    """A model laid out on a data set: its designs, weights and coefficients, for the data and `ahead` more periods.

    The coefficients are those of the parts, then of the weights, the lags and log ψ.
    """

    def __init__(self, data: CountData, model: CountModel, ahead: int = 0, fitted: int | None = None) -> None:
        """Terms that read earlier counts learn their scale from the first `fitted` periods alone."""
        self.data, self.model = data, model
        periods, regions = data.periods + ahead, len(data.units)
        if data.periods <= model.first_period:
            raise ModelError(f"The model conditions on {model.first_period} periods, and that is all. Add more counts.")
        grid, modelled = formula_grid(data, periods), slice(model.first_period, None)
        self._grid, drifting = grid, dict[str, float | None]()
        self._feedback_terms: dict[str, dict[Any, set[str]]] = {}
        self.static_designs: dict[str, Design] = {}
        """Without the terms that read earlier counts, which come last in `designs`."""
        for part in model.predictors:
            formula = getattr(model, part)
            terms = parse_terms(formula, {*grid.variables, PREVIOUS, USUAL, DEPLETION, DRIFT})
            drifting |= drift_in(part, formula, terms)
            reading = {term: names for term, names in terms.items() if any(reads_counts(name, grid) for name in names)}
            static = {term: names for term, names in terms.items() if term not in reading and DRIFT not in names}
            self.static_designs[part] = grid_design(formula, grid, modelled, data.periods, static)
            self._feedback_terms |= {part: reading} if reading else {}
        self._add_feedback(fitted or data.periods)
        self.drift = Drift(tuple(drifting), tuple(drifting.values()), model.first_period) if drifting else None
        self.penalised_terms: list[PenalisedTerm] = [self.drift] if self.drift else []
        for part in model.predictors:
            if not self.designs[part] and "offset(" not in getattr(model, part) and part not in drifting:
                raise ModelError(f"`{part}: 0` has nothing to estimate, and fixes that rate at 1. Leave the key out.")
        if not any(self.designs.values()):
            raise ModelError("The formulas have nothing to estimate. Add `1 +` to one.")
        self.weights: NeighbourWeights = SpatialWeights(Weighting(np.empty((0, 0)), False))
        if model.neighbourhood:
            self.weights = neighbour_weights(data, model.weights)
        if (spline := self.weights.spatial.spline) is not None:
            self.penalised_terms.append(WeightSpline(len(spline)))
        self.lags = lag_weighting(model.lags)
        self._add_dispersion(periods)
        self.effects_shape = (regions, len(model.effects))
        self.name_coefficients()

    def _add_dispersion(self, periods: int) -> None:
        names, group_of_unit = dispersion_groups(self.data, self.model)
        self.shifts: DispersionShifts | None = None
        if self.model.shrink_dispersion:
            if len(names) > 1:
                self.shifts = DispersionShifts(group_of_unit)
                self.penalised_terms.append(self.shifts)
            names, group_of_unit = ["psi"], np.zeros_like(group_of_unit)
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
        ends = np.cumsum([len(each) for each in named.values()])
        self.slices = {name: slice(end - len(named[name]), end) for name, end in zip(named, ends, strict=True)}

    def _add_feedback(self, fitted: int) -> None:
        grid, by_part = self._grid, self._feedback_terms
        read = {name for terms in by_part.values() for names in terms.values() for name in names}
        names = sorted(name for name in read if reads_counts(name, grid))
        self.past = Past.observed(names, self.sources, fitted, grid.period) if names else Past({}, {}, np.empty(0))
        rows = slice(self.model.first_period, max(fitted, self.model.first_period + 1))
        self.feedback = {
            part: Feedback(getattr(self.model, part), terms, grid, self.past, rows) for part, terms in by_part.items()
        }
        self.designs = self.static_designs | {
            part: each.added_to(self.static_designs[part]) for part, each in self.feedback.items()
        }

    def as_known(self, data: CountData, fitted: int) -> "Mean":
        """For a fit to the first `fitted` periods of `data`, which may be an earlier version of the counts."""
        if data is self.data and not self.feedback:
            return self
        known = copy(self)
        known.data = data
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
        own = {name: coefficients[where] for name, where in self.slices.items()}
        intercepts: dict[str, Floats] = dict(zip(self.model.effects, effects.T, strict=True))
        return Process(
            {
                part: design.rows(rows).rate(own[part][: len(design)], intercepts.get(part, 0.0))
                for part, design in (self.designs if feedback else self.static_designs).items()
            },
            self.weights.operator(own["weights"]),
            self.lags.matrix(own["lags"])[0],
            self.psi(coefficients),
        )

    @cached_property
    def ranges(self) -> Floats:
        """How far the column of each coefficient varies; 1 for those of the weights, the lags and ψ."""
        ranges = np.ones(len(self.names))
        for part, design in self.designs.items():
            in_time, in_space = np.ptp(design.by_time, axis=0), np.ptp(design.by_region, axis=0)
            ranges[self.slices[part]] = [*in_time, *in_space, *np.ptp(design.by_both, axis=(1, 2))]
        return ranges

    @cached_property
    def sources(self) -> Floats:
        """(T, I): the counts as sources, filled in as the data say, from the past only; NaN where still unknown."""
        counts = self.data.counts
        if self.data.fill_sources == "carry_forward":
            counts = pd.DataFrame(counts).ffill().to_numpy()
        return counts if self.data.fill_sources == "none" else np.nan_to_num(counts)

    @cached_property
    def _known_sources(self) -> Floats:
        return np.ascontiguousarray(np.nan_to_num(self.sources))

    def history(self, rows: slice) -> list[Floats]:
        """For each lag, the (n, I) sources of the periods `rows`, with 0 for those unknown."""
        return [
            self._known_sources[rows.start - lag : rows.stop - lag] for lag in range(1, self.model.lags.max_lag + 1)
        ]

    @cached_property
    def defined(self) -> Bools:
        """(T + 1, I): whether every source that a cell's mean needs is known."""
        unknown = np.zeros((self.data.periods + 1, len(self.data.units)), dtype=bool)
        for lag in range(1, self.model.lags.max_lag + 1):
            unknown[lag:] |= np.isnan(self.sources[: len(unknown) - lag])
        undefined = unknown & bool(self.model.autoregressive)
        if self.model.neighbourhood and unknown.any():
            undefined |= unknown.astype(float) @ self.weights.operator(np.array(self.weights.start)) > 0
        if PREVIOUS in self.past.memories:
            undefined[1:] |= np.isnan(self.sources)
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
