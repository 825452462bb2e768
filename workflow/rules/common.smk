# The names and functions that the rules share. `plan` is the validated config.

import csv
import re
from os.path import getsize
from pathlib import Path

from epitail.config.studies import NAME
from epitail.pipeline.fingerprints import code_fingerprint, module_fingerprint
from epitail.pipeline.plan import TABLES, dump
from epitail.pipeline.resources import Need, need
from epitail.shipped import ROOT, SCRIPTS
from epitail_paper.contents import ITEMS, files_of

ENVIRONMENT = "../envs/epitail.yaml"
PUBLISHED = ROOT / "resources" / "published.csv"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


COUNT_STUDIES = one_of(plan.counts)
CASE_STUDIES = one_of(plan.cases)
ENSEMBLE_STUDIES = one_of(name for name, settings in plan.counts.items() if settings.ensemble)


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

    def of_the_job(wildcards):
        return need(plan, rule, wildcards.study, wildcards.get("model"))

    return {
        "mem_mb": lambda wildcards, attempt, threads: of_the_job(wildcards).mem_mb(attempt, threads),
        "runtime": lambda wildcards, attempt, threads: of_the_job(wildcards).runtime(attempt, threads),
    }


# The user's files


def as_inputs(files):
    """A module's `prefix` is meant for its results, and Snakemake spares only absolute paths.

    It would take braces for wildcards, so such a file is watched by its checksum alone.
    """
    files = [file for file in files if "{" not in file]
    return [str(Path(file).absolute()) for file in files] if RUN.prefix else files


def contents(files):
    """Catches a change that left the file's date alone. A module's files may not exist yet, so there dates decide."""
    return plan.checksums([file for file in files if "{" in file or not RUN.is_module])


def data_of(name, model):
    return f"results/{name}/steps/data/{model}.npz" if plan.matrix_files(name, model) else f"results/{name}/data.npz"


def model_data(wildcards):
    return data_of(wildcards.study, wildcards.model)


# Warnings


def stage_warnings(wildcards):
    stages = plan.stages_that_warn(wildcards.study)
    return {stage: f"results/{wildcards.study}/steps/warnings/{stage}.csv" for stage in stages}


def all_data(wildcards):
    """The study's, and each copy that a model's matrix was added to."""
    return list(dict.fromkeys(data_of(wildcards.study, model) for model in study(wildcards).models))


# Figures and reports


def animation_of(name):
    """Its page, if it has one. Without a map, only the calibration of held-back periods moves."""
    moves = name in plan.cases or plan.facts.get(name, {}).get("map") or plan.counts[name].forecast
    return [f"results/{name}/animation.html"] if moves else []


def need_of(files):
    """Snakemake asks again once the files exist."""
    size = sum(map(getsize, files))
    return Need(bytes=1e8 + 8 * size, seconds=60 + size / 1e6)


def study_results(only=None):
    """A study's data, and those of its tables that are named, or all."""
    return lambda wildcards: [
        f"results/{wildcards.study}/data.npz",
        *(path for table, path in plan.tables(wildcards.study).items() if only is None or table in only),
    ]


# The paper


def paper_files(kind, *suffixes):
    return [f"results/paper/{name}.{suffix}" for name in BUILT if ITEMS[name].kind == kind for suffix in suffixes]


def item_results(wildcards):
    return [] if wildcards.item in LACKS else ITEMS[wildcards.item].files


def items_of(kind):
    return one_of(name for name, item in ITEMS.items() if item.kind == kind)


def in_report(path, caption="../captions/paper_item.rst"):
    labels = lambda wildcards: {"result": ITEMS[wildcards.item].heading}
    return report(path, caption=caption, category="paper", labels=labels)


def published_tables(wildcards):
    with PUBLISHED.open(encoding="utf-8") as file:
        wanted = {f"results/{row['file']}" for row in csv.DictReader(file)}
    return sorted(wanted.intersection(ALL_TABLES))
