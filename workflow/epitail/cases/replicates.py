"""Fits of one model to every tie-breaking replicate."""

from functools import partial
from typing import TypedDict

from epitail.cases.estimation.check import check_terms, refuse_ties
from epitail.cases.fit import CaseFit, as_fit
from epitail.cases.geometry.quadrature import Quadrature, for_smooth_kernels
from epitail.cases.model.terms import Terms, build_terms
from epitail.cases.optimum import Optimum, find_optimum
from epitail.cases.ties import break_ties
from epitail.config.case_models import CaseModel, TieBreaking
from epitail.data import CaseData
from epitail.support.arrays import Floats
from epitail.support.parallel import if_slow, run_all

# Geometry takes up to 3 kB a case. That of more cases than this, over all replicates, is not kept but built as needed.
_KEPT_CASES = 100_000


class Prepared(TypedDict):
    """What all the models of a study share; `archive.save` stores it."""

    patterns: list[CaseData]
    """The replicates 1, 2, …; without tie-breaking, just the data."""
    geometry: list[tuple[Floats, Floats] | None]
    """For each, the quadrature for smooth kernels without a limit on distance."""


def prepare_replicates(data: CaseData, tie_breaking: TieBreaking | None, seed: int, threads: int = 1) -> Prepared:
    patterns = [data]
    if tie_breaking is not None:
        patterns = [
            break_ties(data, tie_breaking, seed, k)
            for k in if_slow(range(1, tie_breaking.replicates + 1), "replicates")
        ]
    if len(data) * len(patterns) > _KEPT_CASES:
        return Prepared(patterns=patterns, geometry=[None] * len(patterns))
    built = run_all(partial(for_smooth_kernels, data.window), [pattern.xy for pattern in patterns], threads)
    return Prepared(patterns=patterns, geometry=[(radii, weights) for radii, weights in built])


def fit_replicates(
    prepared: Prepared, model: CaseModel, threads: int = 1, progress: str | None = None
) -> list[CaseFit]:
    """A fit for each replicate, from its own start values. `progress` labels a bar."""
    first = build_terms(prepared["patterns"][0], model)
    check_terms(first)
    refuse_ties(first)
    tasks = [
        (first.moved_to(pattern), None if geometry is None else Quadrature(*geometry))
        for pattern, geometry in zip(prepared["patterns"], prepared["geometry"], strict=True)
    ]
    results = run_all(_fit_one, tasks, threads, progress)
    return [as_fit(optimum, terms, kept) for (terms, _), (optimum, kept) in zip(tasks, results, strict=True)]


def _fit_one(task: tuple[Terms, Quadrature | None]) -> tuple[Optimum, Quadrature | None]:
    terms, shared = task
    quadrature = terms.quadrature(shared)
    return find_optimum(terms, quadrature), None if shared is None else quadrature
