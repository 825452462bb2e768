"""Simulate one fitted model beyond the end of the data."""

from epitail import archive
from epitail.config.stages import Outlook
from epitail.counts.forecasting.outlook import outlook_tables
from epitail.pipeline.job import Snakemake, log_warnings, running

snakemake: Snakemake
with running(snakemake) as job:
    settings = Outlook.parse(job.params.settings)
    tables = outlook_tables(archive.load(job.input.fit), settings, job.params.seed, job.wildcards.model)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
