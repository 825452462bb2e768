# In:  the user's files.
# Out: results/<study>/data.npz, the validated data that every other stage starts from.


rule read_counts:
    input:
        lambda wildcards: as_inputs(study(wildcards).paths()),
    output:
        data="results/{study}/data.npz",
    log:
        "logs/{study}/read.log",
    wildcard_constraints:
        study=COUNT_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("read_counts"),
    params:
        source=lambda wildcards: study(wildcards).source,
        contents=lambda wildcards: contents(study(wildcards).paths()),
        code=code("read_counts"),
    script:
        "../scripts/read_counts.py"


rule read_cases:
    input:
        lambda wildcards: as_inputs(study(wildcards).paths()),
    output:
        data="results/{study}/data.npz",
    log:
        "logs/{study}/read.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("read_cases"),
    params:
        source=lambda wildcards: study(wildcards).source,
        contents=lambda wildcards: contents(study(wildcards).paths()),
        code=code("read_cases"),
    script:
        "../scripts/read_cases.py"


rule read_matrix:
    input:
        data="results/{study}/data.npz",
        matrix=lambda wildcards: as_inputs(plan.matrix_files(wildcards.study, wildcards.model)),
    output:
        data="results/{study}/steps/data/{model}.npz",
    log:
        "logs/{study}/read_matrix/{model}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("read_matrix"),
    params:
        model=model_settings,
        source=lambda wildcards: study(wildcards).source,
        contents=lambda wildcards: contents(plan.matrix_files(wildcards.study, wildcards.model)),
        code=code("read_matrix"),
    script:
        "../scripts/read_matrix.py"
