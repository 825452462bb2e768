# Names for groups of results.


rule tables:
    input:
        ALL_TABLES,
        "results/provenance.json",
        ["results/paper/comparison.csv"] if plan.config.paper else [],


rule outlook_tables:
    input:
        [f"results/{name}/outlook.csv" for name, settings in plan.counts.items() if settings.outlook],
        [f"results/{name}/risk.csv" for name, settings in plan.cases.items() if settings.outlook],


rule figures:
    input:
        FIGURES,


rule animations:
    input:
        ANIMATIONS,


rule count_diagnostics:
    input:
        [f"results/{name}/fitted.csv" for name, settings in plan.counts.items() if settings.count_models],


rule study_figures:
    input:
        [f"results/{name}/figures" for name in plan.studies],
