"""Simulate the held-back periods from an ensemble, and score the simulations."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.count_models import CountModel
from epitail.config.stages import Forecast
from epitail.counts.forecasting.held_back import ensemble_forecast_tables

snakemake: Snakemake
with running(snakemake) as job:
    data, models = list(map(archive.load, job.input.data)), map(CountModel.parse, job.params.members.values())
    members = dict(zip(job.params.members, zip(data, models, strict=True), strict=True))
    tables = ensemble_forecast_tables(data[0], members, Forecast.parse(job.params.settings), job.params.seed)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
