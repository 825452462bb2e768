# In:  the tables of every stage.
# Out: each study's warnings in one table, its ledger of cases, and results/provenance.json.

from epitail.pipeline.fingerprints import package_fingerprint

ALL_TABLES = [path for name in plan.studies for path in plan.tables(name).values()]
ALL_FILES = [file for name in plan.studies for file in plan.files(name)]


rule collect_warnings:
    input:
        unpack(stage_warnings),
        data=all_data,
    output:
        warnings="results/{study}/warnings.csv",
        ledger="results/{study}/ledger.csv",
    log:
        "logs/{study}/warnings.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("collect_warnings"),
    script:
        "../scripts/collect_warnings.py"


rule provenance:
    input:
        ALL_TABLES,
    output:
        provenance="results/provenance.json",
    log:
        "logs/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        config=lambda wildcards: dump(plan.config),
        files=lambda wildcards: ALL_FILES,
        sources=lambda wildcards: package_fingerprint(),
    script:
        "../scripts/provenance.py"
