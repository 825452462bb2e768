"""A first config for a user's files: a ladder of models from plain to power law, as far as the data allow."""

from typing import Any

from epitail.cli.first_case_study import case_study
from epitail.cli.first_count_study import count_study
from epitail.data import CaseData, CountData
from epitail.errors import as_yaml


def first_config(name: str, data: CountData | CaseData, source: dict[str, Any], outlook: dict[str, Any]) -> str:
    """`source` are the keys that say where the data are, and how to read them; `outlook` has those of a hub."""
    kind, study = (
        ("counts", count_study(data, source, outlook)) if isinstance(data, CountData) else ("cases", case_study(data))
    )
    lines = [f"kind: {kind}", *(f"{key}: {as_yaml(value)}" for key, value in source.items()), *study]
    head = ["# A first config: edit it, then `epitail check` and `epitail run`. Paths are relative to this folder."]
    head += ["seed: 1", "studies:", f"  {as_yaml(name)}:"]
    return "\n".join([*head, *(f"    {line}" for line in lines), ""])
