"""Combine the members' rolling forecasts."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.stages import OneStep
from epitail.counts.forecasting.backtest import rolling_ensemble

snakemake: Snakemake
with running(snakemake) as job:
    members = dict(zip(job.params.members, map(archive.load, job.input.tables), strict=True))
    tables = rolling_ensemble(
        archive.load(job.input.data), members, OneStep.parse(job.params.settings), job.params.seed
    )
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
