# epitail: endemic-epidemic models of how infections spread in space. config/README.md explains the config.

import atexit

from snakemake.utils import min_version

from epitail.pipeline.farewell import farewell

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/inputs.smk"
include: "workflow/rules/cases.smk"
include: "workflow/rules/counts.smk"
include: "workflow/rules/rolling.smk"
include: "workflow/rules/forecasts.smk"
include: "workflow/rules/records.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/paper.smk"


rule tables:
    input:
        ALL_TABLES,
        "results/provenance.json",
        ["results/paper/comparison.csv"] if plan.config.paper else [],


rule outlook_tables:
    input:
        [f"results/{name}/outlook.csv" for name, each in plan.counts.items() if each.outlook],
        [f"results/{name}/risk.csv" for name, each in plan.cases.items() if each.outlook],


rule figures:
    input:
        FIGURES,


rule animations:
    input:
        ANIMATIONS,


rule all:
    default_target: True
    input:
        rules.tables.input,
        FIGURES,
        ANIMATIONS,
        REPORTS,


if not IS_MODULE:

    onsuccess:
        atexit.register(print, farewell(plan))  # after the last of Snakemake's own lines
