"""The sections of a case study's report that answer an outbreak team's questions."""

from collections.abc import Callable

from epitail.errors import counted
from epitail.plots.cases.case_answers import has_links, leading_rows
from epitail.plots.results import Results
from epitail.report.display import ABSENT, Column, Table, intervals, numbers, texts
from epitail.report.page import Block, Fold, Sections

_MOST_ROWS = 15


def sections(results: Results, figures: Callable[..., list[Block]]) -> Sections:
    """`figures(*kinds)` gives those that the study has."""
    return {
        "Is it growing?": [*_growth(results), *figures("reproduction_by_period"), *_by_period(results)],
        "Who infected whom?": [*figures("links"), *_distances(results), *_busiest(results)],
        "Where next?": [*figures("risk"), *_risk(results)],
    }


def _growth(results: Results) -> list[Block]:
    table = results["growth"]
    if table.empty:
        return []
    columns: list[Column] = []
    if "model" in table:
        columns.append(texts("Model", table["model"].mask(table["model"].duplicated(), "")))
    if results.data.types:
        columns.append(texts("Type", table["type"]))
    columns += [numbers("Estimate", table["estimate"], ",.2f"), intervals(table, ",.2f")]
    columns.append(numbers("Infectious days", table["infectious_days"], ",g"))
    caption = (
        "How many others a case infects within the window, over its whole infectious period. In a growing outbreak, "
        "a longer period gives a higher number, so check that it is right for this disease."
    )
    return [Table(columns, "Reproduction numbers", caption)]


def _by_period(results: Results) -> list[Block]:
    table = leading_rows(results, "reproduction_by_period")
    if table.empty or not has_links(results):
        return []
    columns = [texts("Period", table["period"])]
    if results.data.types:
        columns.append(texts("Type", table["type"]))
    columns += [
        numbers("Cases", table["cases"], ",.0f"),
        numbers("Infectious time observed", table["observed_share"], ".0%"),
        numbers("Estimate", table["estimate"], ",.2f"),
        intervals(table, ",.2f"),
    ]
    return [Fold("The reproduction number of each period", [Table(columns)])]


def _distances(results: Results) -> list[Block]:
    table = results["distances"]
    if table.empty or table["median_km"].isna().all():
        return []
    columns = [texts("Model", table["model"])] if "model" in table else []
    columns += [
        numbers("Infections", table["infections"], ",.0f"),
        numbers("Half within (km)", table["median_km"]),
        numbers("Nine in ten within (km)", table["q90_km"]),
    ]
    if table["max_distance_km"].notna().any():
        columns.append(numbers("Limit (km)", table["max_distance_km"], ",g"))
        columns.append(texts("Cut off by it", ["yes" if cut_off else "no" for cut_off in table["cut_off"]]))
    caption = "Each pair of observed cases counts with the probability that the one infected the other."
    return [Table(columns, "How far it jumps", caption)]


def _busiest(results: Results) -> list[Block]:
    if not has_links(results):
        return []
    table = leading_rows(results, "origins").nlargest(_MOST_ROWS, "infected")
    columns = [
        texts("Case", table["case"]),
        numbers("Cases that it infected", table["infected"], ",.1f"),
        numbers("Chance that it came from outside", table["endemic"], ".0%"),
        Column("Case", list(table["infector"].fillna(ABSENT)), "Its likeliest infector"),
        numbers("Probability", table["probability"], ".0%", "Its likeliest infector"),
    ]
    caption = (
        "Times and places alone decide these links, so take them as leads for contact tracing. origins.csv has every "
        "case, and infectors.csv all its possible infectors."
    )
    return [Fold("The cases that probably infected the most", [Table(columns, caption=caption)])]


def _risk(results: Results) -> list[Block]:
    table = leading_rows(results, "risk")
    regions = results.data.regions
    if table.empty or len(regions) == 1:
        return []
    names = dict(zip(regions.keys, regions.names, strict=True))
    highest = table.nlargest(_MOST_ROWS, "expected")
    columns = [
        texts("Region", [names[key] for key in highest["region"]]),
        numbers("Expected", highest["expected"], ",.1f"),
        intervals(highest, ",.0f"),
        numbers("Chance of any", highest["chance_of_any"], ".0%"),
    ]
    days = leading_rows(results, "risk_total")["days"].iloc[0]
    caption = "The regions in which the most are expected; risk.csv has all." if len(table) > len(highest) else ""
    return [Table(columns, f"Cases in the next {counted(days, 'day')}", caption)]
