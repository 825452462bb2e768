"""A ledger of cases as it is shown, in a terminal or in a report."""

import pandas as pd


def ledger_lines(ledger: pd.DataFrame) -> list[tuple[str, str, str]]:
    """The step, the cases and the remark of each entry as text, followed by what was read."""
    steps, cases, remarks = (ledger[name].tolist() for name in ("step", "cases", "remark"))
    changes = [f"{change:+,}".replace("-", "−") if change else "0" for change in cases[1:]]
    entries = zip(steps[1:], changes, remarks[1:], strict=True)
    return [("In the file", f"{cases[0]:,}", ""), *entries, ("Read", f"{sum(cases):,}", "")]
