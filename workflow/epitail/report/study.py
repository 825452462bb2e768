"""A study's report."""

from collections.abc import Mapping

from epitail.data import CaseData
from epitail.files import PathLike
from epitail.plots.results import Results
from epitail.report import cases, counts
from epitail.report.captions import captions
from epitail.report.models import Settings, notices
from epitail.report.page import Block, Image, write_page


def write_report(name: str, results: Results, settings: Settings, pngs: Mapping[str, bytes], path: PathLike) -> None:
    """`pngs` are the study's figures, by kind."""

    def figures(*kinds: str) -> list[Block]:
        return [
            Image(pngs[kind], captions()[kind]["title"], captions()[kind]["text"]) for kind in kinds if kind in pngs
        ]

    of_cases, warnings = isinstance(results.data, CaseData), notices(results)
    sections = {
        f"Warnings ({len(warnings)})" if warnings else "Warnings": warnings or ["There are none."],
        **(cases if of_cases else counts).sections(results, settings, figures),
        "Notes on the data": list(results.data.notes),
    }
    subtitle = f"Endemic–epidemic models of {'individual cases' if of_cases else 'counts by region'}"
    write_page(name, subtitle, sections, path)
