# In:  a case study's data.
# Out: the tie-breaking replicates; each model's saved fits to them; tables of estimates, AIC, kernels and residuals;
#      who infected whom; the outlook.


rule break_ties:
    input:
        data="results/{study}/data.npz",
    output:
        replicates="results/{study}/steps/replicates.npz",
    log:
        "logs/{study}/break_ties.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    priority: 2
    conda:
        ENVIRONMENT
    threads: threads_for("break_ties")
    resources:
        **resources_for("break_ties"),
    params:
        settings=lambda wildcards: dump(study(wildcards).tie_breaking),
        seed=plan.seed,
        code=code("break_ties"),
    script:
        "../scripts/break_ties.py"


rule fit_cases:
    input:
        replicates="results/{study}/steps/replicates.npz",
    output:
        fit="results/{study}/fits/{model}.npz",
        tables="results/{study}/steps/fit/{model}.npz",
    log:
        "logs/{study}/fit/{model}.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    priority: 1
    conda:
        ENVIRONMENT
    threads: threads_for("fit_cases")
    resources:
        **resources_for("fit_cases"),
    params:
        model=model_settings,
        seed=plan.seed,
        code=code("fit_cases"),
    script:
        "../scripts/fit_cases.py"


rule case_tables:
    input:
        tables=steps("fit"),
    output:
        **result_tables("case_tables"),
        warnings="results/{study}/steps/warnings/fit.csv",
    log:
        "logs/{study}/tables.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        models=chosen(),
        code=code("case_tables"),
    script:
        "../scripts/case_tables.py"


rule case_diagnostics:
    input:
        fits=saved_fits,
        models="results/{study}/models.csv",
    output:
        **result_tables("case_diagnostics"),
    log:
        "logs/{study}/diagnostics.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **resources_for("case_diagnostics"),
    params:
        models=chosen(),
        seed=plan.seed,
        code=code("case_diagnostics"),
    script:
        "../scripts/case_diagnostics.py"


rule case_transmission:
    input:
        fits=saved_fits,
        models="results/{study}/models.csv",
    output:
        **result_tables("case_transmission"),
        warnings="results/{study}/steps/warnings/transmission.csv",
    log:
        "logs/{study}/transmission.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("case_transmission"),
    params:
        models=chosen(),
        settings=lambda wildcards: dump(study(wildcards).transmission),
        code=code("case_transmission"),
    script:
        "../scripts/case_transmission.py"


rule case_outlook:
    input:
        fits=saved_fits,
        models="results/{study}/models.csv",
    output:
        **result_tables("case_outlook"),
        warnings="results/{study}/steps/warnings/risk.csv",
    log:
        "logs/{study}/outlook.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("case_outlook"),
    params:
        models=chosen(),
        settings=lambda wildcards: dump(study(wildcards).outlook),
        seed=plan.seed,
        code=code("case_outlook"),
    script:
        "../scripts/case_outlook.py"


rule simulate_cases:
    input:
        fit="results/{study}/fits/{model}.npz",
    output:
        tables="results/{study}/steps/simulate/{model}.npz",
    log:
        "logs/{study}/simulate/{model}.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    threads: threads_for("simulate_cases")
    resources:
        **resources_for("simulate_cases"),
    params:
        simulations=lambda wildcards: study(wildcards).simulate.simulations,
        seed=plan.seed,
        code=code("simulate_cases"),
    script:
        "../scripts/simulate_cases.py"


rule simulation_tables:
    input:
        tables=steps("simulate", "simulate"),
    output:
        **result_tables("simulation_tables"),
    log:
        "logs/{study}/simulation_tables.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    resources:
        **resources_for("simulation_tables"),
    params:
        models=chosen("simulate"),
        code=code("stack_tables"),
    script:
        "../scripts/stack_tables.py"


rule interaction_test:
    input:
        fit="results/{study}/fits/{model}.npz",
    output:
        tables="results/{study}/steps/interaction/{model}.npz",
    log:
        "logs/{study}/interaction/{model}.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    conda:
        ENVIRONMENT
    threads: threads_for("interaction_test")
    resources:
        **resources_for("interaction_test"),
    params:
        permutations=lambda wildcards: study(wildcards).interaction_test.permutations,
        seed=plan.seed,
        code=code("interaction_test"),
    script:
        "../scripts/interaction_test.py"


rule interaction_tables:
    input:
        tables=steps("interaction", "interaction_test"),
    output:
        **result_tables("interaction_tables"),
        warnings="results/{study}/steps/warnings/interaction.csv",
    log:
        "logs/{study}/interaction_tables.log",
    wildcard_constraints:
        study=CASE_STUDIES,
    localrule: True
    conda:
        ENVIRONMENT
    params:
        models=chosen("interaction_test"),
        code=code("stack_tables"),
    script:
        "../scripts/stack_tables.py"
