"""Collect the models' outlooks, and write each one's file for a forecast hub."""

from epitail import archive
from epitail.counts.forecasting.outlook import write_hub
from epitail.files import atomic
from epitail.pipeline.job import Snakemake, running, write_tables
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    tables = stack(archive.load(path) for path in job.input.tables)
    write_tables(job, tables)
    with atomic(job.output.hub) as folder:
        write_hub(tables["hub"], job.params.team, folder)
