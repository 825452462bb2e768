# In:  the paper's published numbers, and the result tables that they point to.
# Out: results/paper/comparison.csv.

import csv

from epitail.shipped import ROOT

PUBLISHED = ROOT / "resources" / "published.csv"


def published_tables(wildcards):
    with PUBLISHED.open(encoding="utf-8") as file:
        wanted = {f"results/{row['file']}" for row in csv.DictReader(file)}
    return sorted(wanted.intersection(ALL_TABLES))


rule comparison:
    input:
        published=PUBLISHED,
        tables=published_tables,
    output:
        comparison="results/paper/comparison.csv",
    log:
        "logs/paper/comparison.log",
    localrule: True
    params:
        code=code("comparison"),
    script:
        "../scripts/comparison.py"
