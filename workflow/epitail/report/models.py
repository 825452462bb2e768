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
    "forecast": "Held-back periods",
    "outlook": "Outlook",
    "transmission": "Who infected whom",
    "risk": "Outlook",
    "interaction": "Test of interaction",
}


def notices(results: Results, prefix: str = "") -> list[Notice]:
    """Every warning; one that several models share appears once."""
    own = results.whole("warnings").reindex(columns=["model", "stage", "message"]).astype(object)
    of_data = pd.DataFrame({"stage": "data", "message": results.data.warnings}, dtype=object)
    table, everyone, found = pd.concat([of_data, own]), results.whole("models")["model"].nunique(), []
    for (stage, message), rows in table.fillna({"stage": "Forecasts"}).groupby(["stage", "message"], sort=False):
        models = [model for model in rows["model"].dropna().unique() if model]
        named = "all models" if len(models) == everyone > 1 else listing(models, len(models))
        found.append(Notice(prefix + _STAGES.get(stage, stage) + (f" ({named})" if models else ""), message))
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
    table, models = results.shown("estimates"), results.whole("models")["model"].unique()
    leading = results.leading("estimates") if len(table) else None
    blocks: list[Block] = [
        "The terms of the formulas act on the log of a rate, so exp(estimate) is a rate ratio. The other parameters "
        "are on their natural scale. Intervals are 95%."
    ]
    for model in models:
        own, facts = table[table["model"] == model], Facts(settings.get(model, {}))
        body = _estimates(own) if len(own) else Notice("No estimates", "The fit did not converge.")
        blocks.append(Fold(model if len(own) else f"{model} (did not converge)", [facts, body], model == leading))
    return blocks if len(models) else []
