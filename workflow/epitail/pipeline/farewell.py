"""The last words of a run."""

import csv
from pathlib import Path

from epitail.errors import counted
from epitail.pipeline.plan import Plan
from epitail.pipeline.terminal import is_brief

_MOST_WARNINGS = 8


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _warnings(study: str) -> dict[tuple[str, str], list[str]]:
    """By stage and message, the models that share it. The report counts them in the same way."""
    models: dict[tuple[str, str], list[str]] = {}
    for row in _rows(Path("results", study, "warnings.csv")):
        models.setdefault((row["stage"], row["message"]), []).append(row["model"])
    return models


def _warning_lines(plan: Plan) -> list[str]:
    """Those about the data were shown when they were read."""
    lines = []
    for study in plan.studies:
        for (stage, message), models in _warnings(study).items():
            if stage != "data":
                about = " ".join(dict.fromkeys([study, *models])).strip()
                lines.append(f"Warning ({about}): {message}")
    if len(lines) > _MOST_WARNINGS:
        return [*lines[:_MOST_WARNINGS], f"… and {len(lines) - _MOST_WARNINGS} more."]
    return lines


def _results_line(study: str, folder: Path) -> str:
    line = f"Results of {study}: {folder}/"
    if (folder / "report.html").is_file():
        line += " (open report.html)"
    if warnings := _warnings(study):
        line += f"; {counted(len(warnings), 'warning')} in warnings.csv"
    return line


def farewell(plan: Plan) -> str:
    """Where the results are, how many warnings they carry, and how the paper's numbers compare."""
    lines = _warning_lines(plan) if is_brief() else []
    folders = {study: Path("results", study) for study in plan.studies}
    lines += [_results_line(study, folder) for study, folder in folders.items() if folder.is_dir()]
    judged = [row["within_tolerance"] for row in _rows(Path("results/paper/comparison.csv")) if row["tolerance"]]
    if plan.config.paper and judged:
        lines.append(
            f"{judged.count('True')} of {len(judged)} published numbers are within tolerance. "
            "See results/paper/comparison.csv; the paper's results are in results/paper/."
        )
    return "\n".join(lines)
