# In:  a study's data and result tables.
# Out: its figures, its animations and its report. FIGURES, ANIMATIONS and REPORTS list them all.

from epitail.report.captions import captions
from epitail.report.settings import stated

FIGURES = [f"results/{name}/figures" for name in plan.studies]
ANIMATIONS = [page for name in plan.studies for page in animation_of(name)]
REPORTS = [f"results/{name}/report.html" for name in plan.studies]


BY_INPUT_SIZE = {
    "mem_mb": lambda wildcards, input, attempt: need_of(input).mem_mb(attempt),
    "runtime": lambda wildcards, input, attempt: need_of(input).runtime(attempt),
}


if not RUN.is_module:

    report: "../captions/workflow.rst"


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
    conda:
        ENVIRONMENT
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
        animation=lambda wildcards: animation_of(wildcards.study),
    output:
        figures=report(
            directory("results/{study}/figures"),
            patterns=["{figure}.png"],
            caption="../captions/study_figure.rst",
            category="{study}",
            labels=lambda wildcards: {"result": captions()[wildcards.figure]["title"]},
        ),
        page=report(
            "results/{study}/report.html",
            caption="../captions/report.rst",
            category="{study}",
            labels={"result": "Report"},
        ),
    log:
        "logs/{study}/report.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 2 if len(plan.studies) == 1 else 1  # one study ends with its figures, and leaves the cores idle
    resources:
        **BY_INPUT_SIZE,
    params:
        models=lambda wildcards: {name: stated(study(wildcards).model(name)) for name in study(wildcards).models},
        captions=lambda wildcards: captions(),
        code=code("study_report"),
    script:
        "../scripts/study_report.py"
