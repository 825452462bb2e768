"""What the reader of a study of counts came for, in plain sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from epitail.errors import counted, listing
from epitail.plots.results import Results
from epitail.report.display import readable, with_interval

_SOURCES = {"autoregressive": "earlier cases in the same {unit}", "neighbourhood": "{others}", "endemic": "neither"}
_LIKELY = 0.5


def _best_model(results: Results) -> Iterator[str]:
    scores = results["horizon_scores"]
    if (
        "baseline_wis" in scores
        and (sums := scores.groupby("model", sort=False)[["wis", "baseline_wis"]].sum()).all(axis=None)
        and len(sums)
    ):
        best, reach = sums["wis"].idxmin(), counted(scores["horizon"].max(), results.data.calendar.unit)
        gain = 1 - sums["wis"][best] / sums["baseline_wis"][best]
        verdict = (
            f"beat the baseline, which repeats the last count, by {gain:.0%}"
            if gain > 0
            else "did not beat the baseline, which repeats the last count"
        )
        yield f"In trials up to {reach} ahead, {best} {'forecast best. It ' * (len(sums) > 1)}{verdict}."
    elif len(fits := results["models"]) > 1 and fits["aic"].notna().any():
        yield f"By the AIC, {results.leading('models')} fits best. Its forecasts were not tried."


def _spread(results: Results) -> Iterator[str]:
    if not len(fitted := results["fitted"]):
        return
    spatial = results.models("weights") or fitted["model"][fitted["neighbourhood"] > 0].unique()
    model = results.leading("fitted", among=spatial)
    shares = results.of("fitted", model)[list(_SOURCES)].sum()
    shares, weights = shares / shares.sum(), results["weights"][results["weights"]["model"] == model]
    has_own = results.stored_data.strata or (weights["distance"] == 0).any()
    words = {"unit": "stratum and region" if results.stored_data.strata else "region"}
    words["others"] = "earlier cases, near or far" if has_own else "cases in other regions"
    pieces = [
        f"{shares[part]:.0%} to {text.format(**words)}" for part, text in list(_SOURCES.items())[:2] if shares[part]
    ]
    if pieces:
        yield f"Of the cases, {model} traces {' and '.join(pieces)}; the other {shares['endemic']:.0%} are endemic."
    if len(weights):
        for group, own in results.weights_by_group(model).items():
            yield from _reach(own, f"a case in {group}" if group else "a case")


def _reach(weights: pd.DataFrame, case: str) -> Iterator[str]:
    if len(weights) > 1 and weights["measure"].iloc[0] == "order":
        nearest = "its own region" if weights["distance"].iloc[0] == 0 else "an adjacent region"
        steps = [f"{row.estimate:.0%} at {counted(row.distance, 'border')} away" for row in weights[1:3].itertuples()]
        yield f"Against {nearest}, {case} counts {' and '.join(steps)}."
    elif len(weights) > 1 and len(faint := weights[weights["estimate"] < 0.1]):
        distance = readable(faint["distance"].iloc[0]) + " km" * (weights["measure"].iloc[0] == "centroid")
        yield f"At a distance of {distance}, {case} counts a tenth of what it does in the nearest region."


def _alarms(results: Results) -> Iterator[str]:
    if not len(results["alarms"]):
        return
    model, data = results.leading("alarms"), results.data
    raised, last = results.raised_alarms(model), results["alarms"]["t"].max()
    now = raised["region"][raised["t"] == last].map(dict(zip(data.regions.keys, data.regions.names, strict=True)))
    if results.of("alarms", model).query("t == @last")["alarm"].isna().all():
        yield f"No count of {data.labels[last]} could be judged for an alarm."
    else:
        yield f"In {data.labels[last]}, {model} raises " + (
            f"{counted(len(now), 'alarm')}: {'; '.join(now[:6])}{'; …' * (len(now) > 6)}." if len(now) else "no alarm."
        )


def _outlook(results: Results) -> Iterator[str]:
    if not len(results["outlook"]):
        return
    model, data = results.leading("outlook"), results.data
    totals = (
        results.outlook_totals()
        .query("model == @model")
        .pivot(index="target_end_date", columns="output_type_id", values="value")
    )
    totals = totals.rename(columns={0.025: "lower", 0.5: "estimate", 0.975: "upper"})
    last = data.counts[-1].sum(where=data.summed)
    start = "" if np.isnan(last) else f"After {counted(last, 'case')} in {data.labels[-1]}, "
    ends = [
        f"{with_interval(totals.loc[day], ',.0f')} in the {data.calendar.unit} to {day}"
        for day in dict.fromkeys(totals.index[[0, -1]])
    ]
    yield f"{start}{model} expects {' and '.join(ends)}."
    if len(chances := results.chances_of_a_rise().dropna()) > 1:
        likely = chances[chances > _LIKELY].sort_values(ascending=False, kind="stable")
        names = dict(zip(results.regional_data.regions.keys, results.regional_data.regions.names, strict=True))
        where = (
            f"{len(likely)} of {len(chances):,} regions, most of all in {listing(likely.index[:3].map(names))}"
            if len(likely)
            else "no region"
        )
        yield f"By then a rise is likely in {where}."


def of_counts(results: Results) -> list[str]:
    return [" ".join(said) for part in (_best_model, _spread, _alarms, _outlook) if (said := list(part(results)))]
