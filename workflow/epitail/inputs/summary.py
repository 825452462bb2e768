"""What was understood of a study's data, in words."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from epitail.data import CaseData, CountData, Regions
from epitail.errors import counted, listing
from epitail.support.ledger_lines import ledger_lines


def describe(data: CountData | CaseData) -> str:
    """Say what was understood of a study's files, as `epitail check` does.

    Parameters
    ----------
    data : CountData or CaseData
        From `read_counts` or `read_cases`.

    Returns
    -------
    str
        The regions, periods, totals and gaps, the variables that formulas can use, the ledger of cases, and the
        reader's notes and warnings.

    Examples
    --------
    >>> print(epitail.describe(epitail.read_counts("resources/measles/counts.csv")))
    Regions:     17 (03401, 03402, 03403 and 14 more), without a map
    Periods:     104, from 2001-W01 to 2002-W52
    ...
    Ledger:
      In the file  1,283
      Read         1,283
    ...
    """
    facts = _of_counts(data) if isinstance(data, CountData) else _of_cases(data)
    lines = [f"{name + ':':<13}{text}" for name, text in facts]
    if data.ledger is not None:
        lines += ["Ledger:", *_aligned(ledger_lines(data.ledger))]
    for title, remarks in (("Notes", data.notes), ("Warnings", data.warnings)):
        if remarks:
            lines += [f"{title}:", *(f"  - {remark}" for remark in remarks)]
    return "\n".join(lines)


def _aligned(ledger: list[tuple[str, str, str]]) -> Iterator[str]:
    steps = [step if k in (0, len(ledger) - 1) else f"  {step}" for k, (step, _, _) in enumerate(ledger)]
    step_width = max(map(len, steps))
    cases_width = max(len(cases) for _, cases, _ in ledger)
    for step, (_, cases, remark) in zip(steps, ledger, strict=True):
        yield f"  {step:<{step_width}}  {cases:>{cases_width}}  {remark}".rstrip()


def _of_counts(data: CountData) -> Iterator[tuple[str, str]]:
    calendar = data.calendar
    missing = np.isnan(data.counts)
    yield "Regions", _regions(data.regions)
    if data.strata:
        yield "Strata", f"{len(data.strata.labels)} of {data.strata.name} ({listing(data.strata.labels)})"
    yield "Periods", f"{data.periods:,}, from {data.labels[0]} to {data.labels[-1]}"
    season = f"a season of {data.period:g}" if data.period else "no season unless `period` is set"
    yield "Calendar", f"{calendar.description}; {season}"
    silent = counted((np.nansum(data.counts, axis=0) == 0).sum(), "unit" if data.strata else "region")
    yield "Cases", f"{data.cases:,.0f}; largest count {np.nanmax(data.counts):,.0f}; {silent} without any"
    where = f", in {listing(np.array(data.unit_names)[missing.any(axis=0)], 5)}" if missing.any() else ""
    yield "Missing", f"{missing.sum():,} of {counted(missing.size, 'count')}{where}"
    yield "Neighbours", _neighbours(data)
    yield from _variables(data)


def _of_cases(data: CaseData) -> Iterator[tuple[str, str]]:
    sources = np.sum(data.time <= 0)
    yield "Cases", f"{len(data):,}" + (f", of which {sources:,} before the start are sources only" if sources else "")
    if data.types:
        sizes = data.marks[data.types].value_counts().sort_index()
        yield "Types", listing(f"{name} ({size:,})" for name, size in sizes.items())
    dates = f", from {data.start} to {data.start + timedelta(np.ceil(data.duration) - 1)}" if data.start else ""
    blocks = f"{counted(len(data.block_starts), 'block')} of {data.block_days:g} days"
    yield "Period", f"{counted(data.duration, 'day')}{dates}; {blocks}; a season of {data.period:g} days"
    yield "Regions", _regions(data.regions)
    pieces = getattr(data.window, "geoms", [data.window])
    holes = counted(sum(len(piece.interiors) for piece in pieces), "hole")
    yield "Window", f"{data.window.area:,.1f} km² in {counted(len(pieces), 'part')}, with {holes}"
    in_time, in_space = (np.unique(values, axis=0, return_counts=True)[1] for values in (data.time, data.xy))
    shared = [
        f"{sizes[sizes > 1].sum():,} cases share {what} (up to {sizes.max():,})"
        for what, sizes in (("a day" if data.whole_days else "a time", in_time), ("a place", in_space))
        if sizes.max() > 1
    ]
    yield "Ties", "; ".join(shared) or "none"
    shift = (
        ""
        if data.default_radius is None
        else f"; by default, tie-breaking moves a place by up to {np.max(data.default_radius):.3g} km"
    )
    yield "Precision", f"times {data.precision}{shift}"
    gaps = data.marks.isna().sum()
    yield "Missing", listing(f"{name} for {counted(size, 'case')}" for name, size in gaps[gaps > 0].items()) or "none"
    yield from _variables(data)
    if marks := _columns(data.marks.drop(columns="case")):
        yield "  by case", marks


def _regions(regions: Regions) -> str:
    return f"{len(regions):,} ({listing(regions.keys, 3)}), {'without' if regions.shapes is None else 'with'} a map"


def _neighbours(data: CountData) -> str:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    if data.adjacency is None:
        return "not known; give a map or `adjacency` for weights that need them"
    graph = coo_array((np.ones(len(data.adjacency)), tuple(data.adjacency.T)), shape=(len(data.regions),) * 2)
    part = connected_components(graph, directed=False)[1]
    sizes = np.bincount(part)
    facts = [counted(len(data.adjacency), "pair")]
    if (sizes > 1).sum() > 1:
        facts.append(f"{(sizes > 1).sum()} disconnected parts, of {listing(sorted(sizes[sizes > 1])[::-1])} regions")
    if len(islands := np.array(data.regions.keys)[sizes[part] == 1]):
        facts.append(f"{counted(len(islands), 'island')}: {listing(islands)}")
    return "; ".join(facts if len(sizes) > 1 else [facts[0], "all regions are connected"])


def _variables(data: CountData | CaseData) -> Iterator[tuple[str, str]]:
    yield "Variables", "for formulas"
    of_calendar = data.calendar.variables(1) if isinstance(data, CountData) else ["t"]
    yield (
        "  by time",
        ", ".join([*of_calendar, *(name for name, values in data.covariates.items() if values.shape[1] == 1)]),
    )
    table = (data.units if isinstance(data, CountData) else data.regions).table
    yield "  by region", _columns(table.drop(columns=list(data.covariates), errors="ignore"))
    if both := [name for name, values in data.covariates.items() if values.shape[1] > 1]:
        yield "  by both", ", ".join(both)


def _columns(table: pd.DataFrame) -> str:
    """The names as a formula must write them; text shows its number of groups."""
    return ", ".join(
        (name if name.isidentifier() else f"`{name}`")
        + ("" if pd.api.types.is_numeric_dtype(table[name]) else f" ({counted(table[name].nunique(), 'group')})")
        for name in table
    )
