"""Prints the tables of docs/performance.md."""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks import (
    add_ons,
    alarms,
    case_answers,
    case_intervals,
    cases,
    counts,
    large_maps,
    plain,
    public_sets,
    reproduction,
    skill,
    whole_study,
    workflow,
)
from benchmarks.measuring import alone, has_r


def _show(title: str, table: pd.DataFrame) -> None:
    cells = table.map(lambda x: (f"{x:,.0f}" if abs(x) >= 100 else f"{x:.3g}") if isinstance(x, float) else x)
    print(f"\n## {title}\n\n{cells.to_markdown(index=False, disable_numparse=True)}", flush=True)


def speed(with_r: bool) -> bool:
    """Whether epitail and R agree."""
    with threadpool_limits(1):
        table = pd.DataFrame([*counts.versus_r(with_r), cases.versus_r(with_r), *plain.versus_r(with_r)]).astype(
            {"r_seconds": float, "r_value": float}
        )
    table["times_faster"] = table["r_seconds"] / table["seconds"]
    table["difference"] = table["value"] - table["r_value"]
    table["same_result"] = table["difference"].abs() <= table["tolerance"]
    shown = ["work", "seconds", *(["r_seconds", "times_faster", "difference", "same_result"] if with_r else [])]
    _show("One core" + (f"; R made {counts.R_REFITS} of the 104 refits" if with_r else "; without R"), table[shown])
    _show("The two estimators", pd.DataFrame([alone(counts.marginal_speed)]))
    _show("The paper on two cores; the peak is its largest job's", pd.DataFrame([alone(workflow.paper)]))
    _show("The measles example on two cores", pd.DataFrame([workflow.measles()]))
    return not with_r or bool(table["same_result"].all())


def scale() -> None:
    sizes = [(140, 416), (140, 3 * 416), (140, 10 * 416), (3 * 140, 416), (10 * 140, 416), (3100, 520)]
    _show("Counts, one core", pd.DataFrame([alone(counts.scale, *size) for size in sizes]))
    _show("Large maps", pd.DataFrame([alone(large_maps.fit, case) for case in range(len(large_maps.CASES))]))
    _show("Strata", pd.DataFrame([alone(add_ons.stratified_scale)]))
    _show("A whole study, one core", pd.DataFrame([alone(whole_study.run, regions) for regions in (300, 3000)]))
    _show("The report", pd.DataFrame([alone(large_maps.report)]))
    _show("Cases, one core", pd.DataFrame([alone(cases.scale, n) for n in (635, 3 * 635, 10 * 635, 100_000)]))
    _show("The answers of a case model, in seconds", pd.DataFrame([alone(case_answers.scale)]))


def coverage() -> None:
    with threadpool_limits(1):
        _show("Coverage of 95% intervals, counts, penalised", counts.coverage(counts.NATIONAL))
        _show("The same, marginal", counts.coverage(counts.MARGINAL))
        constant = [*reproduction.constant(0.8, endemic=1), *reproduction.constant(1.15, endemic=0.1)]
        _show("A constant reproduction number", pd.DataFrame(constant))
        _show("One that falls from 1.5 to 0.7", pd.DataFrame(reproduction.falling()))
        _show("Alarms, in regions with one season and trend", pd.DataFrame(alarms.versus_r(has_r(), unlike=False)))
        _show("The same, each with its own", pd.DataFrame(alarms.versus_r(has_r(), unlike=True)))
        _show("Coverage of 95% intervals, cases", cases.coverage())
        rows = [case_intervals.coverage(name, size, 200) for name in case_intervals.KERNELS for size in (150, 600)]
        _show("Reproduction numbers, bands and the kernels' parameters", pd.DataFrame(rows))
        _show("The interaction test", pd.DataFrame([case_intervals.interaction_level(800)]))
        for title, table in case_answers.coverage().items():
            _show(title, table)
        _show("An outbreak that slows down", case_answers.slowdown())


def forecast_skill(public: Path | None, most_rounds: int | None) -> None:
    if public:
        table = pd.DataFrame([skill.replay(public, name, most_rounds) for name in public_sets.SEASONS])
        _show("The default ensemble", table)
        print(
            f"\nGeometric mean of the WIS over the hubs' ensembles: {np.exp(np.log(table['of_the_hubs']).mean()):.3f}"
        )
    _show("Relative WIS", pd.DataFrame([skill.beside_the_ladder(*each) for each in skill.other_studies(public)]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["speed", "scale", "coverage", "skill", "add-ons"])
    parser.add_argument("--public", type=Path, help="the folder of public data, for `skill` and `add-ons`")
    parser.add_argument("--rounds", type=int, help="for `skill`: at most so many rounds of each set")
    parser.add_argument("--without-r", action="store_true")
    options = parser.parse_args()
    agree = "speed" not in options.parts or speed(has_r() and not options.without_r)
    for part in (scale, coverage):
        if part.__name__ in options.parts:
            part()
    if "add-ons" in options.parts and options.public:
        _show("Berlin, less the reference", add_ons.berlin(options.public))
        _show("German measles, less the reference", add_ons.german_measles(options.public))
    if "skill" in options.parts:
        forecast_skill(options.public, options.rounds)
    sys.exit(0 if agree else "epitail and R did not reach the same result.")
