"""The last words of a run."""

import csv
from pathlib import Path

from epitail.pipeline.plan import Plan
from epitail.pipeline.terminal import is_brief

_MOST_WARNINGS = 8


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _warnings(plan: Plan) -> list[str]:
    """Each once, with the models that share it. Those about the data were shown when they were read."""
    models: dict[tuple[str, str], list[str]] = {}
    for name in plan.studies:
        for row in (row for row in _rows(Path("results", name, "warnings.csv")) if row["stage"] != "data"):
            models.setdefault((name, row["message"]), []).append(row["model"])
    lines = [
        f"Warning ({' '.join(dict.fromkeys([name, *each])).strip()}): {text}" for (name, text), each in models.items()
    ]
    return lines[:_MOST_WARNINGS] + [f"… and {len(lines) - _MOST_WARNINGS} more."] * (len(lines) > _MOST_WARNINGS)


def farewell(plan: Plan) -> str:
    """Where the results are, how many warnings they carry, and how the paper's numbers compare."""
    lines = _warnings(plan) if is_brief() else []
    for name in plan.studies:
        if (folder := Path("results", name)).is_dir():
            report = " (open report.html)" if (folder / "report.html").is_file() else ""
            count = len(_rows(folder / "warnings.csv"))
            warnings = f"; {count} warning{'s' * (count > 1)} in warnings.csv" if count else ""
            lines.append(f"Results of {name}: {folder}/{report}{warnings}")
    judged = [row["within_tolerance"] for row in _rows(Path("results/paper/comparison.csv")) if row["tolerance"]]
    if plan.config.paper and judged:
        lines.append(
            f"{judged.count('True')} of {len(judged)} published numbers are within tolerance. "
            "See results/paper/comparison.csv; the paper's results are in results/paper/."
        )
    return "\n".join(lines)
