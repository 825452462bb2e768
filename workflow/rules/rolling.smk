# In:  a count study's data.
# Out: rolling forecasts with refits, their scores and tests, and alarms.


rule one_step:
    input:
        data=model_data,
    output:
        tables="results/{study}/steps/one_step/{model}.npz",
    log:
        "logs/{study}/one_step/{model}.log",
    priority: 2
    conda:
        ENVIRONMENT
    threads: threads_for("one_step")
    resources:
        **resources_for("one_step"),
    params:
        model=model_settings,
        settings=lambda wildcards: dump(study(wildcards).rolling, "models", "permutations"),
        seed=plan.seed,
        code=code("one_step"),
        users_code=lambda wildcards: users_code(wildcards, [wildcards.model]),
    script:
        "../scripts/one_step.py"


ruleorder: one_step_ensemble > one_step


rule one_step_ensemble:
    input:
        data="results/{study}/data.npz",
        tables=steps("one_step", "ensemble"),
    output:
        tables="results/{study}/steps/one_step/ensemble.npz",
    log:
        "logs/{study}/one_step/ensemble.log",
    wildcard_constraints:
        study=ENSEMBLE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("one_step_tables"),
    params:
        weights=lambda wildcards: lineup(wildcards, "rolling").weights,
        settings=lambda wildcards: dump(study(wildcards).rolling, "models", "permutations"),
        seed=plan.seed,
        code=code("one_step_ensemble"),
    script:
        "../scripts/one_step_ensemble.py"


rule one_step_tables:
    input:
        data="results/{study}/data.npz",
        tables=steps("one_step", "rolling"),
    output:
        **result_tables("one_step_tables"),
        warnings="results/{study}/steps/warnings/one_step.csv",
    log:
        "logs/{study}/one_step_tables.log",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        **resources_for("one_step_tables"),
    params:
        models=chosen("rolling"),
        settings=lambda wildcards: dump(study(wildcards).rolling, "models"),
        seed=plan.seed,
        code=code("one_step_tables"),
    script:
        "../scripts/one_step_tables.py"


rule horizon_table:
    input:
        tables=steps("one_step", "rolling"),
    output:
        **result_tables("horizon_table"),
    log:
        "logs/{study}/horizon_table.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("horizon_table"),
    params:
        models=chosen("rolling"),
        code=code("stack_tables"),
    script:
        "../scripts/stack_tables.py"


rule alarms:
    input:
        tables=steps("one_step", "alarms"),
    output:
        **result_tables("alarms"),
        warnings="results/{study}/steps/warnings/alarms.csv",
    log:
        "logs/{study}/alarms.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("alarms"),
    params:
        models=chosen("alarms"),
        settings=lambda wildcards: dump(study(wildcards).alarms, "models"),
        seed=plan.seed,
        code=code("alarms"),
    script:
        "../scripts/alarms.py"


rule completeness:
    input:
        data="results/{study}/data.npz",
    output:
        **result_tables("completeness"),
    log:
        "logs/{study}/completeness.log",
    conda:
        ENVIRONMENT
    resources:
        **resources_for("completeness"),
    params:
        code=code("completeness"),
    script:
        "../scripts/completeness.py"
