"""Tabulate who infected whom, and the reproduction number over time."""

from functools import partial

from epitail.pipeline.job import Snakemake, log_warnings, running, write_tables
from epitail.cases.stages import for_models
from epitail.cases.transmission import COLUMNS, transmission_tables
from epitail.config.case_stages import Transmission

snakemake: Snakemake
with running(snakemake) as job:
    stage = Transmission.parse(job.params.settings or {})
    fits = dict(zip(job.params.models, job.input.fits, strict=True))
    tables = for_models(partial(transmission_tables, stage=stage), COLUMNS, fits, stage.models, job.input.models)
    log_warnings(job, tables)
    write_tables(job, tables)
