# In:  a count study's data and fits.
# Out: simulated forecasts of held-back periods with their scores, and the outlook beyond the data.


rule forecast:
    input:
        data=model_data,
    output:
        tables="results/{study}/steps/forecast/{model}.npz",
    log:
        "logs/{study}/forecast/{model}.log",
    resources:
        **resources_for("forecast"),
    params:
        model=model_settings,
        settings=lambda wildcards: dump(study(wildcards).forecast, "models"),
        seed=plan.seed,
        code=code("forecast"),
    script:
        "../scripts/forecast.py"


rule forecast_tables:
    input:
        tables=steps("forecast", "forecast"),
    output:
        **result_tables("forecast_tables"),
        warnings="results/{study}/steps/warnings/forecast.csv",
    log:
        "logs/{study}/forecast_tables.log",
    localrule: True
    params:
        models=chosen("forecast"),
        code=code("stack_tables"),
    script:
        "../scripts/stack_tables.py"


rule outlook:
    input:
        fit="results/{study}/fits/{model}.npz",
    output:
        tables="results/{study}/steps/outlook/{model}.npz",
    log:
        "logs/{study}/outlook/{model}.log",
    resources:
        **resources_for("outlook"),
    params:
        settings=lambda wildcards: dump(study(wildcards).outlook, "models"),
        seed=plan.seed,
        code=code("outlook"),
    script:
        "../scripts/outlook.py"


rule outlook_tables:
    input:
        tables=steps("outlook", "outlook"),
    output:
        **result_tables("outlook_tables"),
        warnings="results/{study}/steps/warnings/outlook.csv",
        hub=directory("results/{study}/model-output"),
    log:
        "logs/{study}/outlook_tables.log",
    localrule: True
    params:
        models=chosen("outlook"),
        team=lambda wildcards: study(wildcards).outlook.hub.team,
        code=code("outlook_tables"),
    script:
        "../scripts/outlook_tables.py"
