"""The sections of a case study's report."""

from collections.abc import Callable
from datetime import timedelta
from math import ceil

from epitail.data import CaseData
from epitail.plots.results import Results
from epitail.report import case_answers
from epitail.report.display import Table, intervals, numbers, texts
from epitail.report.models import Settings, estimates
from epitail.report.page import Block, Facts, Fold, Sections

_POOLED = "They are pooled over the tie-breaking replicates, and their intervals include the spread between those."
_OBSERVED_AND_SHUFFLED = {"reproduction": "Observed", "reproduction_shuffled": "Shuffled (median)"}


def _facts(data: CaseData) -> Facts:
    values = {"Cases": f"{(data.time > 0).sum():,}", "Days": f"{data.duration:,g}"}
    sources = (data.time <= 0).sum()
    if sources:
        values["Sources before the start"] = f"{sources:,}"
    if data.start:
        values["Span"] = f"{data.start} to {data.start + timedelta(ceil(data.duration) - 1)}"
    return Facts(values | {"Regions": f"{len(data.regions):,}", "Window": f"{data.window.area:,.0f} km²"}, large=True)


def replicate_note(results: Results) -> list[Block]:
    models = results.whole("models")
    notes: list[Block] = []
    radius = models["radius_km"].max() if "radius_km" in models else 0
    if radius > 0:
        notes.append(f"The times are {results.data.precision}. Tie-breaking moved each place by up to {radius:.3g} km.")
    replicates = models["replicate"].nunique() if results.replicate else 0
    if replicates > 1:
        notes.append(
            f"Ties between cases were broken at random {replicates} times, and every model was fitted to each "
            f"replicate. Where one is shown, it is replicate {results.replicate}, whose estimates lie nearest to the "
            "medians of all."
        )
    return notes


def _how_many_converged(done: int, tried: int) -> str:
    if tried > 1:
        return f"{done} of {tried}"
    return "yes" if done else "no"


def _fits(results: Results) -> Table:
    by_model = results.whole("models").groupby("model", sort=False)
    sizes = by_model[["observations", "parameters"]].first()
    done = by_model["converged"].sum()
    tried = by_model.size()
    shown = results.shown("models").set_index("model").reindex(sizes.index)
    converged = map(_how_many_converged, done, tried)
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
    table = results.shown("reproduction")
    pooled = results["pooled"]
    if len(pooled):
        table = pooled[pooled["component"] == "reproduction"].rename(columns={"term": "type"})
    if table.empty or not table["estimate"].gt(0).any():
        return []
    table = table[table.groupby("model")["estimate"].transform("max") > 0]
    columns = [texts("Model", table["model"].mask(table["model"].duplicated(), ""))]
    if results.data.types:
        columns.append(texts("Type", table["type"].fillna("")))
    columns += [numbers("Estimate", table["estimate"], ",.3f"), intervals(table, ",.3f")]
    caption = (
        "How many others a case infected within the window before the data end, as in Meyer and Held (2014). That is "
        "about the share of the cases that are not endemic, so it stays below 1 even while an outbreak grows."
    )
    if len(pooled) and pooled["replicates"].max() > 1:
        caption += f" {_POOLED}"
    return [Table(columns, "Reproduction numbers within the study", caption)]


def _pooled(results: Results) -> list[Block]:
    table = results["pooled"]
    if table.empty or table["replicates"].max() == 1:
        return []
    folds: list[Block] = []
    for model, rows in table.groupby("model", sort=False):
        components = rows["component"].str.replace("_", " ").replace("reproduction", "reproduction within the study")
        columns = [
            texts("Component", components.mask(components.duplicated(), "")),
            texts("Term", rows["term"]),
            numbers("Estimate", rows["estimate"]),
            intervals(rows),
            numbers("Variance from ties", rows["share_of_ties"], ".0%"),
        ]
        folds.append(Fold(f"{model}, all replicates", [Table(columns)], model == results.leading("pooled")))
    return [f"Quote these estimates. {_POOLED}", *folds]


def _interaction(results: Results) -> list[Block]:
    table = results["interaction_test"]
    if table.empty:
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
        **case_answers.sections(results, figures),
        "Data": [_facts(results.data), *figures("cases")],
        "Models compared": [*replicate_note(results), _fits(results), *figures("aic")] if fitted else [],
        "Test of interaction": _interaction(results),
        "Pooled estimates": _pooled(results),
        "Estimates": [*estimates(results, settings), *_reproduction(results), *figures("kernels", "time_kernels")],
        "Fit": figures("intensity", "intensity_maps", "residuals"),
        "Simulations": figures("simulated_counts", "simulated_cases"),
    }
