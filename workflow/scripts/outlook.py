"""Forecast beyond the end of the data, and write each model's file for a forecast hub."""

from pathlib import Path

from epitail.pipeline.job import Snakemake, log_warnings, running, write_tables
from epitail import archive
from epitail.config.methods import parse_model
from epitail.config.stages import Outlook
from epitail.counts.forecasting.outlook import outlooks
from epitail.counts.hubs.files import write_submission

snakemake: Snakemake
with running(snakemake) as job:
    settings = Outlook.parse(job.params.settings)
    fits = {Path(path).stem: archive.load(path) for path in job.input.fits}
    models = {name: fits.get(name) or parse_model(keys) for name, keys in job.params.models.items()}
    weights = job.params.weights
    tables = outlooks(archive.load(job.input.data), models, list(weights), settings, job.params.seed, weights)
    log_warnings(job, tables)
    write_tables(job, tables)
    write_submission(tables["hub"], settings.hub, job.output.hub)
