"""What the reader of a study of counts came for: a plain answer to each question, and then which model gave it."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from epitail.config.stages import ENSEMBLE
from epitail.errors import counted, listing
from epitail.plots.counts.answering import Answering, answering, drifting_models, spatial_models
from epitail.plots.results import Results
from epitail.report.display import readable, with_interval
from epitail.report.page import Answer, Block

_LIKELY = 0.5
_COMPLETE = 0.95  # a share of the newest cases that is reported in time
_TOO_SLOW = 100  # periods, beyond which a doubling time says nothing
_MARKED = 0.15  # the least relative change in the recent cases that counts as one
_RARELY = 0.05
_MOST_NAMED = 5
_SUBJECTS = {
    "growth": "growth",
    "outlook": "the outlook",
    "alarms": "the alarms",
    "sources": "the sources",
    "scenarios": "the scenarios",
}


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _recent_cases(results: Results) -> tuple[int, str]:
    """Whether they rose (1) or fell (−1) markedly, and a sentence. Only regions that reported throughout count."""
    data = results.data
    periods = min(7 if data.calendar.unit == "day" else 4, data.periods // 2)
    counts = data.counts[data.periods - 2 * periods :, data.summed]
    complete = ~np.isnan(counts).any(axis=0)
    if periods < 2 or not complete.any():
        return 0, ""
    earlier, later = counts[:, complete].reshape(2, -1).sum(axis=1)
    is_marked = abs(later - earlier) > max(3 * np.sqrt(earlier + later), _MARKED * min(earlier, later))
    span = counted(periods, data.calendar.unit)
    where = "" if complete.all() else ", in the regions without a missing count"
    sentence = f"The last {span} had {counted(later, 'case')}, after {earlier:,.0f} in the {span} before{where}."
    return int(np.sign(later - earlier)) if is_marked else 0, sentence


def _verdict(spread: int, cases: int, follows_the_counts: bool) -> str:
    """From whether R is surely above 1 (1) or below it (−1), and whether the cases rose (1) or fell (−1).

    The two can differ: endemic cases have a season of their own, and R turns before the sums of cases do.
    """
    if cases > 0 and spread < 0:
        if follows_the_counts:
            return "The cases have risen, but spread from case to case would not keep that up."
        return "The cases have risen, though this model does not put that down to spread from case to case."
    if cases > 0:
        return "Yes." if spread > 0 else "The cases have risen, but it is not clear whether that goes on."
    if spread > 0:
        return "It may have begun to." if follows_the_counts else "The model expects so, but the counts do not show it."
    return "No." if spread < 0 or cases < 0 else "That is not clear."


def _growth(results: Results, model: str) -> Iterator[str]:
    last = results.total_of("reproduction", model).iloc[-1]
    follows_the_counts = model in drifting_models(results)
    unit = results.data.calendar.unit
    spread = int(last["lower"] > 1) - int(last["upper"] < 1)
    cases, recent_cases = _recent_cases(results)
    yield _verdict(spread, cases, follows_the_counts)
    if recent_cases:
        yield recent_cases
    pace = ""
    if spread > 0 and last["doubling_time"] < _TOO_SLOW:
        pace = f", which doubles the cases in {readable(last['doubling_time'], '.1f')} {unit}s"
    elif spread < 0:
        pace = ", too few to keep the spread going"
    yield f"One case of {last['period']} causes {with_interval(last, '.2f')} further cases{pace}."
    if not follows_the_counts:
        yield f"That number is fitted to all {unit}s together, so it cannot show a recent turn."
    completeness = results["completeness"]
    if len(completeness) and completeness["median"].iloc[0] < _COMPLETE:
        yield "The newest counts are usually incomplete, which makes growth look lower than it is."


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


def _unusual_counts(results: Results, now: pd.DataFrame, chance: float) -> Iterator[str]:
    """Of one period's alarms, where as many or more have this `chance` without any outbreak."""
    data = results.data
    now = now.iloc[np.argsort((now["mean"] - now["observed"]) / np.sqrt(1 + now["mean"]), kind="stable")]
    names = now["region"].map(dict(zip(data.regions.keys, data.regions.names, strict=True)))
    highest = now.iloc[0]
    excess = f"{counted(highest['observed'], 'case')} where {readable(highest['mean'], ',.1f')} were expected"
    yield "Yes." if chance < _RARELY or len(data.regions) == 1 else "Perhaps."
    if len(data.regions) == 1:
        yield f"{highest['period']} had {excess}."
        return
    yield f"In {highest['period']}, {names.iloc[0]} had {excess}."
    others = list(names.iloc[1 : 1 + _MOST_NAMED])
    if len(now) > 1 + _MOST_NAMED:
        others.append(f"and {len(now) - 1 - _MOST_NAMED:,} more")
    if others:
        yield f"The cases are unusually high also in {'; '.join(others)}."
    if chance >= _RARELY:
        yield f"With so many counts to watch, chance alone can give {counted(len(now), 'alarm')} at once."


def _alarms(results: Results, model: str) -> Iterator[str]:
    data = results.data
    table = results.of("alarms", model)
    raised = results.raised_alarms(model)
    rate = 1 - table["quantile"].iloc[0]
    last = table["t"].max()
    now = raised[raised["t"] == last]
    judged = table["alarm"][table["t"] == last].notna().sum()
    if not judged:
        yield f"No count of {data.labels[last]} could be judged."
    elif len(now):
        yield from _unusual_counts(results, now, bdtrc(len(now) - 1, judged, rate))
    else:
        yield f"Not in {data.labels[last]}."
    periods = table["t"].nunique()
    if periods > 1:
        by_chance = table["alarm"].notna().sum() * rate
        chance = f"up to about {by_chance:,.0f}" if by_chance >= 1 else "less than one"
        span = counted(periods, data.calendar.unit)
        latest = f", the latest in {data.labels[raised['t'].max()]}" if len(raised) and not len(now) else ""
        yield f"The last {span} had {counted(len(raised), 'alarm')}{latest}; chance alone gives {chance}."


def _reach(weights: pd.DataFrame, case: str) -> Iterator[str]:
    if len(weights) < 2:
        return
    measure = weights["measure"].iloc[0]
    faint = weights[weights["estimate"] < 0.1]
    if measure == "order":
        nearest = "in its own region" if weights["distance"].iloc[0] == 0 else "in an adjacent region"
        farther = weights.iloc[1]
        borders = counted(farther["distance"], "border")
        yield f"{case} weighs {farther['estimate']:.0%} as much {borders} away as it does {nearest}."
    elif len(faint):
        distance = readable(faint["distance"].iloc[0])
        if measure == "centroid":
            distance += " km"
        yield f"{case} weighs a tenth as much at a distance of {distance} as it does in the nearest region."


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
    yield f"{'The other ' if traced else ''}{total['endemic']:.0%} are endemic: no earlier case explains them."
    for flow in results.flows_between_regions(model).head(1).itertuples():
        source = results.region_names[flow.source]
        target = results.region_names[flow.target]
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
