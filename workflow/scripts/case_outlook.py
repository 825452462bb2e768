"""Simulate the days after the end of a study of cases."""

from functools import partial

from epitail.pipeline.job import Snakemake, log_warnings, running, write_tables
from epitail.cases.forecasting.outlook import COLUMNS, longest_outlook
from epitail.cases.stages import for_models
from epitail.config.case_stages import CaseOutlook

snakemake: Snakemake
with running(snakemake) as job:
    stage = CaseOutlook.parse(job.params.settings or {})
    fits = dict(zip(job.params.models, job.input.fits, strict=True))
    outlook = partial(longest_outlook, stage=stage, seed=job.params.seed)
    tables = for_models(outlook, COLUMNS, fits, stage.models, job.input.models)
    log_warnings(job, tables)
    write_tables(job, tables)
