"""A study's report."""

from collections.abc import Mapping, Sequence

from epitail.data import CaseData
from epitail.files import PathLike
from epitail.plots.results import Results
from epitail.report import cases, counts
from epitail.report.captions import captions
from epitail.report.models import Settings, notices
from epitail.report.page import Block, Image, Links, write_page


def write_report(
    name: str, results: Results, settings: Settings, pngs: Mapping[str, bytes], path: PathLike, animation: str = ""
) -> None:
    """`pngs` are the study's figures, by kind; `animation` names the page of animations beside this one."""

    def figures(*kinds: str) -> list[Block]:
        return [
            Image(pngs[kind], captions()[kind]["title"], captions()[kind]["text"]) for kind in kinds if kind in pngs
        ]

    of_cases, warnings = isinstance(results.data, CaseData), notices(results)
    sections: dict[str, Sequence[Block]] = {
        f"Warnings ({len(warnings)})" if warnings else "Warnings": warnings or ["There are none."],
        **(cases if of_cases else counts).sections(results, settings, figures),
        "Notes": list(results.data.notes),
    }
    if animation:
        sections["Data"] = [*sections["Data"], Links({"Watch the animations": animation})]
    subtitle = f"Endemic–epidemic models of {'individual cases' if of_cases else 'counts by region'}"
    write_page(name, subtitle, sections, path)
