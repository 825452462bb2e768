"""Fit one model without the held-back periods, simulate them, and score the simulations."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.methods import parse_model
from epitail.config.stages import Forecast
from epitail.counts.forecasting.held_back import forecast_tables

snakemake: Snakemake
with running(snakemake) as job:
    data = archive.load(job.input.data)
    model = parse_model(job.params.model)
    settings = Forecast.parse(job.params.settings)
    tables = forecast_tables(data, model, settings, job.params.seed, job.wildcards.model, job.params.may_fail)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
