"""Test one case model for clustering in space and time, on the first replicate."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.cases.interaction import interaction_tables

snakemake: Snakemake
with running(snakemake) as job:
    fit = archive.load(job.input.fit)[0]
    tables = interaction_tables(job.wildcards.model, fit, job.params.permutations, job.params.seed, job.threads)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
