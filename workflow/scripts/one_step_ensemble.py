"""Combine the members' rolling forecasts."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.stages import OneStep
from epitail.counts.forecasting.rolling import rolling_ensemble

snakemake: Snakemake
with running(snakemake) as job:
    members = dict(zip(job.params.weights, map(archive.load, job.input.tables), strict=True))
    settings = OneStep.parse(job.params.settings)
    tables = rolling_ensemble(archive.load(job.input.data), members, settings, job.params.seed, job.params.weights)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
