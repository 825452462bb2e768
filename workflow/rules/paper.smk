# In:  the data and tables of the studies `imd` and `influenza`; each item reads only its own.
# Out: the figures, tables, animations and report in results/paper/.

LACKS = {name: item.lack(plan) for name, item in ITEMS.items() if item.lack(plan)}
BUILT = [name for name in ITEMS if name not in LACKS]


OF_ITEM = {
    "lack": lambda wildcards: LACKS.get(wildcards.item, ""),
    "caption": lambda wildcards: ITEMS[wildcards.item].caption,
}
OF_STUDY = ["data.npz", "models.csv", "warnings.csv"]
PAPER_STUDIES = sorted({ITEMS[name].study for name in BUILT} - {""})

if plan.config.paper:
    FIGURES += paper_files("figure", "pdf", "png") + paper_files("table", "csv", "tex")
    ANIMATIONS += paper_files("animation", "html")
    REPORTS += ["results/paper/report.html"]
    if LACKS and RUN.is_main_process:
        print(
            f"Warning (paper): the config lacks what these need, so they are left out: {', '.join(LACKS)}.",
            file=sys.stderr,
        )


rule paper_figure:
    input:
        results=item_results,
    output:
        pdf="results/paper/{item}.pdf",
        png=in_report("results/paper/{item}.png"),
    log:
        "logs/paper/{item}.log",
    wildcard_constraints:
        item=items_of("figure"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **OF_ITEM,
        code=code("paper_figure"),
    script:
        "../scripts/paper_figure.py"


rule paper_table:
    input:
        results=item_results,
    output:
        csv=in_report("results/paper/{item}.csv"),
        tex="results/paper/{item}.tex",
    log:
        "logs/paper/{item}.log",
    wildcard_constraints:
        item=items_of("table"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **OF_ITEM,
        code=code("paper_table"),
    script:
        "../scripts/paper_table.py"


rule paper_animation:
    input:
        results=item_results,
    output:
        page=in_report("results/paper/{item}.html", "../captions/animation.rst"),
    log:
        "logs/paper/{item}.log",
    wildcard_constraints:
        item=items_of("animation"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **OF_ITEM,
        code=code("paper_animation"),
    script:
        "../scripts/paper_animation.py"


rule paper_report:
    input:
        comparison="results/paper/comparison.csv",
        figures=paper_files("figure", "png"),
        results=sorted({*files_of(BUILT), *expand("results/{study}/{file}", study=PAPER_STUDIES, file=OF_STUDY)}),
        linked=paper_files("animation", "html") + expand("results/{study}/report.html", study=PAPER_STUDIES),
    output:
        page=report(
            "results/paper/report.html",
            caption="../captions/report.rst",
            category="paper",
            labels={"result": "Report"},
        ),
    log:
        "logs/paper/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        lacks=LACKS,
        code=code("paper_report"),
    script:
        "../scripts/paper_report.py"
