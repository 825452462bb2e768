"""Tabulate how incomplete the newest counts usually are."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.counts.forecasting.versions import completeness

snakemake: Snakemake
with running(snakemake) as job:
    write_tables(job, {"completeness": completeness(archive.load(job.input.data))})
