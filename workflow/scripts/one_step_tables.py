"""Score and test the models' rolling forecasts against each other."""

from epitail.pipeline.job import Snakemake, running, write_tables
from epitail import archive
from epitail.config.stages import OneStep
from epitail.counts.forecasting.comparison import compare_forecasts
from epitail.counts.forecasting.rolling import rolling_baseline

snakemake: Snakemake
with running(snakemake) as job:
    models = [archive.load(path) for path in job.input.tables]
    settings = OneStep.parse(job.params.settings)
    seed = job.params.seed
    baseline = rolling_baseline(archive.load(job.input.data), settings, seed)
    write_tables(job, compare_forecasts(models, settings.permutations, seed, progress=True, baseline=baseline))
