"""What the look-up says of each place: its reproduction number, its sources, and the cases that scenarios avert."""

import pandas as pd

from epitail.plots.counts.answering import Answering
from epitail.plots.results import Results
from epitail.report.display import readable
from epitail.sums import places

_MAIN_SOURCES = 3
_LEAST_SHARE = 0.005  # that is not rounded to nothing


def _growth(results: Results, model: str) -> list[str]:
    table = results.of("reproduction", model)
    last = table[table["t"] == table["t"].max()].itertuples()
    return [f"R in {row.period}: {row.estimate:,.2f} ({row.lower:,.2f} to {row.upper:,.2f})." for row in last]


def _sources(results: Results, model: str) -> list[str]:
    """A region's strata have no sentence of their own."""
    shares = results.of("flow_shares", model)
    flows = results.flows_between_regions(model).groupby("target").head(_MAIN_SOURCES)
    cases = dict(zip(shares["region"][:-1], shares["cases"][:-1], strict=True))
    main: dict[str, list[str]] = {}
    for flow in flows.itertuples():
        share = flow.cases / cases[flow.target]
        if share >= _LEAST_SHARE:
            main.setdefault(flow.target, []).append(f"{results.region_names[flow.source]} ({share:.0%})")
    sentences = []
    for row in shares.itertuples():
        sentence = (
            f"Of all its cases, {row.local:.0%} are local, {row.imported:.0%} imported and {row.endemic:.0%} endemic."
        )
        if row.region in main:
            sentence += f" Main sources: {', '.join(main[row.region])}."
        sentences.append(sentence if row.cases > 0 else "")
    data = results.stored_data
    if data.strata is None:
        return sentences
    by_place = [""] * len(places(data))
    by_place[len(data.units) : len(data.units) + len(data.regions)] = sentences[:-1]
    by_place[-1] = sentences[-1]
    return by_place


def _averted(table: pd.DataFrame) -> list[str]:
    return [
        f"Cases averted under the assumption {row.scenario}: {readable(row.averted, ',.1f')} "
        f"({readable(row.averted_lower, ',.0f')} to {readable(row.averted_upper, ',.0f')})."
        for row in table.itertuples()
    ]


def answers_by_place(results: Results, chosen: Answering) -> list[str]:
    """In the order of `sums.places`, which the tables keep."""
    columns = [[""] * len(places(results.stored_data))]
    if chosen.growth:
        columns.append(_growth(results, chosen.growth))
    if chosen.sources:
        columns.append(_sources(results, chosen.sources))
    if chosen.scenarios:
        by_scenario = results.of("scenarios", chosen.scenarios).groupby("scenario", sort=False)
        columns += [_averted(table) for _, table in by_scenario]
    return [" ".join(filter(None, sentences)) for sentences in zip(*columns, strict=True)]
