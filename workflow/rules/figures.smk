# In:  a study's data and result tables.
# Out: its figures, its animations and its report. FIGURES, ANIMATIONS and REPORTS list them all.

from os.path import getsize

from epitail.pipeline.resources import Need
from epitail.report.captions import captions
from epitail.report.settings import stated


def animation_of(name):
    """Its page, if it has one. Without a map, only the calibration of held-back periods moves."""
    moves = name in plan.cases or plan.facts.get(name, {}).get("map") or plan.counts[name].forecast
    return [f"results/{name}/animation.html"] if moves else []


FIGURES = [f"results/{name}/figures" for name in plan.studies]
ANIMATIONS = [page for name in plan.studies for page in animation_of(name)]
REPORTS = [f"results/{name}/report.html" for name in plan.studies]


def need_of(files):
    """Snakemake asks again once the files exist."""
    size = sum(map(getsize, files))
    return Need(bytes=1e8 + 8 * size, seconds=60 + size / 1e6)


BY_INPUT_SIZE = {
    "mem_mb": lambda wildcards, input, attempt: need_of(input).mem_mb(attempt),
    "runtime": lambda wildcards, input, attempt: need_of(input).runtime(attempt),
}


def study_results(only=None):
    """A study's data, and those of its tables that are named, or all."""
    return lambda wildcards: [
        f"results/{wildcards.study}/data.npz",
        *(path for table, path in plan.tables(wildcards.study).items() if only is None or table in only),
    ]


if not IS_MODULE:

    report: "../captions/workflow.rst"


rule study_figures:
    input:
        results=study_results(),
    output:
        figures=report(
            directory("results/{study}/figures"),
            patterns=["{figure}.png"],
            caption="../captions/study_figure.rst",
            category="{study}",
            labels=lambda wildcards: {"result": captions()[wildcards.figure]["title"]},
        ),
    log:
        "logs/{study}/figures.log",
    priority: 1
    threads: 2 if len(plan.studies) == 1 else 1  # one study ends with its figures, and leaves the cores idle
    resources:
        **BY_INPUT_SIZE,
    params:
        captions=lambda wildcards: captions(),
        code=code("study_figures"),
    script:
        "../scripts/study_figures.py"


rule study_animation:
    input:
        results=study_results(["forecast_cells", "forecast_pit"]),
    output:
        page=report(
            "results/{study}/animation.html",
            caption="../captions/animation.rst",
            category="{study}",
            labels={"result": "Animations"},
        ),
    log:
        "logs/{study}/animation.log",
    resources:
        **BY_INPUT_SIZE,
    params:
        code=code("study_animation"),
    script:
        "../scripts/study_animation.py"


rule study_report:
    input:
        results=study_results(),
        fits=lambda wildcards: saved_fits(wildcards) if wildcards.study in plan.counts else [],
        figures="results/{study}/figures",
        animation=lambda wildcards: animation_of(wildcards.study),
    output:
        page=report(
            "results/{study}/report.html",
            caption="../captions/report.rst",
            category="{study}",
            labels={"result": "Report"},
        ),
    log:
        "logs/{study}/report.log",
    resources:
        **BY_INPUT_SIZE,
    params:
        models=lambda wildcards: {name: stated(study(wildcards).model(name)) for name in study(wildcards).models},
        code=code("study_report"),
    script:
        "../scripts/study_report.py"
