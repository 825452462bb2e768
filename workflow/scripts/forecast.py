"""Fit one model without the held-back periods, simulate them, and score the simulations."""

from epitail.pipeline.job import Snakemake, log_warnings, running
from epitail import archive
from epitail.config.count_models import CountModel
from epitail.config.stages import Forecast
from epitail.counts.forecasting.held_back import forecast_tables

snakemake: Snakemake
with running(snakemake) as job:
    model, settings = CountModel.parse(job.params.model), Forecast.parse(job.params.settings)
    data, name = archive.load(job.input.data), job.wildcards.model
    tables = forecast_tables(data, model, settings, job.params.seed, name, job.params.may_fail)
    log_warnings(job, tables)
    archive.save(tables, job.output.tables)
