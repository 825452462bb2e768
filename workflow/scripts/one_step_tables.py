"""Score and test the models' rolling forecasts against each other."""

from epitail import archive
from epitail.counts.forecasting.comparison import compare_forecasts
from epitail.pipeline.job import Snakemake, running, write_tables

snakemake: Snakemake
with running(snakemake) as job:
    models = [archive.load(path) for path in job.input.tables]
    write_tables(job, compare_forecasts(models, job.params.permutations, job.params.seed, progress=True))
