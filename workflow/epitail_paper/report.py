"""The paper's report: its numbers beside the reproduced ones, and all its figures and tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from epitail.files import PathLike
from epitail.plots.results import Results
from epitail.report.cases import replicate_note
from epitail.report.display import Table, numbers, texts
from epitail.report.models import notices
from epitail.report.page import Block, Facts, Fold, Image, Links, Notice, write_page
from epitail_paper.contents import ITEMS
from epitail_paper.names import CREDITS
from epitail_paper.tables import table

_PAPER = "Meyer and Held (2014), Power-law models for infectious disease spread, Annals of Applied Statistics 8(3)"
_COLUMNS = {"std_error": "standard error", "lower": "lower end", "upper": "upper end", "p_value": "p-value", "sd": "SD"}
_COLUMNS |= {"logs": "logS", "rps": "RPS", "dss": "DSS"}
_COLUMNS |= {"loglik_penalised": "penalised log-likelihood", "loglik_marginal": "marginal log-likelihood"}
_SUBJECTS = {"aic": "AIC difference", "reproduction": "reproduction number", "forecast_size": "final size"}


def _described(row: Mapping[str, str]) -> tuple[str, str]:
    """The model, and which of its numbers a row of the comparison is."""
    where = dict(condition.split("=", 1) for condition in row["where"].split(";"))
    model = where.pop("model") + (f" against {where.pop('versus')}" if "versus" in where else "")
    words = [
        _SUBJECTS.get(Path(row["file"]).stem),
        *(_COLUMNS.get(each, each) for each in (*where.values(), row["column"])),
    ]
    return model, ", ".join(filter(None, words)) + (" (as a rate ratio)" if row["transform"] == "exp" else "")


def _side_by_side(rows: pd.DataFrame, with_source: bool = False) -> Table:
    """The reproduced number has one more decimal than the published one or its tolerance."""
    models, subjects = zip(*map(_described, rows.to_dict("records")), strict=True)
    given = rows[["published", "tolerance"]].map(lambda value: len(f"{value:.8f}".rstrip("0").partition(".")[2]))
    columns = [texts("Source", rows["source"].str.replace(" ", "\N{NO-BREAK SPACE}"))] if with_source else []
    columns += [texts("Model", models), texts("Number", subjects)]
    decimals = given.assign(reproduced=given.max(axis=1) + 1)
    for key in ("published", "reproduced", "tolerance"):
        columns.append(numbers(key.capitalize(), rows[key], [f",.{places}f" for places in decimals[key]]))
    verdicts = rows["within_tolerance"].astype(str).map({"True": "yes", "False": "no"}).fillna("not judged")
    return Table([*columns, texts("Within", verdicts)], flagged=list(verdicts == "no"))


def _tally(rows: pd.DataFrame) -> str:
    return f"{rows['within_tolerance'].astype(str).eq('True').sum()} of {rows['tolerance'].notna().sum()}"


def _comparison(rows: pd.DataFrame) -> list[Block]:
    outside = rows[rows["within_tolerance"].astype(str).eq("False")]
    facts = {"Within tolerance": _tally(rows), "Outside": str(len(outside))}
    blocks: list[Block] = [
        Facts(facts | {"Shown but not judged": str(rows["tolerance"].isna().sum())}, large=True),
        "A tolerance is the difference that rounding, random tie-breaking and Monte Carlo error explain. For the "
        "meningococcal cases the reproduced number is the median over the replicates, so it can differ from Tables 1 "
        "and 2 below, which show one replicate.",
    ]
    if len(outside):
        blocks.append(replace(_side_by_side(outside, with_source=True), title="Outside their tolerance"))
    by_source = rows.groupby("source", sort=False)
    return blocks + [
        Fold(f"{source}: {_tally(own)} within tolerance", [_side_by_side(own)]) for source, own in by_source
    ]


def write_report(
    comparison: pd.DataFrame,
    files: Sequence[PathLike],
    pngs: Iterable[PathLike],
    lacks: Mapping[str, str],
    path: PathLike,
) -> None:
    """`files` are the studies' data and tables. `lacks` says, for each item that was not built, what it needs."""
    studies = {
        study: Results.from_files(own)
        for study in CREDITS
        if (own := [file for file in files if Path(file).parent.name == study])
    }
    images = {Path(png).stem: Path(png).read_bytes() for png in pngs}
    built = [item for name, item in ITEMS.items() if name not in lacks]

    def shown(kinds: Sequence[str], supplement: bool) -> list[Block]:
        return [
            Image(images[item.name], item.heading, item.caption)
            if item.kind == "figure"
            else replace(table(item.name, studies[item.study]), title=item.heading)
            for item in built
            if item.kind in kinds and item.number.startswith("S") == supplement
        ]

    warnings = [Notice(f"Not built ({name})", f"It needs {lack}.") for name, lack in lacks.items()]
    warnings += [notice for study, results in studies.items() for notice in notices(results, f"{study}, ")]
    links = {item.title: f"{item.name}.html" for item in built if item.kind == "animation"}
    links |= {f"The report of the study {study}": f"../{study}/report.html" for study in studies}
    sections: dict[str, Sequence[Block]] = {
        f"Warnings ({len(warnings)})": warnings,
        "Published and reproduced": _comparison(comparison),
        "Figures": shown(["figure"], False),
        "Tables": [*(replicate_note(studies["imd"]) if "imd" in studies else []), *shown(["table"], False)],
        "Supplement": shown(["figure", "table"], True),
        "Animations and studies": [Links(links)],
        "Data": [
            *CREDITS.values(),
            "Populations: Federal Statistical Office. All by way of the R package surveillance (GPL-2).",
        ],
    }
    write_page("The paper, reproduced", _PAPER, sections, path)
