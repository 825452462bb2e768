"""The sections of a count study's report."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from epitail.data import CountData
from epitail.plots.results import Results
from epitail.report import count_answers
from epitail.report.display import Table, intervals, numbers, texts
from epitail.report.lookup import lookup
from epitail.report.models import Settings, estimates
from epitail.report.page import Block, Facts, Sections

_SCORES = {"logs": "Log score", "rps": "RPS", "dss": "DSS", "ses": "Squared error"}
_WHICH_MODEL = (
    "A figure with room for one model names it. Of those that suit its question, that is one which the summary already "
    "rests on, or else the one with the least log score, or else the least AIC. For the outlook it is the ensemble."
)
OVER = {"time": "Time", "space": "Space", "space_time": "Space–time"}


def _facts(data: CountData) -> Facts:
    values = {"Cases": f"{data.cases:,.0f}", "Regions": f"{len(data.regions):,}"}
    if data.strata:
        values["Strata"] = f"{len(data.strata.labels):,}"
    values |= {
        f"{data.calendar.unit.capitalize()}s": f"{data.periods:,}",
        "Span": f"{data.labels[0]} to {data.labels[-1]}",
        "Missing counts": f"{np.isnan(data.counts).sum():,}",
    }
    return Facts(values, large=True)


def _fits(results: Results) -> Table:
    table = results.whole("models")
    trusted = table.where(table["converged"])
    columns = [texts("Model", table["model"]), texts("Converged", np.where(table["converged"], "yes", "no").tolist())]
    columns += [numbers("Counts", table["observations"], ",.0f"), numbers("Parameters", table["parameters"], ",.0f")]
    caption = []
    if trusted["aic"].notna().any():
        columns += [numbers("Log-likelihood", trusted["loglik"], ",.1f"), numbers("AIC", trusted["aic"], ",.1f")]
        if trusted["observations"][trusted["aic"].notna()].nunique() == 1:
            columns.append(numbers("Above the least", trusted["aic"] - trusted["aic"].min(), ",.1f"))
            caption.append("A lower AIC is better.")
        else:
            caption.append("The models are fitted to different counts; compare the AIC only where these are the same.")
    if trusted["loglik_penalised"].notna().any():
        group = "Log-likelihood"
        kinds = [kind for kind in ("penalised", "marginal") if trusted[f"loglik_{kind}"].notna().any()]
        columns += [numbers(kind.capitalize(), trusted[f"loglik_{kind}"], ",.1f", group) for kind in kinds]
        caption.append("The AIC does not apply to a penalised likelihood.")
        if "marginal" in kinds:
            caption.append("With random intercepts, `estimator: marginal` gives one.")
    return Table(columns, "Fits", " ".join(caption), list(~table["converged"]))


def _scores(results: Results) -> Table:
    table = results["one_step_scores"]
    tests = results["one_step_tests"]
    best = results.leading("one_step_scores")
    columns = [texts("Model", table["model"])]
    columns += [numbers(name, table[score], ",.4f", "Mean score") for score, name in _SCORES.items()]
    caption = (
        f"Means of {table['forecasts'].max():,} forecasts; lower is better. RPS is the ranked probability score, and "
        "DSS the Dawid–Sebastiani score."
    )
    if len(tests):
        p_values = tests[tests["versus"] == best].pivot(index="model", columns="score", values="p_value")
        p_values = p_values.reindex(table["model"])
        columns += [numbers(_SCORES[score], p_values[score], ".2g", "p-value") for score in ("logs", "rps")]
        caption += f" The p-values are of paired permutation tests against {best}."
    return Table(columns, "Forecasts one period ahead", caption)


def _horizons(results: Results) -> Table:
    table = results["horizon_scores"]
    columns = [texts("Model", table["model"].mask(table["model"].duplicated(), ""))]
    columns += [
        numbers("Periods ahead", table["horizon"], ".0f"),
        numbers("Weighted interval score", table["wis"], ",.4f"),
    ]
    columns += [numbers(f"{k}% interval", table[f"coverage_{k}"], ".1%", "Counts covered") for k in (50, 95)]
    if "total_relative_wis" in table:
        columns.insert(3, numbers("Against the baseline", table["relative_wis"], ".2f"))
        columns.append(numbers("Against the baseline", table["total_relative_wis"], ".2f", "Total"))
        columns.append(numbers("In 95% interval", table["total_coverage_95"], ".0%", "Total"))
    return Table(
        columns,
        "Intervals",
        "A lower score is better; the baseline has 1. Intervals include their ends, so small counts are over-covered.",
    )


def _held_back(results: Results) -> Table:
    sizes = results["forecast_size"]
    scores = results["forecast_scores"].set_index(["over", "model"])
    columns = [texts("Model", sizes["model"]), numbers("Mean", sizes["mean"], ",.0f", "Simulated total")]
    columns.append(intervals(sizes, ",.0f", "Simulated total"))
    for over, group in OVER.items():
        columns += [
            numbers(key.upper(), scores.loc[over][key][sizes["model"]], ",.2f", group) for key in ("dss", "rps")
        ]
    caption = (
        f"{sizes['observed'].iloc[0]:,.0f} cases were observed. The mean scores, of which lower is better, are for the "
        "totals by period (time), the totals by region (space), and the single counts (space–time)."
    )
    if scores["undefined"].any():
        caption += " The DSS leaves out the counts that were the same in all simulations."
    return Table(columns, "Simulations", caption)


def _outlook(results: Results) -> Table:
    table = results.outlook_totals()
    at = {level: table[np.isclose(table["output_type_id"], level)] for level in (0.025, 0.25, 0.5, 0.75, 0.975)}
    median = at[0.5]
    columns = [texts("Model", median["model"].mask(median["model"].duplicated(), ""))]
    columns += [texts("Period ending", median["target_end_date"]), numbers("Median", median["value"], ",.0f")]
    for name, lower, upper in (("50%", 0.25, 0.75), ("95%", 0.025, 0.975)):
        ends = pd.DataFrame({"lower": at[lower]["value"].to_numpy(), "upper": at[upper]["value"].to_numpy()})
        columns.append(intervals(ends, ",.0f", heading=f"{name} interval"))
    return Table(columns, "Cases in all regions together", "outlook.csv has every region and quantile.")


def _peaks(results: Results) -> Table:
    table = results["outlook_peaks"].query("location == @results.total_location")
    columns = [texts("Model", table["model"]), texts("Period ending", table["likeliest_end_date"])]
    columns += [
        numbers("Probability", table["probability"], ".0%"),
        numbers("Median", table["median"], ",.0f", "Height"),
    ]
    columns.append(intervals(table, ",.0f", "Height"))
    if table["threshold"].notna().any():
        columns.append(
            numbers(f"Above {table['threshold'].iloc[0]:,.0f}", table["any_above_threshold"], ".0%", "Height")
        )
    return Table(
        columns, "The highest total of the outlook", "outlook_peaks.csv and outlook_events.csv have every region."
    )


def _completeness(results: Results) -> Table:
    table = results["completeness"]
    columns = [numbers("Periods since", table["delay"], ".0f"), numbers("Median", table["median"], ".0%")]
    columns += [
        intervals(table, ".0%", heading="Four versions in five"),
        numbers("Versions", table["versions"], ",.0f"),
    ]
    caption = (
        "The share of today's cases that earlier versions had in their newest periods. `nowcast: true` corrects for it."
    )
    return Table(columns, "How complete the newest counts are", caption)


def sections(results: Results, settings: Settings, figures: Callable[..., list[Block]]) -> Sections:
    """`figures(*kinds)` gives those that the study has."""

    def if_any(name: str, table: Callable[[Results], Table]) -> list[Block]:
        return [table(results)] if len(results[name]) else []

    fits: list[Block] = [_fits(results)] if len(results.whole("models")) else []
    if len(results.models("models")) > 1:
        fits.insert(0, _WHICH_MODEL)
    return {
        "Look up": [lookup(results)],
        "Outlook": [
            *figures("outlook", "outlook_regions", "outlook_strata"),
            *if_any("outlook", _outlook),
            *if_any("outlook_peaks", _peaks),
        ],
        "Growth": [*count_answers.growth(results), *figures("reproduction")],
        "Alarms": [*count_answers.alarms(results), *figures("alarms")],
        "Sources": [*count_answers.sources(results), *figures("flow_shares", "flows")],
        "Scenarios": [*count_answers.scenarios(results), *figures("scenarios")],
        "Data": [
            _facts(results.stored_data),
            *figures("data", "regions", "strata"),
            *if_any("completeness", _completeness),
        ],
        "Models compared": [*fits, *if_any("one_step_scores", _scores)],
        "Estimates": [
            *estimates(results, settings),
            *figures("seasons", "drift", "weights", "lag_weights", "random_effects"),
        ],
        "Fit": figures("fitted", "fitted_regions", "fitted_strata"),
        "Rolling forecasts": [*figures("one_step", "pit", "horizon_scores"), *if_any("horizon_scores", _horizons)],
        "Held-back periods": [
            *if_any("forecast_size", _held_back),
            *figures("forecast", "forecast_sizes", "forecast_maps", "forecast_regions"),
        ],
    }
