"""The designs of formulas, on a grid of periods and regions or on a list of cases."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epitail.errors import ModelError, listing
from epitail.formulas.design import Design
from epitail.formulas.notation import CLOCK, evaluate_terms, is_offset, lags_read, parse_terms
from epitail.support.arrays import Bools, Floats

_UNDEFINED = "Look for a logarithm of zero or of a negative number, or a division by zero."
_TOO_EARLY = "Nothing is known of the time before the data; raise `skip_periods` to the lag."
_MAX_CELLS = 200_000_000  # of columns that vary in both time and space: 1.6 GB


@dataclass(frozen=True, eq=False)
class Grid:
    """The variables that a formula sees on T periods and I regions."""

    time: pd.DataFrame
    """(T rows), with `t`."""
    regions: pd.DataFrame
    """(I rows), with `region`."""
    labels: Sequence[str]
    """How messages name the periods."""
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    """(T, 1) or (T, I). They hide columns of `time` and `regions` with the same name."""
    period: float | None = None
    clock: Floats | None = None
    """The time that `season()` sees, if not `t`."""

    @property
    def variables(self) -> set[str]:
        return {*self.time, *self.regions, *self.covariates}

    def values(self, name: str) -> np.ndarray:
        """A variable with the shape (T, 1), (1, I) or (T, I)."""
        if name in self.covariates:
            return self.covariates[name]
        if name == CLOCK:
            return (self.time["t"].to_numpy() if self.clock is None else self.clock)[:, None]
        return self.time[name].to_numpy()[:, None] if name in self.time else self.regions[name].to_numpy()[None, :]

    def axis(self, names: Collection[str]) -> str:
        """`time`, `region` or `both`: where a function of these variables varies."""
        wide = {name for name in names if name in self.covariates and self.covariates[name].shape[1] > 1}
        regional = {name for name in names if name not in {*self.covariates, *self.time, CLOCK}}
        return "time" if not wide | regional else "region" if regional == set(names) else "both"

    def frame(self, names: Collection[str], axis: str) -> pd.DataFrame:
        shape = (1 if axis == "region" else len(self.time), 1 if axis == "time" else len(self.regions))
        columns: dict[str, Any] = {name: np.broadcast_to(self.values(name), shape).ravel() for name in sorted(names)}
        for name in set(columns) - {*self.covariates, *self.time, CLOCK}:
            if isinstance(self.regions[name].dtype, pd.CategoricalDtype):  # keep the user's order of levels
                columns[name] = pd.Categorical(columns[name], dtype=self.regions[name].dtype)
        return pd.DataFrame(columns, index=pd.RangeIndex(shape[0] * shape[1]))


def _groups(terms: dict[Any, set[str]], grid: Grid) -> dict[str, list[Any]]:
    """The terms by the smallest frame that can evaluate them. Terms that share a factor are coded together."""
    linked: list[list[Any]] = []
    for term in (term for term in terms if str(term) != "1"):
        sharing = [group for group in linked if any(set(term.factors) & set(other.factors) for other in group)]
        linked = [group for group in linked if group not in sharing] + [[t for g in sharing for t in g] + [term]]
    axis = {term: grid.axis(set().union(*map(terms.get, group))) for group in linked for term in group}  # type: ignore[arg-type]
    return {name: [term for term in terms if axis.get(term) == name] for name in ("time", "region", "both")}


def _refuse_gaps(formula: str, name: str, bad: Bools, grid: Grid, needed: slice, cause: str, remedy: str) -> None:
    in_time = bad.shape[0] > 1
    in_space = bad.shape[1] > 1 or len(grid.regions) == 1
    periods, regions = np.nonzero(bad[needed] if in_time else bad)
    if len(periods):
        when = f" for {listing([grid.labels[needed][t] for t in np.unique(periods)], 4)}" if in_time else ""
        where = f" in region {listing(grid.regions['region'].iloc[np.unique(regions)], 4)}" if in_space else ""
        raise ModelError(f"In the formula `{formula}`, {name} {cause}{when}{where}. {remedy}")


def _refuse_missing_variables(formula: str, terms: dict[Any, set[str]], grid: Grid, needed: slice) -> None:
    """In the periods in which each is read, which under `lag()` are earlier ones."""
    first, stop, _ = needed.indices(len(grid.time))
    remedy = "Give these values, or leave the variable out."
    for name, lags in sorted(lags_read(terms).items()):
        missing = pd.isna(grid.values(name))
        for lag in sorted(lags):
            read = slice(max(first - lag, 0), max(stop - lag, 0))
            _refuse_gaps(formula, f"the variable {name!r}", missing, grid, read, "is missing", remedy)


def grid_design(
    formula: str,
    grid: Grid,
    needed: slice = slice(None),
    trained: int | None = None,
    terms: dict[Any, set[str]] | None = None,
) -> Design:
    """The design of `formula` on the whole grid. It must be defined in the `needed` periods, and is 0 where not.

    Only the first `trained` periods decide levels, centres and knots, so that the future has the fit's columns.
    `terms` are those of `parse_terms` to evaluate, if not all.
    """
    terms = parse_terms(formula, grid.variables) if terms is None else terms
    _refuse_missing_variables(formula, terms, grid, needed)
    periods = len(grid.time)
    regions = len(grid.regions)
    shapes = {"time": (periods, 1), "region": (1, regions), "both": (periods, regions)}
    columns: dict[str, dict[str, Floats]] = {axis: {} for axis in shapes}
    offsets: dict[str, Any] = {"time": np.zeros((periods, 1)), "region": np.zeros((1, regions))}
    spans_constant = any(str(term) == "1" for term in terms)
    if spans_constant:
        columns["time"]["Intercept"] = np.ones((periods, 1))
    for axis, group in _groups(terms, grid).items():
        if not group:
            continue
        frame = grid.frame(set().union(*(terms[term] for term in group)), axis)
        _refuse_too_wide(formula, frame)
        rows = None if trained is None or axis == "region" else trained * shapes[axis][1]
        constant = list(parse_terms("1", ())) if spans_constant else []
        evaluated = evaluate_terms(
            formula, constant + group, frame, grid.period, rows, 0 if axis == "region" else shapes[axis][1]
        )
        for term in group:
            own = grid.axis(terms[term])
            spans_constant |= bool(evaluated[term]) and bool(np.all(sum(evaluated[term].values()) == 1))
            for name, flat in evaluated[term].items():
                values = flat.reshape(shapes[axis])[: shapes[own][0], : shapes[own][1]]
                bad = ~(np.isfinite(values) | (np.isneginf(values) & is_offset(term)))
                remedy = _TOO_EARLY if name.startswith("lag(") else _UNDEFINED
                _refuse_gaps(formula, name, bad, grid, needed, "is not a finite number", remedy)
                if is_offset(term):
                    offsets[own] = offsets.get(own, 0.0) + np.where(bad, 0.0, values)
                else:
                    columns[own][name] = np.where(bad, 0.0, values)
    time, region, both = (np.array(list(columns[axis].values())).reshape(-1, *shapes[axis]) for axis in shapes)
    return Design(
        [name for axis in shapes for name in columns[axis]],
        np.ascontiguousarray(time[:, :, 0].T),
        np.ascontiguousarray(region[:, 0, :].T),
        both,
        offsets["time"].ravel(),
        offsets["region"].ravel(),
        offsets.get("both"),
    )


def _refuse_too_wide(formula: str, frame: pd.DataFrame) -> None:
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        if (levels := frame[name].nunique()) * len(frame) > _MAX_CELLS:
            raise ModelError(
                f"In the formula `{formula}`, {name!r} has {levels:,} levels, too many for {len(frame):,} rows. "
                "Group its levels, or correct the column if it should hold numbers."
            )


def formula_variables(formula: str, known: Collection[str]) -> set[str]:
    """The variables that `formula` reads; `season()` counts as reading `t`."""
    return {"t" if name == CLOCK else name for names in parse_terms(formula, known).values() for name in names}


def row_design(
    formula: str, rows: pd.DataFrame, period: float | None = None, trained: int | None = None
) -> tuple[list[str], Floats, Floats]:
    """Column names, the (n, p) matrix and the (n,) offset of `formula` on a table without gaps, which has `t`.

    Only the first `trained` rows decide levels, centres and knots. The caller checks that the values are finite.
    """
    terms = parse_terms(formula, list(rows))
    frame = rows.assign(**{CLOCK: rows["t"]})[sorted(set().union(*terms.values()))].reset_index(drop=True)
    _refuse_too_wide(formula, frame)
    evaluated = evaluate_terms(formula, list(terms), frame, period, trained)
    columns = {name: column for term in terms if not is_offset(term) for name, column in evaluated[term].items()}
    offset = sum((sum(evaluated[term].values()) for term in terms if is_offset(term)), np.zeros(len(rows)))
    return list(columns), np.array(list(columns.values())).reshape(-1, len(rows)).T, np.asarray(offset)


def refuse_collinear(formula: str, names: Sequence[str], gram: Floats) -> None:
    """Name the terms that the data cannot tell apart. `gram` is X'X."""
    size = np.sqrt(np.diag(gram))
    if not size.all():
        empty = listing(name for name, length in zip(names, size, strict=True) if not length)
        raise ModelError(
            f"In the formula `{formula}`, {empty} is zero wherever the model is fitted. Leave it out, or fit to "
            "more data."
        )
    scaled = gram / np.outer(size, size)
    try:
        np.linalg.cholesky(scaled - 1e-11 * np.eye(len(names)))
    except np.linalg.LinAlgError:
        share = np.abs(np.linalg.eigh(scaled)[1][:, 0])
        involved = listing(name for name, part in zip(names, share, strict=True) if part > 1e-4 * share.max())
        raise ModelError(
            f"In the formula `{formula}`, these terms are collinear: {involved}. Leave one out, or centre them."
        ) from None
