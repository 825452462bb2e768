"""What the reader of a study of cases came for, in plain sentences."""

from collections.abc import Iterator
from datetime import timedelta
from math import ceil

import pandas as pd

from epitail.errors import counted, listing
from epitail.plots.cases.case_answers import LIKELY, MOSTLY_OBSERVED, has_links, leading_rows
from epitail.plots.results import Results
from epitail.report.case_trend import latest_change
from epitail.report.display import readable, with_interval

_RESTS_ON = {
    "infectious_days": "It rests on the setting infectious_days: a case can infect others for {days}.",
    "infectious_until": "It rests on infectious_until: a case can infect others until then, for at most {days}.",
    "time_kernel": "It rests on the kernel in time, by which a case stops infecting others within {days}.",
    "end": "It counts {days}, the whole study, because nothing ends a case's infections before. Set infectious_days.",
}
_MOST_NAMED = 3  # regions


def of_cases(results: Results) -> list[str]:
    """A paragraph for each question that the study's tables can answer."""
    paragraphs = [_outlook(results)]
    if len(results["pooled"]) and len(results["models"]):
        model = results.leading("models")
        fit = [_growth(results, model), _lately(results, model), _distances(results, model)]
        paragraphs = [*fit, _origins(results, model), _outlook(results, model), _choice(results, model)]
    return [text for text in (" ".join(sentences) for sentences in paragraphs) if text]


def _rows(results: Results, name: str, model: str) -> pd.DataFrame:
    table = results[name]
    return table[table["model"] == model]


def _by_type(table: pd.DataFrame, types: str = "type") -> str:
    if len(table) == 1:
        return with_interval(table.iloc[0], ".2f")
    return " and ".join(f"{with_interval(row, '.2f')} for {row[types]}" for _, row in table.iterrows())


def _by_another(table: pd.DataFrame, model: str | None) -> str:
    """Words for a table that is not of the best model."""
    if "model" not in table or table["model"].iloc[0] == model:
        return ""
    return f", by {table['model'].iloc[0]}"


def _growth(results: Results, model: str) -> Iterator[str]:
    growth = _rows(results, "growth", model)
    pooled = _rows(results, "pooled", model)
    if not (pooled["component"] == "epidemic").any():
        yield f"In {model}, cases do not infect each other."
    elif growth.empty:  # results of an earlier release
        within_study = _by_type(pooled[pooled["component"] == "reproduction"], "term")
        yield f"Before the end of the data, a case infected {within_study} others. That does not show growth."
    else:
        yield f"The reproduction number, which is how many others a case infects, is {_by_type(growth)}."
        days = growth["infectious_days"].iloc[0]
        yield _RESTS_ON[growth["limited_by"].iloc[0]].format(days=f"{days:g} {'day' if days == 1 else 'days'}")
        if growth["limited_by"].iloc[0] != "end":
            yield _verdict(growth, _rows(results, "distances", model)["cut_off"].any())


def _verdict(growth: pd.DataFrame, is_cut_off: bool) -> str:
    if (growth["lower"] > 1).all():
        return "Above 1, it means that the outbreak grew, on average over the study."
    if is_cut_off:
        return "It is too low, because max_distance_km cuts off infections, so the outbreak may still have grown."
    if (growth["upper"] < 1).all():
        return "Below 1, it means that chains of infection died out, on average over the study."
    if (growth["lower"] > 1).any():
        return f"It is above 1 for {listing(growth['type'][growth['lower'] > 1])}, on average over the study."
    return "Over the whole study, the data do not tell whether it is above 1, where an outbreak grows."


def _lately(results: Results, model: str) -> Iterator[str]:
    """The last period whose cases have mostly stopped infecting, and whether it differs from the whole study."""
    table = leading_rows(results, "reproduction_by_period")
    if not has_links(results) or table.empty or table["period"].nunique() < 2:
        return
    known = table[table["observed_share"] >= MOSTLY_OBSERVED].dropna(subset="estimate")
    if known.empty:
        return
    last = known[known["time"] == known["time"].max()]
    of_type = f" for {last['type'].iloc[0]}" if len(last) == 1 and table["type"].nunique() > 1 else ""
    yield (
        f"For the cases of {last['period'].iloc[0]}, the last period whose infections are mostly known, it is "
        f"{_by_type(last)}{of_type}{_by_another(last, model)}."
    )
    change = latest_change(table)
    if change:
        yield (
            f"The cases from {change.period} on infected {change.after:.2f} others each, "
            f"against {change.before:.2f} before."
        )
        if change.after < change.before:
            yield "So the spread has slowed down, unless reports are still to come."
        else:
            yield "So the spread has sped up."


def _distances(results: Results, model: str) -> Iterator[str]:
    for _, row in _rows(results, "distances", model).iterrows():
        if pd.notna(row["median_km"]):
            half = readable(row["median_km"])
            most = readable(row["q90_km"])
            yield f"Half of the fitted infections are within {half} km, and nine in ten within {most} km."
            if row["median_km"] < 2 * results["models"]["radius_km"].max():
                yield "So short a distance says only that they are at one recorded place."
        if pd.notna(row["max_distance_km"]):
            yield (
                f"The setting max_distance_km allows none beyond {row['max_distance_km']:g} km: infections from "
                "further away count as endemic."
            )
        if row["cut_off"]:
            yield "They are still common at that limit, so the true distances are longer."


def _origins(results: Results, model: str) -> Iterator[str]:
    if not has_links(results):
        return
    origins = leading_rows(results, "origins")
    yield (
        f"About {origins['endemic'].sum():,.0f} of the {len(origins):,} cases came from outside, or from no known "
        f"case{_by_another(origins, model)}."
    )
    traced = (origins["probability"] > LIKELY).sum()
    yield f"For {counted(traced, 'case') if traced else 'no case'}, one infector is more likely than not."


def _outlook(results: Results, model: str | None = None) -> Iterator[str]:
    total = leading_rows(results, "risk_total")
    if total.empty:
        return
    row = total.iloc[0]
    expected = readable(row["expected"], ",.0f" if row["expected"] >= 10 else ".1f")
    ahead = counted(row["days"], "day")
    data = results.data
    span = f"the {ahead} after {data.start + timedelta(ceil(data.duration) - 1)}" if data.start else f"the next {ahead}"
    yield (
        f"If nothing changes, expect {expected} cases in {span} "
        f"(95% interval {row['lower']:,.0f} to {row['upper']:,.0f}){_by_another(total, model)}."
    )
    if row["last_days"] != "as fitted":
        yield f"But do not rely on that: the last days had far {row['last_days']} cases than the model expects."
    regions = results.data.regions
    if len(regions) > _MOST_NAMED and row["expected"] > 0:
        names = dict(zip(regions.keys, regions.names, strict=True))
        highest = leading_rows(results, "risk").nlargest(_MOST_NAMED, "expected")
        yield f"The most are expected in {listing(names[key] for key in highest['region'])}."


def _choice(results: Results, model: str) -> Iterator[str]:
    if len(results.models("models")) > 1:
        yield f"By the AIC, {model} fits best."
    pooled = _rows(results, "pooled", model).dropna(subset="estimate")
    kernel = pooled[pooled["component"] == "kernel"]
    if len(kernel) and kernel["term"].str.startswith(("sigma", "d")).all():
        shape = " and ".join(f"{row['term']} = {with_interval(row)}" for _, row in kernel.iterrows())
        yield f"The kernel has {shape}."
