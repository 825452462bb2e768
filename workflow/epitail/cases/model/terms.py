"""A model laid out on its data: the cases that it uses, its design matrices, its kernels and its parameters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epitail.cases.geometry import quadrature
from epitail.cases.geometry.pairs import Batch, Events, PairSearch
from epitail.cases.model import kernels
from epitail.cases.model.endemic import Endemic, block_of
from epitail.cases.model.spline_kernel import Spline
from epitail.cases.model.types import ByType, type_matrix
from epitail.config.case_models import CaseModel
from epitail.data import CaseData
from epitail.errors import ModelError, listing
from epitail.formulas import formula_variables, row_design
from epitail.support.arrays import Bools, Floats, Ints


class Parts(NamedTuple):
    """Something for each part of the parameters, in their order."""

    endemic: Any
    epidemic: Any
    kernel: Any
    time_kernel: Any


@dataclass(frozen=True, eq=False)
class Terms:
    """Arrays have a row for each of the n cases that the model uses, sources before the start included."""

    data: CaseData
    model: CaseModel
    used: Ints
    """(n,) positions in `data`."""
    group: Ints
    """(n,) positions in `types`."""
    types: pd.Series
    endemic: Endemic
    variables: pd.DataFrame
    """What the epidemic formula reads."""
    epidemic_names: list[str]
    epidemic: Floats
    """(n, q) the m_j of η_j = exp(γ'm_j + offset_j). Without an epidemic part, q is 0 and the offset is −∞."""
    offset: Floats
    left_out: tuple[str, ...]
    """Sentences that name the cases with missing values."""
    type_matrix: Floats
    """(source, target). The offset holds the logarithm of each source's row sum."""
    spline_variance: float = 0.05
    """Of a spline kernel's values, until it is estimated."""

    @cached_property
    def events(self) -> Events:
        return Events(self.data.time[self.used], self.data.xy[self.used], self.group)

    @cached_property
    def observed(self) -> Ints:
        """The rows of the cases after the start."""
        return np.flatnonzero(self.events.time > 0)

    @cached_property
    def kernel(self) -> kernels.Kernel:
        settings = self.model.kernel
        if not self.model.epidemic:
            return kernels.Constant(2)
        if settings.form == "spline":
            base: kernels.Kernel = Spline(self.reach)
        else:
            base = kernels.IN_SPACE[settings.form](2, settings.knots_km)
        return ByType(base, self.type_names) if settings.scale_by_type else base

    @cached_property
    def sources_by_kernel(self) -> list[tuple[kernels.Kernel, Ints, Any]]:
        """Each of `Kernel.of_types`, with the rows of its sources."""
        kernels_of_types = self.kernel.of_types()
        if len(kernels_of_types) == 1:
            return [(*kernels_of_types[0], slice(None))]
        return [(kernel, positions, self.group == k) for k, (kernel, positions) in enumerate(kernels_of_types)]

    @cached_property
    def type_shares(self) -> Floats | None:
        """(source, target): how a source's infections divide among the types; None if they stay within its own."""
        totals = self.type_matrix.sum(axis=1, keepdims=True)
        if totals.sum() == self.type_matrix.trace():
            return None
        return self.type_matrix / np.where(totals > 0, totals, 1)

    @cached_property
    def durations(self) -> Floats:
        """(n,): how long each case is infectious."""
        until = np.inf if self.data.until is None else self.data.until[self.used]
        return (until - self.events.time).clip(0, self.days)

    @cached_property
    def distinct_durations(self) -> tuple[Floats, Ints]:
        """Each of the `durations` once, and which of them each case has."""
        return np.unique(self.durations, return_inverse=True)

    @property
    def penalised(self) -> slice:
        """Where a spline's values are in θ."""
        return slice(self.slices.kernel.stop - self.kernel.penalised, self.slices.kernel.stop)

    @cached_property
    def time_kernel(self) -> kernels.Kernel:
        return kernels.IN_TIME[self.model.time_kernel.form](1, self.model.time_kernel.knots_days)

    @cached_property
    def reach(self) -> float:
        """The longest distance over which a case can infect."""
        return min(
            self.model.max_distance_km or np.inf,
            quadrature.diameter(self.data.window),
            *(self.model.kernel.knots_km or [])[-1:],
        )

    @property
    def distance_limit(self) -> float | None:
        """`max_distance_km`, if it is that which ends the reach."""
        return self.reach if self.model.epidemic and self.reach == self.model.max_distance_km else None

    @property
    def type_names(self) -> list[str]:
        return [str(kind) for kind in self.types]

    def groups_of(self, kind: object) -> list[int]:
        """The position of one type in `types`; for None, those of all."""
        groups = [group for group, name in enumerate(self.type_names) if kind is None or name == str(kind)]
        if not groups:
            raise ModelError(f"No case has the type {kind!r}. Use one of: {listing(self.types)}.")
        return groups

    @cached_property
    def days(self) -> float:
        """The longest time over which a case can infect."""
        whole = self.data.duration - np.floor(self.events.time.min(initial=0.0))
        if self.data.until is not None:
            whole = min(whole, np.ceil((self.data.until - self.data.time).max()))
        return min(self.model.infectious_days or np.inf, whole, *self.time_kernel.knots[-1:])

    @cached_property
    def _names(self) -> Parts:
        return Parts(self.endemic.design.names, self.epidemic_names, self.kernel.names, self.time_kernel.names)

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """(component, term) of each parameter."""
        return [(part, name) for part, names in self._names._asdict().items() for name in names]

    @cached_property
    def slices(self) -> Parts:
        ends = np.cumsum([len(names) for names in self._names]).tolist()
        return Parts(*(slice(end - len(names), end) for end, names in zip(ends, self._names, strict=True)))

    @cached_property
    def on_log_scale(self) -> list[bool]:
        logged = Parts(False, False, self.kernel.on_log_scale, self.time_kernel.on_log_scale)
        of_the_spline = range(len(self.names))[self.penalised]
        return [getattr(logged, part) and k not in of_the_spline for k, (part, _) in enumerate(self.names)]

    def split(self, theta: Floats) -> Parts:
        """β, γ and the parameters of f and of g, from θ (…, parameters)."""
        return Parts(*(theta[..., part] for part in self.slices))

    def infectivity(self, theta: Floats) -> Floats:
        """η, (…, n)."""
        return np.exp(theta[..., self.slices.epidemic] @ self.epidemic.T + self.offset)

    def log_decay(self, theta: Parts, batch: Batch) -> Floats:
        """log f + log g of each pair, with the share of the target's type."""
        in_space = self.kernel.log_from(theta.kernel, batch.distance, self.group[batch.source])
        return in_space + self.time_kernel.log(theta.time_kernel, batch.lag) + batch.log_share

    def over_window(self, theta: Floats, rule: quadrature.Quadrature) -> Floats:
        """I_j, the integral of f over the window, (…, n)."""
        of_kernels = self.split(theta).kernel
        result = np.empty((*theta.shape[:-1], len(self.used)))
        for kernel, positions, rows in self.sources_by_kernel:
            result[..., rows] = kernel.integral(of_kernels[..., positions], rule.radii) @ rule.weights[rows].T
        return result

    def scaled_kernel(self, thetas: Floats, x: Floats, group: int = 0) -> Floats:
        """exp(γ₀) f(x), (draws, distances). γ₀ is 0 if the formula has no intercept."""
        level = thetas @ np.array([name == ("epidemic", "Intercept") for name in self.names])
        kernel, positions, _ = self.sources_by_kernel[group % len(self.sources_by_kernel)]
        return kernel.curves(self.split(thetas).kernel[:, positions], x, self.reach, level)

    def time_curve(self, thetas: Floats, x: Floats) -> Floats:
        """g(x), (draws, lags)."""
        return self.time_kernel.curves(self.split(thetas).time_kernel, x, self.days, np.zeros(len(thetas)))

    def infectious_span(self, time: Floats, rows: Ints | slice = slice(None), since: float = 0.0) -> Floats:
        """(2n,): for cases like `rows` at these times, the lags at which (since, T] begins, then at which it ends."""
        lags = np.concatenate([since - time, self.data.duration - time])
        return lags.clip(0, np.tile(self.durations[rows], 2))

    def pair_search(self, targets: Events) -> PairSearch:
        return PairSearch(
            self.events,
            targets,
            self.days,
            self.reach,
            self.type_shares,
            None if self.data.until is None else self.data.until[self.used],
        )

    def quadrature(self, shared: quadrature.Quadrature | None = None) -> quadrature.Quadrature:
        """For this model's cases and kernel. `shared` is that of all cases, for smooth kernels without a limit."""
        window = self.data.window
        if not self.model.epidemic:
            return quadrature.Quadrature(np.ones(1), np.zeros((len(self.used), 1)))
        if self.kernel.knots:
            knots = [*(knot for knot in self.kernel.knots if knot < self.reach), self.reach]
            return quadrature.for_step_kernels(window, self.events.xy, knots)
        if shared is None or self.reach < quadrature.diameter(window):
            shared = quadrature.for_smooth_kernels(window, self.data.xy, self.reach)
        return shared if len(self.used) == len(self.data) else shared._replace(weights=shared.weights[self.used])

    def moved_to(self, pattern: CaseData) -> "Terms":
        """The terms on another tie-breaking replicate. They are the same unless a case has changed its block."""
        if np.array_equal(block_of(pattern, pattern.time), block_of(self.data, self.data.time)):
            return replace(self, data=pattern)
        return build_terms(pattern, self.model)


def epidemic_variables(data: CaseData, names: list[str], case: Ints, time: Floats, region: Ints) -> pd.DataFrame:
    """`t` and the named variables, for cases with the marks of `case` at these times and in these regions."""
    block = block_of(data, time)
    columns: dict[str, Any] = {"t": block * float(data.block_days)}
    for name in names:
        if name == "t":
            continue
        if name in data.marks:
            columns[name] = data.marks[name].array.take(case)
        elif name in data.covariates:
            values = data.covariates[name]
            columns[name] = values[block.clip(0), region % values.shape[1]]
        else:
            columns[name] = data.regions.table[name].array.take(region)
    return pd.DataFrame(columns)


def _left_out(variable: str, cases: pd.Series) -> str:
    if len(cases) == 1:
        return f"1 case has no {variable} and is left out, also as a source: {listing(cases)}."
    return f"{len(cases):,} cases have no {variable} and are left out, also as a source: {listing(cases)}."


def _complete_cases(data: CaseData, variables: pd.DataFrame) -> tuple[Bools, tuple[str, ...]]:
    gaps = {name: variables[name].isna().to_numpy() for name in variables}
    if data.types:
        gaps[data.types] = data.marks[data.types].isna().to_numpy()
    sentences = tuple(_left_out(name, data.marks["case"][gap]) for name, gap in gaps.items() if gap.any())
    complete = ~np.any(list(gaps.values()), axis=0)
    if not (data.time[complete] > 0).any():
        if (data.time > 0).any():
            raise ModelError(
                f"No case is left to fit. {' '.join(sentences)} Give these values, or leave the variable out."
            )
        raise ModelError("There is no case in the period of observation. Check the cases, `start` and `end`.")
    return complete, sentences


def build_terms(data: CaseData, model: CaseModel) -> Terms:
    """Evaluate the formulas. A case that lacks its type or a variable of the epidemic formula is left out."""
    known = ["t", *data.marks, *data.regions.table, *data.covariates]
    read = sorted(formula_variables(model.epidemic, known)) if model.epidemic else []
    variables = epidemic_variables(data, read, np.arange(len(data)), data.time, data.region)
    complete, left_out = _complete_cases(data, variables)
    used = np.flatnonzero(complete)
    variables = variables.iloc[used].reset_index(drop=True)
    for name in variables:
        variables[name] = _without_unused_levels(variables[name])
    kinds = _without_unused_levels(data.marks[data.types].iloc[used]) if data.types else pd.Series(["all"] * len(used))
    group, types = pd.factorize(kinds, sort=True)
    if model.epidemic:
        names, epidemic, offset = row_design(model.epidemic, variables, data.period)
    else:
        names = []
        epidemic = np.empty((len(used), 0))
        offset = np.full(len(used), -np.inf)
    known_types = data.marks[data.types].dropna().astype(str).unique().tolist() if data.types else []
    matrix = type_matrix(model.type_matrix, [str(kind) for kind in types], known_types)
    with np.errstate(divide="ignore"):
        offset = offset + np.log(matrix.sum(axis=1))[group]
    endemic = Endemic.build(model.endemic, data, pd.Series(types))
    return Terms(
        data, model, used, group, pd.Series(types), endemic, variables, names, epidemic, offset, left_out, matrix
    )


def _without_unused_levels(column: pd.Series) -> pd.Series:
    return column.cat.remove_unused_categories() if isinstance(column.dtype, pd.CategoricalDtype) else column
