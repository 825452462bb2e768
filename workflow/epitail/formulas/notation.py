"""The language of formulas: formulaic's notation, plus `season()`, `offset()`, `lag()`, `depletion()`, `drift()`."""

import ast
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from epitail.errors import ModelError, did_you_mean, listing
from epitail.support.arrays import Floats

CLOCK = "_season_clock"
"""The hidden variable that `season()` reads."""
DRIFT, DEPLETION = "drift()", "depletion()"
"""The same for those functions. One with an argument reads a variable such as `depletion(5)`."""
_ALONG_ROWS = {"shift", "diff", "rolling", "cumsum", "roll"}


@lru_cache(maxsize=1000)
def _parsed(formula: str) -> Any:
    from formulaic import Formula

    return Formula(formula)


def parse_terms(formula: str, known: Collection[str]) -> dict[Any, set[str]]:
    """The formula's terms, each with the variables that it reads."""
    from formulaic import SimpleFormula

    try:
        parsed = _parsed(formula)
    except Exception as error:  # formulaic passes on whatever Python's parser raises
        raise ModelError(f"The formula `{formula}` cannot be read: {_first_line(error)} Correct it.") from None
    if not isinstance(parsed, SimpleFormula):
        raise ModelError(f"The formula `{formula}` has a `~` or a `|`. Give only its right-hand side, as in `1 + t`.")
    alone = {factor for term in parsed if len(term.factors) == 1 for factor in term.factors}
    crossed = [
        term for term in parsed if is_offset(term) and len(term.factors) > 1
    ]  # as in R, `a * offset(x)` has none
    if wrong := [term for term in crossed if not alone.issuperset(term.factors)]:
        raise ModelError(
            f"In the formula `{formula}`, `{wrong[0]}` puts an offset into an interaction. Add it with `+`."
        )
    kept = [term for term in parsed if term not in crossed]
    terms = {term: {name for factor in term.factors for name in _variables(factor, known)} for term in kept}
    for name in sorted(set().union(*terms.values()) - {*known, CLOCK}):
        if name.startswith("depletion(") and DEPLETION in known:
            continue
        if name.startswith(("depletion(", DRIFT)):
            raise ModelError(f"In the formula `{formula}`, {name} is only for the parts of a count model. Remove it.")
        hint = did_you_mean(name, known) or f" Use one of: {listing(sorted(known), 20)}."
        raise ModelError(f"The formula `{formula}` has the unknown variable {name!r}.{hint}")
    return terms


def _variables(factor: Any, known: Collection[str]) -> set[str]:
    from formulaic.transforms import TRANSFORMS

    if factor.eval_method.value != "python":
        return {factor.expr} if factor.eval_method.value == "lookup" else set()
    quoted = re.findall(r"`([^`]*)`", factor.expr)
    nodes = list(ast.walk(ast.parse(re.sub(r"`[^`]*`", "0", factor.expr))))
    if any(isinstance(node, ast.BitXor) for node in nodes):
        raise ModelError(f"In `{factor.expr}`, Python would read `^` as exclusive or. Write `**` for a power.")
    if along := _ALONG_ROWS.intersection(getattr(node, "attr", "") for node in nodes):
        raise ModelError(f"In `{factor.expr}`, {min(along)}() would run across regions. Use `lag()`, or a covariate.")
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    called = {call.func.id for call in calls if isinstance(call.func, ast.Name)}
    quoted += [ast.literal_eval(call.args[0]) for call in calls if getattr(call.func, "id", "") == "Q"]
    names = {node.id for node in nodes if isinstance(node, ast.Name)} - called - ({"pi", *TRANSFORMS} - set(known))
    for call in (call for call in calls if getattr(call.func, "id", "") == "depletion"):
        arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
        memory = [getattr(argument, "value", None) for argument in arguments]
        if len(memory) > 1 or not all(isinstance(each, int | float) and 1 <= each < np.inf for each in memory):
            raise ModelError(f"In `{factor.expr}`, depletion() takes its memory in periods, from 1. Write a number.")
        names.add(_depletion_variable(*memory))
    if "drift" in called:
        fixed_persistence(factor.expr)
    return names | set(quoted) | {name for word, name in (("season", CLOCK), ("drift", DRIFT)) if word in called}


def _lags_in(node: ast.AST, lag: int) -> Iterator[tuple[str, int]]:
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "lag":
        stated = [*node.args[1:], *(keyword.value for keyword in node.keywords if keyword.arg == "periods")]
        periods = getattr(stated[0], "value", None) if stated else 1
        lag += periods if isinstance(periods, int) else 0
    if isinstance(node, ast.Name):
        yield node.id, lag
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):  # a name in quotes
        yield node.value, lag
    for child in ast.iter_child_nodes(node):
        yield from _lags_in(child, lag)


def lags_read(terms: dict[Any, set[str]]) -> dict[str, set[int]]:
    """For each variable of `parse_terms`, how many periods back it is read; 0 outside `lag()`."""
    lags: dict[str, set[int]] = {}
    for term, names in terms.items():
        read: list[tuple[str, int]] = []
        for factor in term.factors:
            if factor.eval_method.value == "python":
                in_quotes = re.sub(r"`([^`]*)`", lambda name: repr(name[1]), factor.expr)
                read += _lags_in(ast.parse(in_quotes), 0)
            else:
                read.append((factor.expr, 0))
        for name in names:
            found = {lag for variable, lag in read if variable == name}
            lags.setdefault(name, set()).update(found or {0})
    return lags


def fixed_persistence(term: str) -> float | None:
    """That of `drift(0.5)` or `drift(persistence=0.5)`; None for `drift()`."""
    if not (found := re.fullmatch(r"drift\((?:(?:persistence=)?(0(?:\.\d*)?))?\)", term)):
        raise ModelError(
            f"In `{term}`, drift() must be a term of its own. Add it with `+`, and give it no argument or a "
            "persistence from 0 to below 1."
        )
    return None if found[1] is None else float(found[1])


def _depletion_variable(memory: Any = None) -> str:
    return DEPLETION if memory is None else f"depletion({memory:g})"


def _first_line(error: Exception) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".") + "."


def is_offset(term: Any) -> bool:
    return any(factor.expr.startswith("offset(") for factor in term.factors)


def _context(frame: pd.DataFrame, default_period: float | None, stride: int) -> dict[str, Any]:
    def season(harmonics: int = 1, period: float | None = None) -> dict[str, Floats]:
        """sin(2πkt / period) and cos(2πkt / period) for k = 1…harmonics."""
        length, suffix = (default_period, "") if period is None else (period, f"_{period:g}")
        if length is None:
            raise ValueError("the length of a season is unknown; set the study's `period`")
        if not isinstance(harmonics, int) or not 1 <= harmonics < length / 2:
            raise ValueError(f"season() takes a whole number of waves, from 1 to below {length / 2:g}")
        angle = 2 * np.pi * frame[CLOCK].to_numpy() / length
        waves = range(1, harmonics + 1)
        return {f"{wave.__name__}{k}{suffix}": wave(k * angle) for k in waves for wave in (np.sin, np.cos)}

    def lag(values: Any, periods: int = 1) -> Floats:
        """The value of the same region so many periods earlier."""
        if not stride or not isinstance(periods, int) or periods < 1:
            raise ValueError("lag() takes a number that varies by period, and a whole number of periods from 1")
        return np.concatenate([np.full(periods * stride, np.nan), np.asarray(values, dtype=float)])[: len(frame)]

    def depletion(memory: float | None = None) -> Floats:
        return np.asarray(frame[_depletion_variable(memory)], dtype=float)

    functions = {
        "depletion": depletion,
        "sin": np.sin,
        "cos": np.cos,
        "sqrt": np.sqrt,
        "log1p": np.log1p,
        "abs": np.abs,
        "pi": np.pi,
    }
    return {**functions, "season": season, "lag": lag, "offset": lambda values: np.asarray(values, dtype=float)}


def _explain(error: Exception) -> str:
    from formulaic.errors import DataMismatchWarning

    cause = error.__cause__ if isinstance(error.__cause__, Exception) else error
    if isinstance(cause, DataMismatchWarning):
        levels = re.sub(r"np\.\w+\((.*?)\)", r"\1", str(cause).partition("{")[2].partition("}")[0])
        return f"The category {levels} is new, so it has no coefficient. Use the variable as a number, or leave it out."
    if "extend beyond" in str(cause):
        return "A spline is asked for beyond its knots. Give `bs()` the argument `extrapolation='clip'` or `'extend'`."
    return f"{_first_line(cause)} Correct it."


Columns = dict[Any, dict[str, Floats]]
"""By term, its columns by name."""


@contextmanager
def _evaluating(formula: str) -> Iterator[None]:
    from formulaic.errors import DataMismatchWarning

    try:
        with np.errstate(all="ignore"), warnings.catch_warnings(action="error", category=DataMismatchWarning):
            yield
    except Exception as error:  # a formula is the user's code, and may raise anything
        raise ModelError(f"The formula `{formula}` cannot be evaluated: {_explain(error)}") from None


class TrainedTerms:
    """Terms that have learnt their levels, centres and knots from some rows.

    `stride` is the number of rows that a period has, or 0 if the rows do not run through the periods.
    """

    def __init__(self, formula: str, terms: list[Any], rows: pd.DataFrame, period: float | None, stride: int) -> None:
        from formulaic import SimpleFormula

        self.formula = formula
        self.period = period
        self.stride = stride
        with _evaluating(formula):
            options = {"context": _context(rows, period, stride), "output": "numpy", "na_action": "ignore"}
            matrix = SimpleFormula(terms).get_model_matrix(rows, **options)
            self._spec = matrix.model_spec
            self._as_trained = np.asarray(matrix, dtype=float)

    def _by_term(self, values: Floats) -> Columns:
        names = [re.sub(r"season\([^\[]*\)\[(\w[\w.]*)\]", r"\1", name) for name in self._spec.column_names]
        return {term: {names[k]: values[:, k] for k in where} for term, where in self._spec.term_indices.items()}

    def _values(self, rows: pd.DataFrame) -> Floats:
        with _evaluating(self.formula):
            matrix = self._spec.get_model_matrix(rows, context=_context(rows, self.period, self.stride))
            return np.asarray(matrix, dtype=float)

    def on(self, rows: pd.DataFrame) -> Columns:
        return self._by_term(self._values(rows))

    def on_extended(self, rows: pd.DataFrame) -> Columns:
        """For the rows that it learnt from, followed by any others."""
        trained = len(self._as_trained)
        if len(rows) == trained:
            return self._by_term(self._as_trained)
        values = self._values(rows)
        if not np.allclose(values[:trained], self._as_trained, 1e-9, 1e-12, equal_nan=True):
            raise ModelError(
                f"The formula `{self.formula}` takes a summary of a column, such as its mean, which changes as rows "
                "are added for a forecast. Use `center()` or `scale()`, which remember it, or write the number."
            )
        return self._by_term(values)


def evaluate_terms(
    formula: str,
    terms: list[Any],
    frame: pd.DataFrame,
    period: float | None,
    trained: int | None = None,
    stride: int = 0,
) -> Columns:
    """Each term's columns. Levels, centres and knots are learnt from the first `trained` rows."""
    return TrainedTerms(formula, terms, frame.iloc[:trained], period, stride).on_extended(frame)
