"""The sections of a case study's report."""

from collections.abc import Callable
from datetime import timedelta
from math import ceil

import pandas as pd

from epitail.data import CaseData
from epitail.plots.results import Results
from epitail.report.display import Table, intervals, numbers, texts
from epitail.report.models import Settings, estimates
from epitail.report.page import Block, Facts, Fold, Sections

_POOLED = "They are pooled over the tie-breaking replicates, and their intervals include the spread between those."
_OBSERVED_AND_SHUFFLED = {"reproduction": "Observed", "reproduction_shuffled": "Shuffled (median)"}


def _facts(data: CaseData) -> Facts:
    values = {"Cases": f"{(data.time > 0).sum():,}", "Days": f"{data.duration:,g}"}
    if sources := (data.time <= 0).sum():
        values["Sources before the start"] = f"{sources:,}"
    if data.start:
        values["Span"] = f"{data.start} to {data.start + timedelta(ceil(data.duration) - 1)}"
    return Facts(values | {"Regions": f"{len(data.regions):,}", "Window": f"{data.window.area:,.0f} km²"}, large=True)


def replicate_note(results: Results) -> list[Block]:
    replicates = results.whole("models")["replicate"].nunique() if results.replicate else 0
    note = (
        f"Ties between cases were broken at random {replicates} times, and every model was fitted to each replicate. "
        f"Where one is shown, it is replicate {results.replicate}, whose estimates lie nearest to the medians of all."
    )
    radius = results.whole("models").get("radius_km", pd.Series([0.0])).max()
    moved = f"The times are {results.data.precision}. Tie-breaking moved each place by up to {radius:.3g} km."
    return [*[moved] * bool(radius > 0), *[note] * (replicates > 1)]


def _fits(results: Results) -> Table:
    every = results.whole("models").groupby("model", sort=False)
    sizes, done, tried = every[["observations", "parameters"]].first(), every["converged"].sum(), every.size()
    shown = results.shown("models").set_index("model").reindex(sizes.index)
    converged = [f"{k} of {n}" if n > 1 else "yes" if k else "no" for k, n in zip(done, tried, strict=True)]
    columns = [
        texts("Model", sizes.index),
        texts("Converged", converged),
        numbers("Cases", sizes["observations"], ",.0f"),
    ]
    columns += [numbers("Parameters", sizes["parameters"], ".0f"), numbers("Log-likelihood", shown["loglik"], ",.1f")]
    columns.append(numbers("AIC", shown["aic"], ",.1f"))
    caption = "A lower AIC is better."
    if len(results["aic"]) and len(results["models"]):
        best = results.leading("models")
        differences = results["aic"][results["aic"]["versus"] == best].set_index("model").reindex(sizes.index)
        spread = {"mean": "Mean", "sd": "SD"} if tried.max() > 1 else {"mean": "Difference"}
        columns += [numbers(name, differences[key], ",.1f", "AIC above the least") for key, name in spread.items()]
        caption += f" Differences are from {best}, over the replicates in which both converged on the same cases."
    return Table(columns, "Fits", caption, list(done < tried))


def _reproduction(results: Results) -> list[Block]:
    table, pooled = results.shown("reproduction"), results["pooled"]
    if len(pooled):
        table = pooled[pooled["component"] == "reproduction"].rename(columns={"term": "type"})
    if table.empty or not table["estimate"].gt(0).any():
        return []
    table = table[table.groupby("model")["estimate"].transform("max") > 0]
    columns = [texts("Model", table["model"].mask(table["model"].duplicated(), ""))]
    columns += [texts("Type", table["type"].fillna(""))] if results.data.types else []
    caption = "How many cases one case causes on average, within the window and the period."
    caption += f" {_POOLED}" if len(pooled) and pooled["replicates"].max() > 1 else ""
    return [
        Table(
            [*columns, numbers("Estimate", table["estimate"], ",.3f"), intervals(table, ",.3f")],
            "Reproduction numbers",
            caption,
        )
    ]


def _pooled(results: Results) -> list[Block]:
    table = results["pooled"]
    if table.empty or table["replicates"].max() == 1:
        return []
    folds: list[Block] = []
    for model, own in table.groupby("model", sort=False):
        components = own["component"].str.replace("_", " ").mask(own["component"].duplicated(), "")
        columns = [texts("Component", components), texts("Term", own["term"]), numbers("Estimate", own["estimate"], "")]
        columns += [intervals(own, ""), numbers("Variance from ties", own["share_of_ties"], ".0%")]
        folds.append(Fold(f"{model}, all replicates", [Table(columns)], model == results.leading("pooled")))
    return [f"Quote these estimates. {_POOLED}", *folds]


def _interaction(results: Results) -> list[Block]:
    if (table := results["interaction_test"]).empty:
        return []
    columns = [texts("Model", table["model"]), numbers("p-value", table["p_value"], ".3g")]
    columns += [numbers(name, table[key], ".3f", "Reproduction number") for key, name in _OBSERVED_AND_SHUFFLED.items()]
    caption = (
        f"The times were shuffled among the places {table['permutations'].iloc[0]:,} times. A small p-value means that "
        "cases near in space are also near in time. Shared addresses alone do not give one."
    )
    return [Table(columns, "Is there any clustering?", caption)]


def sections(results: Results, settings: Settings, figures: Callable[..., list[Block]]) -> Sections:
    """`figures(*kinds)` gives those that the study has."""
    fitted = len(results.whole("models"))
    return {
        "Data": [_facts(results.data), *figures("cases")],
        "Models compared": [*replicate_note(results), _fits(results), *figures("aic")] if fitted else [],
        "Test of interaction": _interaction(results),
        "Pooled estimates": _pooled(results),
        "Estimates": [*estimates(results, settings), *_reproduction(results), *figures("kernels", "time_kernels")],
        "Fit": figures("intensity", "intensity_maps", "residuals"),
        "Simulations": figures("simulated_counts", "simulated_cases"),
    }
