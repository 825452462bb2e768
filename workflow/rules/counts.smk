# In:  a count study's data.
# Out: a saved fit for each model; tables of estimates, measures of fit, fitted parts, reproduction
#      numbers, flows and scenarios.


rule fit_counts:
    input:
        data=model_data,
    output:
        fit="results/{study}/fits/{model}.npz",
        tables="results/{study}/steps/fit/{model}.npz",
    log:
        "logs/{study}/fit/{model}.log",
    wildcard_constraints:
        study=COUNT_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("fit_counts"),
    params:
        model=model_settings,
        code=code("fit_counts"),
    script:
        "../scripts/fit_counts.py"


rule count_tables:
    input:
        tables=lambda wildcards: [
            f"results/{wildcards.study}/steps/fit/{model}.npz" for model in fitted_models(wildcards)
        ],
        fits=saved_fits,
    output:
        **result_tables("count_tables"),
        warnings="results/{study}/steps/warnings/fit.csv",
    log:
        "logs/{study}/tables.log",
    wildcard_constraints:
        study=COUNT_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("count_tables"),
    params:
        models=fitted_models,
        code=code("count_tables"),
    script:
        "../scripts/count_tables.py"


rule scenarios:
    input:
        fits=lambda wildcards: [
            f"results/{wildcards.study}/fits/{model}.npz" for model in study(wildcards).scenario_models
        ],
    output:
        **result_tables("scenarios"),
        warnings="results/{study}/steps/warnings/scenarios.csv",
    log:
        "logs/{study}/scenarios.log",
    wildcard_constraints:
        study=COUNT_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("scenarios"),
    params:
        models=lambda wildcards: study(wildcards).scenario_models,
        settings=lambda wildcards: dump(study(wildcards).scenarios, "models"),
        seed=plan.seed,
        code=code("scenarios"),
    script:
        "../scripts/scenarios.py"
