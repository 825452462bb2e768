# In:  the user's files.
# Out: results/<study>/data.npz, the validated data that every other stage starts from.


PREFIX = workflow.modifier.path_modifier.prefix


def as_inputs(files):
    """A module's `prefix` is meant for its results, and Snakemake spares only absolute paths.

    It would take braces for wildcards, so such a file is watched by its checksum alone.
    """
    files = [file for file in files if "{" not in file]
    return [str(Path(file).absolute()) for file in files] if PREFIX else files


def contents(files):
    """Catches a change that left the file's date alone. A module's files may not exist yet, so there dates decide."""
    return plan.checksums([file for file in files if "{" in file or not IS_MODULE])


def data_of(name, model):
    return f"results/{name}/steps/data/{model}.npz" if plan.matrix_files(name, model) else f"results/{name}/data.npz"


def model_data(wildcards):
    return data_of(wildcards.study, wildcards.model)


rule read_counts:
    input:
        lambda wildcards: as_inputs(study(wildcards).paths()),
    output:
        data="results/{study}/data.npz",
    log:
        "logs/{study}/read.log",
    wildcard_constraints:
        study=COUNT_STUDIES,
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
    resources:
        **resources_for("read_matrix"),
    params:
        model=model_settings,
        source=lambda wildcards: study(wildcards).source,
        contents=lambda wildcards: contents(plan.matrix_files(wildcards.study, wildcards.model)),
        code=code("read_matrix"),
    script:
        "../scripts/read_matrix.py"
