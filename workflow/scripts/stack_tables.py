"""Put the models' tables one below the other."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.support.result_tables import stack

snakemake: Snakemake
with running(snakemake) as job:
    write_tables(job, stack(archive.load(path) for path in job.input.tables))
