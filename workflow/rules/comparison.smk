# In:  the paper's published numbers, and the result tables that they point to.
# Out: results/paper/comparison.csv.


rule comparison:
    input:
        published=PUBLISHED,
        tables=published_tables,
    output:
        comparison="results/paper/comparison.csv",
    log:
        "logs/paper/comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("comparison"),
    script:
        "../scripts/comparison.py"
