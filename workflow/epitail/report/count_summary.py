"""What the reader of a study of counts came for: a plain answer to each question, and then which model gave it."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from epitail.config.stages import ENSEMBLE
from epitail.errors import counted, listing
from epitail.plots.answering import Answering, answering, drifting_models, spatial_models
from epitail.plots.results import Results
from epitail.report.display import readable, with_interval
from epitail.report.page import Answer, Block

_LIKELY = 0.5
_COMPLETE = 0.95  # a share of the newest cases that is reported in time
_TOO_SLOW = 100  # periods, beyond which a doubling time says nothing
_MOST_NAMED = 6
_SUBJECTS = {
    "growth": "growth",
    "outlook": "the outlook",
    "alarms": "the alarms",
    "sources": "the sources",
    "scenarios": "the scenarios",
}


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _recent_cases(results: Results) -> Iterator[str]:
    """Of the regions that reported throughout."""
    data = results.data
    periods = min(7 if data.calendar.unit == "day" else 4, data.periods // 2)
    counts = data.counts[data.periods - 2 * periods :, data.summed]
    complete = ~np.isnan(counts).any(axis=0)
    if periods > 1 and complete.any():
        earlier, later = counts[:, complete].reshape(2, -1).sum(axis=1)
        where = "" if complete.all() else ", where no count is missing"
        span = counted(periods, data.calendar.unit)
        yield f"The last {span} had {counted(later, 'case')}, and the {periods} before them {earlier:,.0f}{where}."


def _growth(results: Results, model: str) -> Iterator[str]:
    last = results.total_of("reproduction", model).iloc[-1]
    follows_the_counts = model in drifting_models(results)
    unit = results.data.calendar.unit
    pace = ""
    if last["lower"] > 1:
        yield "Yes." if follows_the_counts else "The model expects so."
        if last["doubling_time"] < _TOO_SLOW:
            pace = f", which doubles the cases in {readable(last['doubling_time'], '.1f')} {unit}s"
    elif last["upper"] < 1:
        yield "Not by spread from case to case." if follows_the_counts else "The model expects not."
        pace = ", too few to keep the spread going"
    else:
        yield "That is not clear."
    yield f"One case of {last['period']} causes {with_interval(last, '.2f')} further cases{pace}."
    if not follows_the_counts:
        yield f"That number is fitted to all {unit}s together, so it cannot show a recent turn."
    completeness = results["completeness"]
    if len(completeness) and completeness["median"].iloc[0] < _COMPLETE:
        yield "The newest counts are usually incomplete, which makes growth look lower than it is."
    yield from _recent_cases(results)


def _skill(results: Results, model: str) -> Iterator[str]:
    scores = results["horizon_scores"]
    if "baseline_wis" not in scores:
        return
    scores = scores[scores["model"] == model].dropna(subset=["wis", "baseline_wis"])
    if scores["baseline_wis"].sum() > 0:
        gain = 1 - scores["wis"].sum() / scores["baseline_wis"].sum()
        verdict = f"{gain:.0%} better than" if gain >= 0.005 else "no better than"
        reach = counted(scores["horizon"].max(), results.data.calendar.unit)
        yield f"In trials up to {reach} ahead, such forecasts scored {verdict} repeating the last count."


def _outlook(results: Results, model: str) -> Iterator[str]:
    data = results.data
    totals = results.outlook_totals().query("model == @model")
    totals = totals.pivot(index="target_end_date", columns="output_type_id", values="value")
    totals = totals.rename(columns={0.025: "lower", 0.5: "estimate", 0.975: "upper"})
    expected = [
        f"{with_interval(totals.loc[day], ',.0f')} in the {data.calendar.unit} to {day}"
        for day in dict.fromkeys(totals.index[[0, -1]])
    ]
    last = data.counts[-1].sum(where=data.summed)
    opening = (
        "The expected cases are" if np.isnan(last) else f"After {counted(last, 'case')} in {data.labels[-1]}, expect"
    )
    yield f"{opening} {' and '.join(expected)}."
    chances = results.chances_of_a_rise().dropna()
    if len(chances) > 1:
        likely = chances[chances > _LIKELY].sort_values(ascending=False, kind="stable")
        if len(likely):
            most = listing(likely.index[:3].map(results.region_names))
            yield f"By then a rise is likely in {len(likely)} of {len(chances):,} regions, most of all in {most}."
        else:
            yield "By then no region is likely to have more cases than now."
    yield from _skill(results, model)


def _alarms(results: Results, model: str) -> Iterator[str]:
    data = results.data
    table = results.of("alarms", model)
    raised = results.raised_alarms(model)
    last = table["t"].max()
    now = raised["region"][raised["t"] == last].map(dict(zip(data.regions.keys, data.regions.names, strict=True)))
    if table["alarm"][table["t"] == last].isna().all():
        yield f"No count of {data.labels[last]} could be judged."
    elif len(now):
        more = f"; and {len(now) - _MOST_NAMED:,} more" if len(now) > _MOST_NAMED else ""
        where = "" if len(data.regions) == 1 else f" in {'; '.join(now.iloc[:_MOST_NAMED])}{more}"
        yield f"Yes. In {data.labels[last]}, the cases are unusually high{where}."
    else:
        yield f"No. In {data.labels[last]}, no count is unusually high."
    periods = table["t"].nunique()
    if periods > 1:
        by_chance = table["alarm"].notna().sum() * (1 - table["quantile"].iloc[0])
        chance = f"up to about {by_chance:,.0f}" if by_chance >= 1 else "less than one"
        span = counted(periods, data.calendar.unit)
        yield f"The last {span} had {counted(len(raised), 'alarm')}; chance alone gives {chance}."


def _reach(weights: pd.DataFrame, case: str) -> Iterator[str]:
    if len(weights) < 2:
        return
    measure = weights["measure"].iloc[0]
    faint = weights[weights["estimate"] < 0.1]
    if measure == "order":
        nearest = "in its own region" if weights["distance"].iloc[0] == 0 else "in an adjacent region"
        farther = weights.iloc[1]
        borders = counted(farther["distance"], "border")
        yield f"{case} counts {farther['estimate']:.0%} as much {borders} away as {nearest}."
    elif len(faint):
        distance = readable(faint["distance"].iloc[0])
        if measure == "centroid":
            distance += " km"
        yield f"{case} counts a tenth as much at a distance of {distance} as in the nearest region."


def _sources(results: Results, model: str) -> Iterator[str]:
    total = results.of("flow_shares", model).iloc[-1]
    local = "earlier cases in the same region" if len(results.regional_data.regions) > 1 else "earlier cases"
    traced = [
        f"{total[kind]:.0%} to {words}"
        for kind, words in (("local", local), ("imported", "other regions"))
        if total[kind] > 0
    ]
    if traced:
        yield f"Of all cases, the model traces {' and '.join(traced)}."
    yield f"The other {total['endemic']:.0%} are endemic: no earlier case explains them."
    for flow in results.flows_between_regions(model).head(1).itertuples():
        source, target = results.region_names[flow.source], results.region_names[flow.target]
        yield f"The largest flow is about {counted(round(flow.cases), 'case')} from {source} to {target}."
    if model in results.models("weights"):
        for group, weights in results.weights_by_group(model).items():
            yield from _reach(weights, f"A case in {group}" if group else "A case")


def _scenarios(results: Results, model: str) -> Iterator[str]:
    course = results.of("scenarios_time", model)
    assumptions = course.groupby("scenario")["assumption"].first()
    span = f"From {course['period'].iloc[0]} to {course['period'].iloc[-1]}"
    for _, row in results.total_of("scenarios", model).iterrows():
        sign = -1 if row["averted"] < 0 else 1
        lower, upper = sorted([sign * row["averted_lower"] + 0.0, sign * row["averted_upper"] + 0.0])
        effect = with_interval(pd.Series({"estimate": abs(row["averted"]), "lower": lower, "upper": upper}), ",.0f")
        yield f"Suppose that {assumptions[row['scenario']]}."
        if sign > 0:
            yield f"{span}, that averts {effect} of {counted(round(row['cases_unchanged']), 'case')}."
        else:
            yield f"{span}, that adds {effect} to {counted(round(row['cases_unchanged']), 'case')}."
    yield "Such a change is an assumption; the counts do not show what a measure would achieve."


def _why(results: Results, question: str, model: str) -> str:
    """What suits a model to its question, where the study has others."""
    if model == ENSEMBLE:
        return ", which combines several models"
    if question == "growth" and model in drifting_models(results):
        return ", whose rates follow the counts"
    if question == "sources" and model in spatial_models(results):
        return ", which has spread between regions"
    if question == "alarms" and model in results.models("models") and model not in results.models("reproduction"):
        return ", which does not follow an outbreak"
    if question in ("growth", "sources"):
        return ", the best of the models that give this"
    return ", which the config names for this"


def _which_models(results: Results, chosen: Answering) -> str:
    questions: dict[str, list[str]] = {}
    for question in _SUBJECTS:
        if model := getattr(chosen, question):
            questions.setdefault(model, []).append(question)
    if len(questions) == 1:
        return f"All of this rests on the model `{next(iter(questions))}`."
    pieces = [
        f"for {_joined([_SUBJECTS[question] for question in asked])}, `{model}`{_why(results, asked[0], model)}"
        for model, asked in questions.items()
    ]
    return f"Each question goes to a model that suits it: {'; '.join(pieces)}."


def of_counts(results: Results) -> list[Block]:
    chosen = answering(results)
    questions = [
        ("Is it growing?", _growth, chosen.growth),
        ("What comes next?", _outlook, chosen.outlook),
        ("Is anything unusual?", _alarms, chosen.alarms),
        ("Where do the cases come from?", _sources, chosen.sources),
        ("What if things changed?", _scenarios, chosen.scenarios),
    ]
    if not any(asdict(chosen).values()):
        return []
    answers = [Answer(question, " ".join(answer(results, model))) for question, answer, model in questions if model]
    return [*answers, Answer("", _which_models(results, chosen))]
