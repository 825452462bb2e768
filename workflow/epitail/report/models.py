"""What the reports of both kinds of study say about models: their warnings, settings and estimates."""

from collections.abc import Mapping
from math import floor, log10

import pandas as pd

from epitail.errors import listing
from epitail.plots.results import Results
from epitail.report.display import Table, intervals, numbers, texts
from epitail.report.page import Block, Facts, Fold, Notice

Settings = Mapping[str, Mapping[str, str]]
"""By model, what `settings.stated` gives."""

_STAGES = {
    "data": "Data",
    "fit": "Fit",
    "one_step": "Rolling forecasts",
    "alarms": "Alarms",
    "scenarios": "Scenarios",
    "forecast": "Held-back periods",
    "outlook": "Outlook",
    "transmission": "Who infected whom",
    "risk": "Outlook",
    "interaction": "Test of interaction",
}


def notices(results: Results, prefix: str = "") -> list[Notice]:
    """Every warning; one that several models share appears once."""
    of_data = pd.DataFrame({"stage": "data", "message": results.data.warnings}, dtype=object)
    of_stages = results.whole("warnings").reindex(columns=["model", "stage", "message"]).astype(object)
    table = pd.concat([of_data, of_stages]).fillna({"stage": "Forecasts"})
    everyone = set(results.whole("models")["model"])
    found = []
    for (stage, message), rows in table.groupby(["stage", "message"], sort=False):
        models = [model for model in rows["model"].dropna().unique() if model]
        subject = prefix + _STAGES.get(stage, stage)
        if len(models) > 1 and set(models) == everyone:
            subject += " (all models)"
        elif models:
            subject += f" ({listing(models, len(models))})"
        found.append(Notice(subject, message))
    return found


def _spec(std_error: float) -> str:
    """As many decimals as show two digits of the standard error, and at least two."""
    return f",.{max(2, 1 - floor(log10(std_error)))}f" if 1e-6 < std_error < 100 else ""


def _estimates(table: pd.DataFrame) -> Table:
    components = table["component"].str.replace("_", " ").mask(table["component"].eq(table["component"].shift()), "")
    specs = [_spec(each) for each in table["std_error"]]
    columns = [texts("Component", components), texts("Term", table["term"])]
    columns += [numbers("Estimate", table["estimate"], specs), numbers("Standard error", table["std_error"], specs)]
    return Table([*columns, intervals(table, specs)])


def estimates(results: Results, settings: Settings) -> list[Block]:
    """A fold for each model. Nothing is shown of a fit that did not converge."""
    table = results.shown("estimates")
    fitted = list(results.whole("models")["model"].unique())
    leading = results.leading("estimates") if len(table) else None
    blocks: list[Block] = []
    if fitted:
        blocks.append(
            "The terms of the formulas act on the log of a rate, so exp(estimate) is a rate ratio. The other "
            "parameters are on their natural scale. Intervals are 95%."
        )
    for model in fitted:
        facts = Facts(settings.get(model, {}))
        rows = table[table["model"] == model]
        if len(rows):
            blocks.append(Fold(model, [facts, _estimates(rows)], model == leading))
        else:
            blocks.append(
                Fold(f"{model} (did not converge)", [facts, Notice("No estimates", "The fit did not converge.")])
            )
    for model, stated in settings.items():
        if "Method" in stated:
            blocks.append(Fold(model, [Facts(stated), "It only forecasts, and has no estimates."]))
    return blocks
