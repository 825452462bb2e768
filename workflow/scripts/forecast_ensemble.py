"""Simulate the held-back periods from an ensemble, and score the simulations."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.methods import parse_model
from epitail.config.stages import Forecast
from epitail.counts.forecasting.held_back import ensemble_forecast_tables

snakemake: Snakemake
with running(snakemake) as job:
    data = [archive.load(path) for path in job.input.data]
    models = [parse_model(keys) for keys in job.params.members.values()]
    members = dict(zip(job.params.members, zip(data, models, strict=True), strict=True))
    settings = Forecast.parse(job.params.settings)
    tables = ensemble_forecast_tables(data[0], members, settings, job.params.seed, job.params.weights)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
