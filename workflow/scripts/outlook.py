"""Simulate the fitted models beyond the end of the data, and write each one's file for a forecast hub."""

from functools import partial

from epitail.pipeline.job import Snakemake, log_warnings, running, write_tables
from epitail import archive
from epitail.config.hub_tasks import HubTask
from epitail.config.stages import Outlook
from epitail.counts.forecasting.outlook import outlooks, write_hub

snakemake: Snakemake
with running(snakemake) as job:
    settings = Outlook.parse(job.params.settings)
    fits = {name: partial(archive.load, path) for name, path in zip(job.params.fitted, job.input.fits, strict=True)}
    tables = outlooks(archive.load(job.input.fits[0]).data, fits, job.params.members, settings, job.params.seed)
    log_warnings(job, tables)
    write_tables(job, tables)
    write_hub(
        tables["hub"], settings.hub.team, job.output.hub, HubTask.read(settings.hub) if settings.hub.path else None
    )
