# In:  the config.
# Out: `plan`, the validated config, and the functions that the rules share. Bad input ends the run here.

import os
import re
import sys
from pathlib import Path

from epitail.config.files import resolve_config
from epitail.config.studies import NAME
from epitail.errors import EpitailError
from epitail.pipeline.fingerprints import code_fingerprint, module_fingerprint
from epitail.pipeline.plan import TABLES, Plan, dump
from epitail.pipeline.resources import need
from epitail.pipeline.terminal import tell_the_jobs

IS_MODULE = workflow.modifier.parent_modifier is not None
# Snakemake chooses its executor only after it has read the rules.
ON_A_CLUSTER = "SNAKEMAKE_PROFILE" in os.environ or any(re.match("--profile|--executor|-e", word) for word in sys.argv)
SCRIPTS = Path(str(workflow.current_basedir)).resolve().parent / "scripts"
tell_the_jobs()

try:
    configfiles = [] if IS_MODULE else workflow.overwrite_configfiles or []
    plan = Plan(resolve_config(config, configfiles, search=not IS_MODULE))
    for name in plan.studies:
        if not workflow.is_main_process:
            plan.recall(name)
        elif not IS_MODULE or all(map(Path.exists, map(Path, plan.files(name)))):  # else the caller's rules make them
            plan.check(name, ON_A_CLUSTER)
except EpitailError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(1)


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


COUNT_STUDIES, CASE_STUDIES = one_of(plan.counts), one_of(plan.cases)
ENSEMBLE_STUDIES = one_of(name for name, each in plan.counts.items() if each.ensemble)


wildcard_constraints:
    study=one_of(plan.studies),
    model=NAME,


def code(script):
    """Changes when the script, or any code that it imports, does."""
    return lambda wildcards: code_fingerprint(SCRIPTS / f"{script}.py")


def study(wildcards):
    return plan.studies[wildcards.study]


def model_settings(wildcards):
    return dump(study(wildcards).model(wildcards.model))


def result_tables(rule):
    return {table: f"results/{{study}}/{table}.csv" for table in TABLES[rule]}


def chosen(stage=None):
    """The names of a study's models, in their order: all, or those that take part in a stage."""
    return lambda wildcards: study(wildcards).names(stage)


def lineup(wildcards, stage):
    return study(wildcards).lineup(stage)


def fitted_models(wildcards):
    return list(study(wildcards).count_models if wildcards.study in plan.counts else study(wildcards).models)


def users_code(wildcards, names):
    """Changes when the module of one of these models' classes does."""
    methods = study(wildcards).methods
    return [module_fingerprint(methods[name].module) for name in names if name in methods and methods[name].module]


def steps(folder, stage=None):
    """The tables that the jobs of those models hand on."""
    return lambda wildcards: expand(
        "results/{study}/steps/{folder}/{model}.npz",
        study=wildcards.study,
        folder=folder,
        model=chosen(stage)(wildcards),
    )


def saved_fits(wildcards):
    return [f"results/{wildcards.study}/fits/{model}.npz" for model in fitted_models(wildcards)]


def threads_for(rule):
    return lambda wildcards: need(plan, rule, wildcards.study, wildcards.get("model")).threads


def resources_for(rule):
    """Memory and minutes, which grow with the data and with each retry."""

    def own(wildcards):
        return need(plan, rule, wildcards.study, wildcards.get("model"))

    return {
        "mem_mb": lambda wildcards, attempt, threads: own(wildcards).mem_mb(attempt, threads),
        "runtime": lambda wildcards, attempt, threads: own(wildcards).runtime(attempt, threads),
    }
