"""Collect the estimates and measures of a study's case models, and compare their AICs."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.cases.estimate_tables import study_tables

snakemake: Snakemake
with running(snakemake) as job:
    write_tables(job, study_tables([archive.load(path) for path in job.input.tables]))
