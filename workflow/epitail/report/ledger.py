"""The report's account of the cases in the file."""

from epitail.data import CaseData, CountData
from epitail.report.display import Table, numbers, texts
from epitail.support.ledger_lines import ledger_lines


def ledger_table(data: CountData | CaseData) -> list[Table]:
    """Empty for data that were saved without a ledger."""
    if data.ledger is None:
        return []
    steps, _, remarks = zip(*ledger_lines(data.ledger), strict=True)
    cases = [*data.ledger["cases"], data.ledger["cases"].sum()]
    columns = [texts("Step", [step[0].upper() + step[1:] for step in steps]), numbers("Cases", cases, ",.0f")]
    if any(remarks):
        columns.append(texts("Remark", remarks))
    return [Table(columns, "What became of the cases in the file")]
