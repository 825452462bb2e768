"""A study's report."""

from collections.abc import Mapping, Sequence

from epitail.data import CaseData
from epitail.files import PathLike
from epitail.plots.results import Results
from epitail.report import cases, counts, summary
from epitail.report.captions import captions
from epitail.report.ledger import ledger_table
from epitail.report.models import Settings, notices
from epitail.report.page import Block, Fold, Image, Links, write_page

_OPEN_WARNINGS = 4
_LEADS = ("outlook_total", "outlook", "reproduction_by_period", "kernels", "fitted")
"""The first of these figures that a study has goes with the summary."""


def write_report(
    name: str, results: Results, settings: Settings, pngs: Mapping[str, bytes], path: PathLike, animation: str = ""
) -> None:
    """`pngs` are the study's figures, by kind; `animation` names the page of animations beside this one."""

    def figures(*kinds: str) -> list[Block]:
        return [
            Image(pngs[kind], captions()[kind]["title"], captions()[kind]["text"]) for kind in kinds if kind in pngs
        ]

    of_cases = isinstance(results.data, CaseData)
    warnings = notices(results)
    more = [Fold(f"{len(rest)} more", rest)] if (rest := warnings[_OPEN_WARNINGS:]) else []
    sentences = (summary.of_cases if of_cases else summary.of_counts)(results)
    lead = [kind for kind in _LEADS if kind in pngs and sentences][:1]
    sections: dict[str, Sequence[Block]] = {
        f"Warnings ({len(warnings)})" if warnings else "Warnings": [*warnings[:_OPEN_WARNINGS], *more]
        or ["There are none."],
        "Summary": [*sentences, *figures(*lead)] if sentences else [],
        **(cases if of_cases else counts).sections(
            results, settings, lambda *kinds: figures(*(kind for kind in kinds if kind not in lead))
        ),
        "Notes": list(results.data.notes),
    }
    sections["Data"] = [*sections["Data"], *ledger_table(results.data)]
    if animation:
        sections["Data"] = [*sections["Data"], Links({"Watch the animations": animation})]
    subtitle = f"Endemic–epidemic models of {'individual cases' if of_cases else 'counts by region'}"
    write_page(name, subtitle, sections, path)
