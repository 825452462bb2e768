# In:  a count study's data and fits.
# Out: simulated forecasts of held-back periods with their scores, and the outlook beyond the data.


rule forecast:
    input:
        data=model_data,
    output:
        tables="results/{study}/steps/forecast/{model}.npz",
    log:
        "logs/{study}/forecast/{model}.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("forecast"),
    params:
        model=model_settings,
        settings=lambda wildcards: dump(study(wildcards).forecast, "models"),
        may_fail=lambda wildcards: wildcards.model in lineup(wildcards, "forecast").members,
        seed=plan.seed,
        code=code("forecast"),
        users_code=lambda wildcards: users_code(wildcards, [wildcards.model]),
    script:
        "../scripts/forecast.py"


ruleorder: forecast_ensemble > forecast


rule forecast_ensemble:
    input:
        data=lambda wildcards: [data_of(wildcards.study, model) for model in lineup(wildcards, "forecast").members],
    output:
        tables="results/{study}/steps/forecast/ensemble.npz",
    log:
        "logs/{study}/forecast/ensemble.log",
    wildcard_constraints:
        study=ENSEMBLE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("forecast"),
    params:
        members=lambda wildcards: {
            name: dump(study(wildcards).model(name)) for name in lineup(wildcards, "forecast").members
        },
        settings=lambda wildcards: dump(study(wildcards).forecast, "models"),
        seed=plan.seed,
        weights=lambda wildcards: lineup(wildcards, "forecast").weights,
        code=code("forecast_ensemble"),
        users_code=lambda wildcards: users_code(wildcards, lineup(wildcards, "forecast").members),
    script:
        "../scripts/forecast_ensemble.py"


rule forecast_tables:
    input:
        tables=steps("forecast", "forecast"),
    output:
        **result_tables("forecast_tables"),
        warnings="results/{study}/steps/warnings/forecast.csv",
    log:
        "logs/{study}/forecast_tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        models=chosen("forecast"),
        code=code("stack_tables"),
    script:
        "../scripts/stack_tables.py"


rule outlook:
    input:
        data="results/{study}/data.npz",
        fits=lambda wildcards: [
            f"results/{wildcards.study}/fits/{model}.npz"
            for model in lineup(wildcards, "outlook").needed
            if model in fitted_models(wildcards)
        ],
    output:
        **result_tables("outlook_tables"),
        warnings="results/{study}/steps/warnings/outlook.csv",
        hub=update(directory("results/{study}/model-output")),
    log:
        "logs/{study}/outlook.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("outlook"),
    params:
        models=lambda wildcards: {
            name: dump(study(wildcards).model(name)) for name in lineup(wildcards, "outlook").needed
        },
        weights=lambda wildcards: lineup(wildcards, "outlook").weights,
        settings=lambda wildcards: dump(study(wildcards).outlook),
        hub=lambda wildcards: plan.checksums(plan.hub_files(wildcards.study)),
        seed=plan.seed,
        code=code("outlook"),
        users_code=lambda wildcards: users_code(wildcards, lineup(wildcards, "outlook").needed),
    script:
        "../scripts/outlook.py"
