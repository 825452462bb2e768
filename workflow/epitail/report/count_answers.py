"""The parts of a count study's report on growth, alarms, the sources of cases and scenarios."""

import pandas as pd

from epitail.data import CountData
from epitail.errors import counted
from epitail.plots.counts.answering import answering, drifting_models
from epitail.plots.results import Results
from epitail.report.display import Column, Table, intervals, numbers, texts
from epitail.report.page import Block, Fold

_MOST_ROWS = 10
_RECENT = 26  # periods
_MOST_ALARMS = 200
_FEW_ALARMS = 25  # which are shown unfolded


def _places(results: Results, keys: pd.Series) -> Column:
    """The last row is the total."""
    return texts("Region", [*keys.iloc[:-1].map(results.region_names), "All regions"])


def _with_total(results: Results, table: pd.DataFrame, by: str) -> pd.DataFrame:
    """From a row for each place: those of the regions with most of something, and then the total."""
    regions = table.iloc[:-1]
    regions = regions[regions["region"].isin(results.region_names) & (len(results.region_names) > 1)]
    return pd.concat([regions.loc[regions[by].abs().nlargest(_MOST_ROWS).index], table.tail(1)])


def _generation(results: Results, model: str) -> str:
    unit = results.data.calendar.unit
    if model not in results.models("lag_weights"):
        return f"one {unit}"
    lags = results.of("lag_weights", model)
    return f"{lags['lag'] @ lags['estimate']:.1f} {unit}s on average"


def growth(results: Results) -> list[Block]:
    model = answering(results).growth
    if not model:
        return []
    table = results.of("reproduction", model)
    latest = table[table["t"] > table["t"].max() - _RECENT]
    latest = latest.assign(recent_cases=latest.groupby("region")["cases"].transform("sum"))
    last = _with_total(results, latest[latest["t"] == latest["t"].max()], "recent_cases")
    unit = results.data.calendar.unit
    explanation = (
        "The reproduction number R is how many further cases one case causes, in its own region and in others. Above "
        "1, the spread grows. R leaves out the endemic cases, so it is lower than an estimate that traces every case "
        f"to another. Its generation is that of the model's lags, {_generation(results, model)}. For the newest cases, "
        "the recent rates are taken to persist."
    )
    if unit == "day":
        explanation += " Differences between the weekdays are averaged out."
    if model not in drifting_models(results):
        explanation += " With `drift()` in an epidemic part, R would follow the counts."
    columns = [
        _places(results, last["region"]),
        numbers("Cases", last["cases"], ",.0f"),
        numbers("R", last["estimate"], ".2f"),
        intervals(last, ".2f"),
        numbers("Double", last["doubling_time"].where(last["lower"] > 1), ",.1f", f"{unit.capitalize()}s to"),
        numbers("Halve", last["halving_time"].where(last["upper"] < 1), ",.1f", f"{unit.capitalize()}s to"),
    ]
    caption = (
        "The regions with the most recent cases. A time is given where the interval excludes 1, and is that of the "
        "spread alone. reproduction.csv has the other regions and models."
    )
    return [explanation, Table(columns, f"R in {last['period'].iloc[0]}", caption)]


def sources(results: Results) -> list[Block]:
    model = answering(results).sources
    if not model:
        return []
    shown = _with_total(results, results.of("flow_shares", model), "cases")
    columns = [_places(results, shown["region"]), numbers("Cases", shown["cases"], ",.0f")]
    columns += [numbers(kind.capitalize(), shown[kind], ".0%") for kind in ("local", "imported", "endemic")]
    if shown["main_source"].notna().any():
        columns.append(texts("Main source of imports", shown["main_source"].map(results.region_names).fillna("")))
        columns.append(numbers("Its share", shown["main_source_share"], ".0%"))
    explanation = (
        "Each count is shared out as the model explains it: to earlier cases in the same region (local), to those in "
        "other regions (imported), or to neither (endemic). No case has been traced in person."
    )
    caption = "The regions with the most cases. flow_shares.csv has every region, and flows.csv the pairs of regions."
    return [explanation, Table(columns, "Sources", caption)]


def scenarios(results: Results) -> list[Block]:
    model = answering(results).scenarios
    if not model:
        return []
    course = results.of("scenarios_time", model)
    assumptions = course.groupby("scenario")["assumption"].first()
    uncertainty = (
        "and the uncertainty of the fit" if course["parameter_uncertainty"].all() else "but take the fit as exact"
    )
    blocks: list[Block] = [
        "A scenario is the fitted model under an assumed change. It does not estimate what a measure achieves. The "
        f"intervals allow for chance {uncertainty}."
    ]
    for name, table in results.of("scenarios", model).groupby("scenario", sort=False):
        shown = _with_total(results, table, "averted")
        ends = shown.rename(columns={"averted_lower": "lower", "averted_upper": "upper"})
        columns = [
            _places(results, shown["region"]),
            numbers("Without", shown["cases_unchanged"], ",.0f", "Cases"),
            numbers("With", shown["cases"], ",.0f", "Cases"),
            numbers("Mean", shown["averted"], ",.0f", "Averted"),
            intervals(ends, ",.0f", "Averted"),
            numbers("Share", shown["share_averted"], ".0%", "Averted"),
        ]
        caption = f"It is assumed that {assumptions[name]}. scenarios.csv has every region."
        blocks.append(Table(columns, str(name), caption))
    return blocks


def _raised(data: CountData, table: pd.DataFrame) -> Block:
    if not len(table):
        return "No alarm."
    names = dict(zip(data.regions.keys, data.regions.names, strict=True))
    latest = table.sort_values(["t", "observed"], ascending=False, kind="stable").head(_MOST_ALARMS)
    columns = [texts("Period", latest["period"]), texts("Region", latest["region"].map(names).astype(str))]
    if data.regions.names != data.regions.keys:
        columns.append(texts("Key", latest["region"]))
    columns += [
        numbers("Cases", latest["observed"], ",.0f"),
        numbers("Threshold", latest["threshold"], ",.0f"),
        numbers("Mean forecast", latest["mean"], ",.2f"),
    ]
    caption = f"The latest {_MOST_ALARMS}; alarms.csv has all." if len(table) > _MOST_ALARMS else ""
    return Table(columns, caption=caption)


def _rule_of_the_alarms(results: Results, model: str) -> str:
    level = results["alarms"]["quantile"].iloc[0]
    by_chance = f"Even under the right model, up to {100 * (1 - level):.3g}% of the counts do so by chance."
    if "statistic" not in results["alarms"]:
        return f"A count above the {100 * level:g}% quantile of its one-step forecast raises an alarm. {by_chance}"
    rule = (
        "A cumulative sum (CUSUM) adds up how far a region's counts lie above their one-step forecasts. The more it "
        f"holds, the lower is the threshold above which the next count raises an alarm. {by_chance}"
    )
    if model in results.models("reproduction"):
        rule += f" The forecasts of {model} follow earlier counts, and so can hide a slow outbreak."
    return rule


def alarms(results: Results) -> list[Block]:
    leading = answering(results).alarms
    if not leading:
        return []
    blocks: list[Block] = [_rule_of_the_alarms(results, leading)]
    for model in results.models("alarms"):
        table = results.of("alarms", model)
        raised = results.raised_alarms(model)
        judged = table["alarm"].notna().sum()
        summary = f"{model}: alarms for {len(raised):,} of {counted(judged, 'count')}"
        if judged < len(table):
            summary += f"; {len(table) - judged:,} more lack a count or a forecast"
        is_open = model == leading and len(raised) <= _FEW_ALARMS
        blocks.append(Fold(summary, [_raised(results.data, raised)], is_open))
    return blocks
