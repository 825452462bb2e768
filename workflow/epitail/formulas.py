"""Formulas in formulaic's notation, plus `season()` and `offset()`, evaluated on a grid or on a list of cases."""

import ast
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from epitail.arrays import Bools, Floats
from epitail.design import Design
from epitail.errors import ModelError, did_you_mean, listing

_CLOCK = "_season_clock"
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
        if name == _CLOCK:
            return (self.time["t"].to_numpy() if self.clock is None else self.clock)[:, None]
        return self.time[name].to_numpy()[:, None] if name in self.time else self.regions[name].to_numpy()[None, :]

    def axis(self, names: Collection[str]) -> str:
        """`time`, `region` or `both`: where a function of these variables varies."""
        wide = {name for name in names if name in self.covariates and self.covariates[name].shape[1] > 1}
        regional = {name for name in names if name not in {*self.covariates, *self.time, _CLOCK}}
        return "time" if not wide | regional else "region" if regional == set(names) else "both"

    def frame(self, names: Collection[str], axis: str) -> pd.DataFrame:
        shape = (1 if axis == "region" else len(self.time), 1 if axis == "time" else len(self.regions))
        columns: dict[str, Any] = {name: np.broadcast_to(self.values(name), shape).ravel() for name in sorted(names)}
        for name in set(columns) - {*self.covariates, *self.time, _CLOCK}:
            if isinstance(self.regions[name].dtype, pd.CategoricalDtype):  # keep the user's order of levels
                columns[name] = pd.Categorical(columns[name], dtype=self.regions[name].dtype)
        return pd.DataFrame(columns, index=pd.RangeIndex(shape[0] * shape[1]))


def _terms(formula: str, known: Collection[str]) -> dict[Any, set[str]]:
    """The formula's terms, each with the variables that it reads."""
    from formulaic import Formula, SimpleFormula

    try:
        parsed = Formula(formula)
    except Exception as error:  # formulaic passes on whatever Python's parser raises
        raise ModelError(f"The formula `{formula}` cannot be read: {_first_line(error)} Correct it.") from None
    if not isinstance(parsed, SimpleFormula):
        raise ModelError(f"The formula `{formula}` has a `~` or a `|`. Give only its right-hand side, as in `1 + t`.")
    terms = {term: {name for factor in term.factors for name in _variables(factor, known)} for term in parsed}
    for name in sorted(set().union(*terms.values()) - {*known, _CLOCK}):
        hint = did_you_mean(name, known) or f" Use one of: {listing(sorted(known), 20)}."
        raise ModelError(f"The formula `{formula}` has the unknown variable {name!r}.{hint}")
    return terms


def _variables(factor: Any, known: Collection[str]) -> set[str]:
    from formulaic.transforms import TRANSFORMS

    if factor.eval_method.value != "python":
        return {factor.expr} if factor.eval_method.value == "lookup" else set()
    quoted = re.findall(r"`([^`]*)`", factor.expr)
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "0", factor.expr))))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    called = {call.func.id for call in calls if isinstance(call.func, ast.Name)}
    quoted += [ast.literal_eval(call.args[0]) for call in calls if getattr(call.func, "id", "") == "Q"]
    names = {node.id for node in nodes if isinstance(node, ast.Name)} - called - ({"pi", *TRANSFORMS} - set(known))
    return names | set(quoted) | ({_CLOCK} if "season" in called else set())


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".") + "."


def _is_offset(term: Any) -> bool:
    return any(factor.expr.startswith("offset(") for factor in term.factors)


def _context(frame: pd.DataFrame, default_period: float | None) -> dict[str, Any]:
    def season(harmonics: int = 1, period: float | None = None) -> dict[str, Floats]:
        """sin(2πkt / period) and cos(2πkt / period) for k = 1…harmonics."""
        length, suffix = (default_period, "") if period is None else (period, f"_{period:g}")
        if length is None:
            raise ValueError("the length of a season is unknown; set the study's `period`")
        if not isinstance(harmonics, int) or not 1 <= harmonics < length / 2:
            raise ValueError(f"season() takes a whole number of waves, from 1 to below {length / 2:g}")
        angle = 2 * np.pi * frame[_CLOCK].to_numpy() / length
        waves = range(1, harmonics + 1)
        return {f"{wave.__name__}{k}{suffix}": wave(k * angle) for k in waves for wave in (np.sin, np.cos)}

    functions = {"sin": np.sin, "cos": np.cos, "sqrt": np.sqrt, "log1p": np.log1p, "abs": np.abs, "pi": np.pi}
    return {**functions, "season": season, "offset": lambda values: np.asarray(values, dtype=float)}


def _evaluate(
    formula: str, terms: list[Any], frame: pd.DataFrame, period: float | None, trained: int | None = None
) -> dict[Any, dict[str, Floats]]:
    """Each term's columns. Levels, centres and knots are learnt from the first `trained` rows."""
    from formulaic import SimpleFormula
    from formulaic.errors import DataMismatchWarning

    known = frame.iloc[:trained]
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="error", category=DataMismatchWarning):
            options = {"context": _context(known, period), "output": "numpy", "na_action": "ignore"}
            matrix = SimpleFormula(terms).get_model_matrix(known, **options)
            if len(known) < len(frame):
                matrix = matrix.model_spec.get_model_matrix(frame, context=_context(frame, period))
            values = np.asarray(matrix, dtype=float)
    except Exception as error:  # a formula is the user's code, and may raise anything
        cause = _first_line(error.__cause__ if isinstance(error.__cause__, Exception) else error)
        raise ModelError(f"The formula `{formula}` cannot be evaluated: {cause} Correct it.") from None
    names = [re.sub(r"season\([^\[]*\)\[(\w[\w.]*)\]", r"\1", name) for name in matrix.model_spec.column_names]
    return {term: {names[k]: values[:, k] for k in where} for term, where in matrix.model_spec.term_indices.items()}


def _groups(terms: dict[Any, set[str]], grid: Grid) -> dict[str, list[Any]]:
    """The terms by the smallest frame that can evaluate them. Terms that share a factor are coded together."""
    linked: list[list[Any]] = []
    for term in (term for term in terms if str(term) != "1"):
        sharing = [group for group in linked if any(set(term.factors) & set(other.factors) for other in group)]
        linked = [group for group in linked if group not in sharing] + [[t for g in sharing for t in g] + [term]]
    axis = {term: grid.axis(set().union(*map(terms.get, group))) for group in linked for term in group}  # type: ignore[arg-type]
    return {name: [term for term in terms if axis.get(term) == name] for name in ("time", "region", "both")}


def _refuse_gaps(formula: str, name: str, bad: Bools, grid: Grid, needed: slice, cause: str, remedy: str) -> None:
    in_time, in_space = bad.shape[0] > 1, bad.shape[1] > 1 or len(grid.regions) == 1
    periods, regions = np.nonzero(bad[needed] if in_time else bad)
    if len(periods):
        when = f" for {listing([grid.labels[needed][t] for t in np.unique(periods)], 4)}" if in_time else ""
        where = f" in region {listing(grid.regions['region'].iloc[np.unique(regions)], 4)}" if in_space else ""
        raise ModelError(f"In the formula `{formula}`, {name} {cause}{when}{where}. {remedy}")


def grid_design(formula: str, grid: Grid, needed: slice = slice(None), trained: int | None = None) -> Design:
    """The design of `formula` on the whole grid. It must be defined in the `needed` periods, and is 0 where not.

    Only the first `trained` periods decide levels, centres and knots, so that the future has the fit's columns.
    """
    terms = _terms(formula, grid.variables)
    for name in sorted(set().union(*terms.values())):
        remedy = "Give these values, or leave the variable out."
        _refuse_gaps(formula, f"the variable {name!r}", pd.isna(grid.values(name)), grid, needed, "is missing", remedy)
    periods, regions = len(grid.time), len(grid.regions)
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
        constant = list(_terms("1", ())) if spans_constant else []
        evaluated = _evaluate(formula, constant + group, frame, grid.period, rows)
        for term in group:
            own = grid.axis(terms[term])
            spans_constant |= bool(evaluated[term]) and bool(np.all(sum(evaluated[term].values()) == 1))
            for name, flat in evaluated[term].items():
                values = flat.reshape(shapes[axis])[: shapes[own][0], : shapes[own][1]]
                bad = ~(np.isfinite(values) | (np.isneginf(values) & _is_offset(term)))
                remedy = "Look for a logarithm of zero or of a negative number, or a division by zero."
                _refuse_gaps(formula, name, bad, grid, needed, "is not a finite number", remedy)
                if _is_offset(term):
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
    return {"t" if name == _CLOCK else name for names in _terms(formula, known).values() for name in names}


def row_design(
    formula: str, rows: pd.DataFrame, period: float | None = None, trained: int | None = None
) -> tuple[list[str], Floats, Floats]:
    """Column names, the (n, p) matrix and the (n,) offset of `formula` on a table without gaps, which has `t`.

    Only the first `trained` rows decide levels, centres and knots. The caller checks that the values are finite.
    """
    terms = _terms(formula, list(rows))
    frame = rows.assign(**{_CLOCK: rows["t"]})[sorted(set().union(*terms.values()))].reset_index(drop=True)
    _refuse_too_wide(formula, frame)
    evaluated = _evaluate(formula, list(terms), frame, period, trained)
    columns = {name: column for term in terms if not _is_offset(term) for name, column in evaluated[term].items()}
    offset = sum((sum(evaluated[term].values()) for term in terms if _is_offset(term)), np.zeros(len(rows)))
    return list(columns), np.array(list(columns.values())).reshape(-1, len(rows)).T, np.asarray(offset)


def refuse_collinear(formula: str, names: Sequence[str], gram: Floats) -> None:
    """Name the terms that the data cannot tell apart. `gram` is X'X."""
    size = np.sqrt(np.diag(gram))
    if not size.all():
        empty = listing(name for name, length in zip(names, size, strict=True) if not length)
        raise ModelError(f"In the formula `{formula}`, {empty} is zero everywhere. Leave it out.")
    scaled = gram / np.outer(size, size)
    try:
        np.linalg.cholesky(scaled - 1e-11 * np.eye(len(names)))
    except np.linalg.LinAlgError:
        share = np.abs(np.linalg.eigh(scaled)[1][:, 0])
        involved = listing(name for name, part in zip(names, share, strict=True) if part > 1e-4 * share.max())
        raise ModelError(
            f"In the formula `{formula}`, these terms are collinear: {involved}. Leave one out, or centre them."
        ) from None
